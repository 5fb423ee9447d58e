"""Static equilibrium on one topology, reusing work from one geometry to the next."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray
from sfem.compiled import single_threaded_blas
from sfem.errors import ComputationError
from sfem.fem.assembly import Assembler, block_rows, hold_supports
from sfem.fem.elements import Element
from sfem.fem.mesh import Material, Mesh
from sfem.fem.solvers.capacity import SAVE_MEMORY, memory_available, memory_needed
from sfem.fem.solvers.choice import LARGEST_DIRECT_IF_REDUCED, Method, uses_direct
from sfem.fem.solvers.direct.factors import NotPositiveDefinite
from sfem.fem.solvers.direct.ordering import node_order
from sfem.fem.solvers.direct.solver import DirectSolver
from sfem.fem.solvers.iterative.conjugate_gradients import Accuracy, multiply, row_dots
from sfem.fem.solvers.iterative.solver import IterativeSolver
from sfem.fem.stresses import internal_forces

_LARGEST_ROUNDING_ERROR = 0.002
_TOLERANCE_OF_REPAIR = 1e-5
TOO_SLENDER = (
    "the model moves so far for so little strain that rounding would spoil the result. Model less "
    "of a very slender part, or hold it better."
)


class FreeMotionError(ComputationError):
    """Part of the model can move without straining, or so nearly that rounding decides."""


class Solver:
    """Call `update` for each new geometry or material, and then `solve` any number of times.

    Earlier factors and solutions only save work. A result does not depend on them, beyond the
    tolerance.
    """

    def __init__(
        self,
        mesh: Mesh,
        fixed: BoolArray,
        method: Method = "auto",
        frames: FloatArray | None = None,
        is_held: bool = False,
        is_slender: bool = False,
    ) -> None:
        """`fixed` is [node, axis]. With `frames` [node, own axis, axis] it refers to own axes.

        If the supports are known to hold every part, a very soft mode is not taken for a free one,
        and a solution that rounding spoils is repaired. If cells are known to be very slender,
        no factor is tried in single precision.
        """
        self._mesh = mesh
        self._frames = frames
        self._is_held = is_held
        self._is_free = ~fixed.ravel()
        self._assembler = Assembler(mesh)
        matrix = self._assembler.matrix

        # The preconditioner is made for solids, and interpolates along the global axes.
        can_iterate = fixed.shape[1] == 3 and frames is None
        self.iterative = can_iterate and not _factorises(mesh, method)
        self._method = (
            IterativeSolver(matrix, fixed)
            if self.iterative
            else DirectSolver(matrix, lambda: node_order(mesh), is_held, is_slender)
        )

    @property
    def factorizations(self) -> int:
        """How often the whole matrix has been factorised."""
        return self._method.factorizations

    def update(
        self,
        mesh: Mesh,
        material: Material,
        nearby: bool = False,
        displacements: FloatArray | None = None,
    ) -> FloatArray | None:
        """Assemble. `nearby` says that the work on the last matrix is worth trying on this one.

        Returns the forces K u of any `displacements` [load, node, axis], before supports apply.
        """
        matrix = self._assembler.stiffness(mesh, material)
        forces = None
        if displacements is not None:
            vectors = displacements.reshape(len(displacements), -1)
            forces = multiply(matrix, vectors).reshape(displacements.shape)

        if self._frames is not None:
            row_frames = self._frames[block_rows(matrix)]
            column_frames = self._frames[matrix.indices]
            matrix.data[:] = row_frames @ matrix.data @ column_frames.mT
        hold_supports(matrix, self._is_free.reshape(mesh.nodes.shape))
        self._mesh = mesh
        self._material = material
        with single_threaded_blas(), failures_explained(self._mesh):
            self._method.prepare(mesh, nearby)
        return forces

    def solve(
        self, forces: FloatArray, tolerance: float = 1e-8, scale: FloatArray | None = None
    ) -> FloatArray:
        """Displacements under forces, both [..., node, axis]. They are zero at the supports.

        Iteration stops at an error of `tolerance` in the energy norm, relative to the square root
        of `scale` (an energy for each side) or else to the solution's own norm.
        """
        if self._frames is not None:
            forces = np.einsum("nij,...nj->...ni", self._frames, forces)  # along own axes
        right_sides = forces.reshape(-1, self._is_free.size) * self._is_free
        with single_threaded_blas(), failures_explained(self._mesh):
            solutions = self._method.solve(right_sides, Accuracy(tolerance, scale))
            if is_spoilt_by_rounding(self._assembler.matrix, right_sides, solutions):
                solutions = self._solve_by_strains(right_sides)
        displacements = solutions.reshape(forces.shape)
        if self._frames is not None:
            return np.einsum("nij,...ni->...nj", self._frames, displacements)
        return displacements

    def _solve_by_strains(self, right_sides: FloatArray) -> FloatArray:
        """With forces that come from the strain of each cell, and so are free of that error."""

        def forces(vectors: FloatArray) -> FloatArray:
            displacements = vectors.reshape(-1, *self._mesh.nodes.shape)
            internal = internal_forces(self._mesh, self._material, displacements)
            return np.asarray(internal.reshape(vectors.shape) * self._is_free)

        solutions = None
        if self._is_held and self._frames is None and isinstance(self._method, DirectSolver):
            accuracy = Accuracy(_TOLERANCE_OF_REPAIR)
            solutions = self._method.solve_with(forces, right_sides, accuracy)
        if solutions is None:
            raise FreeMotionError(TOO_SLENDER)
        return solutions


def is_spoilt_by_rounding(
    matrix: sparse.bsr_array, right_sides: FloatArray, solutions: FloatArray
) -> bool:
    """Rounding of the matrix errs in the work f . u by up to eps sum K_ii u_i^2.

    The residual of that matrix does not show it.
    """
    work = np.abs(row_dots(right_sides, solutions))
    error = np.finfo(float).eps * solutions**2 @ matrix.diagonal()
    return bool((error > _LARGEST_ROUNDING_ERROR * work).any())


@contextmanager
def failures_explained(mesh: Mesh) -> Iterator[None]:
    """Turn a singular matrix, or a lack of memory, into a message for the user."""
    try:
        yield
    except NotPositiveDefinite as failure:
        raise FreeMotionError(_free_motion(mesh, failure.node)) from None
    except MemoryError:
        raise ComputationError(
            f"there is not enough memory to solve for {mesh.nodes.size:,} unknowns. {SAVE_MEMORY}"
        ) from None


def _factorises(mesh: Mesh, method: Method) -> bool:
    """Whether a solid gets the direct solver. A large one needs room for double precision too."""
    unknowns = mesh.nodes.size
    if uses_direct(unknowns, method):
        return True
    if method == "auto" and not any(element.shape.is_quadratic for element in mesh.element_types):
        return True  # the coarse level of the iterative solver would be the whole mesh
    is_reduced = Element.REDUCED_BRICK in mesh.element_types
    if method == "auto" and is_reduced and unknowns <= LARGEST_DIRECT_IF_REDUCED:
        return 2 * memory_needed(unknowns, "direct") < memory_available()
    return False


def _free_motion(mesh: Mesh, node: int | None) -> str:
    subject = "part of the model"
    if node is not None and node < len(mesh.nodes):
        position = ", ".join(f"{coordinate:.4g}" for coordinate in mesh.nodes[node].real)
        subject = f"the part of the model at ({position})"
    return (
        f"{subject} is free to move, so the stiffness matrix is singular. Check that the supports "
        "hold every part, and that none hangs on a node or an edge or is as slender as a hair."
    )
