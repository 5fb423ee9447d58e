"""The nodes, elements and sets of a CalculiX or Abaqus deck, by the deck's own numbers."""

import io
import warnings
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.elements import WEDGE_AS_BRICK, Element
from sfem.formats.inp_cards import Card, real, whole
from sfem.formats.inp_writer import TYPES

_ELEMENTS = {name: element for element, name in TYPES.items()}
_LARGEST_SET = 50_000_000


def read_nodes(card: Card) -> tuple[IntArray, FloatArray]:
    try:
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(io.StringIO(card.text), delimiter=",", ndmin=2, comments=None)
        if table.shape[1] == 4 and (np.abs(table) < 1e15).all() and not (table[:, 0] % 1).any():
            return table[:, 0].astype(np.int64), table[:, 1:]
    except (ValueError, UserWarning):
        pass  # the slow way below copes, or finds the line
    numbers, positions = [], []
    for place, fields in card.rows():
        if len(fields) not in (2, 3, 4, 7):  # seven has a normal, which only shells use
            raise InputError(f"{place}: a node needs its number and x, y, z, with decimal points.")
        numbers.append(whole(fields[0], place))
        positions.append([real(text, place) for text in [*fields[1:], "", ""][:3]])
    return np.array(numbers, dtype=np.int64), np.reshape(positions, (-1, 3))


def read_elements(card: Card) -> tuple[Element, IntArray, IntArray]:
    """The type, the numbers, and the nodes [element, 20]."""
    name = card.name("TYPE")
    if name not in _ELEMENTS:
        raise InputError(
            f"{card.place}: elements of type {name} are not supported. Mesh with "
            f"{', '.join(_ELEMENTS)} only."
        )
    element = _ELEMENTS[name]
    width, place = 16 if element == Element.WEDGE else 21, card.place
    entries: list[str] = []
    for place, fields in card.rows():
        if len(entries) % width + len(fields) > width:
            raise InputError(
                f"{place}: this or the element before it does not have the {width - 1} nodes of "
                f"a {name}."
            )
        joined = "".join(fields)
        if not (joined.isascii() and joined.isdecimal() and all(fields)) or len(joined) > 15 * len(
            fields
        ):
            for text in fields:
                whole(text, place)
        entries += fields
    if len(entries) % width:
        raise InputError(
            f"{place}: the last {name} lacks some of its {width - 1} nodes. The file may be "
            "truncated."
        )
    try:
        table = np.array(entries, dtype=np.int64).reshape(-1, width)
    except OverflowError:
        raise InputError(f"{card.place}: an element or node number is too large.") from None
    return (
        element,
        table[:, 0],
        table[:, 1:][:, WEDGE_AS_BRICK if element == Element.WEDGE else slice(None)],
    )


@dataclass
class Sets:
    """Named sets of nodes, or of elements. Those of an Abaqus part carry the part's prefix."""

    noun: str
    members: dict[str, list[IntArray]] = field(default_factory=dict)
    _size: int = 0

    def add(self, name: str, numbers: IntArray, place: str) -> None:
        self._size += len(numbers)
        if self._size > _LARGEST_SET:
            raise InputError(
                f"{place}: the {self.noun} sets are past the limit of {_LARGEST_SET:,} members "
                "in all."
            )
        self.members.setdefault(name, []).append(numbers)

    def named(self, name: str, place: str) -> IntArray:
        if name not in self.members:
            raise InputError(
                f"{place}: there is no {self.noun} set '{name[:40]}'. "
                f"{suggestion(name, self.members)}"
            )
        if len(parts := self.members[name]) > 1 or not (np.diff(parts[0]) > 0).all():
            self.members[name] = [np.unique(np.concatenate(parts))]
        return self.members[name][0]

    def read(self, card: Card, name: str, scope: str) -> None:
        numbers: list[int] = []
        for place, fields in card.rows():
            if "GENERATE" not in card.parameters:
                numbers += [whole(text, place) for text in fields if text.isdecimal()]
                for other in [text for text in fields if text and not text.isdecimal()]:
                    self.add(name, self.named(scope + other.upper(), place), place)
                continue
            first, last, step = (whole(text or "1", place) for text in [*fields, "", ""][:3])
            if (
                len(fields) not in (2, 3)
                or not step
                or not 0 <= (last - first) / step < _LARGEST_SET
            ):
                raise InputError(
                    f"{place}: GENERATE takes a first number, a last that is no smaller, and a "
                    "step."
                )
            self.add(name, np.arange(first, last + 1, step), place)
        self.add(name, np.array(numbers, dtype=np.int64), card.place)


class Numbering:
    """From the deck's numbers to places in the arrays."""

    def __init__(self, numbers: IntArray, noun: str, file: str) -> None:
        self.noun, self._order = noun, np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        if not len(numbers):
            raise InputError(f"{file} has no {noun}s. The file may be truncated.")
        if (twice := self._sorted[1:][np.diff(self._sorted) == 0]).size:
            raise InputError(f"{file}: {noun} {twice[0]} is defined twice. Renumber one.")

    def find(self, numbers: IntArray, place: str | None) -> IntArray:
        """A number that is not defined is an error at `place`; with None it is left out."""
        at = np.searchsorted(self._sorted, numbers).clip(max=len(self._sorted) - 1)
        known = self._sorted[at] == numbers
        if place is None:
            return self._order[at[known]]
        if not known.all():
            raise InputError(
                f"{place}: {self.noun} {numbers[~known][0]} is not defined. The file may be "
                "truncated."
            )
        return self._order[at]
