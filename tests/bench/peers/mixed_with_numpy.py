"""NumPy and SciPy, on only what the structure of each problem leaves to compute."""

import numpy as np
import scipy.sparse
from mixed_problems import Beam, Lossy, main
from problems import Array
from scipy.sparse.linalg import expm_multiply


def pass_beam(problem: Beam, electrons: int) -> Array:
    """Each Kraus operator shifts the matrix along its diagonal, and weighs each element."""
    size = len(problem.initial)
    terms = []
    for j, amplitudes in problem.kraus.items():
        source, target = slice(max(0, -j), min(size, size - j)), slice(max(0, j), min(size, size + j))
        terms.append((source, target, np.outer(amplitudes[source], amplitudes[source].conj())))
    rho = problem.initial
    for _ in range(electrons):
        rho, before = np.zeros_like(rho), rho
        for source, target, weights in terms:
            rho[target, target] += weights * before[source, source]
    return rho.diagonal().real


def decay(problem: Lossy) -> Array:
    """The Liouvillian on the diagonal blocks alone."""
    drift = -1j * problem.hamiltonian - problem.jump.T @ problem.jump / 2
    one, kron = scipy.sparse.identity(len(problem.levels)), scipy.sparse.kron
    generator = (kron(drift, one) + kron(one, drift.conj()) + kron(problem.jump, problem.jump)).tocsr()
    rows, columns = np.nonzero(problem.lost[:, None] == problem.lost)
    kept = rows * len(problem.levels) + columns
    return expm_multiply(generator[kept][:, kept], (kept == 0).astype(complex))[rows == columns].real


if __name__ == "__main__":
    main(decay, pass_beam)
