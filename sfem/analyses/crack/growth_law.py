"""The growth law of a deck, for its mean inputs or for samples of them."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.growth_tables import Growth
from sfem.analyses.crack.law_tables import MAX_POINTS, SCATTER
from sfem.analyses.crack.service import pace_factor
from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import BoolArray, FloatArray, Numeric
from sfem.complex_step import real
from sfem.deck.columns import in_unit
from sfem.errors import InputError
from sfem.formats.tables import read_table, stamp
from sfem.formats.tables.numerals import Mark
from sfem.fracture.bodies.loads import PRESSURE
from sfem.fracture.growth.laws.law import Law
from sfem.fracture.growth.presets import PRESETS, SHALLOW

_ROOM_TEMPERATURE = 20.0  # °C
_TYPICAL_EXPONENT = 5.0  # of a law that has several
_DEVIATIONS = {"mean": 0.0, "upper": 2.0}
_MUST_BE_POSITIVE = ("c", "m", "c2", "m2", "rate_factor", "cycles_per_year", "duration")

# A law that lacks only its numbers, and the rows of its constants.
_Recipe = tuple[Callable[[FloatArray, FloatArray, FloatArray], Law], Sequence[Numeric]]


def growth_of(deck: CrackDeck) -> Growth:
    """The [growth] table of a deck that has one."""
    assert deck.growth is not None
    return deck.growth


def law_at(deck: CrackDeck, values: Values, count: int) -> Law:
    """In mm and MPa sqrt(mm), for the inputs of `count` samples."""
    kind, constants = _RECIPES[growth_of(deck).kind](deck, values)
    factor = values.get("growth.rate_factor", 1.0) * pace_factor(deck, values)
    rows = (*constants, values["growth.threshold"], factor)
    table = np.array([np.broadcast_to(real(row), count) for row in rows], dtype=float)
    return kind(table[:-2], table[-2], table[-1])


def is_physical(values: Values) -> BoolArray:
    """Whether the law of each sample makes sense."""
    positive = [real(values.get(f"growth.{name}", 1.0)) > 0 for name in _MUST_BE_POSITIVE]
    positive.append(real(values.get("growth.weibull.shape", 1.0)) > 0)
    return np.all(np.broadcast_arrays(*positive), axis=0)


def check_law(deck: CrackDeck) -> None:
    """Raise InputError if the law lacks something, or its table cannot be read."""
    if growth_of(deck).kind == "table":
        points_of(deck)
    if growth_of(deck).kind == "hydrogen" and hydrogen_pressure_key(deck) not in deck.inputs:
        raise InputError('growth.hydrogen_pressure is missing; law = "hydrogen" needs it.')


def typical_exponent(deck: CrackDeck, values: Values) -> Numeric:
    """About how the rate goes with the range of K."""
    has_one_slope = growth_of(deck).kind in ("paris", "walker")
    return values["growth.m"] if has_one_slope else _TYPICAL_EXPONENT


def hydrogen_pressure_key(deck: CrackDeck) -> str:
    """By default, the gas is at the peak pressure."""
    return "growth.hydrogen_pressure" if growth_of(deck).hydrogen_pressure else PRESSURE


def _line(deck: CrackDeck, values: Values, number: str = "") -> list[Numeric]:
    """C in mm and MPa sqrt(mm), and m."""
    m = values[f"growth.m{number}"]
    key = f"growth.c{number}"
    c = values[key] if key in values else 10.0 ** values["growth.log10_c"]
    return [c * 1000.0 ** (1 - m / 2) if growth_of(deck).units == "m" else c, m]


def _paris(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.paris import ParisLaw

    return ParisLaw, _line(deck, values)


def _two_stage(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.two_stage import TwoStageLaw

    return TwoStageLaw, [*_line(deck, values), *_line(deck, values, "2")]


def _walker(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.walker import WalkerLaw

    return WalkerLaw, [*_line(deck, values), values["growth.gamma"]]


def _hydrogen(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.hydrogen import HydrogenLaw, pressure_factor

    pressure = real(values[hydrogen_pressure_key(deck)])
    fraction = real(values.get("growth.hydrogen_fraction", 1.0))
    kelvin = real(values.get("growth.temperature", _ROOM_TEMPERATURE)) + 273.15
    return HydrogenLaw, [pressure_factor(pressure, fraction, kelvin)]


def _table(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.table import TableLaw

    delta_k, rate, _ = points_of(deck)
    return partial(TableLaw, delta_k=delta_k, rate=rate), []


def _preset(deck: CrackDeck, values: Values) -> _Recipe:
    from sfem.fracture.growth.laws.by_ratio import TwoStageByRatio
    from sfem.fracture.growth.laws.two_stage import TwoStageLaw

    growth = growth_of(deck)
    assert growth.preset is not None
    preset = PRESETS[growth.preset]
    deviations = real(values.get(SCATTER, _DEVIATIONS.get(growth.curve or "upper", 0.0)))
    lines = (*preset.at_high_ratio, *preset.at_low_ratio)
    constants = [constant for line in lines for constant in (line.c(deviations), line.m)]
    if not growth.feels_ratio:
        return TwoStageLaw, constants[:4]
    flaw = deck.body_at(values).flaw
    is_shallow = flaw.breaks_surface and "a" in flaw.sizes and real(flaw.a) < SHALLOW
    threshold_rises = np.where(is_shallow, 0.0, growth.welded is False)
    return TwoStageByRatio, [*constants, threshold_rises]


_RECIPES = {
    "paris": _paris,
    "two_stage": _two_stage,
    "walker": _walker,
    "hydrogen": _hydrogen,
    "table": _table,
    "preset": _preset,
}


def points_of(deck: CrackDeck) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """Rising ranges of K in MPa sqrt(mm), their rates in mm, and the notes of any file's reader."""
    growth = growth_of(deck)
    table = growth.table
    assert table is not None and growth.units is not None
    delta_k = np.array(table.delta_k)
    rate = np.array(table.rate)
    notes: tuple[str, ...] = ()
    if table.file:
        options = (deck.sheet, deck.decimal, stamp(table.file))
        delta_k, rate, notes = _read_points(table.file, growth.units, *options)
    order = delta_k.argsort()
    delta_k = delta_k[order]
    rate = rate[order]
    if not 2 <= len(rate) <= MAX_POINTS:
        raise InputError(f"growth.table needs 2 to {MAX_POINTS} points, but has {len(rate)}.")
    if (is_back := (np.diff(delta_k) == 0) | (np.diff(rate) < 0)).any():
        raise InputError(
            f"growth.table must be one curve whose rate never falls, but is not at delta_k = "
            f"{delta_k[1:][is_back][0]:g}. For scattered test data, use growth.fit."
        )
    in_mm = 1000.0 if growth.units == "m" else 1.0
    return delta_k * np.sqrt(in_mm), rate * in_mm, notes


@lru_cache(maxsize=8)
def _read_points(
    path: Path, units: str, sheet: str | None, decimal: Mark | None, stamp: object
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    table = read_table(path, {"delta_k": None, "rate": None}, sheet=sheet, decimal=decimal)
    delta_k = in_unit(table, "delta_k", f"MPa*{units}^0.5", positive=True)
    rate = in_unit(table, "rate", units, positive=True)
    table.note_unused()
    return delta_k, rate, tuple(table.notes)
