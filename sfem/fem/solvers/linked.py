"""Static equilibrium of a solid whose displacements are tied together by equations.

With x = T z for the independent unknowns z, the matrix T^T K T is factorised. It keeps a row for
every unknown: that of a dependent or a held one is the identity's.
"""

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray
from sfem.compiled import single_threaded_blas
from sfem.errors import InputError
from sfem.fem.assembly import Assembler, cell_incidence
from sfem.fem.links import own_axes_matrix
from sfem.fem.mesh import Material
from sfem.fem.solvers.direct.ordering import linked_node_order
from sfem.fem.solvers.direct.solver import DirectSolver
from sfem.fem.solvers.iterative.conjugate_gradients import Accuracy, multiply
from sfem.fem.solvers.reduction import reduce_equations
from sfem.fem.solvers.solver import (
    TOO_SLENDER,
    FreeMotionError,
    failures_explained,
    is_spoilt_by_rounding,
)
from sfem.fem.structure import Structure

MOST_TERMS = 12_000  # of an equation for a node of the mesh, which makes a dense block of that size
_IDLE = 1e-6  # the part of a reference point's motion below which it moves no node
_BROKEN = 1e-6  # of an equation's terms


class LinkedSolver:
    """Call `update` for each material, and then `solve`.

    Its vectors are [load, node, axis], with the reference points after the nodes of the mesh.
    """

    def __init__(self, structure: Structure) -> None:
        assert structure.links is not None
        self._mesh = mesh = structure.mesh
        self._names = structure.links.names
        self._size = mesh.nodes.size
        self._assembler = Assembler(mesh)
        turn = own_axes_matrix(structure.frames, len(mesh.nodes), len(self._names))
        is_held = np.vstack([structure.fixed, structure.links.fixed]).ravel()
        self._equations, dependents = structure.active_equations()
        reduction = reduce_equations(self._equations @ turn, dependents, is_held)
        self._of_any = sparse.csr_array(turn @ reduction.expansion @ turn.T)  # along x, y and z
        expansion = sparse.csr_array(turn @ reduction.expansion)
        self._check_sparse(expansion)

        is_free = ~is_held & ~reduction.is_dependent
        is_idle, self._idle_motions = _idle_unknowns(expansion, is_free, self._size)
        self._is_free = is_free & ~is_idle
        self._expansion = sparse.csr_array(expansion @ sparse.diags_array(1.0 * self._is_free))
        self._expansion.eliminate_zeros()
        self._matrix = self._unfilled_matrix()
        self._method = DirectSolver(self._matrix, lambda: linked_node_order(mesh, self._matrix))

    @property
    def factorizations(self) -> int:
        """How often the matrix has been factorised."""
        return self._method.factorizations

    def update(self, material: Material, nearby: bool, motion: FloatArray) -> FloatArray:
        """Assemble, and return the forces K u of a `completed` motion."""
        stiffness = self._assembler.stiffness(self._mesh, material)
        vectors = motion.reshape(len(motion), -1)
        forces = np.zeros_like(vectors)
        forces[:, : self._size] = multiply(stiffness, vectors[:, : self._size])

        of_mesh = self._expansion[: self._size].tobsr((3, 3))
        identity = sparse.diags_array(1.0 - self._is_free).tobsr((3, 3))
        self._matrix.data.fill(0)
        for part in (of_mesh.T @ (stiffness @ of_mesh), identity):
            slots = np.searchsorted(_block_keys(self._matrix), _block_keys(part))
            self._matrix.data[slots] += part.data
        with single_threaded_blas(), failures_explained(self._mesh):
            self._method.prepare(self._mesh, nearby)
        return forces.reshape(motion.shape)

    def completed(self, prescribed: FloatArray) -> FloatArray:
        """The prescribed displacements, with those that the equations then call for."""
        is_unused = np.bincount(self._equations.indices, minlength=len(self._is_free)) == 0
        is_moved = prescribed.any(axis=0).ravel()
        for unknown in np.flatnonzero((is_unused & is_moved)[self._size :]):
            raise self._not_passed_on("a prescribed displacement", unknown)
        vectors = self._of_any @ prescribed.reshape(len(prescribed), -1).T
        largest = (abs(self._equations) @ np.abs(vectors)).max(axis=0, initial=0)
        if (np.abs(self._equations @ vectors) > _BROKEN * largest).any():
            raise InputError(
                "the prescribed displacements contradict an equation, a tie or a rigid coupling. "
                "Hold either its reference point or its nodes, and not both."
            )
        return vectors.T.reshape(prescribed.shape)

    def solve(self, forces: FloatArray, tolerance: float) -> FloatArray:
        """Displacements that are zero at the supports."""
        vectors = forces.reshape(len(forces), -1)
        self._check_carried(vectors)
        right_sides = np.ascontiguousarray(vectors @ self._expansion)
        with single_threaded_blas(), failures_explained(self._mesh):
            solutions = self._method.solve(right_sides, Accuracy(tolerance))
        if is_spoilt_by_rounding(self._matrix, right_sides, solutions):
            raise FreeMotionError(TOO_SLENDER)
        return (self._expansion @ solutions.T).T.reshape(forces.shape)

    def _unfilled_matrix(self) -> sparse.bsr_array:
        """With room for a block wherever the independent unknowns of two nodes move one cell."""
        count = len(self._is_free) // 3
        terms = self._expansion[: self._size].tocoo()
        entries = (np.ones(terms.nnz, dtype=bool), (terms.row // 3, terms.col // 3))
        follows = sparse.csr_array(entries, shape=(len(self._mesh.nodes), count))
        incidence = cell_incidence(self._mesh) @ follows
        pattern = incidence.T.tocsr() @ incidence + sparse.eye_array(count, dtype=bool)
        pattern.sort_indices()
        blocks = np.empty((pattern.nnz, 3, 3))
        layout = (blocks, pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32))
        return sparse.bsr_array(layout, shape=(3 * count, 3 * count))

    def _check_sparse(self, expansion: sparse.csr_array) -> None:
        longest = np.diff(expansion.indptr[: self._size + 1]).max()
        if longest > MOST_TERMS:
            raise InputError(
                f"an equation, or a distributing coupling whose reference point is held, joins "
                f"{longest:,} unknowns; the limit is {MOST_TERMS:,}. Use a kinematic coupling."
            )

    def _check_carried(self, forces: FloatArray) -> None:
        work = forces[:, self._size :] @ self._idle_motions
        scale = np.abs(forces[:, self._size :]).max(axis=1, keepdims=True, initial=0)
        for _, motion in np.argwhere(np.abs(work) > _IDLE * scale):
            raise self._not_passed_on("a load", np.abs(self._idle_motions[:, motion]).argmax())

    def _not_passed_on(self, what: str, unknown: np.intp) -> InputError:
        point, axis = divmod(int(unknown), 3)
        return InputError(
            f"{what} acts on {self._names[point]}, along its axis {axis + 1}, but nothing passes "
            "it on to the solid. Couple that degree of freedom too."
        )


def _block_keys(matrix: sparse.bsr_array) -> FloatArray:
    """A number [slot] for the place of each block, which rises along the rows."""
    count = len(matrix.indptr) - 1
    return np.repeat(np.arange(count) * count, np.diff(matrix.indptr)) + matrix.indices


def _idle_unknowns(
    expansion: sparse.csr_array, is_free: BoolArray, size: int
) -> tuple[BoolArray, FloatArray]:
    """The unknowns of reference points that add nothing to the ways in which the mesh can move.

    They have no stiffness, and are held. Also their motions [unknown of the points, motion].
    """
    from scipy.linalg.lapack import dpstrf

    candidates = size + np.flatnonzero(is_free[size:])
    is_idle = np.zeros_like(is_free)
    if not len(candidates):
        return is_idle, np.empty((len(is_free) - size, 0))
    effects = expansion[:size][:, candidates]
    overlaps = (effects.T @ effects).toarray()
    _, order, rank, _ = dpstrf(overlaps, tol=_IDLE**2 * overlaps.max())
    useful, idle = np.split(order - 1, [rank])
    is_idle[candidates[idle]] = True
    motions = np.eye(len(candidates))[:, idle]
    motions[useful] = -np.linalg.solve(overlaps[useful][:, useful], overlaps[useful][:, idle])
    return is_idle, expansion[size:][:, candidates] @ motions
