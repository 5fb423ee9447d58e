"""The last pass over a deck: the supports and loads of its steps.

Where a deck says something twice, what is said of CalculiX was found by running version 2.20.
"""

import re

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.elements import MOST_FACES
from sfem.fem.steps import Kind
from sfem.fem.volume_loads import BodyLoad
from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.materials import density_of
from sfem.formats.inp.model import Model, Selection
from sfem.formats.inp.steps import BodyEntry, Ledger
from sfem.severity import Unsafe

# The degrees of freedom that each of Abaqus's named supports holds.
NAMED_SUPPORTS = {
    "ENCASTRE": (1, 2, 3, 4, 5, 6),
    "PINNED": (1, 2, 3),
    "XSYMM": (1, 5, 6),
    "YSYMM": (2, 4, 6),
    "ZSYMM": (3, 4, 5),
}
_LOAD_LABELS = {"DLOAD": re.compile(r"P\d?|GRAV|CENTRIF"), "DSLOAD": re.compile("P")}
_USUAL_DENSITIES = (1e-11, 2.5e-8)  # tonnes/mm^3, from foam to osmium
_LEAST_GRAVITY = 100.0  # mm/s^2


def read_step(model: Model, card: Card) -> None:
    """*STEP. It may change the supports from before it, but should not contradict itself."""
    model.loading.name = card.parameters.get("NAME", "")
    model.loading.displacements.close()


def read_end_step(model: Model, card: Card) -> None:
    """*END STEP."""
    model.loading.end_step()


def _renews(model: Model, card: Card, family: str, has_earlier: bool) -> bool:
    """Whether OP=NEW drops what came before the step. It does only on the family's first card."""
    if not card.in_step:
        return False
    is_first = family not in model.loading.begun
    model.loading.begun.add(family)
    if card.option("OP") == "NEW" and has_earlier and not is_first:
        model.note(
            card.place,
            f"OP=NEW counts only on the first {family} of the step, as in CalculiX. What was "
            "given before the step stays.",
        )
    return card.option("OP") == "NEW" and is_first


def _renew(model: Model, card: Card, ledger: Ledger) -> None:
    has_earlier = not ledger.given[ledger.earlier.places].all()
    if _renews(model, card, card.written, has_earlier):
        ledger.forget_earlier()


def read_boundary(model: Model, card: Card) -> None:
    """*BOUNDARY: rows of nodes, a first and a last degree of freedom, and a displacement.

    With FIXED, they stay where the step before has left them.
    """
    loading = model.loading
    ledger = loading.displacements
    _renew(model, card, ledger)
    is_frozen = "FIXED" in card.parameters
    for row in card.rows():
        row.check_length(4, "a node or a set, two degrees of freedom and a displacement")
        selected = model.select_nodes(row.text(0), card, row.place)
        displacement = 0.0 if is_frozen else row.real(3)
        places = _held_places(model, row, selected.members)
        if not model.active_nodes[selected.members].any():
            model.note(row.place, "a support holds only nodes of no element, and has no effect.")
        if (ledger.given[places] & (ledger.values[places] != displacement)).any():
            model.note(
                row.place,
                "a degree of freedom is given two displacements. The last is used, as in CalculiX.",
            )
        ledger.give(places, displacement, loading.source("displacement", selected.name))
        loading.frozen[places] = is_frozen and bool(loading.steps)


def _held_places(model: Model, row: Row, nodes: IntArray) -> IntArray:
    """Rotations may be held at zero on any node. That has an effect only on a reference node."""
    dofs: range | tuple[int, ...] | None = NAMED_SUPPORTS.get(row.text(1).upper())
    if dofs is None:
        first = row.whole(1)
        last = row.whole(2) if row.text(2) else first
        if not 1 <= first <= last <= 6:
            raise InputError(f"{row.place}: solids have the degrees of freedom 1 to 3 only.")
        dofs = range(first, last + 1)
    turning = nodes
    if max(dofs) > 3 and not row.real(3):
        turning = nodes[model.equations.rotations_of(nodes) >= 0]
    holders = [model.holders(nodes if dof <= 3 else turning, dof, row.place) for dof in dofs]
    return np.concatenate(
        [3 * rows + (dof - 1) % 3 for dof, rows in zip(dofs, holders, strict=True)]
    )


def read_cload(model: Model, card: Card) -> None:
    """*CLOAD: rows of nodes, a degree of freedom and the force or the moment on each."""
    _renew(model, card, model.loading.forces)
    for row in card.rows():
        row.check_length(3, "a node or a set, a direction and a force")
        nodes = model.select_nodes(row.text(0), card, row.place)
        dof = row.whole(1)
        if not row.text(2):
            raise InputError(f"{row.place}: a point load needs a direction and a force.")
        holders = model.holders(nodes.members, dof, row.place)
        if not model.active_nodes[nodes.members].all():
            raise InputError(
                f"{row.place}: a point load acts on a node of no element, such as a reference "
                "point that is coupled to nothing. Couple it, or load nodes of the solid."
            )
        _note_repeats(model, row, nodes)
        source = model.loading.source("force", nodes.name)
        model.loading.forces.give(3 * holders + (dof - 1) % 3, row.real(2), source)


def check_load_labels(card: Card) -> None:
    """Refuse the kinds of distributed load that are not read."""
    labels = {row.text(1).upper(): row.place for row in reversed(list(card.rows()))}
    refused = [label for label in labels if not _LOAD_LABELS[card.keyword].fullmatch(label)]
    if refused:
        listed = " or ".join(f"'{label[:30]}'" for label in refused[:6])
        raise InputError(
            f"{labels[refused[0]]}: the load {listed} is not supported; only pressures are, and "
            "under *DLOAD also GRAV and CENTRIF."
        )


def read_dload(model: Model, card: Card) -> None:
    """*DLOAD or *DSLOAD: rows of elements or a surface, a label, and the numbers of the load."""
    _renew_distributed(model, card)
    for row in card.rows():
        label = row.text(1).upper()
        if label == "P":
            faces = model.surface_faces(row.text(0), card, row.place)
            _press(model, card, row, faces, faces.members)
        elif label in ("GRAV", "CENTRIF"):
            _add_body_load(model, card, row)
        else:
            cells = model.select_cells(row.text(0), card, row.place)
            _press(model, card, row, cells, model.faces(cells.members, label, "P", row.place))


def _renew_distributed(model: Model, card: Card) -> None:
    loading = model.loading
    earlier = set(loading.pressures.earlier.sources.tolist())
    earlier |= {entry.source for entry in loading.body_loads if loading.is_earlier(entry.source)}
    if not _renews(model, card, "*DLOAD or *DSLOAD", bool(earlier)):
        return
    if any(loading.keyword_of[source] != card.keyword for source in earlier):
        model.note(
            card.place,
            Unsafe(
                "OP=NEW removes the earlier loads of both *DLOAD and *DSLOAD, as in CalculiX. "
                f"Abaqus removes only those of {card.written}. List again any that should stay."
            ),
        )
    loading.pressures.forget_earlier()
    loading.body_loads = [entry for entry in loading.body_loads if entry.source not in earlier]


def _source(model: Model, card: Card, kind: Kind, loaded: Selection) -> int:
    source = model.loading.source(kind, loaded.name)
    model.loading.keyword_of[source] = card.keyword
    return source


def _press(model: Model, card: Card, row: Row, loaded: Selection, faces: IntArray) -> None:
    row.check_length(3, "an element, a set or a surface, a label and a pressure")
    if not row.text(2):
        raise InputError(f"{row.place}: the pressure has no value.")
    ledger = model.loading.pressures
    places = MOST_FACES * faces[:, 0] + faces[:, 1]
    if (ledger.given[places] & (ledger.values[places] != 0)).any():
        model.note(row.place, "a face is given a second pressure. They add up, as in CalculiX.")
    ledger.give(places, row.real(2), _source(model, card, "pressure", loaded))
    _note_repeats(model, row, loaded)


def _add_body_load(model: Model, card: Card, row: Row) -> None:
    """GRAV takes g and its direction. CENTRIF takes omega^2, a point of the axis and the axis."""
    loading = model.loading
    loaded = Selection(np.arange(len(model.mesh.cells)))  # in Abaqus, no name means all
    if row.text(0):
        loaded = model.select_cells(row.text(0), card, row.place)
    kind: Kind = "gravity" if row.text(1).upper() == "GRAV" else "rotation"
    centre = None
    if kind == "gravity":
        row.check_length(6, "elements, GRAV, g and its direction")
        direction = row.direction(row.vector(3))
        if 0 < abs(row.real(2)) < _LEAST_GRAVITY:
            model.note(row.place, Unsafe(f"g = {row.real(2):g} looks like m/s², but is in mm/s²."))
    else:
        row.check_length(9, "elements, CENTRIF, omega squared, a point and a direction")
        direction = row.direction(row.vector(6))
        centre = row.vector(3) - direction * (row.vector(3) @ direction)

    axis = np.round(direction if centre is None else np.r_[direction, centre], 8)
    identity = (kind, loaded.name or row.text(0), tuple(axis.flat))
    loading.body_loads = [
        entry
        for entry in loading.body_loads
        if entry.identity != identity or not loading.is_earlier(entry.source)
    ]
    if any(
        entry.identity[0] == kind
        and loading.is_earlier(entry.source)
        and np.isin(loaded.members, entry.load.cells).any()
        for entry in loading.body_loads
    ):
        model.note(
            row.place,
            f"this {kind} adds to that of an earlier step, which has another set or direction, as "
            "in CalculiX. To replace it, write OP=NEW.",
        )
    source = _source(model, card, kind, loaded)
    densities = _densities(model, row, loaded.members)
    for density in np.unique(densities).tolist():
        cells = loaded.members[densities == density]
        load = BodyLoad(cells, density * row.real(2), direction, centre)
        loading.body_loads.append(BodyEntry(identity, source, load))
    _note_repeats(model, row, loaded)


def _densities(model: Model, row: Row, cells: IntArray) -> FloatArray:
    densities = np.zeros(len(cells))
    for index in np.unique(model.material_of[cells]).tolist():
        is_alike = model.material_of[cells] == index
        card = model.deck.materials[index].others.get("DENSITY") if index >= 0 else None
        if card is None:
            raise InputError(
                f"{row.place}: {row.text(1).upper()} needs a material with *DENSITY, which element "
                f"{model.bare.cell_number(cells[is_alike][0])} does not have."
            )
        model.used_data.add(card.place)
        densities[is_alike] = density = density_of(card)
        if density and not _USUAL_DENSITIES[0] <= density <= _USUAL_DENSITIES[1]:
            model.note(
                card.place,
                Unsafe(
                    f"a density of {density:g} looks as if it were in other units. With N and mm "
                    "it is in tonnes/mm³, such as 7.85e-9 for steel."
                ),
            )
    return densities


def read_initial_conditions(model: Model, card: Card) -> None:
    """*INITIAL CONDITIONS: rows of nodes and the temperature at which they are free of strain."""
    card.name("TYPE")
    for row in card.rows():
        nodes = _heated_nodes(model, card, row).members
        model.loading.initial_temperature[nodes] = row.real(1)


def read_temperature(model: Model, card: Card) -> None:
    """*TEMPERATURE: rows of nodes and their temperature. The last that a node is given holds."""
    ledger = model.loading.temperatures
    _renew(model, card, ledger)
    for row in card.rows():
        nodes = _heated_nodes(model, card, row)
        ledger.give(nodes.members, row.real(1), model.loading.source("temperature", nodes.name))


def _heated_nodes(model: Model, card: Card, row: Row) -> Selection:
    row.check_length(2, "a node or a set, and a temperature")
    if not row.text(1):
        raise InputError(f"{row.place}: the temperature has no value.")
    return model.select_nodes(row.text(0), card, row.place)


def _note_repeats(model: Model, row: Row, loaded: Selection) -> None:
    if loaded.repeat_count:
        model.note(
            row.place,
            Unsafe(
                f"'{row.text(0).upper()}' lists a member more than once. It is loaded once, as in "
                "Abaqus; CalculiX loads it each time that it is listed. Remove the repeats."
            ),
        )
