"""A history of any length. A long one is read by compiled code, in pieces.

The reader of tables finds the layout from the first lines. It also judges every later line that
is not a plain row of numbers, and the last few, so a long file is read as a short one would be.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.formats import text as texts
from sfem.formats.tables import history, workbooks
from sfem.formats.tables.cells import is_number, starts_as_number
from sfem.formats.tables.grids import GAP, MAX_BYTES, SEPARATORS, SPACE, Grid, grids
from sfem.formats.tables.history import STRESS
from sfem.formats.tables.numerals import Mark
from sfem.formats.tables.rows import table_below
from sfem.formats.tables.table import Table

MAX_POINTS = 25_000_000
MAX_RECORD_BYTES = 2_000_000_000
LONG = 400_000  # bytes, from which a text is read in pieces
_PIECE = 4_000_000  # characters
_FIRST_LINES = 2000
_LAST_LINES = 50  # which may hold footnotes and summaries
_MOST_ODD_LINES = 100_000


class _Irregular(Exception):
    """So many lines are no plain rows of numbers that reading in pieces gains nothing."""


def read_record(
    path: Path, column: str | None, sheet: str | None, decimal: Mark | None, is_pressure: bool
) -> tuple[Table, FloatArray]:
    """The table, whose role STRESS has the header and the unit, and all the numbers of that.

    The table of a long text holds only its first and its last rows.
    """
    size = texts.check_size(path, MAX_RECORD_BYTES)
    start = texts.first_bytes(path, LONG)
    has_lines = b"\n" in start or b"\r" in start
    if size > LONG and has_lines and not workbooks.is_workbook(start):
        try:
            with texts.opened_text(path, start) as stream:
                first = "".join(islice(stream, _FIRST_LINES))
                candidates = [Grid(path.name, first, separator) for separator in SEPARATORS]
                table = history.history_in(
                    path.name, candidates, column, sheet, decimal, is_pressure
                )
                numbers = _all_numbers(table, stream, first.count("\n") + 1)
                return table.with_rows(table.rows), numbers
        except _Irregular as irregular:
            if size > MAX_BYTES:
                raise InputError(str(irregular)) from None
    table = history.history_in(path.name, grids(path, sheet), column, sheet, decimal, is_pressure)
    return table, table.numbers(STRESS)


def _pieces(stream: TextIO) -> Iterator[str]:
    """Of whole lines."""
    while piece := stream.read(_PIECE):
        piece += stream.readline(_PIECE)
        yield piece if piece.endswith("\n") else f"{piece}\n"


@dataclass
class _Scan:
    """What the lines after the first have shown so far."""

    table: Table
    first_row: int  # the number in the file of the first of those lines
    mark: Mark | None  # None until a cell shows it
    numbers: list[FloatArray] = field(default_factory=list)  # [line], in pieces
    odd: dict[int, str] = field(default_factory=dict)  # by row number
    last_lines: dict[int, str] = field(default_factory=dict)  # likewise
    lines: int = 0
    points: int = 0
    last_time: float = np.nan
    has_risen: bool = False
    falls_at: int | None = None  # the row at which the clock first runs backwards

    def add(self, piece: str) -> None:
        numbers, times = self._scanned(piece)
        if self.mark is None and (is_odd := np.isnan(numbers)).any():
            self.mark = self._mark_shown(piece, np.flatnonzero(is_odd))
            numbers, times = self._scanned(piece)
        row = self.first_row + self.lines
        if (odd := np.flatnonzero(np.isnan(numbers))).size:
            lines = piece.split("\n")
            if len(self.odd) + len(odd) > _MOST_ODD_LINES:
                raise _Irregular(
                    f"{self.table.name}: over {_MOST_ODD_LINES:,} rows are no plain rows of "
                    f"numbers, such as row {row + odd[0]}: '{lines[odd[0]][:60]}'. In so long a "
                    "record, write no separators between thousands, and remove other rows."
                )
            self.odd |= {row + line: lines[line] for line in odd.tolist()}
        self._follow_clock(times, row)
        if filled := piece.rstrip():
            ending = filled.rsplit("\n", _LAST_LINES)[-_LAST_LINES:]
            numbered = enumerate(ending, row + filled.count("\n") + 1 - len(ending))
            self.last_lines = dict([*self.last_lines.items(), *numbered][-_LAST_LINES:])
        self.numbers.append(numbers)
        self.lines += len(numbers)
        self.points += int(np.isfinite(numbers).sum())

    def _scanned(self, piece: str) -> tuple[FloatArray, FloatArray]:
        from sfem.formats.tables.record_kernel import scan

        table = self.table
        assert table.separator is not None
        clock = next(iter(history.clocks(table).values()), -1)
        return scan(
            np.frombuffer(piece.encode(), dtype=np.uint8),
            ord(table.separator[0]),
            {SPACE: 1, GAP: 2}.get(table.separator, 0),
            ord(self.mark) if self.mark else -1,
            (table.columns[STRESS], clock, len(table.headers)),
            not all(starts_as_number(cells[0]) for _, cells in table.rows[-_LAST_LINES:]),
        )

    def _mark_shown(self, piece: str, odd: IntArray) -> Mark | None:
        """After first rows of whole numbers, the decimal mark is that of the first with one."""
        lines = piece.split("\n")
        row = self.first_row + self.lines
        return _mark_of(self.table_of({row + line: lines[line] for line in odd[:_FIRST_LINES]}))

    def _follow_clock(self, times: FloatArray, row: int) -> None:
        known = np.flatnonzero(~np.isnan(times))
        steps = np.diff(times[known], prepend=self.last_time)
        self.has_risen |= bool((steps > 0).any())
        if self.falls_at is None and (steps < 0).any():
            self.falls_at = row + int(known[np.argmax(steps < 0)])
        self.last_time = times[known[-1]] if known.size else self.last_time

    def table_of(self, lines: dict[int, str]) -> Table:
        """Of lines by row number. They follow a row of data, so that none passes for units."""
        table = self.table
        rows = sorted(lines)
        text = Grid(table.name, "\n".join(lines[row] for row in rows), table.separator)
        read = [table.rows[-1], *((rows[index - 1], cells) for index, cells in text.rows())]
        grid = replace(text, content=[cells for _, cells in read], numbers=[row for row, _ in read])
        below = table_below(grid, (0, table.headers), table.columns, self.mark)
        table.notes += [note for note in below.notes if note not in table.notes]
        return replace(table.with_rows(below.rows[1:]), decimal=self.mark)


def _mark_of(table: Table) -> Mark | None:
    """None if no cell of the history has a mark."""
    has_mark = any(set(str(cell)) & set(".,") and is_number(cell) for cell in table.cells(STRESS))
    return table.decimal_mark(STRESS) if has_mark else table.decimal


def _all_numbers(table: Table, stream: TextIO, first_row: int) -> FloatArray:
    first = table.numbers(STRESS)
    scan = _Scan(table, first_row, _mark_of(table))
    for piece in _pieces(stream):
        scan.add(piece)
        if scan.points + len(first) > MAX_POINTS or scan.lines > 2 * MAX_POINTS:
            raise InputError(f"{table.name} has more than the limit of {MAX_POINTS:,} points.")
    numbers = np.concatenate([np.empty(0), *scan.numbers])
    scan.numbers.clear()
    is_blank = np.isinf(numbers)
    numbers *= table.multiplier(STRESS)

    judged = scan.odd | scan.last_lines
    numbers[np.array(list(judged), dtype=int) - first_row] = np.nan
    others = scan.table_of(judged)
    other_rows = np.array([row for row, _ in others.rows], dtype=int)
    numbers[other_rows - first_row] = others.numbers(STRESS)

    is_point = np.isfinite(numbers)
    _note_gap(table, np.flatnonzero(is_blank) + first_row, last_row=other_rows.max(initial=0))
    if scan.falls_at is not None and scan.has_risen:
        history.note_clock_at(table, next(iter(history.clocks(table))), scan.falls_at)
    table.rows += others.rows[-1:]
    return np.concatenate([first, numbers[is_point]])


def _note_gap(table: Table, blank_rows: IntArray, last_row: int) -> None:
    """In a single column, a blank line before the last value may be one that was lost."""
    is_double_spaced = np.diff([row for row, _ in table.rows[-2:]]).sum() == 2
    if len(table.headers) == 1 and not is_double_spaced and (blank_rows < last_row).any():
        history.note_gap_at(table, int(blank_rows[0]))
