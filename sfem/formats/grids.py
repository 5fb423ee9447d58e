"""The cells of a CSV, TSV or spreadsheet file, in each way that the file might be read."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from sfem.errors import InputError, suggestion
from sfem.formats.text import decodings, read_bytes

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
HEADER_WITHIN = 50  # rows from the top
_MAX_UNPACKED, _MAX_CELLS = 400_000_000, 30_000_000
_SEPARATORS = ("\t", ";", ",", "|", " ")
Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Grid:
    """A sheet, or a text with one separator."""

    name: str
    content: Any
    separator: str | None = None

    def rows(self) -> Iterator[Row]:
        if self.separator is None:
            yield from enumerate(self.content, 1)
            return
        reader = csv.reader(
            io.StringIO(self.content), delimiter=self.separator, skipinitialspace=True, strict=False
        )
        try:
            for cells in reader:
                yield reader.line_num, cells
        except csv.Error:
            raise InputError(
                f"{self.name}, row {reader.line_num}: a quotation mark is never closed."
            ) from None

    def top(self) -> list[Row]:
        return list(islice(self.rows(), HEADER_WITHIN))


def grids(path: Path, sheet: str | None = None) -> list[Grid]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(path.name, data, sheet)
    if data.count(b"\n") > MAX_ROWS + HEADER_WITHIN:
        raise InputError(f"{path.name} has more than the limit of {MAX_ROWS:,} rows.")
    texts = decodings(data)
    if not texts:
        raise InputError(f"{path.name} is neither text nor a spreadsheet. Save it as CSV or xlsx.")
    return [Grid(path.name, text, separator) for text in texts for separator in _SEPARATORS]


def _sheets(name: str, data: bytes, sheet: str | None) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_unpacked_size(name, zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [n for n in book.sheet_names if sheet is None or n.casefold() == sheet.casefold()]
        if not names:
            raise InputError(
                f"{name} has no sheet '{sheet}'. {suggestion(sheet or '', book.sheet_names)}"
            )
        return [
            Grid(f"{name}, sheet '{n}'", book.get_sheet_by_name(n).to_python(skip_empty_area=False))
            for n in names
        ]
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{name} cannot be read as a spreadsheet ({error}). Save it again, or as CSV."
        ) from None


def _check_unpacked_size(name: str, archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(f"{name} unpacks to more than the limit of {_MAX_UNPACKED / 1e6:.0f} MB.")
    for member in archive.namelist():
        with archive.open(member) as part:
            extent = re.search(
                rb'<dimension ref="[A-Z0-9]+:([A-Z]{1,3})(\d{1,9})"', part.read(4096)
            )
        if (
            extent
            and int(extent[2]) * sum((c - 64) * 26**i for i, c in enumerate(extent[1][::-1]))
            > _MAX_CELLS
        ):
            raise InputError(
                f"{name} spans more than the limit of {_MAX_CELLS:,} cells. Delete stray cells."
            )
