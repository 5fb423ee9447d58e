"""Leak before break: whether the through crack that a flaw becomes is stable."""

from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.fracture_limit_state import FractureLimitState, Values, is_defined
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.errors import ComputationError
from sfem.fracture.assessment.reserve import reserve_factor
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.sources.choice import COUNTLESS
from sfem.fracture.sources.source import KSource
from sfem.probability.limit_state import Evaluation, LimitState, by_differences
from sfem.probability.methods import analyse
from sfem.probability.series import both
from sfem.probability.settings import Settings
from sfem.severity import Remark

_RARE_SHARE = 0.05  # of pf, below which rupture is sampled for by itself
_ALL = 0.999  # a share of pf beyond which the samples cannot show the rest


@dataclass(frozen=True)
class ThroughCrack:
    """What the flaw becomes at the mean inputs, and how pf divides."""

    stable: bool
    c: float
    k_max: float | None = None  # None if it is too long for the wall
    reserve_factor: float | None = None
    pf_leak: float | None = None
    pf_rupture: float | None = None


@dataclass(frozen=True)
class LeakBeforeBreak:
    """The part of the results that holds it."""

    leak_before_break: ThroughCrack


def through_crack(problem: CrackProblem, body: FlawedWall) -> ThroughCrack:
    """Of a single body under the mean loads. A crack that the wall cannot hold is a rupture."""
    breached = body.breached().single()
    c = float(real(breached.flaw.c))
    if not breached.fits():
        return ThroughCrack(stable=False, c=c)
    source = problem.growth_sources.choose(breached, (), bodies=1)
    unit_k = real(source.unit_k(breached))[..., 0]
    assessment = problem.assessment_at(problem.deck.means)
    return ThroughCrack(
        stable=bool(real(assessment.margins(breached, unit_k[..., None])).min() > 0),
        c=c,
        k_max=float(real(breached.superpose(problem.deck.means, unit_k)).max()),
        reserve_factor=reserve_factor(assessment, breached, unit_k),
    )


def through_source(problem: CrackProblem, breached: FlawedWall) -> KSource:
    """K of the through cracks of samples. Their length follows the flaw's and the wall's."""
    varying = set(problem.memory.varying) & set(breached.parameters)
    if problem.deck.growth or varying & set(breached.wall.dimensions):
        varying.add("c")
    return problem.growth_sources.choose(breached, varying, COUNTLESS)


def through_margin(problem: CrackProblem, bodies: FlawedWall, values: Values) -> FloatArray:
    """Zero or less [sample] where the wall ruptures once these flaws are through; no unit."""
    whole = bodies.cut_to_fit().breached()
    breached = whole.cut_to_fit()
    unit_k = through_source(problem, breached).unit_k(breached)
    margins = real(problem.assessment_at(values).margins(breached, unit_k)).min(axis=0)
    return np.minimum(margins / problem.deck.mean_toughness, real(whole.clearance()))


def refine_through(problem: CrackProblem, bodies: FlawedWall, weights: FloatArray) -> bool:
    """Make `through_margin` accurate for these flaws, in their weighted mean."""
    breached = bodies.cut_to_fit().breached().cut_to_fit()
    return through_source(problem, breached).refine(breached, weights)


class Breach(LimitState):
    """The flaw fails as it is found. That is a rupture if its through crack fails too."""

    cheap = False
    mode_names = ("rupture", "leak")

    def __init__(self, problem: CrackProblem) -> None:
        self._problem = problem
        self._first = FractureLimitState(problem, problem.memory.cases)

    def evaluate(self, x: FloatArray) -> Evaluation:
        return self._first.evaluate(x)

    def modes(self, branches: int) -> list[slice]:
        return list(self._first.modes(branches))

    def margins(self, x: FloatArray) -> FloatArray:
        first = self._first_margin(x)
        return np.array([np.maximum(first, self._through_margin(x)), first])

    def _first_margin(self, x: FloatArray) -> FloatArray:
        """Without a unit, like the margin of a flaw that is too large."""
        deck = self._problem.deck
        margins = self._first.margins(x) / deck.mean_toughness
        clearance = real(self._problem.body_at(deck.values(x)).clearance())
        if np.ndim(clearance):
            margins[0] = clearance
        return np.asarray(margins.min(axis=0))

    def _through_margin(self, x: FloatArray) -> FloatArray:
        """NaN, which counts as failure, where the inputs describe no wall."""
        problem = self._problem
        margin = np.full(x.shape[1], np.nan)
        defined = self._defined(x)
        if defined.any():
            values = problem.deck.values(x[:, defined])
            margin[defined] = through_margin(problem, problem.body_at(values), values)
        return margin

    def _defined(self, x: FloatArray) -> np.ndarray:
        values = self._problem.deck.values(x)
        bodies = self._problem.body_at(values).cut_to_fit()
        return np.broadcast_to(is_defined(bodies, self._problem.assessment_at(values)), x.shape[1:])

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        changed = self._first.has_surrogate and self._first.refine(x, weights)
        defined = self._defined(x)
        if not defined.any():
            return changed
        bodies = self._problem.body_at(self._problem.deck.values(x[:, defined]))
        return refine_through(self._problem, bodies, weights[defined]) or changed


class Rupture(Breach):
    """Both the flaw and its through crack fail."""

    rough = True
    mode_names = ("rupture",)  # type: ignore[assignment]

    def margins(self, x: FloatArray) -> FloatArray:
        return super().margins(x)[:1]

    def evaluate(self, x: FloatArray) -> Evaluation:
        return by_differences(self._both_margins, self._problem.deck.random, x)

    def _both_margins(self, x: FloatArray) -> FloatArray:
        return both(self._first_margin(x), self._through_margin(x))[None]

    def modes(self, branches: int) -> list[slice]:
        return [slice(0, 1)]


def _pf_rupture(problem: CrackProblem, pf: float) -> float:
    """From its share of the failures; and if that is small, from samples of its own."""
    deck = problem.deck
    settings = Settings(seed=deck.reliability.seed)
    share = analyse(Breach(problem), deck.random, settings).modes[0]["share"]
    if share >= _RARE_SHARE:
        return pf if share > _ALL else share * pf
    return min(analyse(Rupture(problem), deck.random, settings).pf, pf)


def add_leak_before_break(problem: CrackProblem, outcome: Outcome) -> None:
    """For a flaw that does not grow."""
    found = through_crack(problem, problem.mean_body)
    result = outcome.reliability
    if result is not None and result.pf > 0 and problem.deck.response_surface.enabled:
        try:
            rupture = _pf_rupture(problem, result.pf)
            found = replace(found, pf_leak=result.pf - rupture, pf_rupture=rupture)
        except ComputationError as error:
            outcome.warnings.append(Remark(f"pf is not split into leak and rupture: {error}"))
    outcome.parts.append(LeakBeforeBreak(found))
