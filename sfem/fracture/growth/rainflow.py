"""Rainflow counting of a history that repeats without end."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.compiled import kernel
from sfem.errors import InputError
from sfem.fracture.growth.spectra import Cycles


def counted(history: FloatArray) -> Cycles:
    """The cycles in one pass. Starting from the highest peak closes every one of them.

    >>> counted(np.array([0.0, 100, 20, 70])).ranges.tolist()
    [50.0, 100.0]
    """
    ranges, means = _closed_cycles(history, int(history.argmax()))
    if not len(ranges):
        raise InputError("the stress never changes, so there is no cycle to count.")
    return Cycles(ranges, np.ones(len(ranges)), means).condensed()


@kernel
def _closed_cycles(history: FloatArray, start: int) -> tuple[FloatArray, FloatArray]:
    """Ranges and means, by the three-point rule on a stack of the turning points so far."""
    length = len(history)
    ranges = np.empty(length // 2 + 1)
    means = np.empty(length // 2 + 1)
    stack = np.empty(length + 1)
    stack[0] = history[start]
    top = 0
    cycles = 0
    for step in range(start + 1, start + length + 1):
        value = history[step if step < length else step - length]
        if value == stack[top]:
            continue
        turns = top == 0 or (value > stack[top]) != (stack[top] > stack[top - 1])
        if turns:
            top += 1
        stack[top] = value
        while top >= 2 and abs(value - stack[top - 1]) >= abs(stack[top - 1] - stack[top - 2]):
            ranges[cycles] = abs(stack[top - 1] - stack[top - 2])
            means[cycles] = (stack[top - 1] + stack[top - 2]) / 2
            cycles += 1
            top -= 2
            stack[top] = value
    return ranges[:cycles], means[:cycles]
