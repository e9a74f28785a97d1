"""The workloads as matrices in u = z/L, for the Python peers, and the main function that they share."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

Array: TypeAlias = Any  # of NumPy, JAX or SciPy

HC = 1.2398419843320026e-6  # eV m
MC2 = 510998.95069
POINTS = {"horizon": 64, "revivals": 4000, "wide": 40, "modes": 1}


@dataclass
class Problem:
    """A basis, by the electron's level in each state, and the state it starts in."""

    levels: Array
    start: int

    def initial(self) -> Array:
        psi = np.zeros(len(self.levels), complex)
        psi[self.start] = 1
        return psi


@dataclass
class Horizon(Problem):
    """<m+1|H|m> = exp(-i rates[m] u) * sum over j of couplings[j] * exp(i rates[j] u)."""

    rates: Array
    couplings: Array


@dataclass
class Chain(Problem):
    """One flat tone, in the frame where H is constant and tridiagonal."""

    diagonal: Array
    g: float


@dataclass
class Cavities(Problem):
    """Three modes, also with a constant H. The photon numbers alone label a state."""

    matrix: Array  # over all photon numbers below a cut-off, stored by diagonals
    kept: Array  # the states whose total is small enough to matter

    def compact(self) -> Array:
        return self.matrix.tocsr()[self.kept][:, self.kept]

    def pad(self, psi: Array) -> Array:
        full = np.zeros(len(self.levels), complex)
        full[self.kept] = psi
        return full


def momentum(energy: Array) -> Array:
    return np.sqrt(energy * (energy + 2 * MC2))


def step(energy: Array, gain: Array) -> Array:
    """k(energy + gain) - k(energy)."""
    return (
        gain * (2 * energy + gain + 2 * MC2) / (momentum(energy + gain) + momentum(energy)) * 2 * np.pi / HC
    )


def horizon(point: int) -> Horizon:
    photon, levels = HC / 532e-9, np.arange(-2, 19)
    links = levels[:-1]
    rates = (step(1e3 + links * photon, photon) - step(1e3 + 8 * photon, photon)) * 1e-3
    profile = np.where((links >= 1) & (links <= 15), np.tanh(0.35 * (links - 2.5)) / 1.4, 0)
    return Horizon(levels, 4 - levels[0], rates, 10 * point / 64 * profile)


def chain(photon: float, offset: float, length: float, g: float) -> Chain:
    """The walk cannot pass level 2g, nor climb more than 4g; beyond either it decays by its WKB exponent."""
    reach = int(2.2 * g) + 20
    levels = np.arange(-reach, reach + 1)
    diagonal = (step(30e3 + offset, levels * photon) - levels * step(30e3 - photon, photon)) * length
    decay = np.arccosh(np.maximum(1, np.maximum(abs(levels), abs(diagonal) - 2 * g) / (2 * g)))
    below, above = (int(np.searchsorted(np.cumsum(decay[reach::side]), 10)) for side in (-1, 1))
    window = slice(reach - below, reach + above + 1)
    return Chain(levels[window], below, diagonal[window], g)


def revivals(point: int) -> Chain:
    photon = HC / 800e-9
    return chain(photon, 0, HC * momentum(30e3) ** 3 / (MC2 * photon) ** 2 / 10, 40 * point / 4000)


def wide(point: int) -> Chain:
    photon = HC / 1064e-9
    return chain(photon, 600 * (point - 1) / 39 - 300, 84e-6, 8e6 * 84e-6 / (2 * photon))


def modes(_point: int) -> Cavities:
    photon, side, max_total = HC / 1550e-9, 37, 66
    photons = np.indices((side,) * 3).reshape(3, -1)
    levels = -photons.sum(axis=0)
    wavevectors = step(30e3 + np.array([-1, -10, -20]) * photon, photon)
    diagonal = (step(30e3, levels * photon) + wavevectors @ photons) * 500e-6
    strides = [side**2, side, 1]
    lowering = [3 * np.sqrt(numbers[stride:]) for numbers, stride in zip(photons, strides, strict=True)]
    offsets = [0, *strides, *(-stride for stride in strides)]
    matrix = scipy.sparse.diags([diagonal, *lowering, *lowering], offsets)
    return Cavities(levels, 0, matrix, np.flatnonzero(levels >= -max_total))


Solver: TypeAlias = Callable[[Sequence[Any], float], Sequence[Array]]


def main(solvers: dict[str, Solver]) -> None:
    """Usage: PEER WORKLOAD STRIDE. A solver takes problems and the last u, and gives their final states."""
    workload, stride = sys.argv[1], int(sys.argv[2])
    build = {"horizon": horizon, "revivals": revivals, "wide": wide, "modes": modes}[workload]
    points = range(1 + stride // 2, POINTS[workload] + 1, stride)
    solvers[workload]([build(point) for point in points], 1e-6)  # lazy imports and compilation are not timed

    start = time.perf_counter()
    problems = [build(point) for point in points]
    states = solvers[workload](problems, 1.0)
    seconds = time.perf_counter() - start

    for point, problem, psi in zip(points, problems, states, strict=True):
        first = problem.levels.min()
        for index, probability in enumerate(np.bincount(problem.levels - first, abs(psi) ** 2)):
            print(point, first + index, probability)
    print(seconds)
