"""The load spectrum of a [growth] table: its blocks, or its history counted by rainflow."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.growth_tables import CYCLED, Ranges
from sfem.arrays import FloatArray
from sfem.deck.columns import in_unit
from sfem.errors import InputError
from sfem.formats.tables import stamp
from sfem.formats.tables.history import STRESS, read_history
from sfem.formats.tables.numerals import Mark
from sfem.fracture.bodies.loads import GLOBAL_BENDING, MOMENT
from sfem.fracture.growth.spectra import rainflow_blocks
from sfem.severity import Unsafe

_WITHIN_PEAK = 1.01


class Blocks(NamedTuple):
    """The kinds of cycle in one pass of the spectrum."""

    loads: list[str]  # the keys of those that cycle
    ranges: list[list[str | float]]  # [load][block]: each a number, or the key of an input
    counts: FloatArray  # [block]


@dataclass(frozen=True)
class _HistoryFile:
    """Everything that decides what is read, as a key for the caches."""

    path: Path
    column: str | None
    sheet: str | None
    decimal: Mark | None
    stamp: object
    is_pressure: bool


def _history_file(deck: CrackDeck) -> _HistoryFile | None:
    growth = deck.growth
    if growth is None or growth.history is None:
        return None
    return _HistoryFile(
        path=growth.history,
        column=growth.column,
        sheet=growth.sheet or deck.sheet,
        decimal=growth.decimal or deck.decimal,
        stamp=stamp(growth.history),
        is_pressure=growth.history_as == "pressure",
    )


@lru_cache(maxsize=4)
def _stresses_and_notes(file: _HistoryFile) -> tuple[FloatArray, tuple[str, ...]]:
    table = read_history(file.path, file.column, file.sheet, file.decimal, file.is_pressure)
    stresses = in_unit(table, STRESS, "MPa")
    return stresses, tuple(table.notes)


@lru_cache(maxsize=4)
def _ranges_and_counts(file: _HistoryFile, exponent: float) -> tuple[FloatArray, FloatArray]:
    stresses, _ = _stresses_and_notes(file)
    try:
        return rainflow_blocks(stresses, exponent)
    except InputError as error:
        raise InputError(f"{file.path.name}: {error}") from None


def history_notes(deck: CrackDeck) -> list[str]:
    """What the reader of the history left out, converted or assumed."""
    file = _history_file(deck)
    if file is not None:
        stresses, notes = _stresses_and_notes(file)
        return [*notes, *_on_the_peak(deck, float(stresses.max()))]
    return [
        f"growth.{key} is not used, because there is no growth.history."
        for key in ("column", "sheet", "decimal")
        if getattr(deck.growth, key, None) is not None
    ]


def _on_the_peak(deck: CrackDeck, highest: float) -> Iterator[str]:
    """Fracture is checked against [load] alone, which should not lie below the history."""
    assert deck.growth is not None
    key = CYCLED[deck.growth.history_as]
    peak = deck.means.get(key, 0.0)
    highest *= deck.means["growth.scale"]
    is_given_otherwise = key == GLOBAL_BENDING.name and MOMENT in deck.inputs
    if deck.material.toughness and highest > _WITHIN_PEAK * peak and not is_given_otherwise:
        yield Unsafe(
            f"The history reaches {highest:.4g} MPa, but fracture is checked against "
            f"{key} = {peak:.4g} MPa."
        )


def spectrum(deck: CrackDeck) -> Blocks:
    """From the deck's ranges, its blocks or its history."""
    growth = deck.growth
    assert growth is not None
    file = _history_file(deck)
    if file is not None:
        ranges, counts = _ranges_and_counts(file, deck.means["growth.m"])
        return Blocks([CYCLED[growth.history_as]], [ranges.tolist()], counts)
    tables: dict[str, Ranges] = {"growth": growth}
    counts = np.ones(1)
    if growth.blocks:
        tables = {f"growth.blocks.{index}": block for index, block in enumerate(growth.blocks)}
        counts = np.array([block.count for block in growth.blocks])
    given = {name for table in tables.values() for name in table.cycled} or {"tension"}
    names = [name for name in CYCLED if name in given]
    keys: list[list[str | float]] = [
        [f"{table}.{name}_range" for table in tables] for name in names
    ]
    return Blocks([CYCLED[name] for name in names], keys, counts)
