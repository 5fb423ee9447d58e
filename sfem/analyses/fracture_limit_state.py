"""Fracture of any cracked body, as a series system of the ways in which it can fail."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from sfem.arrays import COMPLEX_STEP, BoolArray, FloatArray, IntArray, NumberArray, Numeric
from sfem.complex_step import derivative, real
from sfem.deck.schema import RandomDeck
from sfem.errors import InputError
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.bodies.body import CrackedBody
from sfem.fracture.sources.choice import COUNTLESS
from sfem.fracture.sources.source import KSource
from sfem.fracture.sources.surrogate import Surrogate
from sfem.probability.limit_state import Evaluation, Evaluations, LimitState

# Every input of a deck by its key: one number, or one for each sample.
Values: TypeAlias = Mapping[str, Numeric]
TOO_LARGE = "a crack too large for the wall"
COLLAPSE = "plastic collapse"
_BODIES_PER_SEARCH = 2  # new ones, at the least, that FORM visits in a case
_PIECE = 2048  # samples whose margins fit the processor's cache
# Where a sample fails whatever its K is, K must only be good enough to show that it does not
# fracture a little sooner.
_WEIGHT_WITHOUT_FRACTURE = 0.01


class FractureProblem(Protocol):
    """One case of a deck: how its inputs make a body and an assessment, and where K comes from."""

    @property
    def deck(self) -> RandomDeck: ...

    def body_at(self, values: Values) -> CrackedBody:
        """The cracked body."""

    def assessment_at(self, values: Values) -> Assessment:
        """Its loads and its material's resistance."""

    def source(self, bodies: float) -> KSource:
        """K for work that asks for so many different bodies."""


def is_defined(body: CrackedBody, assessment: Assessment | None) -> BoolArray:
    """Whether K can be found, if only as a limiting value, and the material makes sense."""
    with np.errstate(all="ignore"):
        defined = body.stand_ins()[0].body.fits()
    if assessment is not None and assessment.diagram is not None:
        defined = defined & (real(assessment.diagram.is_physical) > 0)
    return defined


def why_undefined(body: CrackedBody) -> str:
    """Of a single body that is not defined."""
    try:
        body.single().check()
    except InputError as error:
        return str(error)
    return "a material constant is out of its range there."


def fracture_modes(body: CrackedBody, assessment: Assessment) -> list[str]:
    """The names of the rows of `mode_margins`."""
    names = [f"fracture at {part.name}" for part in body.front_parts]
    return names if assessment.diagram is None else [COLLAPSE, *names]


def mode_margins(body: CrackedBody, branches: FloatArray) -> FloatArray:
    """[mode, sample], from the assessment's margins [branch, sample].

    Neighbouring parts of the front often fail together, so only the worst of them counts.
    """
    parts = np.array([branches[part.positions].min(axis=0) for part in body.front_parts])
    parts[np.arange(len(parts))[:, None] != parts.argmin(axis=0)] = np.inf
    return np.vstack([branches[len(body.positions) :], parts])


def _extrapolated_last(bodies: CrackedBody, chosen: BoolArray) -> IntArray:
    """The chosen samples. One whose K is extrapolated doubles the work of all in its piece."""
    extrapolated = real(bodies.stand_ins()[0].share) != 1
    return np.r_[np.flatnonzero(chosen & ~extrapolated), np.flatnonzero(chosen & extrapolated)]


class FractureLimitState(LimitState):
    """Failure at any position along the front, by plastic collapse, or by not fitting the wall.

    FORM's branches come in that order. `cases` share the problem's sources of K.
    """

    cheap = False

    def __init__(self, problem: FractureProblem, cases: int = 1) -> None:
        self._problem = problem
        self._deck = deck = problem.deck
        self._for_samples = problem.source(COUNTLESS)
        table = deck.reliability
        samples = table.check is not False or table.method not in (None, "form", "sorm")
        self._for_search = problem.source(COUNTLESS if samples else _BODIES_PER_SEARCH * cases)
        self._mean_body = problem.body_at(deck.means)
        self._positions = len(self._mean_body.positions)
        assessment = problem.assessment_at(deck.means)
        self._other_branches = [] if assessment.diagram is None else [COLLAPSE]
        self.mode_names = tuple(fracture_modes(self._mean_body, assessment))

        drawn = problem.body_at(deck.values(deck.random.physical(np.zeros((len(deck.random), 2)))))
        self._bodies_differ = drawn.count > 1
        self._can_misfit = np.ndim(drawn.clearance()) > 0
        if self._can_misfit:
            self._other_branches.append(TOO_LARGE)
            self.mode_names = (TOO_LARGE, *self.mode_names)
        self.failures: tuple[FloatArray, FloatArray] | None = None  # the last, with their weights

    @property
    def can_sample(self) -> bool:
        return self.has_surrogate or not self._bodies_differ

    @property
    def has_surrogate(self) -> bool:
        return self._for_samples.is_surrogate

    @property
    def revision(self) -> int:
        source = self._for_samples  # the search's too, if that is a surrogate
        return len(source.surface) if isinstance(source, Surrogate) else 0

    # FORM

    def unit_k(self, body: CrackedBody) -> NumberArray:
        """K per unit load of a single body, as the search for a design point sees it."""
        self._for_search.refine(body)
        return self._for_search.unit_k(body)

    def evaluate(self, x: FloatArray) -> Evaluation:
        values = self._deck.values(x.tolist())
        body = self._problem.body_at(values).cut_to_fit()
        if not is_defined(body, self._problem.assessment_at(values)):
            return np.full(self._positions + len(self._other_branches), np.nan), None
        self._for_search.refine(body)

        def stepped_branches() -> NumberArray:
            stepped = x[:, None] + 1j * COMPLEX_STEP * np.eye(len(x))
            return self._branches(self._deck.values(stepped), len(x))

        if self._for_search.is_surrogate:  # the gradient then costs no more than the value
            both = stepped_branches()
            return real(both)[:, 0], lambda: derivative(both)
        return real(self._branches(values, 1))[:, 0], lambda: derivative(stepped_branches())

    def evaluate_many(self, x: FloatArray) -> Evaluations | None:
        points = np.flatnonzero(self._is_known_at(x))
        if not points.size:
            return None
        variables = len(x)
        steps = 1j * COMPLEX_STEP * np.eye(variables)
        stepped = x[:, points, None] + steps[:, None, :]  # [variable, point, step]
        values = self._deck.values(stepped.reshape(variables, -1))
        branches = self._branches(values, len(points) * variables)
        by_point = branches.reshape(-1, len(points), variables).swapaxes(0, 1)
        return Evaluations(points, real(by_point)[..., 0], derivative(by_point))

    def _is_known_at(self, x: FloatArray) -> BoolArray:
        """Whether g is defined at each point of x [variable, point], and needs no new solve."""
        values = self._deck.values(x)
        bodies = self._problem.body_at(values).cut_to_fit()
        defined = is_defined(bodies, self._problem.assessment_at(values))
        source = self._for_search
        if isinstance(source, Surrogate):
            return np.broadcast_to(defined & source.serves(bodies), x.shape[1:])
        return np.broadcast_to(defined & (not self._bodies_differ), x.shape[1:])

    def _branches(self, values: Values, count: int) -> NumberArray:
        """g [branch, sample]. A crack that is too large takes the K of the largest that fits."""
        whole = self._problem.body_at(values)
        body = whole.cut_to_fit()
        g = self._problem.assessment_at(values).margins(body, self._for_search.unit_k(body))
        g = np.broadcast_to(g, (len(g), count))
        if self._can_misfit:
            return np.vstack([g, np.broadcast_to(whole.clearance(), count)])
        return g

    def modes(self, branches: int) -> Sequence[slice]:
        parts = [part.positions for part in self._mean_body.front_parts]
        return parts + [slice(other, other + 1) for other in range(self._positions, branches)]

    def is_own_peak(self, branch: int, mode: slice) -> bool:
        ends_the_front = branch >= self._positions or self._mean_body.ends_a_front(branch)
        return ends_the_front or mode.start < branch < mode.stop - 1

    def label(self, branch: int) -> str:
        if branch >= self._positions:
            return self._other_branches[branch - self._positions]
        return f"fracture at {self._mean_body.place_of(branch)}"

    def why_undefined(self, x: FloatArray) -> str:
        return why_undefined(self._problem.body_at(self._deck.values(x.tolist())))

    # Sampling

    def margins(self, x: FloatArray, k_factor: float = 1.0) -> FloatArray:
        margins = np.full((len(self.mode_names), x.shape[1]), np.nan)
        values = self._deck.values(x)
        bodies = self._problem.body_at(values)
        clearance = np.broadcast_to(real(bodies.clearance()), x.shape[1:])
        margins[:, clearance <= 0] = np.inf
        if self._can_misfit:
            margins[0] = clearance
        defined = (clearance > 0) & is_defined(bodies, self._problem.assessment_at(values))
        samples = _extrapolated_last(bodies, defined)
        for start in range(0, len(samples), _PIECE):
            piece = samples[start : start + _PIECE]
            inputs = x.take(piece, axis=1)
            margins[self._can_misfit :, piece] = self._mode_margins(inputs, k_factor)
        return margins

    def _mode_margins(self, x: FloatArray, k_factor: float) -> FloatArray:
        """Where the surrogate is still unsure, K is raised by as much as it may be too low.

        Samples that might fail then do, which draws the next solves to them.
        """
        values = self._deck.values(x)
        bodies = self._problem.body_at(values)
        unit_k = self._for_samples.raised_unit_k(bodies, k_factor)
        return mode_margins(
            bodies, real(self._problem.assessment_at(values).margins(bodies, unit_k))
        )

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        self.failures = (x, weights)
        values = self._deck.values(x)
        whole = self._problem.body_at(values)
        bodies = whole.cut_to_fit()
        collapses = self._problem.assessment_at(values).collapses(bodies)
        fails_anyway = (real(whole.clearance()) <= 0) | collapses
        weights = np.where(fails_anyway, _WEIGHT_WITHOUT_FRACTURE * weights, weights)
        defined = is_defined(bodies, None)
        if not defined.all():
            bodies = bodies.at(defined)
            weights = weights[defined]
        return self._for_samples.refine(bodies, weights)
