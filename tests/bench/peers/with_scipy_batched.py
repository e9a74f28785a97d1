"""SciPy's DOP853 on a whole sweep as one system, which shares the phases and Python's overhead."""

from collections.abc import Sequence

import numpy as np
from problems import Array, Horizon, main
from with_scipy import integrate


def horizon(problems: Sequence[Horizon], end: float) -> list[Array]:
    couplings = np.column_stack([problem.couplings for problem in problems])
    initial = np.column_stack([problem.initial() for problem in problems])
    return list(integrate(problems[0].rates, couplings, initial, end).T)


if __name__ == "__main__":
    main({"horizon": horizon})
