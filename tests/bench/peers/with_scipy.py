"""SciPy, point by point: DOP853 where H depends on z, and linear algebra where it does not."""

from collections.abc import Sequence

import numpy as np
from problems import Array, Cavities, Chain, Horizon, main
from scipy.integrate import solve_ivp
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import expm_multiply


def integrate(rates: Array, couplings: Array, initial: Array, end: float) -> Array:
    """`couplings` and `initial` are those of one point, or have a column for each of many."""
    turning = 1j * (rates if initial.ndim == 1 else rates[:, None])
    weights = -1j * couplings

    def derivative(u: float, flat: Array) -> Array:
        psi = flat.reshape(initial.shape)
        phasors = np.exp(turning * u)
        up = (phasors.ravel() @ weights) * phasors.conj()
        slope = np.zeros_like(psi)
        slope[1:] = up * psi[:-1]
        slope[:-1] -= up.conj() * psi[1:]
        return slope.ravel()

    solution = solve_ivp(derivative, (0, end), initial.ravel(), "DOP853", [end], rtol=1e-13, atol=1e-10)
    return solution.y.reshape(initial.shape)


def horizon(problems: Sequence[Horizon], end: float) -> list[Array]:
    return [integrate(problem.rates, problem.couplings, problem.initial(), end) for problem in problems]


def chains(problems: Sequence[Chain], end: float) -> list[Array]:
    states = []
    for problem in problems:
        values, vectors = eigh_tridiagonal(
            problem.diagonal, np.full(len(problem.levels) - 1, problem.g), check_finite=False
        )
        weights = np.exp(-1j * end * values) * vectors[problem.start]
        states.append(vectors @ weights.real + 1j * (vectors @ weights.imag))
    return states


def modes(problems: Sequence[Cavities], end: float) -> list[Array]:
    (problem,) = problems
    return [problem.pad(expm_multiply(-1j * end * problem.compact(), problem.initial()[problem.kept]))]


if __name__ == "__main__":
    main({"horizon": horizon, "revivals": chains, "wide": chains, "modes": modes})
