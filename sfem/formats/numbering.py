"""The numbers that a mesh file gives to its nodes or elements, which may have gaps."""

import numpy as np

from sfem.arrays import BoolArray, IntArray
from sfem.errors import InputError
from sfem.fem.structure import label_of


class Numbering:
    """From a file's numbers to rows of the arrays.

    >>> Numbering(np.array([30, 7, 12]), "node", "a.inp").rows(np.array([7, 30]), "a.inp")
    array([1, 0])
    """

    def __init__(
        self, numbers: IntArray, noun: str, file: str, instances: tuple[str, ...] = ()
    ) -> None:
        if not len(numbers):
            raise InputError(f"{file} has no {noun}s. Mesh the model, and save it again.")
        self.noun = noun
        self._instances = instances
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        repeated = self._sorted[1:][np.diff(self._sorted) == 0]
        if len(repeated):
            label = label_of(repeated[0], instances)
            raise InputError(f"{file}: {noun} {label} is defined twice. Renumber one.")
        self._has_gaps = self._sorted[-1] - self._sorted[0] >= len(numbers)

    def _nearest(self, numbers: IntArray) -> IntArray:
        if self._has_gaps:
            ranks = np.searchsorted(self._sorted, numbers)
        else:
            ranks = numbers - self._sorted[0]
        return np.minimum(np.maximum(ranks, 0), len(self._sorted) - 1)

    def defines(self, numbers: IntArray) -> BoolArray:
        """Which of the numbers the file defines."""
        return self._sorted[self._nearest(numbers)] == numbers

    def row(self, number: int, place: str) -> IntArray:
        """`rows` for one number. It is faster, for decks that load their nodes line by line."""
        rank = self._sorted.searchsorted(number)
        if rank < len(self._sorted) and self._sorted[rank] == number:
            return self._order[rank : rank + 1]
        return self.rows(np.array([number]), place)

    def rows(self, numbers: IntArray, place: str) -> IntArray:
        """The row of each number. One that is not defined is an error at `place`."""
        ranks = self._nearest(numbers)
        defined = self._sorted[ranks] == numbers
        if not defined.all():
            label = label_of(numbers[~defined][0], self._instances)
            raise InputError(
                f"{place}: {self.noun} {label} is not defined. Correct the number, "
                "or save the whole model again."
            )
        return self._order[ranks]
