"""The line and surface elements that gmsh writes into a deck, to mark its physical groups.

Without a section they have no stiffness. A deck that gives them one, or loads them, is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import IntArray
from sfem.errors import InputError
from sfem.fem.structure import INSTANCE_STRIDE
from sfem.formats.mesh_markers import MarkerBlock
from sfem.formats.numbering import Numbering


@dataclass(frozen=True)
class MarkerType:
    """The shape of a line or a surface element."""

    node_count: int
    corner_count: int


MARKER_TYPES = {
    "T3D2": MarkerType(2, 2),
    "T3D3": MarkerType(3, 2),
    "CPS3": MarkerType(3, 3),
    "CPS4": MarkerType(4, 4),
    "CPS6": MarkerType(6, 3),
    "CPS8": MarkerType(8, 4),
    "M3D9": MarkerType(9, 4),
    "DCOUP3D": MarkerType(1, 1),  # marks the reference node of a *DISTRIBUTING COUPLING
}


@dataclass(frozen=True)
class MarkerCard:
    """The elements of one *ELEMENT card, of a type in MARKER_TYPES."""

    name: str
    numbers: IntArray  # [element]
    node_numbers: IntArray  # [element, node]
    place: str


def marker_blocks(
    cards: Sequence[MarkerCard], members: IntArray, nodes: Numbering
) -> list[MarkerBlock]:
    """Those of a set's `members` that are markers."""
    blocks = []
    for card in cards:
        chosen = card.node_numbers[np.isin(card.numbers, members)]
        if len(chosen):
            corner_count = MARKER_TYPES[card.name].corner_count
            blocks.append(MarkerBlock(nodes.rows(chosen, card.place), corner_count))
    return blocks


def check_no_markers(cards: Sequence[MarkerCard], members: IntArray, place: str) -> None:
    """Refuse a section, a surface or a load on `members` if one of them is a marker."""
    for card in cards:
        found = card.numbers[np.isin(card.numbers, members)]
        if len(found):
            raise InputError(
                f"{place}: element {found[0] % INSTANCE_STRIDE} is a {card.name}, which can have "
                "no section, face or load. Name solid elements here, or load the group by "
                "[pressures] in a deck."
            )
