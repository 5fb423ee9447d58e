"""The expansion of a deck's materials, and doubts about its temperatures."""

import numpy as np

from sfem.arrays import BoolArray
from sfem.fem.elements.shape import END, MIDDLE, START
from sfem.fem.steps import Expansion
from sfem.formats.inp.materials import expansion_of
from sfem.formats.inp.model import Model
from sfem.severity import Unsafe

_LARGEST_COEFFICIENT = 1e-3  # for each degree; a plastic has a fifth of it


def expansions(model: Model) -> tuple[Expansion, ...]:
    """One for each material that has *EXPANSION; none if no step has a temperature."""
    loading = model.loading
    file = model.deck.file
    is_heated = np.zeros(len(loading.initial_temperature), dtype=bool)
    for step in loading.steps:
        is_heated[step.temperatures.places] = True
    if not is_heated.any():
        return ()
    _note_missing_temperatures(model, is_heated)

    found = []
    for index in np.unique(model.material_of).tolist():
        cells = np.flatnonzero(model.material_of == index)
        if not is_heated[model.mesh.cells[cells]].any():
            continue
        card = model.deck.materials[index].others.get("EXPANSION") if index >= 0 else None
        if card is None:
            element = model.bare.cell_number(cells[0])
            lack = f"element {element} has no material with *EXPANSION, so it does not expand."
            model.note(file, Unsafe(lack))
            continue
        model.used_data.add(card.place)
        found.append(expansion_of(card, cells))
        if np.abs(found[-1].coefficients).max() > _LARGEST_COEFFICIENT:
            doubt = "*EXPANSION is far larger than any metal's, such as 12e-6 for steel."
            model.note(card.place, Unsafe(doubt))
    return tuple(found)


def _note_missing_temperatures(model: Model, is_heated: BoolArray) -> None:
    file = model.deck.file
    lacking = np.flatnonzero(is_heated & np.isnan(model.loading.initial_temperature))
    if len(lacking):
        model.note(
            file,
            Unsafe(
                f"node {model.node_label(lacking[0])} has a temperature but no *INITIAL "
                "CONDITIONS, so it is taken to be free of strain at 0, as in Abaqus."
            ),
        )
    edges = model.mesh.cell_edges().reshape(-1, 3)
    is_skipped = is_heated[edges[:, [START, END]]].all(axis=1) & ~is_heated[edges[:, MIDDLE]]
    if is_skipped.any():
        model.note(
            file,
            Unsafe(
                f"the mid-side node {model.node_label(edges[is_skipped][0, MIDDLE])} has no "
                "temperature, though the ends of its edge have. It stays at its initial one."
            ),
        )
