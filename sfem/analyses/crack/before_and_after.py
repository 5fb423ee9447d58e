"""What an update has changed: the flaw's size and the inputs. And whether it can be believed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from sfem.analyses.analysis import Outcome
from sfem.analyses.crack import evidence
from sfem.analyses.crack.evidence import Sizes
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.law_tables import SCATTER
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.sampled_growth import SizeBand, plain_inputs
from sfem.analyses.fracture_limit_state import Values
from sfem.analyses.service import Service
from sfem.arrays import FloatArray
from sfem.fracture.growth.paths import Paths
from sfem.kriging.surface import representatives
from sfem.probability.life_model import LifeSample
from sfem.probability.lives import LifeQuantile
from sfem.severity import Unsafe, in_percent

_SHARES = (0.05, 0.5, 0.95)
_DRAWS = 2000
_FEWEST_EFFECTIVE = 200
_LEAST_SPREAD = 1.2  # the 95 % over the 5 % remaining life; Virkler's specimens need about 1.3
_NO_SCATTER = 0.3  # of a sizing error
_IMPLAUSIBLE = 0.01  # the chance of measurements that lie as far off, or farther


@dataclass(frozen=True)
class Change:
    """The 5, 50 and 95 % values of one quantity."""

    quantity: str
    unit: str
    before_05: float
    before_50: float
    before_95: float
    after_05: float
    after_50: float
    after_95: float

    @classmethod
    def of(cls, quantity: str, unit: str, before: FloatArray, after: FloatArray) -> "Change":
        """From equally likely values."""
        return cls(quantity, unit, *_quantiles(before), *_quantiles(after))


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One measured size, beside the true size as it was expected and as it now seems, in mm."""

    cycles: float
    years: float | None = None
    size: str
    measured: float
    sd: float
    before_50: float
    after_50: float


@dataclass(frozen=True)
class Learnt:
    """The part of the results that shows the update."""

    before_and_after: tuple[Change, ...]
    effective_samples: float
    implausible: bool
    measurements: tuple[Measurement, ...] | None = None
    updated_life_quantiles: tuple[LifeQuantile, ...] | None = None
    updated_size_band: SizeBand | None = None


@dataclass(frozen=True)
class _Flaws:
    """Equally likely flaws."""

    values: Values
    sizes_at: Callable[[float], Sizes]
    paths: Paths | None = None

    @classmethod
    def of(cls, problem: CrackProblem, grower: Grower | None, x: FloatArray) -> "_Flaws":
        if grower is None:
            values = problem.deck.values(x)
            sizes = evidence.sizes_as_found(problem.body_at(values), x.shape[1])
            return cls(values, lambda _: sizes)
        with np.errstate(all="ignore"):
            x = x[:, grower.defined(x)]
        values = problem.deck.values(x)
        paths = grower.grow_unbroken(values, x.shape[1])
        return cls(values, lambda cycles: evidence.sizes_on(paths, cycles), paths)


def describe_learning(
    problem: CrackProblem, grower: Grower | None, sample: LifeSample, outcome: Outcome
) -> None:
    """`sample` is weighted by all that has been learnt."""
    deck = problem.deck
    assert sample.u is not None
    service = grower.service if grower else Service("")
    drawn = deck.random.physical(sample.u[:, representatives(sample.probabilities, _DRAWS)])
    before = _Flaws.of(problem, grower, plain_inputs(deck))
    after = _Flaws.of(problem, grower, drawn)
    effective = float(1 / (sample.probabilities @ sample.probabilities))
    rows = tuple(_measurements(problem, service, before, after))
    doubt = _doubt_on(rows, problem, service, sample, before) if rows else None
    outcome.parts.append(
        Learnt(
            before_and_after=tuple(_changes(problem, grower, before, after)),
            effective_samples=round(effective),
            implausible=doubt is not None,
            measurements=rows or None,
            updated_life_quantiles=tuple(sample.lives.quantiles()) if grower else None,
            updated_size_band=SizeBand.of(after.paths, sample) if after.paths else None,
        )
    )
    if effective < _FEWEST_EFFECTIVE:
        outcome.warnings.append(
            Unsafe(
                f"The update rests on only {effective:.0f} effective samples, so its results are "
                "rough. Check that no sizing error is too small, or raise reliability.samples."
            )
        )
    if grower and deck.inspection and deck.inspection.found:
        outcome.warnings += _on_certainty(sample, deck.inspection.last(service))
    if doubt is not None:
        outcome.warnings.append(doubt)


def _quantiles(values: FloatArray) -> list[float]:
    """NaN stands for a flaw that has outgrown its kind, and so is larger than all the others."""
    if not np.size(values):
        return [np.nan] * len(_SHARES)
    known = np.where(np.isnan(values), np.inf, values)
    return list(np.quantile(known, _SHARES, method="nearest"))


def _changes(
    problem: CrackProblem, grower: Grower | None, before: _Flaws, after: _Flaws
) -> Iterator[Change]:
    deck = problem.deck
    last = deck.inspection.last(grower.service) if deck.inspection and grower else 0.0
    when = f" at {grower.service.words(last)}" if grower and last else ""
    for name in (name for name in "ac" if name in problem.mean_body.flaw.sizes):
        yield Change.of(name + when, "mm", before.sizes_at(last)[name], after.sizes_at(last)[name])
    if grower and SCATTER in deck.inputs:
        laws = [
            grower.law(flaws.values, np.size(flaws.values[SCATTER])) for flaws in (before, after)
        ]
        for name, row in (("growth.c", 0), ("growth.c2", 2)):
            yield Change.of(name, "", laws[0].constants[row], laws[1].constants[row])
    for key in deck.random.names:
        values = (np.asarray(flaws.values[key]) for flaws in (before, after))
        yield Change.of(key, deck.inputs[key].unit, *values)


def _measurements(
    problem: CrackProblem, service: Service, before: _Flaws, after: _Flaws
) -> Iterator[Measurement]:
    for found in evidence.measurements(problem.deck):
        cycles = found.time(service)
        for name, (size, sd) in found.sizes.items():
            yield Measurement(
                cycles=cycles,
                years=service.in_years(cycles),
                size=name,
                measured=size,
                sd=sd,
                before_50=_quantiles(before.sizes_at(cycles)[name])[1],
                after_50=_quantiles(after.sizes_at(cycles)[name])[1],
            )


def _on_certainty(sample: LifeSample, last: float) -> Iterator[str]:
    """Real cracks grow irregularly, but a sampled one keeps its constants all its life."""
    shortest, longest = (sample.lives.life_at(share) - last for share in (0.05, 0.95))
    if 0 < shortest < np.inf and longest < _LEAST_SPREAD * shortest:
        spread = in_percent((longest - shortest) / (longest + shortest))
        yield Unsafe(
            f"After the update, the remaining life is known to ±{spread}. Real cracks grow too "
            "irregularly for that, even in a laboratory. Raise the sizing errors to cover it."
        )


def _doubt_on(
    rows: Sequence[Measurement],
    problem: CrackProblem,
    service: Service,
    sample: LifeSample,
    before: _Flaws,
) -> str | None:
    """Measurements that lie far off either move the inputs far, or leave large misfits.

    For a linear model, the squares of both add up to the measurements' distance from what was
    expected, which has a chi-squared distribution with a degree of freedom for each.
    """
    assert sample.u is not None
    shift = sample.u @ sample.probabilities
    misfits = np.nan_to_num([(row.measured - row.after_50) / row.sd for row in rows], nan=1e3)
    misfits = misfits.clip(-1e3, 1e3)
    if chdtrc(len(rows), shift @ shift + misfits @ misfits) >= _IMPLAUSIBLE:
        return None
    worst = rows[int(np.abs(misfits).argmax())]
    when = f" at {service.words(worst.cycles)}" if worst.cycles else ""
    measured = f"{worst.size} = {worst.measured:g} mm{when}"
    low, _, high = _quantiles(before.sizes_at(worst.cycles)[worst.size])
    if shift @ shift > misfits @ misfits:
        moved = np.abs(problem.deck.random.correlated(shift))
        key = problem.deck.random.names[int(moved.argmax())]
        cause = f"they move {key} by {moved.max():.1f} standard deviations"
    elif high - low < _NO_SCATTER * worst.sd:
        cause = f"{measured} was measured, but no random input can move it from {low:.3g} mm"
    else:
        cause = f"{measured} stays {np.abs(misfits).max():.1f} sizing errors from the updated size"
    return Unsafe(
        f"The measurements are implausible under the inputs: {cause}. Check the sizes (c is half "
        "of the length, and a buried flaw's a half of its height), their errors, the scatter of "
        "the inputs, the loads and the law."
    )
