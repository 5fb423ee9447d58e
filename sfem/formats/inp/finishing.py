"""From the model that a deck's cards have filled to its steps, its sets and its last notes."""

from dataclasses import replace

import numpy as np

from sfem.arrays import IntArray
from sfem.fem.mesh import Material
from sfem.fem.steps import Expansion, History
from sfem.fem.structure import Structure, label_of
from sfem.formats.inp.markers import marker_blocks
from sfem.formats.inp.model import Model, Selection, defined_members
from sfem.formats.inp.names import Sets
from sfem.formats.mesh_markers import OutsideFaces
from sfem.formats.numbering import Numbering
from sfem.severity import Remark, Unsafe

_OF_A_RIGID_CELL = (210_000.0, 0.3)  # any constants serve, since it has no strain


def finished(model: Model, expansions: tuple[Expansion, ...]) -> History:
    """Without the nodes that play no part, and with the reference points after the others."""
    used = model.used_nodes
    is_point = model.equations.linked()
    is_point[: len(used)] &= ~used
    points = np.flatnonzero(is_point)
    rows = np.r_[np.flatnonzero(used), points]
    new_number = np.full(len(is_point), -1)
    new_number[rows] = np.arange(len(rows))

    names = tuple(map(model.point_name, points.tolist()))
    links = model.equations.links(new_number, model.frames_at(points), names)
    return History(
        bare=replace(_with_sets(model).without_loose_nodes(), links=links),
        steps=model.loading.renumbered_steps(rows, used),
        sources=model.loading.sources,
        expansions=expansions,
        initial_temperature=np.nan_to_num(model.loading.initial_temperature[rows[: used.sum()]]),
    )


def _with_sets(model: Model) -> Structure:
    deck = model.deck
    _note_undefined(model, deck.node_sets, model.nodes)
    _note_undefined(model, deck.element_sets, model.elements)
    _note_twin_cells(model)
    _note_inner_pressures(model)
    marked_nodes, marked_faces = _marked_groups(model)
    node_sets = _joined(model.node_surfaces) | _resolved(deck.node_sets, model.nodes)
    frames = model.frames
    return replace(
        model.bare,
        material=_material(model),
        frames=None if frames is None or (frames[model.used_nodes] == np.eye(3)).all() else frames,
        node_sets=deck.scopes.with_short_names(marked_nodes | node_sets),
        cell_sets=deck.scopes.with_short_names(_resolved(deck.element_sets, model.cells)),
        face_sets=deck.scopes.with_short_names(marked_faces | _joined(model.surfaces)),
        notes=model.notes,
    )


def _material(model: Model) -> Material:
    constants = np.full((len(model.material_of), 2), np.nan)
    constants[model.rigid_cells] = _OF_A_RIGID_CELL
    for index, card in enumerate(model.deck.materials):
        if elastic := card.elasticity:
            constants[model.material_of == index] = (elastic.youngs_modulus, elastic.poisson_ratio)
    return Material(constants[:, 0].copy(), constants[:, 1].copy())


def _marked_groups(model: Model) -> tuple[dict[str, IntArray], dict[str, IntArray]]:
    """The nodes, and the faces, that the line and surface elements of each set mark."""
    nodes: dict[str, IntArray] = {}
    faces: dict[str, IntArray] = {}
    markers = [card for card in model.deck.markers if card.name != "DCOUP3D"]
    if not markers:
        return nodes, faces
    model.note(
        markers[0].place,
        Remark(
            "line and surface elements have no stiffness here. They only mark the nodes and "
            "faces of their sets, as in a file of gmsh."
        ),
    )
    outside = OutsideFaces(model.mesh, model.deck.file)
    sets = model.deck.element_sets
    for key in sets.parts:
        blocks = marker_blocks(markers, sets.members(key), model.nodes)
        if not blocks:
            continue
        nodes[key] = np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))
        if not model.used_nodes[nodes[key]].all():
            model.note(
                model.deck.file,
                f"the set '{key}' has nodes of no solid element. They are left out of it.",
            )
        if len(covered := outside.marked_by(key, blocks, model.deck.notes)):
            faces[key] = covered
    return nodes, faces


def _note_twin_cells(model: Model) -> None:
    nodes = np.sort(model.mesh.cells, axis=1)
    order = np.lexsort(nodes.T)
    twins = np.flatnonzero((np.diff(nodes[order], axis=0) == 0).all(axis=1))
    if len(twins):
        first = model.bare.cell_number(order[twins[0]])
        second = model.bare.cell_number(order[twins[0] + 1])
        model.note(
            model.deck.file,
            Unsafe(
                f"the elements {first} and {second} have the same nodes. Both are used, as in "
                "CalculiX, so the model is too stiff there. Delete one of each such pair."
            ),
        )


def _note_inner_pressures(model: Model) -> None:
    mesh = model.mesh
    loaded = np.zeros(model.bare.pressures.shape, dtype=bool)
    for step in model.loading.steps:
        loaded.flat[step.pressures.places[step.pressures.values != 0]] = True
    if not loaded.any():
        return
    loaded[tuple(mesh.boundary_faces().T)] = False
    if loaded.any():
        cell, local_face = np.argwhere(loaded)[0]
        model.note(
            model.deck.file,
            Unsafe(
                f"a pressure acts on face {local_face + 1} of element "
                f"{model.bare.cell_number(cell)}, which is not on the outside of the "
                "solid. Check the label of the face."
            ),
        )


def _note_undefined(model: Model, sets: Sets, numbering: Numbering) -> None:
    """Of members that the deck lists but does not define."""
    for key, listed in sets.listed.items():
        numbers = np.array(listed, dtype=np.int64)
        undefined = numbers[~numbering.defines(numbers)]
        if len(undefined):
            model.note(
                model.deck.file,
                f"the set '{key}' lists {sets.noun}s that are not defined, such as "
                f"{label_of(undefined[0], model.deck.scopes.names)}. They are left out.",
            )


def _resolved(sets: Sets, numbering: Numbering) -> dict[str, IntArray]:
    return {key: defined_members(sets, numbering, key).members for key in sets.parts}


def _joined(surfaces: dict[str, list[IntArray]]) -> dict[str, IntArray]:
    return {key: Selection.of(np.concatenate(parts)).members for key, parts in surfaces.items()}
