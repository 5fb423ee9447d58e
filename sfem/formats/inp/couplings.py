"""The keywords that join nodes to a reference node. They hold for small rotations."""

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.integration import on_faces
from sfem.formats.inp.axes import orientation_at
from sfem.formats.inp.cards import Card
from sfem.formats.inp.model import Model
from sfem.severity import Unsafe

_AXES = np.arange(3)


def read_rigid_body(model: Model, card: Card) -> None:
    """*RIGID BODY: nodes that move as one with a reference node, which is at the origin by default.

    Its rotations are the displacements of ROT NODE, or its own degrees of freedom 4 to 6.
    """
    members = [
        model.select_nodes(card.name(name), card, card.place).members
        for name in ("NSET", "TIENSET", "PINNSET")
        if name in card.parameters
    ]
    if "ELSET" in card.parameters:
        cells = model.select_cells(card.name("ELSET"), card, card.place).members
        model.rigid_cells[cells] = True
        members.append(model.mesh.cells[cells].ravel())
    if not members:
        raise InputError(f"{card.place}: *RIGID BODY needs NSET= or ELSET=.")
    equations = model.equations
    has_reference = "REFNODE" in card.parameters
    reference = model.one_node(card, "REFNODE") if has_reference else equations.add_node(-1)
    holder = model.one_node(card, "ROTNODE") if "ROTNODE" in card.parameters else None
    if holder is not None and (model.used_nodes[holder] or holder == reference):
        raise InputError(f"{card.place}: ROT NODE must be a node of its own, in no element.")
    if holder not in (None, equations.give_rotations(reference, holder)):
        raise InputError(f"{card.place}: this REF NODE already has its rotations elsewhere.")
    nodes = np.setdiff1d(np.concatenate(members), [reference, -1 if holder is None else holder])
    centre = model.mesh.nodes[reference] if has_reference else np.zeros(3)
    _follow(model, nodes, reference, centre, np.tile(np.eye(3), (len(nodes), 1, 1)))


def _follow(
    model: Model, nodes: IntArray, reference: int, centre: FloatArray, directions: FloatArray
) -> None:
    """d . (u - U - rotation x arm) = 0 for each of the directions d [node, direction, axis]."""
    rotation = model.equations.give_rotations(reference)
    arms = model.mesh.nodes[nodes] - centre
    terms = np.column_stack(np.broadcast_arrays(nodes, reference, rotation))
    for along in directions.swapaxes(0, 1):
        factors = np.stack([along, -along, -np.cross(arms, along)], axis=1)
        in_own_axes = np.einsum("nij,nj->ni", model.frames_at(nodes), along)
        model.equations.add(terms, factors, np.abs(in_own_axes).argmax(axis=1))


def read_coupling(model: Model, card: Card) -> None:
    """*COUPLING: joins a surface to a reference node, in the way that the next card says."""
    kind = card.sequel
    if kind is None:
        raise InputError(f"{card.place}: *KINEMATIC or *DISTRIBUTING must follow *COUPLING.")
    reference = model.one_node(card, "REFNODE")
    centre = model.mesh.nodes[reference]
    dofs = _coupled_dofs(kind)
    if kind.keyword == "KINEMATIC":
        nodes = model.surface_nodes(card.name("SURFACE"), card, card.place)
        nodes = nodes[nodes != reference]
        axes = _orientation(model, card, model.mesh.nodes[nodes])
        _follow(model, nodes, reference, centre, axes[:, dofs[dofs < 3]])
        return
    if "ORIENTATION" in card.parameters:
        _orient_reference(model, card, reference)
    faces = model.surface_faces(card.name("SURFACE"), card, card.place).members
    areas = np.zeros(len(model.mesh.nodes))
    for points in on_faces(model.mesh, faces):
        areas += points.against_values(points.area[None]).real[:, 0]
    nodes = np.unique(model.mesh.face_nodes(faces))
    _distribute(model, reference, nodes, areas[nodes] / areas.sum(), dofs[dofs >= 3] - 3)


def _coupled_dofs(card: Card) -> IntArray:
    """Counted from 0. Without a line of data, they are all."""
    dofs: set[int] = set()
    for row in card.rows():
        row.check_length(2, "a first and a last degree of freedom")
        first = row.whole(0)
        last = row.whole(1) if row.text(1) else first
        if not 1 <= first <= last <= 6:
            raise InputError(f"{row.place}: a coupling has the degrees of freedom 1 to 6.")
        dofs.update(range(first - 1, last))
    if card.keyword == "KINEMATIC" and min(dofs, default=0) >= 3:
        raise InputError(f"{card.place}: the nodes of a solid have no rotations to couple.")
    return np.array(sorted(dofs) or range(6))


def _orientation(model: Model, coupling: Card, positions: FloatArray) -> FloatArray:
    """The coupling's axes [position, own axis, axis]."""
    if "ORIENTATION" not in coupling.parameters:
        return np.tile(np.eye(3), (len(positions), 1, 1))
    known = model.deck.orientations
    name = coupling.name("ORIENTATION")
    if name not in known:
        advice = suggestion(name, known)
        raise InputError(f"{coupling.place}: there is no orientation '{name[:40]}'. {advice}")
    model.used_data.add(known[name].place)
    return orientation_at(known[name], positions)


def _orient_reference(model: Model, coupling: Card, reference: int) -> None:
    axes = _orientation(model, coupling, model.mesh.nodes[[reference]])
    if model.deck.orientations[coupling.name("ORIENTATION")].option("SYSTEM").startswith("C"):
        raise InputError(f"{coupling.place}: a distributing coupling needs rectangular axes.")
    if not np.allclose(axes, model.frames_at(np.array([reference]))):
        model.note(
            coupling.place,
            Unsafe(
                "loads on the reference node are taken along the coupling's ORIENTATION, as in "
                "CalculiX. Abaqus takes them along the node's own axes."
            ),
        )
    model.set_frames(np.array([reference]), axes)


def _distribute(
    model: Model, reference: int, nodes: IntArray, weights: FloatArray, turning_axes: IntArray
) -> None:
    """The reference node has the rigid motion that fits the nodes' best, by weighted squares.

    About their centre, rotation = J^-1 sum(w r x u), where J = sum(w (r . r I - r r^T)).
    """
    positions = model.mesh.nodes[nodes]
    centre = weights @ positions
    arms = positions - centre
    moments = (weights[:, None] * arms).T @ arms
    inertia = np.trace(moments) * np.eye(3) - moments
    # [axis of the result, node, axis of the node's displacement]
    crossed = weights[:, None] * np.cross(np.eye(3)[:, None], arms)
    rotation = np.tensordot(np.linalg.inv(inertia), crossed, axes=1)
    offset = model.mesh.nodes[reference] - centre
    shift = weights[:, None] * np.eye(3)[:, None] + np.cross(rotation, offset, axisa=0, axisc=0)

    own_axes = model.frames_at(np.array([reference]))[0]
    holder = model.equations.give_rotations(reference)
    _define(model, reference, own_axes, _AXES, nodes, shift)
    _define(model, holder, own_axes, turning_axes, nodes, rotation)


def _define(
    model: Model, row: int, own_axes: FloatArray, axes: IntArray, nodes: IntArray, mean: FloatArray
) -> None:
    """Make some own axes of a node follow `mean` [axis, node, axis] of the nodes' displacements."""
    directions = own_axes[axes]
    factors = np.concatenate([directions[:, None], -np.tensordot(directions, mean, axes=1)], axis=1)
    model.equations.add(np.tile(np.r_[row, nodes], (len(axes), 1)), factors, axes)


def read_distributing_coupling(model: Model, card: Card) -> None:
    """*DISTRIBUTING COUPLING: rows of nodes and a weight. A DCOUP3D's node has their mean."""
    sets = model.deck.element_sets
    members = sets.members(sets.find(card.name("ELSET"), card, card.place))
    found = [
        marker.node_numbers[np.isin(marker.numbers, members)].ravel()
        for marker in model.deck.markers
        if marker.name == "DCOUP3D"
    ]
    if len(members) != 1 or not any(map(len, found)):
        raise InputError(f"{card.place}: ELSET must hold one element, of the type DCOUP3D.")
    reference = int(model.nodes.rows(np.concatenate(found), card.place)[0])
    weights = np.zeros(len(model.mesh.nodes))
    for row in card.rows():
        row.check_length(2, "a node or a set, and a weight")
        weights[model.select_nodes(row.text(0), card, row.place).members] += row.real(1)
    if not weights.sum():
        raise InputError(f"{card.place}: *DISTRIBUTING COUPLING needs nodes with weights.")
    model.note(
        card.place,
        "*DISTRIBUTING COUPLING shares a force by the weights alone, as in CalculiX. Abaqus adds "
        "the moment of the force about the nodes' centre.",
    )
    nodes = np.flatnonzero(weights)
    mean = weights[nodes, None] / weights.sum() * np.eye(3)[:, None]
    _define(model, reference, np.eye(3), _AXES, nodes, mean)
