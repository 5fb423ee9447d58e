"""The finite-element model behind a user's body."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, IntArray, NumberArray
from sfem.complex_step import derivative, real
from sfem.fem.mesh import Material
from sfem.fracture.bodies.user_fronts import FrontIntegrals
from sfem.fracture.bodies.user_model import UserBody, with_constants
from sfem.fracture.bodies.user_solver import UserSolver
from sfem.fracture.sources.model import FrontModel
from sfem.fracture.sources.source import FrontK
from sfem.solve_cache.slot import Slot


class UserModel(FrontModel[UserBody]):
    """A solver, with the domain integrals that turn its solutions into the body's terms.

    Each parameter of a body sets a constant in its `cells`; other cells keep `material`.
    `content` is a hash of all that the solver and the integrals were made from.
    """

    def __init__(
        self,
        solver: UserSolver,
        make_integrals: Callable[[], FrontIntegrals],
        material: Material,
        cells: Mapping[str, IntArray],
        content: str,
    ) -> None:
        super().__init__()
        self._solver = solver
        self._make_integrals = make_integrals
        self._material = material
        self._cells = cells
        self._content = content
        self._count_work()

    @cached_property
    def integrals(self) -> FrontIntegrals:
        """Made when they are first needed, which without a crack is never."""
        return self._make_integrals()

    def ingredients(self, body: UserBody) -> object:
        return (self._content, body.parameters)

    def displacements(self, material: Material) -> FloatArray:
        """[load, node, axis], from the cache if they are there."""
        slot = Slot("displacements", self._content, material)
        return slot.filled(lambda: {"u": self._solved(material)})["u"]

    def _solved(self, material: Material) -> FloatArray:
        u = self._solver.displacements(material)
        self._count_work()
        return u

    def compute(self, body: UserBody) -> FrontK:
        material = with_constants(self._material, self._cells, body.parameters)
        return FrontK(body.positions, real(self._terms(material, self._solved(material))))

    def differentiate(self, body: UserBody, names: Sequence[str]) -> dict[str, FloatArray]:
        constants = body.parameters
        material = with_constants(self._material, self._cells, constants)
        steps = [{**constants, name: constants[name] + 1j * COMPLEX_STEP} for name in names]
        stepped = [with_constants(self._material, self._cells, step) for step in steps]
        u = self._solved(material)
        slopes = self._solver.slopes(material, stepped)
        self._count_work()
        return {
            name: derivative(self._terms(other, u + 1j * COMPLEX_STEP * du))
            for name, other, du in zip(names, stepped, slopes, strict=True)
        }

    def _terms(self, material: Material, u: NumberArray) -> NumberArray:
        """[term, position], as `UserBody` lays them out."""
        products = self.integrals.k_products(material, u).mean(axis=2)
        return np.vstack([*products, *self.integrals.modes(material, u)])

    def _count_work(self) -> None:
        self.solves = self._solver.solves
        self.factorizations = self._solver.factorizations
