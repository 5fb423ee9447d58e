"""The cycles in a file: a history that is counted by rainflow, or a table of ranges and counts."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.service import YEAR
from sfem.deck.columns import factor_to, in_unit
from sfem.deck.units import conversion
from sfem.errors import InputError
from sfem.formats.tables import Table, spectrum, stamp
from sfem.formats.tables.history import STRESS, clocks, note_missing_values, note_pressure
from sfem.formats.tables.numerals import Mark
from sfem.formats.tables.record import read_record
from sfem.fracture.growth.spectra import Cycles


@dataclass(frozen=True)
class LoadFile:
    """Everything that decides what is read, as a key for the caches."""

    path: Path
    is_history: bool
    column: str | None
    sheet: str | None
    decimal: Mark | None
    stamp: object
    is_pressure: bool

    @classmethod
    def of(cls, deck: CrackDeck) -> "LoadFile | None":
        """None if the deck gives its cycles itself."""
        growth = deck.growth
        if growth is None or (path := growth.history or growth.spectrum) is None:
            return None
        return cls(
            path=path,
            is_history=growth.history is not None,
            column=growth.column,
            sheet=growth.sheet or deck.sheet,
            decimal=growth.decimal or deck.decimal,
            stamp=stamp(path),
            is_pressure=growth.history_as in ("pressure", "model"),
        )


@dataclass(frozen=True)
class Counted:
    """The cycles of a file in MPa, and what its reader left out, converted or assumed."""

    cycles: Cycles
    notes: tuple[str, ...]
    highest: float | None  # None if the file gives no means
    years: float | None = None  # that one pass takes, if the file shows that


@lru_cache(maxsize=4)
def counted_in(file: LoadFile) -> Counted:
    """Only the count is kept, which is small however long the file is."""
    return _of_history(file) if file.is_history else _of_spectrum(file)


@lru_cache(maxsize=16)
def blocks_in(file: LoadFile, exponent: float, with_means: bool) -> Cycles:
    """The file's cycles as a few blocks. They have means only if the file gives them."""
    cycles = counted_in(file).cycles
    return cycles.merged(exponent, with_means and cycles.means is not None)


def _of_history(file: LoadFile) -> Counted:
    from sfem.fracture.growth.rainflow import counted

    table, stresses = read_record(
        file.path, file.column, file.sheet, file.decimal, file.is_pressure
    )
    note_missing_values(table, stresses)
    stresses *= factor_to(table, STRESS, "MPa")
    try:
        cycles = counted(stresses)
    except InputError as error:
        raise InputError(f"{file.path.name}: {error}") from None
    return Counted(cycles, tuple(table.notes), float(stresses.max()), _years_spanned(table))


def _years_spanned(history: Table) -> float | None:
    """By a clock of dates such as 2025-06-30 14:00, or of numbers with a unit."""
    ends = history.with_rows([history.rows[0], history.rows[-1]]).with_columns(clocks(history))
    for clock in ends.columns:
        with suppress(ValueError, TypeError):
            first, last = (datetime.fromisoformat(str(cell).strip()) for cell in ends.cells(clock))
            return abs(last - first) / YEAR
        with suppress(InputError):
            if unit := ends.unit(clock):
                return float(np.ptp(ends.numbers(clock))) * conversion(unit, "year").factor
    return None


def _of_spectrum(file: LoadFile) -> Counted:
    table = spectrum.read_spectrum(file.path, file.column, file.sheet, file.decimal)
    ranges = in_unit(table, spectrum.RANGE, "MPa") * spectrum.factor_to_range(table)
    counts = table.numbers(spectrum.COUNT)
    note_pressure(table, spectrum.RANGE, file.is_pressure)
    period = spectrum.period_of(table)
    years = conversion(period, "year").factor if period else None
    occurs = (ranges > 0) & (counts > 0)
    if not occurs.any():
        raise InputError(f"{table.name} has no row with both a range and a count above zero.")
    if spectrum.MEAN not in table:
        return Counted(Cycles(ranges[occurs], counts[occurs]), tuple(table.notes), None, years)
    means = in_unit(table, spectrum.MEAN, "MPa")[occurs]
    cycles = Cycles(ranges[occurs], counts[occurs], means)
    return Counted(cycles, tuple(table.notes), float(np.max(means + cycles.ranges / 2)), years)
