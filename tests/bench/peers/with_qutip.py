"""QuTiP 5, with the fastest of its integrators at this accuracy."""

from collections.abc import Sequence

import numpy as np
import qutip
from problems import Array, Cavities, Chain, Horizon, main


def evolve(hamiltonian: qutip.Qobj | qutip.QobjEvo, initial: Array, end: float) -> Array:
    options = {"method": "vern9", "atol": 1e-9, "rtol": 1e-13, "nsteps": 10**7}
    return (
        qutip.sesolve(hamiltonian, qutip.Qobj(initial), [0, end], options=options).final_state.full().ravel()
    )


def horizon_hamiltonian(problem: Horizon) -> qutip.QobjEvo:
    size = len(problem.levels)
    turning = 1j * problem.rates
    operator = qutip.qdiags([np.ones(size - 1)] * 2, [-1, 1], dtype="dia")
    diagonals = operator.data.as_scipy().data  # a view: refilling it is faster than building a Qobj

    def hamiltonian(u: float) -> qutip.Qobj:
        phasors = np.exp(turning * u)
        diagonals[0, :-1] = up = (problem.couplings @ phasors) * phasors.conj()
        diagonals[1, 1:] = up.conj()
        return operator

    return qutip.QobjEvo(hamiltonian)


def horizon(problems: Sequence[Horizon], end: float) -> list[Array]:
    return [evolve(horizon_hamiltonian(problem), problem.initial(), end) for problem in problems]


def chain_hamiltonian(problem: Chain) -> qutip.Qobj:
    hopping = np.full(len(problem.levels) - 1, problem.g)
    return qutip.qdiags([hopping, problem.diagonal, hopping], [-1, 0, 1])


def chains(problems: Sequence[Chain], end: float) -> list[Array]:
    return [evolve(chain_hamiltonian(problem), problem.initial(), end) for problem in problems]


def modes(problems: Sequence[Cavities], end: float) -> list[Array]:
    (problem,) = problems
    return [problem.pad(evolve(qutip.Qobj(problem.compact()), problem.initial()[problem.kept], end))]


if __name__ == "__main__":
    main({"horizon": horizon, "revivals": chains, "wide": chains, "modes": modes})
