"""A table's columns by role, as numbers, labels or marks of failure."""

import unicodedata
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from sfem.arrays import BoolArray, FloatArray
from sfem.errors import InputError
from sfem.formats import unit_names
from sfem.formats.tables import numerals, run_outs
from sfem.formats.tables.cells import NO_STORED_VALUE, Cell, Row, column_letters, is_error, text_of
from sfem.formats.tables.numerals import Mark
from sfem.formats.tables.roles import is_symbol

_LARGEST = 1e100
_ROWS_FOR_MARK = 20_000
_LIVES = ("life", "cycles")


@dataclass(frozen=True)
class _Parsed:
    """A column's numbers, with text where a cell is none, and what was assumed in reading it."""

    values: list[float | str]
    mark: Mark
    note: str | None


@dataclass
class Table:
    """The rows below a header. `columns` maps each role that was found to its place.

    `headers` and `units` have one entry for each column, as written. Reading a column may add to
    `notes`, so a caller takes those last.
    """

    name: str
    headers: list[str]
    columns: dict[str, int]
    rows: list[Row]
    units: list[str | None]
    separator: str | None  # None in a workbook
    decimal: Mark | None = None
    notes: list[str] = field(default_factory=list)
    _parsed: dict[int, _Parsed] = field(default_factory=dict, repr=False)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def header(self, role: str) -> str:
        """The header of a column, as written."""
        return self.headers[self.columns[role]] or role

    def with_columns(self, columns: dict[str, int]) -> "Table":
        """The same rows and the same list of notes, with other roles."""
        return replace(self, columns=columns)

    def with_rows(self, rows: list[Row]) -> "Table":
        """The same roles, with other rows and with notes of its own."""
        return replace(self, rows=rows, notes=list(self.notes), _parsed={})

    def copy(self) -> "Table":
        """The same rows, with roles and notes of its own: what a cache should hand out."""
        return replace(
            self, columns=dict(self.columns), units=list(self.units), notes=list(self.notes)
        )

    def note(self, text: str) -> None:
        """Add a note on the table, once."""
        if (note := f"{self.name}: {text}") not in self.notes:
            self.notes.append(note)

    def unused(self) -> "Table":
        """The columns that have no role but hold something, each with its header as its role."""
        spare = {}
        for column, header in enumerate(self.headers):
            if column in self.columns.values():
                continue
            if any(text_of(cells[column]) for _, cells in self.rows):
                is_unique = header and header not in spare
                spare[header if is_unique else f"{header or 'column'} {column + 1}"] = column
        return self.with_columns(spare)

    def note_unused(self) -> None:
        """Name the columns that have no role."""
        if others := list(self.unused().columns):
            self.note(f"these columns are not used: {', '.join(others[:8])}.")

    def cells(self, role: str) -> list[Cell]:
        """A column as the file holds it."""
        column = self.columns[role]
        return [cells[column] for _, cells in self.rows]

    def unit(self, role: str) -> str | None:
        """The unit of `numbers`: the stated one, less any multiplier such as x1000."""
        return self._scale_and_unit(role)[1] or None

    def _scale_and_unit(self, role: str) -> tuple[float, str]:
        scale, unit = unit_names.split_multiplier(self.units[self.columns[role]] or "")
        names = unit_names.meanings(unit.removesuffix("."))
        if len(names) == 1 and names[0][0] in unit_names.COUNTS:
            return scale * unit_names.COUNTS[names[0][0]], "cycles"
        return scale, "" if is_symbol(unit, role) else unit

    def refuse(self, index: int, role: str, problem: str) -> NoReturn:
        """Raise an InputError that names the cell in the row at `index`."""
        number, cells = self.rows[index]
        column = self.columns[role]
        place = f"{self.name}, row {number}"
        if self.separator is None:
            place += f" (cell {column_letters(column)}{number})"
        shown = text_of(cells[column])[:40]
        if shown == NO_STORED_VALUE:
            raise InputError(
                f"{place}: {self.header(role)} is a formula with no stored value. Open the "
                "workbook in a spreadsheet and save it again."
            )
        value = f"= '{shown}'" if shown else "is empty, and"
        raise InputError(f"{place}: {self.header(role)} {value} {problem}")

    def refuse_errors(self, role: str) -> None:
        """Refuse the first cell of a column that is a spreadsheet's error, such as #N/A."""
        cells = self.cells(role)
        errors = {cell for cell in set(cells) if is_error(cell)}
        for index, cell in enumerate(cells if errors else []):
            if cell in errors:
                self.refuse(index, role, "is a spreadsheet's error. Correct it, or delete the row.")

    def labels(self, role: str) -> list[str]:
        """A column as text."""
        self.refuse_errors(role)
        texts = [text_of(cell) for cell in self.cells(role)]
        if role == "specimen":  # a name in full-width digits is no other specimen
            return [unicodedata.normalize("NFKC", text) for text in texts]
        return texts

    def flags(self, role: str, run_out: bool = False) -> BoolArray:
        """Whether each specimen failed. In a `run_out` column, yes means that it did not."""
        labels = self.labels(role)
        failed = run_outs.meanings(set(labels), yes_is_failure=not run_out)
        for index, label in enumerate(labels):
            if failed[label] is None:
                self.refuse(
                    index, role, "is no mark of failure. Write 1 or 0, yes or no, or run-out."
                )
        if failed.get("") is False:
            self.note(f"an empty cell in {self.header(role)} is read as a run-out.")
        return np.array([failed[label] for label in labels], dtype=bool)

    def numbers(self, role: str, positive: bool = False, blanks: bool = False) -> FloatArray:
        """A column that must hold numbers, times its multiplier. With `blanks`, empty is NaN."""
        values = self.optional_numbers(role)
        for index, value in enumerate(values):
            if isinstance(value, str):
                if value or not blanks:
                    self.refuse(index, role, f"is not a number. {_repair(value)}")
                values[index] = np.nan
            elif positive and not 0 < value < _LARGEST:
                self.refuse(index, role, "must be a positive number.")
            elif not abs(value) < _LARGEST:
                self.refuse(index, role, "must be a finite number.")
        return np.array(values, dtype=float)

    def optional_numbers(self, role: str) -> list[float | str]:
        """Each cell as a number, times the column's multiplier, or else as its text."""
        parsed = self._parsed_column(role)
        if parsed.note:
            self.note(parsed.note)
        scale = self.multiplier(role)
        if scale == 1:
            return list(parsed.values)
        return [value if isinstance(value, str) else scale * value for value in parsed.values]

    def decimal_mark(self, role: str) -> Mark:
        """The one that a column is read with."""
        return self._parsed_column(role).mark

    def _parsed_column(self, role: str) -> _Parsed:
        column = self.columns[role]
        if column not in self._parsed:
            self._parsed[column] = self._parse(role)
        return self._parsed[column]

    def multiplier(self, role: str) -> float:
        """The one that the header states, such as x1000."""
        scale = self._scale_and_unit(role)[0]
        # "N × 10^-3" and "da/dN × 10^6" say what was done to the numbers, or what is to be done.
        if (role in _LIVES and scale < 1) or (role == "rate" and scale > 1):
            raise InputError(
                f"{self.name}: the multiplier of column '{self.header(role)}' could be meant "
                f"either way. If the numbers are to be multiplied by {1 / scale:g}, write "
                f"(x{1 / scale:.0e}); otherwise write them out in full."
            )
        if scale != 1:
            self.note(f"the numbers in '{self.header(role)}' were multiplied by {scale:g}.")
        return scale

    def _parse(self, role: str) -> _Parsed:
        cells = [
            float(cell) if type(cell) in (int, float) else numerals.tidy(str(cell))  # type: ignore[arg-type]
            for cell in self.cells(role)
        ]
        mark, note = self._decimal_mark(role, cells)
        values = []
        for cell in cells:
            value = numerals.parse(cell, mark) if isinstance(cell, str) else None
            values.append(cell if value is None else value)
        return _Parsed(values, mark, note)

    @cached_property
    def _marks_in_file(self) -> set[Mark]:
        first_rows = self.rows[:_ROWS_FOR_MARK]
        return numerals.marks_shown(cell for _, cells in first_rows for cell in cells)

    def _decimal_mark(self, role: str, cells: list[float | str]) -> tuple[Mark, str | None]:
        """As stated, as the column shows it, or as the rest of the file does; and any note."""
        if self.decimal:
            return self.decimal, None
        shown = numerals.marks_shown(cells)
        if len(shown) == 2:  # the minority is refused, by row, as it is read
            commas = sum(numerals.marks_shown([cell]) == {","} for cell in cells)
            return ("," if 2 * commas > len(cells) else "."), None
        if shown:
            return shown.pop(), None
        doubtful = {
            index: cell
            for index, cell in enumerate(cells)
            if isinstance(cell, str) and numerals.is_ambiguous(cell)
        }
        if not doubtful:
            return ".", None
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file)), None
        has_commas = any("," in cell for cell in doubtful.values())
        if has_commas and self.separator == "," and not self._marks_in_file:
            return ".", f"commas in {self.header(role)} are read as thousands separators."
        if has_commas or self._marks_in_file or self.separator == ";":
            self.refuse(
                min(doubtful),
                role,
                'could have a decimal mark or a thousands separator. Set decimal = "." or "," '
                "in the deck.",
            )
        if role in _LIVES and self.separator != ",":
            return ".", (
                f"points in {self.header(role)} are read as decimal marks. If they separate "
                'thousands, set decimal = ",".'
            )
        return ".", None


def _repair(text: str) -> str:
    """What to do about a cell that is no number."""
    if text.startswith((">", "≥")) or text.endswith(("+", "*")) or run_outs.mentions_run_out(text):
        return "Mark a run-out with 0 in a column named failed."
    if numerals.marks_shown([text]):
        return "Its decimal mark differs from that of the other rows."
    return "Correct it, or delete the row."
