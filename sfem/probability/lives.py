"""What a sample of lives says about failure over time, with and without inspections."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfem.arrays import FloatArray, Real
from sfem.probability.estimate import STANDARD_ERRORS, index_of
from sfem.probability.sampling import binomial_interval

LOWEST_PF = 1e-8  # weighted lives are adapted down to this
QUANTILES = (1e-7, 1e-6, 1e-5, 0.0001, 0.001, 0.01, 0.023, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99)
FEWEST_FAILURES = 10  # below this count, a sampled pf says too little to act on
_NARROWEST_YEAR = 0.04  # of the time so far: a shorter year is averaged over this span
_TRIAL_TIMES = 1500
_MOST_PLANNED = 50
# The probability that each sample's crack is missed by an inspection at the given cycles.
Miss = Callable[[float], FloatArray]


@dataclass(frozen=True)
class Target:
    """What must hold: a `beta` of the pf so far, an `annual_pf`, or both."""

    beta: float | None = None
    annual_pf: float | None = None

    def __bool__(self) -> bool:
        return self.beta is not None or self.annual_pf is not None

    @property
    def words(self) -> str:
        """For a message."""
        parts = [] if self.beta is None else [f"beta = {self.beta:.4g}"]
        if self.annual_pf is not None:
            parts.append(f"an annual pf of {self.annual_pf:g}")
        return " and ".join(parts)


@dataclass(frozen=True)
class LifeQuantile:
    """The life by which `probability` of the parts have failed, with its 95 % interval."""

    probability: float
    life: float
    low: float
    high: float
    years: float | None = None


@dataclass(frozen=True)
class PfCurve:
    """pf against cycles, with its 95 % interval. `beta` is None where pf is 0 or 1."""

    cycles: FloatArray
    pf: FloatArray
    pf_low: FloatArray
    pf_high: FloatArray
    beta: tuple[float | None, ...]
    years: FloatArray | None = None
    annual: FloatArray | None = None  # in the year up to then, of the parts that lasted until it
    annual_error: FloatArray | None = None


@dataclass(frozen=True)
class UpdatedCurve:
    """pf against cycles, given that inspections found nothing, with its standard error."""

    cycles: FloatArray
    pf: FloatArray
    pf_error: FloatArray
    beta: tuple[float | None, ...]
    years: FloatArray | None = None
    annual: FloatArray | None = None  # in the year up to then, of the parts that lasted until it
    annual_error: FloatArray | None = None


class Lives:
    """Lives from zero to infinity: equally likely, or with the `weights` of importance sampling.

    With the cycles in a `year`, its results are in years too.
    """

    def __init__(
        self, lives: FloatArray, weights: FloatArray | None = None, year: float | None = None
    ) -> None:
        self.year = year
        self._order = np.argsort(lives)
        self._sorted = lives[self._order]
        self._is_plain = weights is None
        self._weights = np.ones(len(lives)) if weights is None else weights[self._order]

    def __len__(self) -> int:
        return len(self._sorted)

    def _distribution(self, chances: FloatArray | None = None) -> "_Distribution":
        """Given an event that each sample, in its original order, meets with these chances."""
        if chances is None:
            return _Distribution(self._sorted, self._weights)
        return _Distribution(self._sorted, self._weights * chances[self._order])

    def quantiles(self) -> list[LifeQuantile]:
        """Each with a 95 % interval, as far into the tails as the sample reaches."""
        distribution = self._distribution()
        rows = []
        for probability in QUANTILES:
            life = distribution.life_at(probability)
            if self._is_plain:
                error = math.sqrt(probability * (1 - probability) / len(self))
                reached = min(probability, 1 - probability) * len(self) >= FEWEST_FAILURES
            else:
                error = distribution.error_at(probability)
                reached = distribution.resolves(probability)
            if reached or probability == 0.5:
                low = distribution.life_at(probability - STANDARD_ERRORS * error)
                high = distribution.life_at(probability + STANDARD_ERRORS * error)
                years = life / self.year if self.year else None
                rows.append(LifeQuantile(probability, life, low, high, years))
        return rows

    def life_at(self, probability: float, chances: FloatArray | None = None) -> float:
        """The quantile, however few samples it rests on."""
        return self._distribution(chances).life_at(probability)

    def times(self, including: Sequence[float] = ()) -> FloatArray:
        """Cycles that span the failures, evenly on a logarithmic scale."""
        ended = (self._sorted > 0) & np.isfinite(self._sorted)
        weights = self._weights / self._weights.sum()
        total = float(weights[ended].sum())
        if not total:
            return np.unique(np.array(including, dtype=float))
        # Failures that add a thousandth to those at zero cycles do not show on the curve.
        unseen = max(LOWEST_PF, 1e-3 * weights[self._sorted == 0].sum())
        distribution = _Distribution(self._sorted[ended], weights[ended])
        first = distribution.life_at(0.0 if self._is_plain else min(unseen / total, 1e-3))
        span = np.geomspace(first, distribution.life_at(0.995), 60 if self._is_plain else 100)
        return np.unique(np.r_[span, including])

    def curve(self, times: FloatArray) -> PfCurve:
        """The probability that the life has ended by each of `times`."""
        pf, error = self._distribution().pf_at(times)
        if self._is_plain:
            counts = np.searchsorted(self._sorted, times, side="right")
            intervals = [binomial_interval(int(count), len(self)) for count in counts]
            low, high = np.reshape(intervals, (-1, 2)).T
        else:
            factor = np.exp(STANDARD_ERRORS * error / np.where(pf > 0, pf, 1.0))
            low = pf / factor
            high = np.minimum(pf * factor, 1.0)
            high[pf == 0] = min(high[pf > 0].min(initial=1.0), LOWEST_PF)
        betas = tuple(map(index_of, pf))
        return PfCurve(times, pf, low, high, betas, *self._by_year(times, self._distribution()))

    def _by_year(self, times: FloatArray, distribution: "_Distribution") -> list[FloatArray]:
        """The years, the annual pf and its error; nothing without a rate."""
        if self.year is None:
            return []
        return [times / self.year, *distribution.annual_at(times, self.year)]

    def cycles_at(self, beta: float, chances: FloatArray | None = None) -> float | None:
        """When beta falls to this value: infinite if never, None if the sample cannot tell.

        `chances` are those of each sample's crack to have been missed by the inspections so far.
        """
        distribution = self._distribution(chances)
        target = float(special.ndtr(-beta))
        if not distribution.total:
            return None
        if self._is_plain:
            reached = target * distribution.effective_size >= FEWEST_FAILURES
        else:
            reached = distribution.resolves(target)
        return distribution.life_at(target) if reached else None

    def first_above(
        self, annual_pf: float, chances: FloatArray | None = None, since: float = 0.0
    ) -> float:
        """When the annual pf first exceeds this value, however few samples that rests on."""
        assert self.year is not None
        distribution = self._distribution(chances)
        longest = self._sorted[np.isfinite(self._sorted)].max(initial=0.0)
        first = max(since, 1e-3 * self.year)
        times = np.r_[since, np.geomspace(first, max(first, longest), _TRIAL_TIMES)]
        for _ in range(2):
            is_above = distribution.annual_at(times, self.year)[0] > annual_pf
            if is_above[0] or not is_above.any():
                return since if is_above[0] else math.inf
            at = int(is_above.argmax())
            times = np.linspace(times[at - 1], times[at], _TRIAL_TIMES)
        return float(times[0])

    def due(
        self, target: Target, chances: FloatArray | None = None, since: float = 0.0
    ) -> float | None:
        """When the target is first missed, as in `cycles_at`. An annual one counts from `since`."""
        times = [] if target.beta is None else [self.cycles_at(target.beta, chances)]
        if target.annual_pf is not None:
            times.append(self._annual_due(target.annual_pf, chances, since))
        return None if None in times else min(time for time in times if time is not None)

    def _annual_due(self, target: float, chances: FloatArray | None, since: float) -> float | None:
        assert self.year is not None
        distribution = self._distribution(chances)
        if not distribution.total:
            return None
        due = self.first_above(target, chances, since)
        if due == math.inf:
            lowest = FEWEST_FAILURES / distribution.effective_size if self._is_plain else LOWEST_PF
            return due if target >= lowest else None
        annual, error = distribution.annual_at(np.array([due * 1.001]), self.year)
        return due if error[0] * math.sqrt(FEWEST_FAILURES) <= annual[0] else None

    def updated(self, times: FloatArray, inspections: Sequence[float], miss: Miss) -> UpdatedCurve:
        """pf at each time, given that every inspection up to then found nothing.

        By Bayes' rule, pf = P(life <= time and all missed) / P(all missed). It is NaN from where
        every sampled crack would have been found.
        """

        def columns(chances: FloatArray | None, at: FloatArray) -> FloatArray:
            distribution = self._distribution(chances)
            return np.array([*distribution.pf_at(at), *self._by_year(at, distribution)])

        table = columns(None, times)
        chances = np.ones(len(self))
        for inspection in sorted(inspections):
            chances = chances * miss(inspection)
            later = times >= inspection
            table[:, later] = columns(chances, times[later])
        pf, error, *by_year = table
        return UpdatedCurve(times, pf, error, tuple(map(index_of, pf)), *by_year)

    def plan(
        self, target: Target, horizon: float, done: Sequence[float], miss: Miss, since: float = 0.0
    ) -> tuple[list[float], float | None]:
        """The latest further inspections that hold the target, and up to when they do."""
        chances = np.ones(len(self))
        last = since
        planned: list[float] = []
        pending = sorted(done)
        while True:
            due = self.due(target, chances, last)
            if pending and (due is None or pending[0] <= due):
                last = pending.pop(0)
            elif due is None or not last * 1.001 < due < horizon or len(planned) == _MOST_PLANNED:
                return planned, due
            else:
                last = due * (1 - 1e-9)
                planned.append(last)
            chances = chances * miss(last)


def year_up_to(times: Real, year: float) -> tuple[FloatArray, FloatArray]:
    """The cycles after and up to which a life counts towards the annual pf at each time.

    The first year also holds the lives of zero. A year that is a very short part of the time so
    far would hold too few samples, and is widened about its middle.
    """
    margin = np.maximum(_NARROWEST_YEAR * times - year, 0) / 2
    return np.where(times > year * (1 + 1e-9), times - year - margin, -1.0), times + margin


class _Distribution:
    """The weighted share F of rising `lives` up to each one, and its standard error.

    F is a ratio of two sums of weights w, so var F = sum of w^2 (1[failed] - F)^2 / (sum of w)^2.
    """

    def __init__(self, lives: FloatArray, weights: FloatArray) -> None:
        self._lives = lives
        self._sums = np.r_[0, np.cumsum(weights)]
        self._squares = np.r_[0, np.cumsum(weights**2)]
        self.total = float(self._sums[-1])

    @property
    def effective_size(self) -> float:
        return self.total**2 / float(self._squares[-1])

    def _rank(self, probability: float) -> int:
        """Of the life whose share of shorter ones is nearest to `probability`."""
        midpoints = (self._sums[:-1] + self._sums[1:]) / 2
        rank = int(np.searchsorted(midpoints, probability * self.total))
        return min(rank, len(self._lives) - 1)

    def life_at(self, probability: float) -> float:
        return float(self._lives[self._rank(probability)])

    def pf_at(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self.total:
            return np.full(len(times), np.nan), np.full(len(times), np.nan)
        counts = np.searchsorted(self._lives, times, side="right")
        pf = self._sums[counts] / self.total
        failed = self._squares[counts]
        variance = failed * (1 - pf) ** 2 + (self._squares[-1] - failed) * pf**2
        return pf, np.sqrt(variance) / self.total

    def annual_at(self, times: FloatArray, year: float) -> tuple[FloatArray, FloatArray]:
        """The share that fails in the year up to each time, of those that lasted until that year.

        It is NaN where none did. Its standard error is as that of F, among those.
        """
        start, end = year_up_to(times, year)
        before, by = np.searchsorted(self._lives, [start, end], side="right")
        lasting = self.total - self._sums[before]
        lasting = np.where(lasting > 1e-12 * self.total, lasting, np.nan)
        share = np.minimum((self._sums[by] - self._sums[before]) / lasting, 1)
        failed = self._squares[by] - self._squares[before]
        variance = failed * (1 - share) ** 2 + (self._squares[-1] - self._squares[by]) * share**2
        years = np.where(start < 0, 1.0, (end - start) / year)
        with np.errstate(divide="ignore"):
            annual = -np.expm1(np.log1p(-share) / years)
        return annual, np.sqrt(variance) / lasting / years

    def error_at(self, probability: float) -> float:
        """The standard error of F where it is about `probability`."""
        life = min(self.life_at(probability), np.finfo(float).max)
        pf, error = self.pf_at(np.array([life]))
        return float(error[0] * min(1.0, probability / pf[0])) if pf[0] else 0.0

    def resolves(self, probability: float) -> bool:
        """Whether F is known there as well as from `FEWEST_FAILURES` equal samples."""
        life = self.life_at(probability)
        if life == np.inf:
            return True
        pf, error = self.pf_at(np.array([life]))
        return bool(error[0] * math.sqrt(FEWEST_FAILURES) <= min(pf[0], 1 - probability))
