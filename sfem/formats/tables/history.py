"""A stress history: one column of stresses, in the order in which they came."""

import re
from collections.abc import Sequence

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.formats.tables import bare, search
from sfem.formats.tables.cells import Cell, filled, is_number, plain, text_of
from sfem.formats.tables.grids import Grid
from sfem.formats.tables.headers import columns_named, split_header, squeezed
from sfem.formats.tables.numerals import Mark
from sfem.formats.tables.roles import usual_columns
from sfem.formats.tables.rows import is_units_row
from sfem.formats.tables.table import Table

STRESS = "stress"
_ROWS_TO_SEE_A_CLOCK = 50
_CLOCK = re.compile(
    r"(elapsed)?time(stamp)?|t|date(time)?|sec(ond)?s?|step|index|i|no|point|sample|zeit|时间"
)
_COUNT = re.compile(
    r"(cycle)?counts?|n|ni|(number|no)(of)?(cycles)?|n?cycles|occurrences|repeats|times|repetitions"
    r"|freq(uency)?|exceedances?|anzahl|次数"
)
_RANGE = re.compile(r"range|amplitude|δσ|δs\b|^s_?[ar]\b|σ_?a|幅|范围")
_NO_STRESS = re.compile(r"strain|force|moment|displacement|accel|pressure|temp|应变")
_PRESSURE = re.compile(r"(internal|line|gauge|operating)?pressure|p|druck|压力")
_SAYS_PRESSURE = re.compile(r"pressure|druck|压力|\bbar[ga]?\b|^(δ|delta ?|d)p\b")
_NO_READING = re.compile(r"-?(9{3,}(\.9+|\.25)?|3276[78])|65535")
_SPECTRUM = (
    "looks like a spectrum of ranges or counts, not a history of stresses in their order. Give "
    "it as growth.spectrum, with the columns 'range' and 'count'. Or list its rows under "
    "[[growth.blocks]]. If it is a history, name its column with growth.column."
)


def history_in(
    name: str,
    candidates: list[Grid],
    column: str | None,
    sheet: str | None,
    decimal: Mark | None,
    is_pressure: bool,
) -> Table:
    """The table of a history, with the role STRESS. `column` is the header that the deck names."""
    if column is None:
        table = _unnamed(name, candidates, decimal, is_pressure)
        _check_is_history(table, is_pressure)
    else:
        table = _named(name, candidates, column, decimal)
    note_pressure(table, STRESS, is_pressure)
    others = [header for header in table.unused().columns if not _is_clock(header)]
    if others:
        table.note(f"the history is '{table.header(STRESS)}'. Not used: {', '.join(others[:8])}.")
    _check_commas(table)
    _check_order(table)
    _note_gap(table)
    table.notes += search.notes_on_sheets(candidates, [table.name], sheet)
    return table


def _is_clock(header: Cell) -> bool:
    return _CLOCK.fullmatch(squeezed(split_header(text_of(header)).name)) is not None


def _named(name: str, candidates: list[Grid], column: str, decimal: Mark | None) -> Table:
    def match(cells: Sequence[Cell]) -> dict[str, list[int]]:
        columns = columns_named(cells, column)
        return {STRESS: columns} if columns else {}

    if found := search.find_headers(candidates, match):
        return search.table_of(search.only_one(found), decimal)
    advice = search.nearest_header(column, candidates)
    raise InputError(f"{name} has no column '{column}', which growth.column names. {advice}")


def _stress_columns(cells: Sequence[Cell]) -> dict[str, list[int]]:
    """The column that is named as a stress, or else those that stand beside a clock."""
    if any(map(is_number, cells)):
        return {}
    columns = columns_named(cells, STRESS) or usual_columns(cells, STRESS)
    if not columns and any(map(_is_clock, cells)):
        columns = [c for c, cell in enumerate(cells) if text_of(cell) and not _is_clock(cell)]
    return {STRESS: columns} if columns else {}


def _pressure_columns(cells: Sequence[Cell]) -> dict[str, list[int]]:
    names = [squeezed(split_header(text_of(cell)).name) for cell in cells]
    columns = [column for column, name in enumerate(names) if _PRESSURE.fullmatch(name)]
    return {STRESS: columns} if columns and not any(map(is_number, cells)) else {}


def _unnamed(name: str, candidates: list[Grid], decimal: Mark | None, is_pressure: bool) -> Table:
    if is_pressure and (pressures := search.find_headers(candidates, _pressure_columns)):
        return search.table_of(search.only_one(pressures), decimal)
    found = search.find_headers(candidates, _stress_columns)
    # Spaces would make columns of the words in a title such as "Stress history".
    if found and not (found[0].grid.is_spaced and _has_one_number_a_row(found[0].grid)):
        return search.table_of(search.only_one(found), decimal)
    for candidate in candidates:
        _refuse_unknown_headers(candidate)
    grid = search.grid_with_numbers(candidates, decimal, lives=False)
    if grid is None:
        raise InputError(f"{name} needs a column of numbers named stress.")
    if _has_one_number_a_row(grid):
        return _single_column(grid, decimal)
    table = bare.numbered_table(grid, decimal)
    if len(table.columns) == 2 and not bare.has_header(grid):
        time, stress = (table.numbers(role) for role in table.columns)
        could_be_counts = bool(np.all((stress > 0) & (2 * stress % 1 == 0)))
        if np.all(np.diff(time) > 0) and not could_be_counts:
            return bare.with_roles(table, ["time", STRESS])
    raise InputError(
        f"{grid.name} has several columns. Head the one that holds the history 'stress'. Ranges "
        "with their counts go under growth.spectrum."
    )


def _has_one_number_a_row(grid: Grid) -> bool:
    return {len(filled(cells)) for _, cells in bare.numeric_rows(grid)} == {1}


def _refuse_unknown_headers(grid: Grid) -> None:
    """Several columns under a header must not pass for one column with decimal commas."""
    if grid.is_spaced or not bare.numeric_rows(grid) or _has_one_number_a_row(grid):
        return
    for _, cells in bare.title_lines(grid)[-2:]:
        headers = [text_of(cell) for cell in filled(cells)]
        if len(headers) < 2:
            continue
        if any(_RANGE.search(plain(header)) or is_count(header) for header in headers):
            raise InputError(f"{grid.name} {_SPECTRUM}")
        raise InputError(
            f"{grid.name} has several columns ({', '.join(headers[:8])}). Name the one that "
            'holds the stresses, as in growth.column = "...".'
        )


def _single_column(grid: Grid, decimal: Mark | None) -> Table:
    """One column of numbers is the history, whatever its header."""
    title = bare.title_lines(grid)
    if not title:
        return bare.with_roles(bare.numbered_table(grid, decimal), [STRESS])
    for number, cells in title:
        first = text_of(filled(cells)[0])
        if re.fullmatch(r"[-+]?[\d.]+\s*[^\d\s]*|#\S+[!?]|#N/A", first):
            raise InputError(f"{grid.name}, row {number}: '{first[:40]}' is not a number.")
    first_cells = bare.numeric_rows(grid)[0][1]
    place = next(column for column, cell in enumerate(first_cells) if text_of(cell))
    names = [""] * (place + 1)
    has_units_row = len(title) > 1 and is_units_row(title[-1][1], names, [place])
    number, cells = title[-2] if has_units_row else title[-1]
    names[place] = " ".join(text_of(cell) for cell in filled(cells))
    return search.table_of(search.Found(grid, (number, names), {STRESS: [place]}), decimal)


def is_count(header: str) -> bool:
    """Whether a header is that of a number of cycles."""
    return _COUNT.fullmatch(squeezed(split_header(header).name)) is not None


def _check_is_history(table: Table, is_pressure: bool) -> None:
    header = table.header(STRESS)
    if _RANGE.search(plain(header)) or is_count(header):
        raise InputError(f"{table.name} {_SPECTRUM}")
    is_another_kind = _NO_STRESS.search(plain(header)) and "stress" not in plain(header)
    if is_pressure and not table.unit(STRESS):
        is_another_kind = is_another_kind and "pressure" not in plain(header)
    if (is_another_kind or _is_clock(header)) and not table.unit(STRESS):
        raise InputError(
            f"{table.name}: column '{header}' does not look like a stress. If it is one, head it "
            "'stress', or name it with growth.column."
        )
    if re.search(r"load|载荷", plain(header)) and not table.unit(STRESS):
        table.note(f"'{header}' states no unit, and is read as a stress in MPa.")
    spare = table.unused()
    for name in spare.columns:
        if is_count(name) and not _counts_rows(spare.optional_numbers(name)):
            raise InputError(f"{table.name} {_SPECTRUM}")
    # Stresses that are sorted, beside something other than a time, are levels and no history.
    if len(table.rows) > 2 and not all(map(_is_clock, spare.columns)):
        steps = np.diff(table.numbers(STRESS))
        if np.all(steps < 0) or np.all(steps > 0):
            raise InputError(f"{table.name} {_SPECTRUM}")


def note_pressure(table: Table, role: str, is_pressure: bool) -> None:
    """Note a column that is taken as a pressure or as a stress, against what its header says."""
    header = table.header(role)
    says_pressure = _pressure_columns([header]) or _SAYS_PRESSURE.search(plain(header))
    if is_pressure and not table.unit(role):
        table.note(
            "the pressure states no unit, and is read in MPa. For bar, end its header with '(bar)'."
        )
    if is_pressure and "stress" in plain(header) and not says_pressure:
        table.note(f"'{header}' is taken as the pressure in the pipe, as growth.history_as says.")
    if says_pressure and not is_pressure:
        table.note(
            f"'{header}' is taken as a stress in the wall. If it is the pressure in a [pipe], set "
            'growth.history_as = "pressure".'
        )


def note_missing_values(table: Table, values: FloatArray) -> None:
    """Note an extreme such as -999, which loggers write where they have no reading."""
    for extreme in (values.min(), values.max()):
        if _NO_READING.fullmatch(f"{extreme:.9g}"):
            table.note(
                f"the value {extreme:.9g} counts as a reading. If it marks a missing one, delete "
                "its rows."
            )


def _counts_rows(values: list[float | str]) -> bool:
    """Whether a column only numbers the rows or the cycles, in steps of at most one."""
    numbers = [value for value in values if isinstance(value, float)]
    steps = np.diff(numbers)
    return bool(steps.any() and np.all((steps >= 0) & (steps <= 1)))


def _check_commas(table: Table) -> None:
    """Rows such as 0,10 then 1,150 then 2,20 are times and stresses, whatever the header says."""
    if table.decimal or len(table.headers) > 1 or len(table.rows) < 3:
        return
    first_cells = [text_of(cells[0]) for _, cells in table.rows[:_ROWS_TO_SEE_A_CLOCK]]
    parts = [re.fullmatch(r"(\d+),\d+", cell) for cell in first_cells]
    if not all(parts):
        return
    steps = set(np.diff([int(part[1]) for part in parts if part]).tolist())
    if len(steps) == 1 and steps.pop() > 0:
        table.refuse(0, STRESS, 'could be a time and a stress. Head both, or set decimal = ",".')


def _note_gap(table: Table) -> None:
    """In a single column, a blank line may be a value that was lost."""
    steps = np.diff([number for number, _ in table.rows])
    is_double_spaced = bool(np.all(steps == 2))
    if len(table.headers) == 1 and (steps > 1).any() and not is_double_spaced:
        note_gap_at(table, table.rows[int(np.argmax(steps > 1))][0] + 1)


def note_gap_at(table: Table, row: int) -> None:
    """Note a blank line among the values."""
    table.note(f"row {row} holds no value. The history goes on across it.")


def clocks(table: Table) -> dict[str, int]:
    """The place of each column of times, by its header."""
    return {name: place for name, place in table.unused().columns.items() if _is_clock(name)}


def _check_order(table: Table) -> None:
    """Rainflow counting depends on the order of the rows, so note a clock that runs back."""
    spare = table.unused()
    for name in filter(_is_clock, spare.columns):
        try:
            times = np.array(spare.cells(name), dtype=float)
        except (ValueError, TypeError):  # dates, or times of day
            continue
        steps = np.diff(times)
        if (steps < 0).any() and (steps > 0).any():
            note_clock_at(table, name, table.rows[int(np.argmax(steps < 0)) + 1][0])


def note_clock_at(table: Table, name: str, row: int) -> None:
    """Note a time that is earlier than the one before it."""
    table.note(f"'{name}' runs backwards at row {row}. The rows are read as they stand.")
