"""The displacements of a structure under several sets of loads, with or without equations."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import FloatArray
from sfem.fem.mesh import Material
from sfem.fem.solvers.choice import Method
from sfem.fem.solvers.linked import LinkedSolver
from sfem.fem.solvers.solver import Solver
from sfem.fem.structure import Structure

TOLERANCE = 1e-9


def can_iterate(structure: Structure) -> bool:
    """Whether the iterative solver can take this structure."""
    return structure.links is None and structure.frames is None


class Statics:
    """Solves for the mesh, the supports and the equations of one structure.

    Vectors are [load, node, axis]. Any reference points come after the nodes of the mesh.
    """

    def __init__(self, structure: Structure, method: Method = "auto") -> None:
        self._mesh = structure.mesh
        self._point_count = len(structure.links.names) if structure.links else 0
        self._solver: LinkedSolver | Solver = (
            LinkedSolver(structure)
            if structure.links
            else Solver(structure.mesh, structure.fixed, method, structure.frames)
        )
        self._is_started = False

    @property
    def factorizations(self) -> int:
        """How often the whole matrix has been factorised."""
        return self._solver.factorizations

    def update(self, material: Material, motion: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Assemble. Returns the prescribed `motion` with all that follows it, and its forces."""
        nearby = self._is_started
        self._is_started = False  # a failure leaves nothing to build on
        motion = self._padded(motion)
        if isinstance(self._solver, LinkedSolver):
            motion = self._solver.completed(motion)
            forces = self._solver.update(material, nearby, motion)
        else:
            reactions = self._solver.update(self._mesh, material, nearby, motion)
            assert reactions is not None
            forces = reactions
        self._is_started = True
        return motion, forces

    def solve(self, forces: FloatArray, tolerance: float = TOLERANCE) -> FloatArray:
        """Displacements that are zero at the supports."""
        return self._solver.solve(self._padded(forces), tolerance)

    def _padded(self, vectors: FloatArray) -> FloatArray:
        """With zeros for the reference points, if they have no rows."""
        missing = len(self._mesh.nodes) + self._point_count - vectors.shape[1]
        return np.pad(vectors, ((0, 0), (0, missing), (0, 0))) if missing else vectors


def solve_structures(structures: Sequence[Structure]) -> FloatArray:
    """Displacements [structure, node or point, axis] of structures that differ only in loads."""
    first = structures[0]
    statics = Statics(first)
    prescribed = np.array([structure.all_motion() for structure in structures])
    motion, reactions = statics.update(first.material, prescribed)
    forces = np.array([structure.all_forces(first.material).real for structure in structures])
    return motion + statics.solve(forces - reactions)
