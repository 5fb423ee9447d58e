"""The curve of tolerable depth against length: at a target beta, or for a reserve factor of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from sfem.analyses.analysis import Case, Outcome, Workspace
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.groups import Memory, search_memory
from sfem.analyses.crack.problem import CrackProblem
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.deck.case import with_input
from sfem.deck.overrides import applied
from sfem.deck.validation import validated
from sfem.errors import ComputationError
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.sources.choice import COUNTLESS
from sfem.probability.inverse import solve_for_target
from sfem.probability.result import Reliability
from sfem.severity import Remark, Unsafe

_LENGTHS = 9
_SHORTEST = 0.25  # c over the thickness
_LONGEST = 16.0
_DEEPEST = 0.9  # of the room that a or c has
_SHALLOWEST = 1e-3
_TRIAL_DEPTHS = 200
_MOST_PASSES = 12
_DENSITY = 0.7  # of the deck's own: the mesh must suit the longest flaw, and serves some 20 solves
_TOLERANCE = 3e-3

AddPf = Callable[[CrackProblem, Outcome], None]


@dataclass(frozen=True)
class Curve:
    """For each c, the least a that is not tolerable. It is NaN where the search failed."""

    c: FloatArray
    a: FloatArray
    deepest: float  # no deeper flaw was tried, so an a of this size is a lower bound
    beta: float | None = None


@dataclass(frozen=True)
class Tolerable:
    """The curve, and its a at the length of this case's flaw."""

    tolerable_curve: Curve
    tolerable_a: float | None = None


def add_tolerable_curve(
    case: Case[CrackDeck], workspace: Workspace, add_pf: AddPf, outcome: Outcome
) -> None:
    """Cases that differ only in the size of their flaw share one curve."""
    flaw = case.deck.mean_body.flaw
    base = _standard_case(case)
    key = ("tolerable curve", repr(base.raw))
    if key not in workspace.findings:
        workspace.findings[key] = _Chart.of(base, workspace, add_pf)
    chart = workspace.findings[key]
    assert isinstance(chart, _Chart)
    curve = chart.curve
    c = float(real(flaw.c))
    at_own_length = None
    if curve.c[0] <= c <= curve.c[-1]:
        at_own_length = float(chart.depths(np.array([c]))[0])
    else:
        outcome.warnings.append(
            Remark(f"The tolerable curve does not reach c = {c:.4g}; add that to tolerable.c.")
        )
    if np.isnan(curve.a).any():
        outcome.warnings.append("The tolerable curve has gaps, where its search did not converge.")
    if case.deck.growth and curve.beta is None:
        outcome.warnings.append(
            Unsafe(
                "The tolerable curve is for flaws that do not grow. To allow for growth up to "
                "the end of service, give tolerable.beta."
            )
        )
    outcome.parts.append(Tolerable(curve, at_own_length))


def _sized(case: Case[CrackDeck], a: float, c: float) -> Case[CrackDeck]:
    """With the means of the flaw's two given sizes moved, and their scatter kept."""
    for key, value in (("crack.a", a), ("crack.c", c), ("crack.aspect", a / c)):
        if key in case.deck.inputs:
            case = with_input(case, key, value)
    return case


def _rooms(deck: CrackDeck) -> tuple[float, float]:
    """The largest a and c that are tried."""
    body = deck.mean_body
    rooms = body.flaw.rooms(body.wall.section)
    return _DEEPEST * float(real(rooms["a"])), _DEEPEST * float(real(rooms["c"]))


def _lengths(deck: CrackDeck) -> FloatArray:
    assert deck.tolerable is not None
    if deck.tolerable.c:
        return np.unique(deck.tolerable.c)
    thickness = float(real(deck.mean_body.wall.section.thickness))
    longest = min(_LONGEST * thickness, _rooms(deck)[1])
    return np.geomspace(min(_SHORTEST * thickness, longest / 10), longest, _LENGTHS)


def _standard_case(case: Case[CrackDeck]) -> Case[CrackDeck]:
    """With the longest flaw, which the mesh is made for, in place of its own."""
    deck = case.deck
    settings = {
        "mesh.density": max(_DENSITY * deck.mesh.density, min(deck.mesh.density, _DENSITY)),
        "response_surface.enabled": True,
        "response_surface.tolerance": deck.response_surface.tolerance or _TOLERANCE,
    }
    raw = applied(case.raw, settings)
    case = replace(case, raw=raw, deck=validated(CrackDeck, raw, case.folder), swept=False)
    return _sized(case, 0.6 * _rooms(deck)[0], _lengths(deck)[-1])


@dataclass(frozen=True)
class _Chart:
    """The curve, with the search that gives the depths [length] at any further lengths."""

    curve: Curve
    depths: Callable[[FloatArray], FloatArray]

    @classmethod
    def of(cls, base: Case[CrackDeck], workspace: Workspace, add_pf: AddPf) -> "_Chart":
        deck = base.deck
        assert deck.tolerable is not None
        lengths = _lengths(deck)
        deepest = _rooms(deck)[0]
        memory = search_memory([base, _sized(base, deepest / 2, lengths[-1] / 2)])
        beta = deck.tolerable.beta
        depths: Callable[[FloatArray], FloatArray]
        if beta is None:
            depths = partial(_at_failure, CrackProblem(deck, memory, workspace), deepest=deepest)
        else:
            search = _BetaSearch(base, memory, workspace, add_pf, beta, deepest)
            depths = np.vectorize(cache(search.depth), otypes=[float])
        return cls(Curve(lengths, depths(lengths), deepest, beta), depths)


def _at_failure(problem: CrackProblem, lengths: FloatArray, deepest: float) -> FloatArray:
    """The least a [length] that fails at the mean inputs."""
    assessment = problem.assessment_at(problem.deck.means)
    source = problem.source(COUNTLESS)
    trials = deepest * np.linspace(_SHALLOWEST**0.5, 1, _TRIAL_DEPTHS) ** 2

    def bodies(a: FloatArray, c: FloatArray) -> FlawedWall:
        return problem.mean_body.with_parameters({"a": a.ravel(), "c": c.ravel()})

    source.refine(problem.mean_body)
    grid = bodies(*np.meshgrid(trials, lengths))
    for _ in range(_MOST_PASSES):
        margins = real(assessment.margins(grid, source.unit_k(grid))).min(axis=0)
        depths = np.array([_first_root(trials, row) for row in margins.reshape(len(lengths), -1)])
        if not source.refine(bodies(np.maximum(depths, trials[0]), lengths)):
            return depths
    raise ComputationError("the search for the tolerable curve did not converge.")


def _first_root(depths: FloatArray, margins: FloatArray) -> float:
    if margins[0] <= 0:
        return 0.0
    if margins.min() > 0:
        return float(depths[-1])
    first = int((margins <= 0).argmax())
    return float(np.interp(0, margins[[first, first - 1]], depths[[first, first - 1]]))


@dataclass(frozen=True)
class _BetaSearch:
    """Inverse reliability on the mean of a, at one length after another, on one surrogate of K."""

    base: Case[CrackDeck]
    memory: Memory
    workspace: Workspace
    add_pf: AddPf
    beta: float
    deepest: float

    def depth(self, c: float) -> float:
        """Zero if no flaw meets the target, and `deepest` if all do."""

        @cache
        def result_at(a: float, check: bool | None) -> Reliability:
            if not 0 < a <= self.deepest:
                raise ComputationError("the flaw does not fit.")
            return self._reliability(a, c, check)

        def form_beta_at(a: float) -> float:
            return _beta_of(result_at(a, False))

        def checked_at(a: float) -> Reliability:
            return result_at(a, self.base.deck.reliability.check)

        def meets_target(a: float) -> bool:
            return _beta_of(checked_at(a)) >= self.beta

        settings = self.base.deck.reliability.settings
        start = self._rough_root(form_beta_at)
        shallowest = _SHALLOWEST * self.deepest
        try:
            if start > 0.9 * self.deepest and meets_target(self.deepest):
                return self.deepest
            if start < 30 * shallowest and not meets_target(shallowest):
                return 0.0
            return solve_for_target(form_beta_at, checked_at, settings, start, self.beta, "crack.a")
        except ComputationError:
            return np.nan

    def _rough_root(self, form_beta_at: Callable[[float], float]) -> float:
        """By bisection. Where FORM finds nothing, the flaw is taken to be too deep."""
        low = 0.0
        high = self.deepest
        for _ in range(6):
            middle = (low + high) / 2
            try:
                is_tolerable = form_beta_at(middle) >= self.beta
            except ComputationError:
                is_tolerable = False
            low, high = (middle, high) if is_tolerable else (low, middle)
        return (low + high) / 2

    def _reliability(self, a: float, c: float, check: bool | None) -> Reliability:
        deck = _sized(self.base, a, c).deck
        table = deck.reliability.model_copy(update={"check": check})
        outcome = Outcome()
        problem = CrackProblem(
            deck.model_copy(update={"reliability": table}), self.memory, self.workspace
        )
        self.add_pf(problem, outcome)
        assert outcome.reliability is not None
        return outcome.reliability


def _beta_of(result: Reliability) -> float:
    """Of the result's pf; very large or very small where no sample failed or all did."""
    if result.beta_generalised is not None:
        return result.beta_generalised
    return 40.0 if result.pf == 0 else -40.0
