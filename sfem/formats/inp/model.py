"""The model that the later passes over a deck fill with sections, equations, supports and loads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.elements import MOST_FACES, Element
from sfem.fem.structure import Structure, label_of
from sfem.formats.element_types import CellBlock, mesh_from_blocks
from sfem.formats.inp.cards import Card
from sfem.formats.inp.definitions import Definitions, unsupported_elements
from sfem.formats.inp.equations import Equations
from sfem.formats.inp.markers import check_no_markers
from sfem.formats.inp.names import Sets
from sfem.formats.inp.steps import Loading
from sfem.formats.numbering import Numbering

_FACE_COUNTS = np.array([len(element.shape.faces) for element in Element])


@dataclass(frozen=True)
class Selection:
    """The nodes, cells or faces that a name stands for, each once."""

    members: IntArray
    repeat_count: int = 0  # how many more the deck lists
    name: str = ""  # the key of the set or the surface, if it is one

    @classmethod
    def of(cls, listed: IntArray, name: str = "") -> "Selection":
        """The selection of indices, or of rows of (cell, local face), that may be repeated."""
        members = np.unique(listed) if listed.ndim == 1 else np.unique(listed, axis=0)
        return cls(members, len(listed) - len(members), name)


class Model:
    """The mesh of a deck, with all its nodes, and what its other cards write into."""

    def __init__(self, deck: Definitions) -> None:
        if deck.markers and not deck.elements:
            raise unsupported_elements(deck.markers[-1].name, deck.markers[-1].place)
        self.deck = deck
        instances = deck.scopes.names
        self._node_numbers = np.concatenate(deck.node_numbers)
        self.nodes = Numbering(self._node_numbers, "node", deck.file, instances)
        blocks = [
            CellBlock(card.kind, self.nodes.rows(card.node_numbers, card.place), card.numbers)
            for card in deck.elements
        ]
        cell_numbers = np.concatenate([np.empty(0, np.int64), *(block.numbers for block in blocks)])
        self.cells = Numbering(cell_numbers, "element", deck.file, instances)
        with_markers = np.concatenate([cell_numbers, *(card.numbers for card in deck.markers)])
        self.elements = Numbering(with_markers, "element", deck.file, instances)

        self.mesh = mesh_from_blocks(np.concatenate(deck.positions), blocks)
        self.bare = replace(
            Structure.bare(self.mesh), cell_numbers=cell_numbers, instances=instances
        )
        self.used_nodes = self.bare.used_nodes()
        self.material_of = np.full(len(cell_numbers), -1)  # [cell]: a place in `deck.materials`
        self.rigid_cells = np.zeros(len(cell_numbers), dtype=bool)
        self.frames: FloatArray | None = None  # [node, own axis, axis]
        self.surfaces: dict[str, list[IntArray]] = {}  # rows of (cell, local face), with repeats
        self.node_surfaces: dict[str, list[IntArray]] = {}
        self.equations = Equations(len(self.used_nodes))
        self.used_data: set[str] = set()  # the places of the cards of NOTED that were needed
        self._notes: dict[str, str] = {}

    @cached_property
    def loading(self) -> Loading:
        """Made once all the equations are known."""
        return Loading(self.equations.row_count, self.bare.pressures.size)

    @cached_property
    def active_nodes(self) -> BoolArray:
        """[node]: those of an element or an equation, once all of those are known."""
        return self.used_nodes | self.equations.linked()[: len(self.used_nodes)]

    @property
    def notes(self) -> tuple[str, ...]:
        """Every warning so far."""
        return (*self.deck.notes, *self._notes.values())

    def note(self, place: str, text: str) -> None:
        """Warn the user, but of the same thing only at the first place."""
        self._notes.setdefault(text, type(text)(f"{place}: {text}"))  # of the same severity

    def select_nodes(self, name: str, card: Card, place: str) -> Selection:
        """The node with this number, or the nodes of the set with this name."""
        return _select(self.deck.node_sets, self.nodes, name, card, place)

    def select_cells(self, name: str, card: Card, place: str) -> Selection:
        """The element with this number, or the elements of the set with this name."""
        sets = self.deck.element_sets
        if self.deck.markers:
            number = sets.number(name, card, place)
            named = sets.members(sets.find(name, card, place)) if number is None else [number]
            check_no_markers(self.deck.markers, np.asarray(named), place)
        return _select(sets, self.cells, name, card, place)

    def faces(self, cells: IntArray, label: str, letter: str, place: str) -> IntArray:
        """Rows of (cell, local face) for a label such as P3, which begins with `letter`."""
        labels = [f"{letter}{face}" for face in range(1, MOST_FACES + 1)]
        if label.upper() not in labels:
            raise InputError(
                f"{place}: '{label[:30]}' is not supported; only the faces {labels[0]} to "
                f"{labels[-1]} are."
            )
        local_face = labels.index(label.upper())
        lacking = cells[_FACE_COUNTS[self.mesh.elements[cells]] <= local_face]
        if len(lacking):
            number = self.bare.cell_number(lacking[0])
            raise InputError(f"{place}: element {number} has no face {label}.")
        return np.column_stack([cells, np.full(len(cells), local_face)])

    def listed_nodes(self, name: str, card: Card, place: str) -> IntArray:
        """As `select_nodes`, but in the order in which the set lists them."""
        selected = self.select_nodes(name, card, place)
        if not selected.name:
            return selected.members
        numbers = self.deck.node_sets.members(selected.name)
        rows = self.nodes.rows(numbers[self.nodes.defines(numbers)], place)
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def one_node(self, card: Card, parameter: str) -> int:
        """The node that a parameter names, by its number or by a set."""
        nodes = self.select_nodes(card.name(parameter), card, card.place).members
        if len(nodes) != 1:
            raise InputError(f"{card.place}: the set '{card.name(parameter)}' must hold one node.")
        return int(nodes[0])

    def surface_faces(self, name: str, card: Card, place: str) -> Selection:
        """The faces of a surface that is made of elements."""
        key = self.deck.scopes.find(name, card, self.surfaces, "element surface", place)
        return Selection.of(np.concatenate(self.surfaces[key]), key)

    def surface_nodes(self, name: str, card: Card, place: str) -> IntArray:
        """The nodes of a surface of either kind."""
        keys = [*self.surfaces, *self.node_surfaces]
        key = self.deck.scopes.find(name, card, keys, "surface", place)
        if key in self.surfaces:
            return np.unique(self.mesh.face_nodes(np.concatenate(self.surfaces[key])))
        return np.unique(np.concatenate(self.node_surfaces[key]))

    def holders(self, nodes: IntArray, dof: int, place: str) -> IntArray:
        """The rows that hold a degree of freedom of some nodes."""
        rows = nodes if 1 <= dof <= 3 else self.equations.rotations_of(nodes)
        if not 1 <= dof <= 6 or (rows < 0).any():
            raise InputError(
                f"{place}: the nodes of a solid have the degrees of freedom 1 to 3 only, and take "
                "no moment. The reference node of a coupling or a rigid body also has 4 to 6."
            )
        return rows

    def frames_at(self, rows: IntArray) -> FloatArray:
        """The own axes [row, own axis, axis]. Rotations have those of their node."""
        frames = np.tile(np.eye(3), (len(rows), 1, 1))
        if self.frames is not None:
            nodes = np.array([self._owner(row) for row in rows.tolist()], dtype=int)
            frames[nodes >= 0] = self.frames[nodes[nodes >= 0]]
        return frames

    def set_frames(self, nodes: IntArray, frames: FloatArray) -> None:
        """Give some nodes axes of their own."""
        if self.frames is None:
            self.frames = np.tile(np.eye(3), (len(self.used_nodes), 1, 1))
        self.frames[nodes] = frames

    def node_label(self, row: int) -> str:
        """What the user calls a node."""
        return label_of(self._node_numbers[row], self.deck.scopes.names)

    def point_name(self, row: int) -> str:
        """A reference point, for a message."""
        owner = self._owner(row)
        if owner < 0:
            return "a rigid body"
        return f"{'' if owner == row else 'the rotation of '}node {self.node_label(owner)}"

    def _owner(self, row: int) -> int:
        """The node of the deck to which a row belongs; -1 if there is none."""
        while row >= len(self.used_nodes):
            row = self.equations.owners[row - len(self.used_nodes)]
        return row


def defined_members(sets: Sets, numbering: Numbering, key: str) -> Selection:
    """The rows of a set's members, without those that the deck does not define."""
    numbers = sets.members(key)
    defined = numbers[numbering.defines(numbers)]  # GENERATE may span gaps
    return Selection.of(numbering.rows(defined, key), key)


def _select(sets: Sets, numbering: Numbering, name: str, card: Card, place: str) -> Selection:
    number = sets.number(name, card, place)
    if number is not None:
        return Selection(numbering.row(number, place))
    key = sets.find(name, card, place)
    selection = defined_members(sets, numbering, key)
    if not len(selection.members):
        raise InputError(f"{place}: the {sets.noun} set '{key}' is empty.")
    return selection
