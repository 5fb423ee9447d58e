"""Solving by factorisation. An old factor serves a nearby matrix for as long as that pays.

A solid is factorised in single precision, which halves the time and the memory, and conjugate
gradients then refine each solution. Where that would not converge fast, double precision is used.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray, IntArray
from sfem.fem.mesh import Mesh
from sfem.fem.solvers.direct import pardiso
from sfem.fem.solvers.direct.factors import Factor, NotPositiveDefinite
from sfem.fem.solvers.direct.probes import factorise_in_double, relative_error
from sfem.fem.solvers.iterative.conjugate_gradients import Accuracy, Operator, conjugate_gradients
from sfem.fem.solvers.iterative.first_guess import EarlierSolutions

_STEPS_ON_OLD_FACTOR = 16  # about the price of a new one
_STEPS_OF_REFINEMENT = 16
_STEPS_AGAINST_ROUNDING = 60
_LARGEST_ERROR_TO_REFINE = 1.0
# Refinement aims well below the tolerance. That costs about one step, and keeps results smooth
# enough for finite differences.
_SHARE_OF_TOLERANCE = 0.01


class DirectSolver:
    """Solves with a matrix whose values are overwritten before each call of `prepare`."""

    def __init__(
        self,
        matrix: sparse.bsr_array,
        order: Callable[[], IntArray],
        is_held: bool = False,
        is_slender: bool = False,
    ) -> None:
        """`order` gives the nodes in the order of their elimination, if that is needed."""
        self.factorizations = 0
        self._is_held = is_held
        self._matrix = matrix
        self._earlier = EarlierSolutions(matrix)
        self._factor = _factor_for(matrix, order)
        self._has_factor = False
        self._factor_is_current = False
        self._factor_error = 0.0  # of one solve with a current factor; zero in double precision
        # A plane model's factor costs less than refining would.
        self._tries_single = matrix.blocksize[0] == 3 and not (is_slender or pardiso.is_chosen())

    def prepare(self, mesh: Mesh, nearby: bool) -> None:
        """Take up the matrix's new values. If they are `nearby`, the old factor is tried first."""
        self._earlier.matrix_changed()
        self._factor_is_current = False
        if not (nearby and self._has_factor):
            self._factorise()

    def solve(self, right_sides: FloatArray, accuracy: Accuracy) -> FloatArray:
        """Solutions [side, unknown]."""
        solutions = None
        if not self._factor_is_current:
            solutions = self._iterate_on_old_factor(right_sides, accuracy)
            if solutions is None:
                self._factorise()
        if solutions is None and self._factor_error:
            solutions = self._refine(right_sides, accuracy)
            if solutions is None:
                self._tries_single = False
                self._factorise()
        if solutions is None:
            solutions = self._factor.solve(right_sides)
        self._earlier.add(solutions)
        return solutions

    def solve_with(
        self, operator: Operator, right_sides: FloatArray, accuracy: Accuracy
    ) -> FloatArray | None:
        """Solutions for a more exact form of the matrix; None if they do not converge."""
        if self._tries_single or not self._factor_is_current:
            self._tries_single = False
            self._factorise()
        guess = np.zeros_like(right_sides)
        return conjugate_gradients(
            operator, self._factor.solve, right_sides, guess, accuracy, _STEPS_AGAINST_ROUNDING
        )

    def _iterate_on_old_factor(
        self, right_sides: FloatArray, accuracy: Accuracy
    ) -> FloatArray | None:
        guess = self._earlier.guess(right_sides)
        return conjugate_gradients(
            self._matrix, self._factor.solve, right_sides, guess, accuracy, _STEPS_ON_OLD_FACTOR
        )

    def _refine(self, right_sides: FloatArray, accuracy: Accuracy) -> FloatArray | None:
        """The last correction is not checked, but is known to leave only the factor's error."""
        tolerance = _SHARE_OF_TOLERANCE * accuracy.tolerance
        before_last = replace(accuracy, tolerance=tolerance / self._factor_error)
        guess = np.zeros_like(right_sides)
        return conjugate_gradients(
            self._matrix, self._factor.solve, right_sides, guess, before_last, _STEPS_OF_REFINEMENT
        )

    def _factorise(self) -> None:
        self._has_factor = False  # a failure leaves half a factor, which must not serve later
        self._factor_is_current = False
        self._tries_single = self._tries_single and self._factorise_in_single()
        if not self._tries_single:
            if self._is_held:
                self._factor.factorise(self._matrix, np.float64)
            else:
                factorise_in_double(self._matrix, self._factor)
            self._factor_error = 0.0
        self._has_factor = True
        self._factor_is_current = True
        self.factorizations += 1

    def _factorise_in_single(self) -> bool:
        """Whether that gave a factor that is good enough."""
        try:
            self._factor.factorise(self._matrix, np.float32)
        except NotPositiveDefinite:
            return False
        self._factor_error = relative_error(self._matrix, self._factor)
        return self._factor_error <= _LARGEST_ERROR_TO_REFINE


def _factor_for(matrix: sparse.bsr_array, order: Callable[[], IntArray]) -> Factor:
    """Made once, so that its analysis of the pattern serves every matrix."""
    if pardiso.is_chosen():
        return pardiso.Pardiso(matrix)
    from sfem.fem.solvers.direct.cholesky import Cholesky

    return Cholesky(matrix, order())
