"""One crack case: how its inputs make a body and an assessment, and where its K comes from."""

from dataclasses import dataclass
from functools import cached_property, partial

from sfem.analyses.analysis import Workspace
from sfem.analyses.crack import weld_precision
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.groups import Memory
from sfem.analyses.crack.setup import discretisation
from sfem.analyses.fracture_limit_state import Values
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.assessment.diagram import Diagram
from sfem.fracture.assessment.toughness import Toughness
from sfem.fracture.bodies.body import CrackedBody, Restraint
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import HOOP, PRESSURE
from sfem.fracture.sources.choice import SURROGATE_PAYS, KSources
from sfem.fracture.sources.mesh_error import second_density
from sfem.fracture.sources.solves import Solves
from sfem.fracture.sources.source import KSource
from sfem.fracture.sources.wall_model import Discretisation, WallModel

_TOLERANCE = 3e-4
_SWEEP_TOLERANCE = 1e-4  # the further solves serve the gradients, which have no check of their own
_GROWTH_TOLERANCE = 2e-3


def model_of(body: FlawedWall, chosen: Discretisation, workspace: Workspace) -> WallModel:
    """The workspace's model for bodies like this one."""
    return workspace.model((body.family, chosen), lambda: WallModel(chosen))


@dataclass(frozen=True)
class CrackProblem:
    """A deck, with what it shares with the other cases of its group."""

    deck: CrackDeck
    memory: Memory
    workspace: Workspace

    def body_at(self, values: Values) -> FlawedWall:
        """The cracked body, for inputs by key."""
        return self.memory.setup.body_at(self.deck, values)

    @cached_property
    def mean_body(self) -> FlawedWall:
        """At the mean inputs."""
        return self.body_at(self.deck.means)

    @property
    def restraint(self) -> Restraint:
        """As the deck gives it, or by default."""
        return self.deck.assessment.restraint or "restrained"

    def assessment_at(self, values: Values) -> Assessment:
        """The loads and the material's resistance, for inputs by key. It needs a toughness."""
        deck = self.deck
        diagram = None
        if deck.on_diagram:
            diagram = Diagram(
                values["material.youngs_modulus"],
                values["material.yield_strength"],
                values["material.tensile_strength"],
                deck.material.yielding or "continuous",
            )
        credit = deck.assessment.compressive_residual
        return Assessment(
            loads=values,
            toughness=Toughness(deck.toughness_at(values), deck.cleavage_length),
            diagram=diagram,
            restraint=self.restraint,
            compressive_residual=not deck.on_diagram if credit is None else credit,
            lr_factor=values.get("assessment.lr_factor", 1.0),
            collapse_scale=deck.mean_toughness,
            k_factor=values.get("assessment.k_factor"),
        )

    def source(self, bodies: float) -> KSource:
        """K for work that asks for so many different bodies."""
        return self.sources.choose(self.mean_body, self.memory.varying, bodies)

    @cached_property
    def sources(self) -> KSources:
        """Of the flaw as it is found."""
        memory = self.memory
        with_checks = memory.mean_bodies.count >= SURROGATE_PAYS
        tolerance = self._tolerance(_SWEEP_TOLERANCE if with_checks else _TOLERANCE)
        return KSources(
            self._solves,
            memory.typical_loads,
            tolerance,
            memory.surfaces,
            with_checks,
            precision_of=partial(weld_precision.as_found, self.deck),
        )

    @cached_property
    def growth_sources(self) -> KSources:
        """Of the flaw as it grows or breaks through. Any primary load may be one that cycles."""
        memory = self.memory
        body = self.mean_body
        largest = body.primary_stresses(memory.typical_loads).max() or 100.0
        keys = [PRESSURE if load == HOOP else load.name for load in body.loads if load.primary]
        alike = {key: largest / body.primary_stresses({key: 1.0}).max(initial=1e-9) for key in keys}
        loads = memory.typical_loads | alike
        tolerance = self._tolerance(_GROWTH_TOLERANCE)
        return KSources(
            self._solves_on_one_mesh,
            loads,
            tolerance,
            memory.growth_surfaces,
            precision_of=partial(weld_precision.in_growth, self.deck),
        )

    def _tolerance(self, default: float) -> float | None:
        table = self.deck.response_surface
        return (table.tolerance or default) if table.enabled else None

    @cached_property
    def model(self) -> WallModel:
        """The finite-element model of the flaw as it is found."""
        return self._model(self.mean_body, self.deck.mesh.density)

    def _solves(self, bodies: CrackedBody) -> Solves:
        assert isinstance(bodies, FlawedWall)
        density = self.deck.mesh.density
        return Solves(self._model(bodies, density), self._model(bodies, second_density(density)))

    def _solves_on_one_mesh(self, bodies: CrackedBody) -> Solves:
        assert isinstance(bodies, FlawedWall)
        return Solves(self._model(bodies, weld_precision.density_in_growth(self.deck, bodies)))

    def _model(self, like: FlawedWall, density: float) -> WallModel:
        """For bodies of this family, on a mesh that suits the sizes of all the group's cases."""
        meshes = self.memory.meshes
        key = (like.family, density)
        if key not in meshes:
            found = self.memory.mean_bodies
            sizes = (found if like.flaw.front == found.flaw.front else found.breached()).parameters
            bodies = like.with_parameters({name: sizes[name] for name in like.parameters})
            meshes[key] = discretisation(self.deck, bodies, density)
        return model_of(like, meshes[key], self.workspace)
