"""dynamiqs in double precision: Dopri8 on matrices stored by diagonals, compiled by JAX."""

from collections.abc import Callable, Sequence

import dynamiqs as dq
import jax
import jax.numpy as jnp
import numpy as np
from problems import Array, Cavities, Chain, Horizon, main

dq.set_precision("double")


def evolve(hamiltonian: dq.QArray | dq.TimeQArray, initial: Array, end: float) -> Array:
    method = dq.method.Dopri8(rtol=0, atol=1e-10, max_steps=10**6)
    times = jnp.array([0, end])
    result = dq.sesolve(
        hamiltonian, initial[:, None], times, method=method, save_states=False, progress_meter=False
    )
    return result.final_state.to_jax().ravel()


def batched(solve: Callable[..., Array]) -> Callable[..., Array]:
    """Maps solve(end, *point) over the points. Small batches keep similar step counts together."""
    compiled: Callable[..., Array] = jax.jit(
        lambda end, *points: jax.lax.map(lambda point: solve(end, *point), points, batch_size=16)
    )
    return compiled


@batched
def solve_horizon(end: float, rates: Array, couplings: Array, initial: Array) -> Array:
    def hamiltonian(u: float) -> dq.QArray:
        phasors = jnp.exp(1j * rates * u)
        up = (couplings * phasors).sum() * phasors.conj()
        return dq.sparsedia_from_dict({-1: up, 1: up.conj()})

    return evolve(dq.timecallable(hamiltonian), initial, end)


@batched
def solve_chain(end: float, diagonal: Array, hopping: Array, initial: Array) -> Array:
    return evolve(dq.sparsedia_from_dict({-1: hopping, 0: diagonal, 1: hopping}), initial, end)


def stack(rows: Sequence[Array]) -> Array:
    """JAX needs one shape for all points: shorter rows end in zeros, which nothing couples to."""
    stacked = np.zeros((len(rows), max(map(len, rows))), rows[0].dtype)
    for index, row in enumerate(rows):
        stacked[index, : len(row)] = row
    return stacked


def horizon(problems: Sequence[Horizon], end: float) -> list[Array]:
    rates = stack([problem.rates for problem in problems])
    couplings = stack([problem.couplings for problem in problems])
    return list(
        np.asarray(solve_horizon(end, rates, couplings, stack([problem.initial() for problem in problems])))
    )


def chains(problems: Sequence[Chain], end: float) -> list[Array]:
    diagonals = stack([problem.diagonal for problem in problems])
    hoppings = stack([np.full(len(problem.levels) - 1, problem.g) for problem in problems])
    states = np.asarray(
        solve_chain(end, diagonals, hoppings, stack([problem.initial() for problem in problems]))
    )
    return [psi[: len(problem.levels)] for psi, problem in zip(states, problems, strict=True)]


def modes(problems: Sequence[Cavities], end: float) -> list[Array]:
    (problem,) = problems
    diagonals = {int(offset): problem.matrix.diagonal(offset) for offset in problem.matrix.offsets}
    return [np.asarray(evolve(dq.sparsedia_from_dict(diagonals), problem.initial(), end))]


if __name__ == "__main__":
    main({"horizon": horizon, "revivals": chains, "wide": chains, "modes": modes})
