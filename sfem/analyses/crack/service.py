"""The service life of a growing flaw, and how its cycles are counted in years."""

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.fracture_limit_state import Values
from sfem.analyses.service import Service
from sfem.arrays import Numeric


def service_of(deck: CrackDeck, cycles_per_pass: float) -> Service:
    """Years are counted at the mean pace."""
    growth = deck.growth
    assert growth is not None
    year = None
    if growth.pace is not None:
        year = cycles_per_pass / growth.pace.mean if growth.duration else growth.pace.mean
    if growth.years and year:
        return Service("growth.years", year, year, growth.start)
    return Service("growth.cycles", 1.0, year, growth.start)


def pace_factor(deck: CrackDeck, values: Values) -> Numeric:
    """The cycles in a year, over those at the mean inputs.

    As a factor on the rate of growth, it lets all samples share one clock.
    """
    if "growth.duration" in values:
        return deck.means["growth.duration"] / values["growth.duration"]
    key = "growth.cycles_per_year"
    return values[key] / deck.means[key] if key in values else 1.0
