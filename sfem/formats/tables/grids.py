"""The cells of a file, in each way that the file might be read."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice
from pathlib import Path

from sfem.errors import InputError
from sfem.formats.tables import workbooks
from sfem.formats.tables.cells import Cell, Row, filled
from sfem.formats.tables.formatting import Formatting
from sfem.formats.text import decodings, read_bytes, without_code_fence

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
HEADER_WITHIN = 100  # rows from the top
SPACE = " "
GAP = "  "  # two spaces or more, so that a header may hold single ones
# The rarer a character is within a cell, the surer it is as a separator, and the earlier it stands.
SEPARATORS = ("\t", ";", "|", ",", GAP, SPACE)
_GAP = re.compile(r"\s{2,}|\t")


@dataclass(frozen=True)
class Grid:
    """A sheet of a workbook, or a text with one `separator`. `name` is for messages."""

    name: str
    content: str | Sequence[Sequence[Cell]]
    separator: str | None = None
    sheet: str | None = None
    hides_errors: bool = False  # whether an error cell cannot be told from an empty one
    formatting: Formatting = field(default_factory=Formatting)
    numbers: Sequence[int] | None = None  # of the rows, if they are only some of the file's

    @property
    def is_spaced(self) -> bool:
        """Whether spaces separate the cells. They also split the words of any title."""
        return self.separator in (SPACE, GAP)

    def rows(self) -> Iterator[Row]:
        """Every row, blank ones included."""
        if not isinstance(self.content, str):
            return zip(self.numbers or count(1), self.content, strict=False)
        if self.separator == GAP:
            lines = enumerate(io.StringIO(self.content), 1)
            return ((number, _GAP.split(line.strip())) for number, line in lines)
        rows = self._separated(self.content)
        if self.separator == SPACE:
            return ((number, _with_units_attached(cells)) for number, cells in rows)
        return rows

    def _separated(self, text: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            io.StringIO(text), delimiter=self.separator or ",", skipinitialspace=True
        )
        try:
            for cells in reader:
                yield reader.line_num, cells
        except csv.Error:
            raise InputError(
                f"{self.name}, row {reader.line_num}: a quotation mark is never closed."
            ) from None

    @cached_property
    def top(self) -> list[Row]:
        """The filled rows among which the header must be."""
        first_rows = islice(self.rows(), HEADER_WITHIN)
        return [(number, cells) for number, cells in first_rows if filled(cells)]


def _with_units_attached(words: list[str]) -> list[str]:
    """In "stress (MPa) life", the bracket is no column of its own. Nor is a leading #."""
    cells: list[str] = []
    for word in words:
        follows_a_name = bool(cells) and not cells[-1].startswith(("(", "["))
        if cells == ["#"] or (follows_a_name and word.startswith(("(", "["))):
            cells[-1] += f" {word}"
        elif word:
            cells.append(word)
    return cells


def grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """The sheets of a workbook, or a text in each of its likely encodings with each separator."""
    data = read_bytes(path, MAX_BYTES)
    if workbooks.is_workbook(data):
        return [
            Grid(
                f"{path.name}, sheet '{s.name}'", s.rows, None, s.name, s.hides_errors, s.formatting
            )
            for s in workbooks.sheets(path.name, data, sheet)
        ]
    if data.count(b"\n") > MAX_ROWS + HEADER_WITHIN:
        raise InputError(f"{path.name} has more than the limit of {MAX_ROWS:,} rows.")
    texts = [without_code_fence(text) for text in decodings(data)]
    if not texts:
        raise InputError(f"{path.name} is neither text nor a spreadsheet. Save it as CSV or xlsx.")
    return [Grid(path.name, text, separator) for text in texts for separator in SEPARATORS]
