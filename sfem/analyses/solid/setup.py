"""A mesh file and a deck's groups, put together into one model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from sfem.analyses.solid.deck import MAX_LOADS, SolidDeck
from sfem.analyses.solid.doubts import (
    load_doubts,
    material_doubts,
    support_doubts,
    tie_doubts,
    unit_doubts,
)
from sfem.analyses.solid.file_loads import State
from sfem.analyses.solid.linear_cells import joint_doubts
from sfem.analyses.solid.mesh_file import MeshFile, read
from sfem.arrays import FloatArray, IntArray, Numeric
from sfem.deck.study import errors_in
from sfem.errors import ComputationError, InputError
from sfem.fem.elements import Element
from sfem.fem.integration import face_normals, inverted_cells
from sfem.fem.mesh import Material, Mesh
from sfem.fem.solvers.capacity import Method, check_capacity
from sfem.fem.statics import can_iterate
from sfem.fem.structure import Structure, superposed
from sfem.fem.supports import check_held, slide_along_hinges, with_support
from sfem.fracture.bodies.user_loads import FileLoad, SurfaceLoad, UnitLoad
from sfem.fracture.bodies.user_model import CONSTANTS, with_constants
from sfem.fracture.meshing.quarter_points import with_quarter_points
from sfem.fracture.meshing.tracing import Front, TracedModel, trace_fronts
from sfem.severity import Remark

_BALANCED = 1e-6  # of the sum of the forces' sizes
_SLIDES = (
    "The supports leave the model free to slide along its hinges. No load acts that way, so one "
    "node is held. The stresses are right, but the displacements along the hinges are relative."
)
_INTEGRATED = {  # the element that each choice of `mesh.integration` gives to its shape
    "full": (Element.BRICK, Element.LINEAR_BRICK),
    "reduced": (Element.REDUCED_BRICK,),
    "incompatible": (Element.BENDING_BRICK,),
}


@dataclass(frozen=True)
class Layout:
    """The part of a deck that fixes the model, whatever its numbers are."""

    file: Path
    integration: str | None
    supports: tuple[tuple[str, str], ...]  # each group, with its held axes
    constants: tuple[str, ...]  # keys, in the order in which they apply
    loads: tuple[str, ...]  # keys
    front: str | None
    quarter_points: bool
    step: str | None
    factors: tuple[str, ...]  # keys, of the file's steps and loads
    thermal_apart: bool  # whether thermal loads are solved for apart from the others

    @classmethod
    def of(cls, deck: SolidDeck) -> "Layout":
        """A load that is zero and not random is left out, which saves its solve."""
        constants = [k for k in deck.inputs if k.startswith("material") and k.endswith(CONSTANTS)]
        loads = [key for key in deck.inputs if key.startswith(("pressures.", "tractions."))]
        return cls(
            file=deck.mesh.file,
            integration=deck.mesh.integration,
            supports=tuple(deck.supports.items()),
            constants=tuple(constants),
            loads=tuple(key for key in loads if deck.means[key] or key in deck.random.names),
            front=deck.crack.front,
            quarter_points=deck.crack.quarter_points,
            step=deck.load.step,
            factors=tuple(key for key in deck.inputs if key.startswith(("steps.", "loads."))),
            thermal_apart=deck.on_diagram,
        )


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
    is_changed = layout.supports or layout.constants or layout.loads or layout.integration
    if state.is_frozen and (is_changed or layout.quarter_points):
        raise InputError(
            f"{file.path.name} holds nodes by *BOUNDARY, FIXED where its earlier steps leave them. "
            "A deck can scale its loads, but cannot change its materials, supports or elements, or "
            "add loads."
        )
    given = _given(state, None)
    structure = _adapted(given, file, layout)
    constants = {key: _cells_of_constant(file, key) for key in layout.constants}
    loads: dict[str, UnitLoad] = {key: _surface_load(file, key) for key in layout.loads}
    front = None if layout.front is None else file.nodes(layout.front, "crack.front")
    groups = {
        f"file load {number}": group
        for number, group in enumerate(state.groups(layout.factors, layout.thermal_apart), 1)
    }
    with errors_in(file.path.name):
        _check_materials(structure, constants)
        slide = slide_along_hinges(structure)
        check_held(_stopped(structure, slide))
        traced = trace_fronts(_stopped(structure, slide), front)
        traced = replace(traced, structure=_quartered(traced.structure, traced, layout))
        of_file = {}
        for name, group in groups.items():
            part = traced.structure
            if len(groups) > 1:
                part = _adapted(_given(state, group.members), file, layout)
                part = _quartered(traced.carry(_stopped(part, slide)), traced, layout)
            if part.is_loaded:
                of_file[name] = FileLoad(part, traced.on_whole_fronts)
        loads = {**of_file, **loads}
        _check_load_count(state, len(loads))
        if slide is not None and any(
            _drives(load, traced.structure, slide) for load in loads.values()
        ):
            check_held(structure)
    doubts = (
        *unit_doubts(file, traced),
        *material_doubts(file, constants),
        *support_doubts(file, given, structure),
        *load_doubts(file, traced.structure, loads),
        *tie_doubts(structure),
        *joint_doubts(structure),
        *_integration_doubts(structure.mesh, layout.integration),
        *([] if slide is None else [_SLIDES]),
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


def _stopped(structure: Structure, slide: FloatArray | None) -> Structure:
    """With one of its supported nodes also held against a slide."""
    if slide is None:
        return structure
    return with_support(
        structure, np.argmax(structure.fixed.any(axis=1), keepdims=True), slide[None]
    )


def _drives(load: UnitLoad, structure: Structure, slide: FloatArray) -> bool:
    forces = load.applied_to(structure).nodal_forces()
    return bool(abs(forces.sum(axis=0) @ slide) > _BALANCED * np.abs(forces).sum())


def _given(state: State, factors: FloatArray | None) -> Structure:
    """A state that freezes nodes needs the solution of the step before."""
    try:
        return state.structure(factors)
    except ComputationError as error:
        raise InputError(f"before {state.name}, {error}") from None


def _adapted(structure: Structure, file: MeshFile, layout: Layout) -> Structure:
    """With the deck's supports and its choice of integration."""
    for name, axes in layout.supports:
        key = f"supports.{name}"
        nodes = file.nodes(name, key)
        if axes == "normal":
            normals = face_normals(structure.mesh, file.faces(name, key))
            if (np.abs(normals @ normals[0]) < 1 - 1e-8).any():
                raise InputError(f'{key} = "normal" needs a flat surface.')
            directions = normals[:1]
        else:
            directions = np.eye(3)[[axis in axes for axis in "xyz"]]
        structure = with_support(structure, nodes, directions)
    if layout.integration is None:
        return structure
    mesh = structure.mesh
    elements = mesh.elements.copy()
    for chosen in _INTEGRATED[layout.integration]:
        alike = [element for element in Element if element.shape is chosen.shape]
        elements[np.isin(elements, alike)] = chosen
    return replace(structure, mesh=replace(mesh, elements=elements))


def _integration_doubts(mesh: Mesh, integration: str | None) -> list[str]:
    if integration is None or set(_INTEGRATED[integration]) & set(mesh.element_types):
        return []
    return [
        Remark(f'mesh.integration = "{integration}" has no effect: the mesh has no such bricks.')
    ]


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


def _quartered(structure: Structure, traced: TracedModel, layout: Layout) -> Structure:
    """With quarter points round every front, if the deck asks for them."""
    if not layout.quarter_points:
        return structure
    if not traced.fronts:
        raise InputError(f"crack.quarter_points needs a crack front. {no_front_advice(traced)}")
    moved = with_quarter_points(structure, np.concatenate([front.nodes for front in traced.fronts]))
    if (inverted := inverted_cells(moved.mesh)).size:
        raise InputError(
            f"crack.quarter_points would invert element {structure.cell_number(inverted[0])}."
        )
    return replace(moved, forces=FileLoad(structure, traced.on_whole_fronts).forces_on(moved.mesh))


def no_front_advice(traced: TracedModel) -> str:
    """What to do about a model that was expected to have a crack front."""
    return " ".join(traced.signs) or 'None was found. Name it, as [crack] front = "GROUP".'
