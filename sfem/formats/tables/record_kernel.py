"""The compiled loop that takes one column of plain numbers from the lines of a text."""

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import FloatArray
from sfem.compiled import scalar_kernel

Bytes = NDArray[np.uint8]
BLANK = np.inf  # in place of the number of an empty line
_LINE_END, _TAB, _SPACE, _QUOTE, _HASH = b'\n\t "#'
_PLUS, _MINUS, _POINT, _ZERO, _E, _SMALL_E = b"+-.0Ee"
_MOST_DIGITS = 18
_POWERS = 10.0 ** np.arange(60)


@scalar_kernel
def scan(
    text: Bytes, separator: int, run: int, mark: int, places: tuple[int, int, int], labelled: bool
) -> tuple[FloatArray, FloatArray]:
    """The number and the time [line] in each line. The text ends with a line end.

    `places` are those of the number, of the time, and the count of cells. Cells end at the
    `separator`, or at a `run` of so many spaces. The number is NaN unless the line is a plain row
    of data, whose first cell starts as a number does unless the rows are `labelled`.
    """
    column, clock, width = places
    numbers = np.full(np.count_nonzero(text == _LINE_END), np.nan)
    times = numbers.copy()
    at = 0
    for line in range(len(numbers)):
        while text[at] == _SPACE:
            at += 1
        if text[at] == _LINE_END:
            numbers[line] = BLANK
            at += 1
            continue
        first = text[at + 1] if text[at] == _QUOTE else text[at]
        is_plain = _starts_as_number(first, mark) or (labelled and first != _HASH)
        cell = 0
        while True:
            stop = _end_of_cell(text, at, separator, run)
            if cell == column:
                numbers[line] = _number(text, at, stop, mark)
            elif cell == clock:
                times[line] = _number(text, at, stop, mark if mark > 0 else _POINT)
            elif cell >= width and stop > at:
                is_plain = False
            cell += 1
            at = stop + (text[stop] != _LINE_END)
            while text[at] == _SPACE:
                at += 1
            if text[at] == _LINE_END:
                break
        if not is_plain or (run > 0 and cell < width):
            numbers[line] = np.nan
        at += 1
    return numbers, times


@scalar_kernel
def _starts_as_number(byte: int, mark: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9 or byte in (_MINUS, _PLUS) or byte == mark


@scalar_kernel
def _end_of_cell(text: Bytes, at: int, separator: int, run: int) -> int:
    is_quoted = False
    while text[at] != _LINE_END:
        if text[at] == _QUOTE:
            is_quoted = not is_quoted
        elif not is_quoted:
            ends = text[at] == separator and (run < 2 or text[at + 1] == _SPACE)
            if ends or (run == 2 and text[at] == _TAB):
                break
        at += 1
    return at


@scalar_kernel
def _number(text: Bytes, at: int, stop: int, mark: int) -> float:
    """NaN unless the cell is digits, with at most a sign, one decimal mark and an exponent."""
    while stop > at and text[stop - 1] == _SPACE:
        stop -= 1
    if stop - at > 2 and text[at] == _QUOTE and text[stop - 1] == _QUOTE:
        at += 1
        stop -= 1
    sign = -1.0 if text[at] == _MINUS else 1.0
    if text[at] == _MINUS or text[at] == _PLUS:
        at += 1
    whole = 0
    digits = 0
    power = 0
    is_fraction = False
    has_digit = False
    while at < stop:
        if text[at] == mark and not is_fraction:
            is_fraction = True
        elif not _ZERO <= text[at] <= _ZERO + 9:
            break
        elif digits < _MOST_DIGITS:
            whole = 10 * whole + (text[at] - _ZERO)
            digits += whole > 0
            power -= is_fraction
            has_digit = True
        elif not is_fraction:
            power += 1
        at += 1
    if at < stop:
        if text[at] != _E and text[at] != _SMALL_E:
            return np.nan
        power += _exponent(text, at + 1, stop)
    if not has_digit or abs(power) >= len(_POWERS):
        return np.nan
    return float(sign * (whole * _POWERS[power] if power > 0 else whole / _POWERS[-power]))


@scalar_kernel
def _exponent(text: Bytes, at: int, stop: int) -> int:
    """Far too large unless it is a whole number of up to three digits."""
    sign = -1 if text[at] == _MINUS else 1
    if text[at] == _MINUS or text[at] == _PLUS:
        at += 1
    if not 0 < stop - at <= 3:
        return 10**9
    exponent = 0
    for byte in text[at:stop]:
        if not _ZERO <= byte <= _ZERO + 9:
            return 10**9
        exponent = 10 * exponent + (byte - _ZERO)
    return sign * exponent
