"""The service life at which pf is given, and its clock."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import overload

from sfem.arrays import FloatArray, Numeric
from sfem.complex_step import real

YEAR = datetime.timedelta(days=365.25)
_MOST_YEARS = 100
_LATEST = 1000.0  # years, beyond which no date is given


@dataclass(frozen=True)
class Service:
    """`key` is the input that gives the service life. A deck need not have it."""

    key: str
    cycles_each: float = 1.0  # in one unit of that input
    year: float | None = None  # in cycles, if the deck gives a rate
    start: datetime.date | None = None

    def cycles(self, values: Mapping[str, Numeric]) -> FloatArray:
        """Of inputs by key that include the service life."""
        return self.cycles_each * real(values[self.key])

    def horizon(self, means: Mapping[str, float]) -> float | None:
        """The mean service life in cycles, if there is one."""
        return float(self.cycles(means)) if self.key in means else None

    def marks(self, horizon: float | None) -> list[float]:
        """The cycles that a curve must include: the end of service, and whole years up to it."""
        if horizon is None:
            return []
        if self.year is None:
            return [horizon]
        years = horizon / self.year
        step = math.ceil(years / _MOST_YEARS)
        whole = range(step, math.ceil(years - 1e-6), step)
        return [*(self.year * count for count in whole), horizon]

    @overload
    def in_years(self, cycles: float | None) -> float | None: ...

    @overload
    def in_years(self, cycles: FloatArray) -> FloatArray | None: ...

    def in_years(self, cycles: float | FloatArray | None) -> float | FloatArray | None:
        """None without a rate."""
        return None if self.year is None or cycles is None else cycles / self.year

    def date(self, cycles: float | None) -> str | None:
        """The day on which so many cycles have passed; None without a start.

        >>> Service("years", year=1000, start=datetime.date(2024, 3, 1)).date(2500)
        '2026-08-30'
        """
        years = self.in_years(cycles)
        if self.start is None or years is None or years > min(_LATEST, 9990 - self.start.year):
            return None
        whole = math.floor(years + 1e-9)
        first_of_month = self.start.replace(year=self.start.year + whole, day=1)
        days = self.start.day - 1 + max(years - whole, 0) * YEAR.days
        return str(first_of_month + datetime.timedelta(days))

    def cycles_by(self, day: datetime.date) -> float:
        """Since the start, which it needs with a rate."""
        assert self.start is not None and self.year is not None
        return (day - self.start) / YEAR * self.year

    def words(self, cycles: float) -> str:
        """A time for a message: in years if they are known."""
        if self.year is None:
            return f"{cycles:.3g} cycles"
        years = cycles / self.year
        return f"{years:.3g} years" if years < 100 else f"{years:,.0f} years"
