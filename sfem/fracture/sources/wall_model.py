"""The finite-element model of a flawed wall: K along the front, and its exact gradients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from cachetools import LRUCache

from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.errors import ComputationError
from sfem.fem.elements import Element
from sfem.fem.solvers.capacity import Method
from sfem.fem.solvers.solver import FreeMotionError, Solver
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.integrals.tube_advance import correlation_k
from sfem.fracture.meshing.pattern import MeshPattern
from sfem.fracture.meshing.weld_topology import crack_topology
from sfem.fracture.sources import wall_gradients
from sfem.fracture.sources.model import FrontModel
from sfem.fracture.sources.source import FrontK
from sfem.fracture.sources.wall_problem import Equilibrium, WallProblem

_NEARBY = 0.3  # the largest relative move of the front for which an old factor is tried
_TOLERANCE = 1e-7  # of the displacements, in the energy that opens the crack


@dataclass(frozen=True)
class Discretisation:
    """All that stays fixed in a model while the body's parameters vary."""

    pattern: MeshPattern
    element: Element = Element.REDUCED_BRICK
    solver: Method = "auto"


def _sizes(body: FlawedWall) -> FloatArray:
    """The lengths whose change changes the stiffness matrix, as logarithms."""
    flaw = body.flaw
    section = body.wall.section
    ligaments = [room - getattr(flaw, size) for size, room in flaw.rooms(section).items()]
    lengths = [flaw.a, flaw.c, *ligaments, section.length]
    if weld := body.weld:
        lengths += [weld.width, weld.angle, weld.height, weld.toe_radius + flaw.a]
    return np.log(real(np.array(lengths)))


class WallModel(FrontModel[FlawedWall]):
    """Solves any body of one family on one topology.

    It keeps the solver's factor and the last solution, which only save work.
    """

    def __init__(self, discretisation: Discretisation) -> None:
        super().__init__()
        self.discretisation = discretisation
        self.topology = crack_topology(discretisation.pattern)
        self.solves = 0
        self.factorizations = 0
        self._last: Equilibrium | None = None
        self._adjoints: LRUCache[tuple[FlawedWall, int], dict[str, FloatArray]] = LRUCache(64)

    @property
    def unknowns(self) -> int:
        """The size of the linear system."""
        return self.topology.fixed.size

    def ingredients(self, body: FlawedWall) -> object:
        return (self.discretisation, replace(body, km=None))

    def problem(self, body: FlawedWall) -> WallProblem:
        """The body's mesh and loads."""
        return WallProblem.of(body, self.topology, self.discretisation.element)

    def equilibrium(self, body: FlawedWall) -> Equilibrium:
        """The displacements under each unit load, with the solver that is ready for more."""
        last = self._last
        if last is not None and last.problem.body == body:
            return last
        body.check()
        problem = self.problem(body)
        if last is None:
            method = self.discretisation.solver
            fixed = self.topology.fixed
            solver = Solver(problem.mesh, fixed, method, is_held=True, is_slender=bool(body.weld))
            factorised = body
        else:
            solver = last.solver
            factorised = last.factorised
        nearby = last is not None and np.abs(_sizes(body) - _sizes(factorised)).max() < _NEARBY
        self._last = None  # if the solve fails, the solver no longer holds the last matrix
        before = solver.factorizations
        solver.update(problem.mesh, problem.material, nearby)
        displacements = solver.solve(real(problem.forces()), _TOLERANCE, problem.crack_energies())
        if not nearby or solver.factorizations > before:
            factorised = body
        self.solves += 1
        self.factorizations += solver.factorizations - before
        self._last = Equilibrium(problem, displacements, solver, factorised)
        return self._last

    def compute(self, body: FlawedWall) -> FrontK:
        try:
            solved = self.equilibrium(body)
        except FreeMotionError:  # the supports are ours and hold, so the cause is rounding
            raise ComputationError(
                f"a crack with {body.flaw.in_words} leaves the wall "
                "too flexible to solve with cells this small. Lower mesh.density."
            ) from None
        problem = solved.problem
        with np.errstate(invalid="ignore"):
            k = real(problem.k(solved.displacements))
        if not np.isfinite(k).all():
            raise ComputationError(
                f"the mesh does not resolve K along the whole front of a crack with "
                f"{body.flaw.in_words}. Raise mesh.density."
            )
        correlation = correlation_k(
            self.topology,
            body.flat.at_mouth(),
            problem.mesh,
            problem.material,
            solved.displacements,
        )
        sliding = problem.sliding_k(solved.displacements)
        return FrontK(body.positions, k, correlation=correlation, sliding=sliding)

    def differentiate(self, body: FlawedWall, names: Sequence[str]) -> dict[str, FloatArray]:
        solved = self.equilibrium(body)
        before = solved.solver.factorizations
        gradients = wall_gradients.along_front(solved, self.solve(body).k, names)
        self.factorizations += solved.solver.factorizations - before
        return gradients

    def gradients_at(self, body: FlawedWall, position: int) -> dict[str, FloatArray]:
        """With a factor at hand, the whole front costs little more and serves later cases too.

        The iterative solver pays for each right-hand side, so there the adjoint is used. That
        is written for pure opening, and so not for a weld.
        """
        k = self.solve(body).k[:, position]
        if self._last is None or not self._last.solver.iterative or body.weld:
            return super().gradients_at(body, position)
        if (body, position) not in self._adjoints:
            solved = self.equilibrium(body)
            self._adjoints[body, position] = wall_gradients.by_adjoint(solved, k, position)
        return self._adjoints[body, position]
