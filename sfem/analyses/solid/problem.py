"""One case of a solid deck as a cracked body, an assessment and a source of K."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from sfem.analyses.analysis import Workspace
from sfem.analyses.fracture_limit_state import Values
from sfem.analyses.solid.deck import SolidDeck
from sfem.analyses.solid.layout import Layout
from sfem.analyses.solid.setup import Setup, prepared
from sfem.arrays import IntArray, Numeric
from sfem.complex_step import larger, magnitude, real
from sfem.fem.solvers.choice import Method
from sfem.fem.structure import Structure
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.assessment.diagram import Diagram
from sfem.fracture.assessment.toughness import Toughness
from sfem.fracture.bodies.user_front_model import UserModel
from sfem.fracture.bodies.user_fronts import FrontIntegrals
from sfem.fracture.bodies.user_loads import FileLoad
from sfem.fracture.bodies.user_model import REFERENCE_STRESS, UserBody
from sfem.fracture.bodies.user_solver import UserSolver
from sfem.fracture.sources.choice import KSources
from sfem.fracture.sources.solves import Solves
from sfem.fracture.sources.source import KSource
from sfem.solve_cache.keys import digest_of

_SURFACE_TOLERANCE = 3e-4


def _unnamed(structure: Structure) -> Structure:
    """Without its messages, which may hold the name of its file."""
    return replace(structure, notes=(), ambiguous_names={})


def _content(setup: Setup, regions: IntArray, method: Method) -> str:
    """A hash of all that the solves and the integrals of a model depend on."""
    traced = replace(setup.traced, structure=_unnamed(setup.structure), signs=())
    loads = [
        replace(load, structure=_unnamed(load.structure)) if isinstance(load, FileLoad) else load
        for load in setup.loads.values()
    ]
    return digest_of(traced, loads, regions, setup.constants, method)


@dataclass(frozen=True)
class SolidProblem:
    """A deck with its model, which other cases of the same family share."""

    deck: SolidDeck
    setup: Setup
    family: tuple[object, ...]
    model: UserModel

    @classmethod
    def of(cls, deck: SolidDeck, workspace: Workspace, step: int | None = None) -> "SolidProblem":
        """With the workspace's model, if it has one for this deck. `step` replaces the deck's."""
        return cls.with_setup(deck, prepared(deck, step), workspace)

    @classmethod
    def with_setup(cls, deck: SolidDeck, setup: Setup, workspace: Workspace) -> "SolidProblem":
        """The same for a model that is ready."""
        regions = setup.regions(deck)
        method = deck.mesh.solver

        def make_model() -> UserModel:
            loads = list(setup.loads.values())
            return UserModel(
                UserSolver(setup.structure, loads, method),
                lambda: FrontIntegrals(setup.traced, loads, regions),
                setup.structure.material,
                setup.constants,
                _content(setup, regions, method),
            )

        layout = (Layout.of(deck), setup.state.step, setup.thermal)
        family = (setup.file.versions, layout, method, regions.tobytes())
        return cls(deck, setup, family, workspace.model(family, make_model))

    def body_at(self, values: Values) -> UserBody:
        """The cracked body, for inputs by key."""
        return UserBody(
            mesh=self.family,
            constants={key: values[key] for key in self.setup.constants},
            loads=tuple(self.setup.loads),
            arcs=tuple(advance.frames.arc for advance in self.model.integrals.advances),
            secondary=self.setup.thermal,
        )

    def assessment_at(self, values: Values) -> Assessment:
        """The loads and the material's resistance, for inputs by key."""
        loads = self.setup.loading(values)
        toughness = Toughness(values["material.toughness"])
        if not self.deck.on_diagram:
            return Assessment(loads, toughness)
        diagram = Diagram(
            self._tip_modulus(values),
            values["material.yield_strength"],
            values["material.tensile_strength"],
            self.deck.material.yielding or "continuous",
        )
        return Assessment(
            loads | {REFERENCE_STRESS: values[REFERENCE_STRESS] * self._load_ratio(loads)},
            toughness,
            diagram,
            compressive_residual=False,
            collapse_scale=self.deck.means["material.toughness"],
        )

    def _tip_modulus(self, values: Values) -> Numeric:
        """Young's modulus at the first front."""
        setup = self.setup
        cell = setup.fronts[0].tip_cell
        keys = [
            k for k, cells in setup.constants.items() if k.endswith("modulus") and cell in cells
        ]
        return (
            values[keys[-1]] if keys else np.asarray(setup.structure.material.youngs_modulus)[cell]
        )

    def _load_ratio(self, loads: Values) -> Numeric:
        """The largest ratio of a primary load to its size at the means, with no factor on it."""
        factors = ("load.factor", *Layout.of(self.deck).factors)
        nominal = self.setup.loading(self.deck.means | dict.fromkeys(factors, 1.0))
        ratios = [
            magnitude(loads[name] / size)
            for name, size in nominal.items()
            if size and name not in self.setup.thermal
        ]
        return reduce(larger, ratios) if ratios else 1.0

    def source(self, bodies: float) -> KSource:
        """K for work that asks for so many different bodies."""
        return self.sources.choose(self.body_at(self.deck.means), self.deck.random.names, bodies)

    @cached_property
    def sources(self) -> KSources:
        """Loads and toughness need no solve. Random elastic constants may need a surrogate."""
        sizes = {
            key: abs(given.mean) + (given.distribution.sd if given.distribution else 0)
            for key, given in self.deck.inputs.items()
        }
        typical_loads = {key: float(real(size)) for key, size in self.setup.loading(sizes).items()}
        table = self.deck.response_surface
        tolerance = (table.tolerance or _SURFACE_TOLERANCE) if table.enabled else None
        return KSources(lambda _: Solves(self.model), typical_loads, tolerance)
