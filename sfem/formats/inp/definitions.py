"""The first pass over a deck: its nodes, elements, sets and materials, by its own numbers."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.elements import Element
from sfem.formats.element_types import SOLIDS_BY_ABAQUS_NAME
from sfem.formats.inp.cards import Card, Row, whole_number
from sfem.formats.inp.markers import MARKER_TYPES, MarkerCard
from sfem.formats.inp.materials import MaterialCard, elasticity_of
from sfem.formats.inp.names import Scopes, Sets

_STAND_INS = {"C3D8R": "C3D8I", "C3D10M": "C3D10", "C3D10HS": "C3D10", "C3D10I": "C3D10"}


@dataclass(frozen=True)
class ElementCard:
    """The elements of one *ELEMENT card."""

    kind: Element
    numbers: IntArray  # [element]
    node_numbers: IntArray  # [element, node]
    place: str


class Definitions:
    """Everything that other cards refer to. Each `read_` function below adds one card to it."""

    def __init__(self, file: str, scopes: Scopes) -> None:
        self.file = file
        self.scopes = scopes
        self.node_numbers: list[IntArray] = [np.empty(0, dtype=np.int64)]
        self.positions: list[FloatArray] = [np.empty((0, 3))]
        self.elements: list[ElementCard] = []
        self.markers: list[MarkerCard] = []
        self.node_sets = Sets("node", scopes)
        self.element_sets = Sets("element", scopes)
        self.materials: list[MaterialCard] = []
        self.orientations: dict[str, Card] = {}
        self.notes: list[str] = []

    def is_in_assembly(self, card: Card) -> bool:
        """Whether the card stands outside the parts, in a deck that has any."""
        return bool(self.scopes.instances) and not card.instance


def read_node(deck: Definitions, card: Card) -> None:
    """*NODE: rows of a number and x, y, z."""
    numbers, positions = _plain_node_table(card) or _node_rows(card)
    if deck.is_in_assembly(card):
        deck.node_sets.assembly_numbers |= set(numbers.tolist())
        numbers = -numbers
    elif card.instance:
        placement = deck.scopes.instances[card.instance]
        numbers = numbers + deck.scopes.offset(card.instance)
        positions = positions @ placement.turn.T + placement.shift
    deck.node_numbers.append(numbers)
    deck.positions.append(positions)
    if "NSET" in card.parameters:
        deck.node_sets.add(deck.scopes.key(card.name("NSET"), card), numbers, card.place)


def _plain_table(card: Card, kind: type[np.number[Any]]) -> NDArray[Any] | None:
    """The fast way, for equally many plain numbers on every line. None for anything else."""
    text = "\n".join(passage.text for passage in card.passages)
    try:
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(io.StringIO(text), kind, delimiter=",", ndmin=2, comments=None)
    except (ValueError, OverflowError, Warning):
        return None


def _plain_node_table(card: Card) -> tuple[IntArray, FloatArray] | None:
    table = _plain_table(card, np.float64)
    if table is None or table.shape[1] != 4 or not (np.abs(table) < 1e15).all():
        return None
    numbers = table[:, 0]
    if (numbers % 1).any() or (numbers < 0).any():
        return None
    return numbers.astype(np.int64), table[:, 1:]


def _node_rows(card: Card) -> tuple[IntArray, FloatArray]:
    numbers = []
    positions = []
    for row in card.rows():
        # Seven fields end in a normal, which only shells use. Without a point, they are x, y, z
        # with decimal commas.
        has_normal = len(row.fields) == 7 and any("." in text for text in row.fields)
        if len(row.fields) not in (2, 3, 4) and not has_normal:
            raise InputError(
                f"{row.place}: a node needs its number and x, y, z, with decimal points."
            )
        numbers.append(row.whole(0))
        positions.append([row.real(1), row.real(2), row.real(3)])
    return np.array(numbers, dtype=np.int64), np.reshape(positions, (-1, 3))


def check_element(card: Card) -> None:
    """Refuse a type that is neither a solid of ours nor a mere mark."""
    name = card.name("TYPE")
    if name not in SOLIDS_BY_ABAQUS_NAME and name not in MARKER_TYPES:
        raise unsupported_elements(name, card.place)


def read_element(deck: Definitions, card: Card) -> None:
    """*ELEMENT: for each element its number and its nodes, over as many lines as it needs."""
    name = card.name("TYPE")
    offset = deck.scopes.offset(card.instance)
    if deck.is_in_assembly(card):
        raise InputError(
            f"{card.place}: elements of the assembly are not supported. Move them into the part."
        )
    if name in MARKER_TYPES:
        table = _element_table(card, name, MARKER_TYPES[name].node_count) + offset
        deck.markers.append(MarkerCard(name, table[:, 0], table[:, 1:], card.place))
    else:
        kind = SOLIDS_BY_ABAQUS_NAME[name]
        table = _element_table(card, name, kind.shape.node_count) + offset
        deck.elements.append(ElementCard(kind, table[:, 0], table[:, 1:], card.place))
    if "ELSET" in card.parameters:
        deck.element_sets.add(deck.scopes.key(card.name("ELSET"), card), table[:, 0], card.place)


def unsupported_elements(name: str, place: str) -> InputError:
    """The refusal of a model that is made of elements of this type."""
    advice = f"Mesh with {', '.join(SOLIDS_BY_ABAQUS_NAME)} only."
    if name in _STAND_INS:
        advice = f"Write TYPE={_STAND_INS[name]}, which has the same nodes."
    return InputError(f"{place}: elements of type {name[:40]} are not supported. {advice}")


def _element_table(card: Card, name: str, node_count: int) -> IntArray:
    width = 1 + node_count
    table = _plain_table(card, np.int64)
    if table is not None and table.shape[1] == width and 0 <= table.min() <= table.max() < 1e15:
        return table
    entries: list[str] = []
    place = card.place
    for row in card.rows():
        place = row.place
        if len(entries) % width + len(row.fields) > width:
            raise InputError(
                f"{place}: this or the element before it does not have the {node_count} nodes of "
                f"a {name}."
            )
        _check_whole_numbers(row)
        entries += row.fields
    if len(entries) % width:
        raise InputError(
            f"{place}: the last {name} lacks some of its {node_count} nodes. The file "
            "may be truncated."
        )
    try:
        return np.array(entries, dtype=np.int64).reshape(-1, width)
    except OverflowError:
        raise InputError(f"{card.place}: an element or node number is too large.") from None


def _check_whole_numbers(row: Row) -> None:
    """Look at the whole line first, which is much faster than a look at each field."""
    digits = "".join(row.fields)
    is_short = len(digits) <= 15 * len(row.fields)
    if not (digits.isascii() and digits.isdecimal() and all(row.fields) and is_short):
        for text in row.fields:
            whole_number(text, row.place)


def read_nset(deck: Definitions, card: Card) -> None:
    """*NSET."""
    deck.node_sets.read(card, card.name("NSET"))


def read_elset(deck: Definitions, card: Card) -> None:
    """*ELSET."""
    deck.element_sets.read(card, card.name("ELSET"))


def read_material(deck: Definitions, card: Card) -> None:
    """*MATERIAL: begins the material that the next cards describe."""
    deck.materials.append(MaterialCard(card.name("NAME"), card.place))


def check_elastic(card: Card) -> None:
    """Refuse constants that are not one isotropic pair."""
    elasticity_of(card)


def read_elastic(deck: Definitions, card: Card) -> None:
    """*ELASTIC."""
    if not deck.materials:
        raise InputError(f"{card.place}: *ELASTIC must follow *MATERIAL.")
    if len(next(card.rows()).fields) == 1:
        deck.notes.append(f"{card.place}: *ELASTIC gives no Poisson's ratio, so it is zero.")
    material = deck.materials[-1]
    if material.elasticity is not None:
        _note_second(deck, card)
    material.elasticity = elasticity_of(card)


def keep_for_material(deck: Definitions, card: Card) -> None:
    """*DENSITY or *EXPANSION, which is read if a load needs it."""
    if deck.materials:
        if card.keyword in deck.materials[-1].others:
            _note_second(deck, card)
        deck.materials[-1].others[card.keyword] = card


def _note_second(deck: Definitions, card: Card) -> None:
    deck.notes.append(
        f"{card.place}: the material '{deck.materials[-1].name}' has a second {card.written}, "
        "which is used."
    )


def keep_orientation(deck: Definitions, card: Card) -> None:
    """*ORIENTATION, which is read if a coupling needs it."""
    deck.orientations[card.option("NAME")] = card
