"""What a name or a number in a deck refers to, given the parts, the instances and the assembly.

Abaqus keeps the names of a part and its instance apart from those of the assembly. From outside,
they are written `Instance.Name`, and that is the key under which they are stored here.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.structure import INSTANCE_STRIDE
from sfem.formats.inp.cards import Card, whole_number
from sfem.formats.mesh_limits import MAX_SET_MEMBERS

_NOT_A_PLAIN_LIST = re.compile(r"[^0-9, \t\n]|[0-9]{16}|[0-9][ \t]+[0-9]")


@dataclass(frozen=True)
class Placement:
    """An instance lies at turn x + shift, where its part lies at x."""

    turn: FloatArray  # [axis, axis]
    shift: FloatArray  # [axis]

    @property
    def is_turned(self) -> bool:
        """Whether its axes differ from the part's."""
        return not np.array_equal(self.turn, np.eye(3))


@dataclass(frozen=True)
class Scopes:
    """The prefixes, each with its dot, of the instances and the assembly. A flat deck has none."""

    instances: Mapping[str, Placement] = field(default_factory=dict)
    assembly: str = ""

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those of the instances, in their order."""
        return tuple(prefix.removesuffix(".") for prefix in self.instances)

    def offset(self, instance: str) -> int:
        """What is added to the numbers of an instance, to keep them apart from the others'."""
        return INSTANCE_STRIDE * self.names.index(instance[:-1]) if instance else 0

    def within(self, card: Card) -> str:
        """The instance to which the card's names and numbers refer, if it is bound to one."""
        return f"{card.option('INSTANCE')}." if card.option("INSTANCE") else card.instance

    def split(self, name: str) -> tuple[str, str]:
        """The instance that a name begins with, if any, and the rest of the name."""
        name = name.upper().removeprefix(self.assembly)
        instance = max((p for p in self.instances if name.startswith(p)), key=len, default="")
        return instance, name.removeprefix(instance)

    def key(self, name: str, card: Card) -> str:
        """The key of a set or surface that the card defines."""
        return card.instance + name

    def find(self, name: str, card: Card, keys: Collection[str], noun: str, place: str) -> str:
        """The key of the set or surface that the card refers to."""
        name = name.upper()
        if name not in keys:
            name = name.removeprefix(self.assembly)
        if instance := self.within(card):
            found = [instance + name.removeprefix(instance)]
        else:  # the assembly's own name comes first
            found = [name] if name in keys else [prefix + name for prefix in self.instances]
        found = [key for key in found if key in keys]
        if len(found) > 1:
            choices = " or ".join(f"'{key}'" for key in found[:4])
            raise InputError(f"{place}: several instances have that {noun}. Write {choices}.")
        if not found:
            raise InputError(f"{place}: there is no {noun} '{name[:40]}'. {suggestion(name, keys)}")
        return found[0]

    def with_short_names(self, sets: Mapping[str, IntArray]) -> dict[str, IntArray]:
        """The sets by key, and those of an instance also by their plain name if that is free."""
        plain = {key: self.split(key)[1] for key in sets}
        counts = Counter(plain.values())
        return {name: sets[key] for key, name in plain.items() if counts[name] == 1} | dict(sets)


@dataclass
class Sets:
    """The named sets of nodes, or of elements, by the deck's own numbers.

    A name that is defined again is added to. Repeated members are kept, as CalculiX keeps them.
    """

    noun: str
    scopes: Scopes
    # A node of the assembly itself, such as a reference point, may have the same number as one
    # of an instance. It is told apart by a minus sign.
    assembly_numbers: set[int] = field(default_factory=set)
    parts: dict[str, list[IntArray]] = field(default_factory=dict)
    listed: dict[str, list[int]] = field(default_factory=dict)  # the members written one by one
    _size: int = 0

    def add(self, key: str, numbers: IntArray, place: str) -> None:
        """Add members to a set, which need not exist yet."""
        self._size += len(numbers)
        if self._size > MAX_SET_MEMBERS:
            raise InputError(
                f"{place}: the {self.noun} sets are past the limit of {MAX_SET_MEMBERS:,} members "
                "in all."
            )
        self.parts.setdefault(key, []).append(numbers)

    def members(self, key: str) -> IntArray:
        """The numbers in a set, with their repeats."""
        if len(self.parts[key]) > 1:
            self.parts[key] = [np.concatenate(self.parts[key])]
        return self.parts[key][0]

    def find(self, name: str, card: Card, place: str) -> str:
        """The key of the set that the card refers to."""
        return self.scopes.find(name, card, self.parts, f"{self.noun} set", place)

    def number(self, text: str, card: Card, place: str) -> int | None:
        """The member that `12` or `Instance.12` stands for. None if the text names a set."""
        if text.isdecimal() and not self.scopes.instances:
            return whole_number(text, place)
        if text.isdecimal():
            return int(self._in_scope(np.array(whole_number(text, place)), card, place))
        instance, label = self.scopes.split(text)
        if not label.isdecimal():
            return None
        if not instance:
            return self.number(label, card, place)
        return self.scopes.offset(instance) + whole_number(label, place)

    def _in_scope(self, numbers: IntArray, card: Card, place: str) -> IntArray:
        """What plain numbers stand for on this card."""
        if not self.scopes.instances:
            return numbers
        if instance := self.scopes.within(card):
            return numbers + self.scopes.offset(instance)
        of_assembly = np.isin(numbers, list(self.assembly_numbers))
        if len(self.scopes.instances) > 1 and not of_assembly.all():
            raise InputError(
                f"{place}: with several instances, say whose {self.noun} is meant, as in "
                f"'{next(iter(self.scopes.instances))}{numbers[~of_assembly].flat[0]}'."
            )
        return np.where(of_assembly, -numbers, numbers)

    def read(self, card: Card, name: str) -> None:
        """*NSET or *ELSET: numbers and other sets, or ranges."""
        key = self.scopes.key(name, card)
        if "GENERATE" in card.parameters:
            self._read_ranges(card, key)
            return
        numbers = []
        text = "\n".join(passage.text for passage in card.passages)
        is_plain = not _NOT_A_PLAIN_LIST.search(text)  # the fast way
        if is_plain and (listed := text.replace(",", " ").split()):
            numbers = self._in_scope(np.array(listed, dtype=np.int64), card, card.place).tolist()
        for row in () if is_plain else card.rows():
            for text in filter(None, row.fields):
                number = self.number(text, card, row.place)
                if number is None:
                    self.add(key, self.members(self.find(text, card, row.place)), row.place)
                else:
                    numbers.append(number)
        self.add(key, np.array(numbers, dtype=np.int64), card.place)
        self.listed.setdefault(key, []).extend(numbers)

    def _read_ranges(self, card: Card, key: str) -> None:
        self.add(key, np.empty(0, dtype=np.int64), card.place)
        for row in card.rows():
            first = row.whole(0)
            last = row.whole(1) if row.text(1) else -1
            step = row.whole(2) if row.text(2) else 1
            if len(row.fields) > 3 or not 0 <= last - first < step * MAX_SET_MEMBERS:
                raise InputError(
                    f"{row.place}: GENERATE takes a first number, a last that is no smaller, and a "
                    "step."
                )
            numbers = self._in_scope(np.arange(first, last + 1, step), card, row.place)
            self.add(key, numbers, row.place)
