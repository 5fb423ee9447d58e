"""A table of flaws as the cases of a deck: one row each, with columns named by deck key."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sfem.deck import sweep, units
from sfem.deck.columns import note_whole_size, stated_unit
from sfem.deck.flaw_keys import FlawKeys
from sfem.deck.overrides import RawTable
from sfem.deck.schema import DecimalMark, Deck, File, OneOrMore, SheetName, Table
from sfem.errors import InputError, suggestion
from sfem.formats import tables
from sfem.formats.tables import rows, search
from sfem.formats.tables.cells import Cell, filled, is_number, plain, starts_as_number, text_of
from sfem.formats.tables.grids import Grid, grids
from sfem.formats.tables.headers import columns_named, squeezed
from sfem.formats.tables.other_rows import MEAN, TOTAL
from sfem.formats.unit_names import is_unit

_NAME = "name"
_KINDS = (
    "surface",
    "buried",
    "embedded",
    "surface-breaking",
    "subsurface",
    "through",
    "through-wall",
    "corner",
    "long",
    "edge",
)
_NAME_HEADERS = ("name", "id", "flaw", "case")
_OTHER_NAME_HEADERS = re.compile(r"(flaw|defect|indication|crack)(id|no|name|number|ref)?")


class FlawSource(Table):
    """The keys at the top of a deck that say where its flaws are, and how to read them.

    `columns` gives the header for a deck key or for `name`. `extra` lists headers to carry
    through even though they look like deck keys.
    """

    flaws: File
    sheet: SheetName | None = None
    decimal: DecimalMark | None = None
    columns: dict[str, str] = {}
    extra: OneOrMore[str] = []


@dataclass(frozen=True)
class Flaw:
    """One row: the inputs that it sets, by dotted key, and its other cells, by header."""

    name: str
    settings: RawTable = field(default_factory=dict)
    extra: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class FlawTable:
    """The flaws of every sheet that was read, with the reader's notes."""

    path: Path
    flaws: list[Flaw]
    notes: list[str]
    is_workbook: bool


def read_flaws(source: FlawSource, schema: type[Deck], deck: RawTable) -> FlawTable:
    """The flaws of every sheet that has such a table, or only of `source.sheet`.

    An empty cell keeps the value in `deck`. A unit in the header, or in a row below it, applies.
    """
    keys = FlawKeys(schema, deck)
    for key in source.columns:
        if key != _NAME and keys.named_by(key) is None:
            advice = suggestion(key, [*keys.known, _NAME], "columns.")
            raise InputError(f"unknown key 'columns.{key}'. {advice}")
    candidates = grids(source.flaws, source.sheet)
    headers = search.find_headers(candidates, lambda cells: _roles(cells, source, keys))
    if not headers:
        raise InputError(_no_header(source, candidates))

    flaws: list[Flaw] = []
    notes: list[str] = []
    for header in headers:
        keyed = [column for column, cell in enumerate(header.header[1]) if keys.named_by(cell)]
        try:
            table = rows.table_below(
                header.grid, header.header, header.columns(), source.decimal, _summary_rows, keyed
            )
        except rows.NoRows as empty:  # such as the sheet of a weld that has no flaws
            notes.append(str(empty))
            continue
        sweep.check_count(len(flaws) + len(table.rows))
        sheet = header.grid.sheet if len(headers) > 1 else None
        flaws += _flaws_in(table, source, keys, sheet, {flaw.name for flaw in flaws})
        notes += table.notes
    if not flaws:
        raise InputError(notes[0])
    if len(headers) > 1:
        sheets = ", ".join(f"'{header.grid.sheet}'" for header in headers)
        notes.append(f"{source.flaws.name}: the flaws are those of the sheets {sheets}.")
    is_workbook = candidates[0].separator is None
    if is_workbook:
        notes += search.notes_on_sheets(candidates, [h.grid.name for h in headers], source.sheet)
    return FlawTable(source.flaws, flaws, notes, is_workbook)


def _roles(cells: Sequence[Cell], source: FlawSource, keys: FlawKeys) -> dict[str, list[int]]:
    """The columns of each key and of the name, or nothing if this row is not the header."""
    roles = {
        keys.named_by(key) or _NAME: columns_named(cells, header)
        for key, header in source.columns.items()
    }
    if not all(roles.values()):
        return {}
    taken = {column for columns in roles.values() for column in columns}
    taken |= {column for header in source.extra for column in columns_named(cells, header)}
    free = {c: cell for c, cell in enumerate(cells) if c not in taken and not is_number(cell)}
    for column, cell in free.items():
        if key := keys.named_by(cell):
            roles.setdefault(key, []).append(column)
    if not roles.keys() - {_NAME}:
        return {}
    names = [c for c, cell in free.items() if squeezed(cell) in _NAME_HEADERS]
    names = names or [
        c for c, cell in free.items() if _OTHER_NAME_HEADERS.fullmatch(squeezed(cell))
    ]
    if names:
        roles.setdefault(_NAME, names[-1:])
    return roles


def _no_header(source: FlawSource, candidates: list[Grid]) -> str:
    top = [cells for grid in candidates if not grid.is_spaced for _, cells in grid.top[:8]]
    for key, header in source.columns.items():
        if not any(columns_named(cells, header) for cells in top):
            advice = search.nearest_header(header, candidates)
            return f"{source.flaws.name} has no column '{header}' for columns.{key}. {advice}"
    return (
        f"{source.flaws.name} needs a header of deck keys, such as name, crack.a, crack.c. Or "
        'name its columns under [columns], as in crack.a = "Depth".'
    )


def _summary_rows(table: tables.Table) -> set[int]:
    """A flaw may be named "max" or "mean", so only totals and true means are left out."""
    labels = [plain(filled(cells)[0]) for _, cells in table.rows]
    totals = {index for index, label in enumerate(labels) if TOTAL.fullmatch(label)}
    means = {index for index, label in enumerate(labels) if MEAN.fullmatch(label)}
    last_flaw = max(set(range(len(labels))) - totals - means, default=len(labels))
    below = {index for index in means if index > last_flaw}
    if not below:
        return totals
    preview = table.with_rows(table.rows)
    for key in table.columns.keys() - {_NAME}:
        values = preview.optional_numbers(key)
        others = [
            value
            for index, value in enumerate(values)
            if isinstance(value, float) and index not in totals | means
        ]
        for index in list(below):
            value = values[index]
            if isinstance(value, float) and others and not np.isclose(value, np.mean(others), 0.05):
                below.remove(index)
    return totals | below


def _flaws_in(
    table: tables.Table, source: FlawSource, keys: FlawKeys, sheet: str | None, taken: set[str]
) -> list[Flaw]:
    names = table.labels(_NAME) if _NAME in table else [""] * len(table.rows)
    flaws = []
    for name, (number, _) in zip(names, table.rows, strict=True):
        needs_sheet = sheet is not None and (not name or name in taken)
        name = name or f"row {number}"
        flaws.append(Flaw(f"{sheet}: {name}" if needs_sheet else name))
    for key in table.columns:
        if key == _NAME:
            continue
        table.refuse_errors(key)
        unit = stated_unit(table, key, "mm, MPa and so on")
        for flaw, value in zip(flaws, table.optional_numbers(key), strict=True):
            if isinstance(value, float) and unit:
                flaw.settings[key] = f"{value!r} {unit}"
            elif value != "":
                flaw.settings[key] = value
    _note_whole_sizes(table, flaws, keys)
    spare = table.unused()
    for header in spare.columns:
        _check_is_extra(spare, header, source, keys, inputs=table.columns)
        for flaw, cell in zip(flaws, spare.cells(header), strict=True):
            if text_of(cell):
                flaw.extra[header] = text_of(cell)
    return flaws


def _note_whole_sizes(table: tables.Table, flaws: list[Flaw], keys: FlawKeys) -> None:
    """Inspection reports give a flaw's whole length and height, where a deck takes semi-axes."""
    kinds = {plain(flaw.settings.get("crack.kind", keys.kind_of_crack)) for flaw in flaws}
    for key in table.columns:
        if key in ("crack.c", "crack.c.mean"):
            note_whole_size(table, key, "crack.c, which is half the flaw's length", "length")
        elif key in ("crack.a", "crack.a.mean") and "buried" in kinds:
            meaning = "crack.a, which is half of a buried flaw's height"
            note_whole_size(table, key, meaning, "height")


def _is_quantity(cell: Cell) -> bool:
    quantity = units.split(text_of(cell))
    return is_number(cell) or (quantity is not None and is_unit(quantity[1]))


def _check_is_extra(
    table: tables.Table, header: str, source: FlawSource, keys: FlawKeys, inputs: Collection[str]
) -> None:
    """A column that was meant as an input must not be carried along in its place."""
    if any(columns_named([header], listed) for listed in source.extra):
        return
    cells = filled(table.cells(header))
    holds_numbers = 2 * sum(map(starts_as_number, cells)) > len(cells)
    described = keys.described_by(cells)
    key = keys.resembled_by(header, holds_numbers) or (None if described in inputs else described)
    if key:
        raise InputError(
            f"{table.name}: column '{header}' is no deck key. Did you mean '{key}'? Rename it, "
            f'or map it under [columns], or carry it through with columns.extra = ["{header}"].'
        )
    holds_kinds = "crack.kind" not in inputs and any(plain(cell) in _KINDS for cell in cells)
    if holds_kinds or all(map(_is_quantity, cells)):
        content = "kinds of flaw" if holds_kinds else "numbers"
        table.note(
            f"column '{header}' holds {content} but is no deck key. It is carried to the results, "
            "and changes none of them. List it in columns.extra to confirm."
        )
