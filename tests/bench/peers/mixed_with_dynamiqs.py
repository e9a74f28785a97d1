"""dynamiqs' `mesolve` in double precision, compiled by JAX for each size of matrix."""

import dynamiqs as dq
import jax
import jax.numpy as jnp
import numpy as np
from mixed_problems import Lossy, main
from problems import Array

dq.set_precision("double")


def evolve(hamiltonian: dq.QArray, jump: dq.QArray) -> Array:
    method = dq.method.Dopri8(rtol=0, atol=1e-6, max_steps=10**6)
    initial, times = dq.fock_dm(jump.shape[0], 0), jnp.array([0.0, 1.0])
    result = dq.mesolve(
        hamiltonian, [jump], initial, times, method=method, save_states=False, progress_meter=False
    )
    return result.final_state.to_jax().diagonal().real


compiled = jax.jit(evolve)


def by_diagonals(matrix: Array) -> dq.QArray:
    return dq.asqarray(matrix.toarray(), layout=dq.dia)


def decay(problem: Lossy) -> Array:
    return np.asarray(compiled(by_diagonals(problem.hamiltonian), by_diagonals(problem.jump)))


if __name__ == "__main__":
    main(decay)
