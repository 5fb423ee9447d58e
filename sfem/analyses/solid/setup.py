"""A mesh file and a deck's groups, put together into one model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from sfem.analyses.solid.adapting import (
    SLIDES,
    adapted,
    drives,
    integration_doubts,
    quartered,
    stopped,
)
from sfem.analyses.solid.deck import MAX_LOADS, SolidDeck
from sfem.analyses.solid.doubts import (
    load_doubts,
    material_doubts,
    support_doubts,
    tie_doubts,
    unit_doubts,
)
from sfem.analyses.solid.element_doubts import joint_doubts
from sfem.analyses.solid.file_loads import LoadGroup, State
from sfem.analyses.solid.layout import Layout
from sfem.analyses.solid.mesh_file import MeshFile, read
from sfem.arrays import FloatArray, IntArray, Numeric
from sfem.deck.study import errors_in
from sfem.errors import ComputationError, InputError
from sfem.fem.mesh import Material
from sfem.fem.solvers.capacity import Method, check_capacity
from sfem.fem.statics import can_iterate
from sfem.fem.structure import Structure, superposed
from sfem.fem.supports import check_held, slide_along_hinges
from sfem.fracture.bodies.user_loads import FileLoad, SurfaceLoad, UnitLoad
from sfem.fracture.bodies.user_model import CONSTANTS, with_constants
from sfem.fracture.meshing.tracing import Front, TracedModel, trace_fronts
from sfem.severity import Remark


@dataclass(frozen=True)
class Setup:
    """A model that is ready to solve, and the keys of the deck that give its numbers."""

    state: State
    traced: TracedModel
    loads: Mapping[str, UnitLoad]  # by name
    factors: Mapping[str, tuple[str, ...]]  # of each load: the keys whose product is its amplitude
    thermal: frozenset[str]  # the loads that are thermal, where those are kept apart
    constants: Mapping[str, IntArray]  # the cells of each elastic input
    doubts: tuple[str, ...]  # warnings that it may not be the model that was meant

    @property
    def file(self) -> MeshFile:
        """As it was read."""
        return self.state.file

    @property
    def structure(self) -> Structure:
        """With the deck's supports, but not its materials and loads."""
        return self.traced.structure

    @property
    def fronts(self) -> tuple[Front, ...]:
        """Every crack front."""
        return self.traced.fronts

    @property
    def notes(self) -> list[str]:
        """Warnings about the model itself, whatever its numbers are."""
        notes = [*self.file.structure.notes, *self.doubts, *self.traced.signs]
        if self.traced.tied_nodes:
            notes.append(
                Remark(
                    "The crack front has separate nodes that coincide. They were tied together, "
                    "with their supports, because an elastic tip does not blunt."
                )
            )
        return notes

    def material(self, values: Mapping[str, Numeric]) -> Material:
        """The constants of every cell, for one value of each input."""
        return with_constants(self.structure.material, self.constants, values)

    def loading(self, values: Mapping[str, Numeric]) -> dict[str, Numeric]:
        """The amplitude of each unit load, by its name."""
        return {name: math.prod(values[key] for key in keys) for name, keys in self.factors.items()}

    def amplitudes(self, values: Mapping[str, float]) -> FloatArray:
        """The same as an array [load], for one real value of each input."""
        return np.array(list(self.loading(values).values()))

    def loaded(self, values: Mapping[str, float]) -> Structure:
        """The whole model with its materials and loads, for one real value of each input."""
        parts = [load.applied_to(self.structure) for load in self.loads.values()]
        whole = superposed(parts, self.amplitudes(values))
        return replace(whole, material=self.material(values))

    def regions(self, deck: SolidDeck) -> IntArray:
        """[cell]: those that have the same constants in every sample share a number."""
        # Each random input stands in as a number that no real constant can have.
        tokens = {key: -2.0 - index for index, key in enumerate(deck.random.names)}
        material = self.material(deck.means | tokens)
        pairs = np.column_stack([material.youngs_modulus, material.poisson_ratio])
        return np.unique(pairs, axis=0, return_inverse=True)[1].ravel()


def prepared(deck: SolidDeck, step: int | None = None) -> Setup:
    """The model of a deck, at its own step or another. Raises InputError if it cannot be solved."""
    return prepared_as(Layout.of(deck), deck.mesh.solver, step)


def prepared_as(layout: Layout, method: Method, step: int | None = None) -> Setup:
    """The same for a layout."""
    file = read(layout.file)
    mesh = file.structure.mesh
    is_quadratic = all(element.shape.is_quadratic for element in mesh.element_types)
    method = method if is_quadratic and can_iterate(file.structure) else "direct"
    check_capacity(mesh.nodes.size, method, "Use a coarser mesh.")
    if step is not None:
        return _setup(State(file, step), layout)
    return _prepared(file, layout)


@lru_cache(maxsize=1)
def _prepared(file: MeshFile, layout: Layout) -> Setup:
    state = State.of(file, layout.step)
    state.check_scaled(layout.factors)
    return _setup(state, layout)


def _setup(state: State, layout: Layout) -> Setup:
    file = state.file
    _check_frozen(state, layout)
    given = _given(state, None)
    structure = adapted(given, file, layout)
    constants = {key: _cells_of_constant(file, key) for key in layout.constants}
    of_deck = {key: _surface_load(file, key) for key in layout.loads}
    front = None if layout.front is None else file.nodes(layout.front, "crack.front")
    groups = {
        f"file load {number}": group
        for number, group in enumerate(state.groups(layout.factors, layout.thermal_apart), 1)
    }
    slide = slide_along_hinges(structure)

    def under(group: LoadGroup) -> Structure:
        """The traced model with one group of the file's loads."""
        if len(groups) == 1:
            return traced.structure
        part = stopped(adapted(_given(state, group.members), file, layout), slide)
        return quartered(traced.carry(part), traced, layout)

    with errors_in(file.path.name):
        _check_materials(structure, constants)
        held = stopped(structure, slide)
        check_held(held)
        traced = trace_fronts(held, front)
        traced = replace(traced, structure=quartered(traced.structure, traced, layout))
        parts = {name: under(group) for name, group in groups.items()}
        of_file = {
            name: FileLoad(part, traced.on_whole_fronts)
            for name, part in parts.items()
            if part.is_loaded
        }
        loads: dict[str, UnitLoad] = {**of_file, **of_deck}
        _check_load_count(state, len(loads))
        if slide is not None and any(drives(x, traced.structure, slide) for x in loads.values()):
            check_held(structure)
    doubts = (
        *unit_doubts(file, traced),
        *material_doubts(file, constants),
        *support_doubts(file, given, structure),
        *load_doubts(file, traced.structure, loads),
        *state.doubts(),
        *tie_doubts(structure),
        *joint_doubts(structure),
        *integration_doubts(structure.mesh, layout.integration),
        *([] if slide is None else [SLIDES]),
    )
    return Setup(
        state=state,
        traced=traced,
        loads=loads,
        factors={
            name: ("load.factor", *(groups[name].keys if name in groups else [name]))
            for name in loads
        },
        thermal=frozenset(name for name in of_file if groups[name].is_thermal),
        constants=constants,
        doubts=doubts,
    )


def _check_frozen(state: State, layout: Layout) -> None:
    is_changed = layout.supports or layout.constants or layout.loads or layout.integration
    if state.is_frozen and (is_changed or layout.quarter_points):
        raise InputError(
            f"{state.file.path.name} holds nodes by *BOUNDARY, FIXED where its earlier steps leave "
            "them. A deck can scale its loads, but cannot change its materials, supports or "
            "elements, or add loads."
        )


def _given(state: State, factors: FloatArray | None) -> Structure:
    """A state that freezes nodes needs the solution of the step before."""
    try:
        return state.structure(factors)
    except ComputationError as error:
        raise InputError(f"before {state.name}, {error}") from None


def _cells_of_constant(file: MeshFile, key: str) -> IntArray:
    """For a key such as material.poisson_ratio or materials.GROUP.poisson_ratio."""
    table = key.rpartition(".")[0]
    if table == "material":
        return np.arange(len(file.structure.mesh.cells))
    return file.cells(table.removeprefix("materials."), table)


def _check_materials(structure: Structure, constants: Mapping[str, IntArray]) -> None:
    material = with_constants(structure.material, constants, dict.fromkeys(constants, 0.0))
    for name in CONSTANTS:
        missing = np.flatnonzero(np.isnan(getattr(material, name)))
        if missing.size:
            raise InputError(
                f"element {structure.cell_number(missing[0])} has no {name}. Give it a section, "
                f"or set material.{name} in a deck."
            )


def _surface_load(file: MeshFile, key: str) -> SurfaceLoad:
    """For a key such as pressures.GROUP or tractions.GROUP.0."""
    if key.startswith("pressures."):
        return SurfaceLoad(file.faces(key.removeprefix("pressures."), key))
    table, _, axis = key.rpartition(".")
    return SurfaceLoad(file.faces(table.removeprefix("tractions."), table), np.eye(3)[int(axis)])


def _check_load_count(state: State, count: int) -> None:
    if not count:
        when = f" in {state.name}" if len(state.file.history.steps) > 1 else ""
        raise InputError(
            f"the model has no loads{when}. Add them to the file, or give [pressures] or "
            "[tractions] in a deck."
        )
    if count > MAX_LOADS:
        raise InputError(f"the model has {count} loads; the limit is {MAX_LOADS}.")
