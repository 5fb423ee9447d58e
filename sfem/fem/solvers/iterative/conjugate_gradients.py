"""Preconditioned conjugate gradients for several right-hand sides at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray
from sfem.compiled import in_parallel

Operator = Callable[[FloatArray], FloatArray]  # linear, on vectors [side, unknown]


@dataclass(frozen=True)
class Accuracy:
    """A side is solved when the energy e . A e of its error is below tolerance^2 times a scale."""

    tolerance: float
    scale: FloatArray | None = None  # [side]; by default the energy of the solution itself


def multiply(matrix: sparse.bsr_array, vectors: FloatArray) -> FloatArray:
    """A x for each row x of `vectors` [side, unknown]."""
    if matrix.blocksize[0] != 3:
        return (matrix @ vectors.T).T
    from sfem.fem.solvers.iterative import kernels

    vectors = np.ascontiguousarray(vectors)
    products = np.empty_like(vectors)
    node_count = len(matrix.indptr) - 1
    arrays = (matrix.indptr, matrix.indices, matrix.data.ravel())
    split = len(vectors) - len(vectors) % 3
    if split > 0:
        in_parallel(kernels.multiply_three, node_count, *arrays, vectors[:split], products[:split])
    if split < len(vectors):
        in_parallel(kernels.multiply, node_count, *arrays, vectors[split:], products[split:])
    return products


def row_dots(left: FloatArray, right: FloatArray) -> FloatArray:
    """The scalar product [side] of each pair of rows."""
    return np.einsum("ij,ij->i", left, right)


def conjugate_gradients(
    matrix: sparse.bsr_array | Operator,
    precondition: Operator,
    right_sides: FloatArray,
    guess: FloatArray,
    accuracy: Accuracy,
    max_steps: int,
) -> FloatArray | None:
    """Solutions [side, unknown] of A x = b, or None if `max_steps` do not reach them.

    For a residual r and a preconditioner M close to A, r . M^-1 r is the energy of the error.
    `guess` must be zero, or the best in some subspace, so that b . guess is its own energy.
    """
    times_matrix = matrix if callable(matrix) else partial(multiply, matrix)
    solutions = guess.copy()
    residual = right_sides - times_matrix(guess) if guess.any() else right_sides.copy()
    correction = precondition(residual)
    energy = row_dots(residual, correction)

    scale = accuracy.scale
    if scale is None:
        # The guess and its error together, so that a poor guess does not tighten the target.
        scale = np.abs(row_dots(right_sides, guess)) + np.abs(energy)
    target = accuracy.tolerance**2 * np.broadcast_to(scale, len(right_sides))

    sides = np.arange(len(solutions))  # those not yet solved, to which the other arrays shrink
    direction = correction
    for step in range(1, max_steps + 1):
        if not np.isfinite(energy).all():
            return None
        unsolved = np.abs(energy) > target[sides]
        solutions[sides[~unsolved]] += correction[~unsolved]  # already paid for
        if not unsolved.any():
            return solutions
        if step == max_steps:
            break
        sides = sides[unsolved]
        residual = residual[unsolved]
        direction = direction[unsolved]
        last_energy = energy[unsolved]

        forces = times_matrix(direction)
        step_length = (last_energy / row_dots(direction, forces))[:, None]
        solutions[sides] += step_length * direction
        residual -= step_length * forces

        correction = precondition(residual)
        energy = row_dots(residual, correction)
        direction = correction + (energy / last_energy)[:, None] * direction
    return None
