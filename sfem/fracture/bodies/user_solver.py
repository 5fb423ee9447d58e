"""The displacements of a user's model under each of its unit loads."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sfem.arrays import FloatArray, NumberArray
from sfem.complex_step import derivative
from sfem.errors import ComputationError
from sfem.fem.elements import Element
from sfem.fem.mesh import Material
from sfem.fem.solvers.capacity import Method
from sfem.fem.solvers.solver import FreeMotionError
from sfem.fem.statics import Statics
from sfem.fem.stresses import internal_forces
from sfem.fem.structure import Structure
from sfem.fracture.bodies.user_loads import UnitLoad
from sfem.fracture.meshing.edges import END, START

_SINGULAR = 1e13  # flexibility times stiffness, beyond which a mode has only rounding to hold it
_SLOPE_TOLERANCE = 1e-7
_HOURGLASS = "A single row of C3D20R elements is free to deform; there, use C3D20."


class UserSolver:
    """Solves one model for any elastic constants, and keeps the last solution.

    An earlier factor only speeds up a later solve, which reaches the same tolerance without it.
    """

    def __init__(self, structure: Structure, loads: Sequence[UnitLoad], method: Method) -> None:
        self._structure = structure
        self._loaded = [load.applied_to(structure) for load in loads]
        self._method = method
        self._last: tuple[Material, FloatArray] | None = None
        self.solves = 0

    @cached_property
    def _solver(self) -> Statics:
        """Made when it is first needed, which for a run from the cache is never."""
        return Statics(self._structure, self._method)

    @property
    def factorizations(self) -> int:
        """How many it has made."""
        return self._solver.factorizations if "_solver" in vars(self) else 0

    def displacements(self, material: Material) -> FloatArray:
        """[load, node, axis]"""
        if self._last is not None and _same(self._last[0], material):
            return self._last[1]
        first = self._last is None
        self._last = None  # a solve that fails leaves nothing to build on
        mesh = self._structure.mesh
        prescribed = np.array([loaded.all_motion() for loaded in self._loaded])
        try:
            motion, reactions = self._solver.update(material, prescribed)
        except FreeMotionError as error:
            if Element.REDUCED_BRICK not in mesh.element_types:
                raise
            raise ComputationError(f"{str(error).rstrip('.')}. {_HOURGLASS}") from None
        if first and self.factorizations:
            self._check_stiff(material)
        u = motion + self._solver.solve(self._forces(material).real - reactions)
        self._last = (material, u[:, : len(mesh.nodes)])
        self.solves += 1
        return self._last[1]

    def _forces(self, material: Material) -> NumberArray:
        return np.array([loaded.all_forces(material) for loaded in self._loaded])

    def slopes(self, material: Material, stepped: Sequence[Material]) -> FloatArray:
        """du/dp [p, load, node, axis], for the constant p that took a complex step in `stepped`.

        They solve K du/dp = df/dp - (dK/dp) u. The forces of a thermal strain depend on p.
        """
        mesh = self._structure.mesh
        u = self.displacements(material)
        nodes = slice(len(mesh.nodes))
        unbalanced = [
            derivative(self._forces(other)[:, nodes] - internal_forces(mesh, other, u + 0j))
            for other in stepped
        ]
        slopes = self._solver.solve(np.concatenate(unbalanced), _SLOPE_TOLERANCE)
        return slopes[:, nodes].reshape(len(stepped), *u.shape)

    def _check_stiff(self, material: Material) -> None:
        """A hinge or an hourglass mode can slip through the factorisation, and ruin the answer."""
        mesh = self._structure.mesh
        edges = mesh.cell_edges()
        lengths = np.linalg.norm(
            mesh.nodes[edges[..., END]] - mesh.nodes[edges[..., START]], axis=2
        )
        stiffness = np.min(material.youngs_modulus) * np.median(lengths.max(axis=1))
        probe = np.random.default_rng(0).standard_normal((1, *mesh.nodes.shape))
        response = self._solver.solve(probe, tolerance=0.1)[:, : len(mesh.nodes)]
        flexibility = np.abs((probe * response).sum())
        if not flexibility * stiffness < _SINGULAR:
            raise ComputationError(
                "part of the model is free to move: it hangs on a node or an edge, or is a "
                "single row of C3D20R elements. Join or support it, or use C3D20."
            )


def _same(first: Material, second: Material) -> bool:
    same_modulus = np.array_equal(first.youngs_modulus, second.youngs_modulus)
    return same_modulus and np.array_equal(first.poisson_ratio, second.poisson_ratio)
