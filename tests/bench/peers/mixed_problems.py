"""The workloads with mixed states, for the Python peers, and the main function that they share."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.sparse
from problems import HC, MC2, Array, momentum, step

LIGHT_SPEED = 299792458
ELECTRONS = 1000
LOSSY_POINTS = 400


@dataclass
class Beam:
    """kraus[j][n] is <n + j|K_j|n>."""

    kraus: dict[int, Array]
    initial: Array


@dataclass
class Lossy:
    """A constant H and one jump operator, in u = z/L. The first state is the initial one."""

    hamiltonian: Array
    jump: Array
    levels: Array
    lost: Array  # the photons that each state has lost: states that differ in it are never coherent


def beam() -> Beam:
    """The cut-offs are about the least that keep the agreement."""
    photon, size, reach, window = HC / 800e-9, 250, 7, 30
    kraus = {j: np.zeros(size, complex) for j in range(-reach, reach + 1)}
    for n in range(size):
        gained = np.arange(-min(n, window), window + 1)
        diagonal = (step(200e3, -gained * photon) + gained * step(200e3 - photon, photon)) * 10e-6
        values, vectors = scipy.linalg.eigh_tridiagonal(diagonal, 0.1 * np.sqrt(n + gained[1:]))
        for j, amplitude in zip(gained, vectors @ (np.exp(-1j * values) * vectors[-gained[0]]), strict=True):
            if j in kraus and n + j < size:
                kraus[int(j)][n] = amplitude
    coherent = np.exp(-4.5) * np.cumprod([1, *(3 / np.sqrt(np.arange(1, size)))])
    return Beam(kraus, np.outer(coherent, coherent).astype(complex))


def lossy(point: int) -> Lossy:
    photon, length = HC / 532e-9, 400e-6
    lifetime, g = 1e-12 * 1000 ** ((point - 1) // 20 / 19), 0.15 * ((point - 1) % 20 + 1)
    transit = length * (5e3 + MC2) / (momentum(5e3) * LIGHT_SPEED)
    emitted, photons = np.tril_indices(int(5.5 + 1 * g))  # as far as probabilities pass 1e-9
    diagonal = (step(5e3, -emitted * photon) + photons * step(5e3 - photon, photon)) * length
    lit = np.flatnonzero(photons)
    roots, shape = np.sqrt(photons[lit]), (len(photons),) * 2
    absorption = scipy.sparse.csr_matrix((g * roots, (lit - emitted[lit] - 1, lit)), shape)
    jump = scipy.sparse.csr_matrix((np.sqrt(transit / lifetime) * roots, (lit - 1, lit)), shape)
    return Lossy(scipy.sparse.diags(diagonal) + absorption + absorption.T, jump, -emitted, emitted - photons)


def main(decay: Callable[[Lossy], Array], pass_beam: Callable[[Beam, int], Array] | None = None) -> None:
    """Usage: PEER WORKLOAD STRIDE. Both solvers give populations. The Kraus operators are not timed."""
    workload, stride = sys.argv[1], int(sys.argv[2])
    if workload == "beam":
        assert pass_beam, "this peer has no solver for a beam"
        problem = beam()
        pass_beam(problem, 1)
        start = time.perf_counter()
        rows = [(1, n, probability) for n, probability in enumerate(pass_beam(problem, ELECTRONS))]
    else:
        for point in range(1, 21, 3):  # every size of matrix, untimed
            decay(lossy(point))
        start = time.perf_counter()
        rows = []
        for point in range(1 + stride // 2, LOSSY_POINTS + 1, stride):
            source = lossy(point)
            spectrum = np.bincount(-source.levels, decay(source))
            rows += [(point, -emitted, probability) for emitted, probability in enumerate(spectrum)]
    seconds = time.perf_counter() - start
    for row in rows:
        print(*row)
    print(seconds)
