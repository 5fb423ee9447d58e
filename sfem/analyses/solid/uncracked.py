"""A user's model without a crack, solved once so that flaws can be placed in it."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from sfem.analyses.analysis import Workspace
from sfem.analyses.solid.deck import SolidDeck
from sfem.analyses.solid.element_doubts import element_doubts
from sfem.analyses.solid.field import motion_doubts
from sfem.analyses.solid.file_loads import State
from sfem.analyses.solid.layout import Layout
from sfem.analyses.solid.mesh_file import MeshFile, read
from sfem.analyses.solid.problem import SolidProblem
from sfem.analyses.solid.setup import prepared_as
from sfem.arrays import FloatArray, IntArray
from sfem.deck.overrides import RawTable
from sfem.deck.study import errors_in, read_study
from sfem.errors import ComputationError, InputError
from sfem.fem.structure import Structure, superposed
from sfem.formats.tables import stamp
from sfem.severity import Unsafe

_NOT_IN_THE_STRESS = ("material.toughness", "material.yield", "material.tensile", "assessment.")


@dataclass(frozen=True)
class Solution:
    """A structure with its materials and loads, and its displacements [node, axis]."""

    structure: Structure
    u: FloatArray


@dataclass(frozen=True)
class UncrackedModel:
    """At the mean inputs of its deck."""

    name: str  # of its file
    mechanical: Solution
    thermal: Solution
    regions: IntArray  # [cell]: equal for those of one material
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Source:
    """A deck as it was when it was read."""

    path: Path
    version: object
    step: str | None
    deck: SolidDeck = field(compare=False)


def solved_model(path: Path, step: str | None) -> UncrackedModel:
    """From an .inp file or a solid deck. The last one is kept while its files stay unchanged."""
    source = _source(path, stamp(path), step)
    with errors_in(path.name):
        file = read(source.deck.mesh.file)
        if step is not None:
            State.of(file, step, key="step")
        return _solved(source, file)


@lru_cache(maxsize=1)
def _source(path: Path, version: object, step: str | None) -> _Source:
    if path.suffix.casefold() not in (".inp", ".toml"):
        raise InputError(
            f'{path.name} holds no loads. Name an .inp file, or a deck with analysis = "solid" '
            "that gives this mesh its supports and loads."
        )
    with errors_in(path.name):
        study = read_study(path, {} if step is None else {"load.step": step}, _solid_schema)
        if len(study.cases) > 1:
            raise InputError(f"it has {len(study.cases)} cases, and a flaw needs one model.")
    return _Source(path, version, step, study.cases[0].deck)


def _solid_schema(deck: RawTable) -> type[SolidDeck]:
    if str(deck.get("analysis")).strip().casefold() != "solid":
        raise InputError('a model needs analysis = "solid".')
    return SolidDeck


@lru_cache(maxsize=1)
def _solved(source: _Source, file: MeshFile) -> UncrackedModel:
    deck = source.deck
    setup = prepared_as(replace(Layout.of(deck), thermal_apart=True), deck.mesh.solver)
    material = setup.material(deck.means)
    try:
        by_load = SolidProblem.with_setup(deck, setup, Workspace()).model.displacements(material)
    except ComputationError as error:
        raise InputError(str(error)) from None
    parts = [load.applied_to(setup.structure) for load in setup.loads.values()]

    def solution(amplitudes: FloatArray) -> Solution:
        structure = replace(superposed(parts, amplitudes), material=material)
        return Solution(structure, np.tensordot(amplitudes, by_load, axes=1))

    amplitudes = setup.amplitudes(deck.means)
    is_thermal = np.array([name in setup.thermal for name in setup.loads])
    whole = solution(amplitudes)
    warnings = [
        *deck.doubts,
        *setup.notes,
        *element_doubts(whole.structure, whole.u),
        *motion_doubts(whole.structure.mesh, whole.u),
    ]
    if setup.fronts:
        warnings.append(Unsafe("The model already has a crack, which may shield the line."))
    if random := [key for key in deck.random.names if not key.startswith(_NOT_IN_THE_STRESS)]:
        warnings.append(
            Unsafe(
                f"The model is solved at the mean of {', '.join(random)}, whose scatter is not in "
                "pf. Give the scatter to load.model.factor."
            )
        )
    if len(file.history.steps) > 1 and deck.load.step is None:
        warnings.append(
            Unsafe(
                f"The stress is that of {setup.state.name}, and another step may be worse. Choose "
                "one with load.model.step, or sweep over it."
            )
        )

    regions = setup.regions(deck)
    for expansion in file.history.expansions:
        regions[expansion.cells] += regions.max() + 1
    return UncrackedModel(
        name=source.path.name,
        mechanical=solution(amplitudes * ~is_thermal),
        thermal=solution(amplitudes * is_thermal),
        regions=regions,
        files=tuple(dict.fromkeys([source.path, *file.sources])),
        warnings=tuple(warnings),
    )
