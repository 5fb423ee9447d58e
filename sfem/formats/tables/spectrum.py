"""A load spectrum: a table of ranges with their counts, and perhaps their means."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sfem.errors import InputError
from sfem.formats.tables import search
from sfem.formats.tables.cells import Cell, is_number, plain, text_of
from sfem.formats.tables.grids import grids
from sfem.formats.tables.headers import columns_named, split_header, squeezed
from sfem.formats.tables.history import is_count
from sfem.formats.tables.numerals import Mark
from sfem.formats.tables.roles import stress_kind_of
from sfem.formats.tables.table import Table

RANGE = "range"
COUNT = "count"
MEAN = "mean"
_OTHER_RANGE = re.compile(r"δp|dp|deltap|(stress|pressure)?(range|amplitude)s?")
_MEAN = re.compile(
    r"(stress|pressure|cycle)?(mean|average|avg)(stress|pressure|value)?|[sσp]m(ean)?"
)
_OTHER_COUNT = re.compile(r"cycles|^counts?per|cumul")
_PERIOD = re.compile(r"(?:per\b|/)\W*(hour|day|week|month|year|yr|h|d)\b")
_CUMULATIVE = re.compile(r"exceed|cumul|\bcum\b")
_HALVES = re.compile(r"half|reversal")


def read_spectrum(path: Path, column: str | None, sheet: str | None, decimal: Mark | None) -> Table:
    """With the roles RANGE, COUNT and perhaps MEAN. `column` is the header of the ranges."""

    def match(cells: Sequence[Cell]) -> dict[str, list[int]]:
        matches = _matches(cells, column)
        return matches if matches.keys() >= {RANGE, COUNT} else {}

    candidates = grids(path, sheet)
    found = search.find_headers(candidates, match)
    if not found:
        ranges = f"'{column}'" if column else "'range' (or 'amplitude')"
        raise InputError(
            f"{path.name} needs the columns {ranges} and 'count'. Head them so, or name the column "
            "of ranges with growth.column. In place of a minimum and a maximum, give 'range' and "
            "'mean'. Stresses in the order of time go under growth.history."
        )
    table = search.table_of(search.only_one(found), decimal)
    _check(table)
    table.note_unused()
    table.notes += search.notes_on_sheets(candidates, [table.name], sheet)
    return table


def _matches(cells: Sequence[Cell], column: str | None) -> dict[str, list[int]]:
    if any(map(is_number, cells)):
        return {}
    matches: dict[str, list[int]] = {RANGE: columns_named(cells, column)} if column else {}
    for place, header in enumerate(map(text_of, cells)):
        name = squeezed(split_header(header).name)
        if place in matches.get(RANGE, ()):
            continue
        if _MEAN.fullmatch(name):
            matches.setdefault(MEAN, []).append(place)
        elif is_count(header) or _OTHER_COUNT.search(name):
            matches.setdefault(COUNT, []).append(place)
        elif not column and (stress_kind_of(header) or _OTHER_RANGE.fullmatch(name)):
            matches.setdefault(RANGE, []).append(place)
    return {role: places for role, places in matches.items() if places}


def _check(table: Table) -> None:
    header = table.header(COUNT)
    if _CUMULATIVE.search(plain(header)) or _HALVES.search(plain(header)):
        raise InputError(
            f"{table.name}: column '{header}' does not count the whole cycles of each range by "
            "itself. Give those, under the header 'count'."
        )
    if "%" in header:
        table.note(f"'{header}' holds shares, so give growth.cycles_per_year, and no duration.")
    elif table.unit(COUNT) not in (None, "cycles") and period_of(table) is None:
        table.note(f"'{header}' is read as the cycles in one pass, which lasts growth.duration.")
    for role in (RANGE, COUNT):
        if (is_negative := table.numbers(role) < 0).any():
            table.refuse(int(np.argmax(is_negative)), role, "must not be negative.")
    for stated, bare in ((RANGE, MEAN), (MEAN, RANGE)) if MEAN in table else ():
        if table.unit(stated) not in (None, "MPa") and not table.unit(bare):
            raise InputError(
                f"{table.name}: '{table.header(stated)}' states a unit, so state that of "
                f"'{table.header(bare)}' too."
            )


def factor_to_range(table: Table) -> float:
    """Two if the column holds amplitudes."""
    if stress_kind_of(table.header(RANGE)) != "amplitude":
        return 1.0
    table.note(f"'{table.header(RANGE)}' holds amplitudes, which were doubled to give ranges.")
    return 2.0


def period_of(table: Table) -> str | None:
    """The unit of time that the counts are for, as in "cycles per day"."""
    match = _PERIOD.search(plain(table.header(COUNT)).replace("_", " "))
    return match[1] if match else None
