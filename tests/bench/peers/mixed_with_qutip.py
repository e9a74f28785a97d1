"""QuTiP 5: a sparse superoperator for the beam, and `mesolve`."""

import qutip
import scipy.sparse
from mixed_problems import Beam, Lossy, main
from problems import Array


def pass_beam(problem: Beam, electrons: int) -> Array:
    shape = problem.initial.shape
    operators = [
        qutip.Qobj(scipy.sparse.dia_matrix(([amplitudes], [-j]), shape).tocsr())
        for j, amplitudes in problem.kraus.items()
    ]
    first, *others = (qutip.sprepost(operator, operator.dag()) for operator in operators)
    channel = sum(others, first)
    rho = qutip.operator_to_vector(qutip.Qobj(problem.initial))
    for _ in range(electrons):
        rho = channel @ rho
    return qutip.vector_to_operator(rho).diag().real


def decay(problem: Lossy) -> Array:
    options = {"method": "vern9", "atol": 1e-10, "rtol": 1e-13, "nsteps": 10**7}
    hamiltonian, jump = qutip.Qobj(problem.hamiltonian.tocsr()), qutip.Qobj(problem.jump)
    initial = qutip.fock_dm(len(problem.levels), 0)
    return qutip.mesolve(hamiltonian, initial, [0, 1], c_ops=[jump], options=options).final_state.diag().real


if __name__ == "__main__":
    main(decay, pass_beam)
