"""The keywords that join displacements: equations, ties, couplings and rigid bodies.

All are linear, and so hold for small rotations.
"""

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.integration import on_faces
from sfem.fem.locate import locate_on_faces
from sfem.formats.inp.axes import orientation_at
from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.model import Model
from sfem.severity import Remark, Unsafe

_AXES = np.arange(3)
# Of the size of the master's faces:
_TIE_TOLERANCE = 0.025
_LARGEST_OVERHANG = 0.01
_NOTABLE_GAP = 0.025


def read_equation(model: Model, card: Card) -> None:
    """*EQUATION: a count of terms, and then for each a node, a degree of freedom and a factor."""
    rows = card.rows()
    for row in rows:
        row.check_length(1, "the number of the equation's terms")
        wanted = 3 * row.whole(0)
        fields: list[str] = []
        while len(fields) < wanted and (more := next(rows, None)):
            fields += more.fields
        if len(fields) != wanted or not wanted:
            raise InputError(
                f"{row.place}: this equation needs {row.text(0)} terms, each with a node, a degree "
                "of freedom and a factor, with decimal points."
            )
        _add_equation(model, card, Row(row.place, fields))


def _add_equation(model: Model, card: Card, terms: Row) -> None:
    """With sets in place of nodes, there is one equation for each member of the first."""
    columns: list[IntArray] = []
    factors = []
    for start in range(0, len(terms.fields), 3):
        nodes = model.listed_nodes(terms.text(start), card, terms.place)
        if len(nodes) not in (1, len(columns[0]) if columns else len(nodes)):
            raise InputError(
                f"{terms.place}: the set '{terms.text(start)}' must have one node, or as many as "
                "the first term has."
            )
        dof = terms.whole(start + 1)
        factors.append(terms.real(start + 2) * model.frames_at(nodes)[:, (dof - 1) % 3])
        columns.append(model.holders(nodes, dof, terms.place))
    if not np.any(factors[0]):
        raise InputError(f"{terms.place}: the first factor of an equation must not be zero.")
    if sum(len(nodes) > 1 for nodes in columns) > 1:
        model.note(
            terms.place,
            "an equation pairs the nodes of several sets in the order in which they are listed. "
            "Abaqus does so only for sets that are UNSORTED.",
        )
    nodes = np.stack(np.broadcast_arrays(*columns), axis=1)
    first_axes = np.full(len(nodes), (terms.whole(1) - 1) % 3)
    model.equations.add(nodes, np.stack(np.broadcast_arrays(*factors), axis=1), first_axes)


def check_mpc(card: Card) -> None:
    """Only the kinds that make two nodes move alike are linear."""
    for row in card.rows():
        if not row.is_number(0) and row.text(0).upper() not in ("TIE", "PIN"):
            raise InputError(
                f"{row.place}: *MPC of the type {row.text(0)[:20]} is not supported; only TIE and "
                "PIN are."
            )


def read_mpc(model: Model, card: Card) -> None:
    """*MPC: rows of TIE or PIN, and two nodes or two sets."""
    for row in card.rows():
        row.check_length(3, "TIE or PIN, and two nodes")
        for dof in "123":
            terms = [row.text(1), dof, "1", row.text(2), dof, "-1"]
            _add_equation(model, card, Row(row.place, terms))
        pair = np.concatenate([model.listed_nodes(row.text(n), card, row.place) for n in (1, 2)])
        if model.frames is not None and not np.allclose(model.frames[pair], np.eye(3)):
            raise InputError(f"{row.place}: *MPC on nodes with a *TRANSFORM is not supported.")
        if row.text(0).upper() == "TIE" and not model.used_nodes[pair].any():
            raise InputError(f"{row.place}: *MPC between two reference points is not supported.")


def read_tie(model: Model, card: Card) -> None:
    """*TIE: rows of a slave surface and a master surface. Each slave node follows its foot."""
    if card.option("TYPE").replace(" ", "") == "SURFACETOSURFACE":
        model.note(card.place, Remark("a tie joins nodes to faces here, as it does in CalculiX."))
    rows = list(card.rows())
    if not rows:
        raise InputError(f"{card.place}: *TIE needs a line with its two surfaces.")
    for row in rows:
        row.check_length(2, "a slave and a master surface")
        master = model.surface_faces(row.text(1), card, row.place).members
        slaves = model.surface_nodes(row.text(0), card, row.place)
        slaves = np.setdiff1d(slaves, model.mesh.face_nodes(master))  # which are joined already
        if len(slaves):
            _tie(model, card, row, slaves, master)


def _tie(model: Model, card: Card, row: Row, slaves: IntArray, master: IntArray) -> None:
    mesh = model.mesh
    areas = np.concatenate([points.area.sum(axis=0) for points in on_faces(mesh, master)])
    size = float(np.sqrt(areas.real).mean())
    tolerance = card.real("POSITIONTOLERANCE") or _TIE_TOLERANCE * size
    feet = locate_on_faces(mesh, master, mesh.nodes[slaves], tolerance)
    is_tied = (feet.gap <= tolerance) & (feet.overhang <= _LARGEST_OVERHANG * size)
    if not is_tied.any():
        raise InputError(
            f"{row.place}: no node of '{row.text(0)}' lies within {tolerance:.3g} of "
            f"'{row.text(1)}', so nothing is tied. Check the surfaces, or raise POSITION TOLERANCE."
        )
    if not is_tied.all():
        model.note(
            row.place,
            f"{(~is_tied).sum()} of the {len(slaves)} nodes of '{row.text(0)}', such as "
            f"{model.node_label(slaves[~is_tied][0])}, are not tied. They lie beside "
            f"'{row.text(1)}', or more than {tolerance:.3g} from it.",
        )
    slaves = slaves[is_tied]
    masters = mesh.cells[feet.cells[is_tied]]
    weights = np.where(np.abs(feet.weights) > 1e-10, feet.weights, 0)[is_tied]
    is_moved = card.option("ADJUST") != "NO"
    if (gap := feet.gap[is_tied].max()) > _NOTABLE_GAP * size:
        effect = "They are moved onto it." if is_moved else "The tie resists turning across it."
        model.note(row.place, f"tied nodes lie up to {gap:.3g} from '{row.text(1)}'. {effect}")
    if is_moved:
        mesh.nodes[slaves] = np.einsum("sn,sni->si", weights, mesh.nodes[masters])

    nodes = np.column_stack([slaves, masters])
    factors = np.column_stack([np.ones(len(slaves)), -weights])
    for axis in _AXES:
        along = np.multiply.outer(factors, np.eye(3)[axis])
        model.equations.add(nodes, along, np.full(len(nodes), axis), gives_way=True)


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
