"""Growing the flaw of a deck, for its mean inputs or for samples of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.analyses.crack.growth_law import is_physical, law_at
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.spectrum import Blocks, spectrum
from sfem.analyses.fracture_limit_state import Values, is_defined
from sfem.analyses.service import Service
from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.complex_step import real
from sfem.fracture.bodies.body import EVERY, Selection
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.growth.integration import grow
from sfem.fracture.growth.laws.law import Law, TipCycles, TipK
from sfem.fracture.growth.paths import Paths
from sfem.fracture.sources.choice import COUNTLESS
from sfem.fracture.sources.source import KSource
from sfem.kriging.surface import representatives

_CHECKED_POSITIONS = slice(None, None, 3)  # for fracture: every 7.5 degrees
_PATHS = 200
_MOST_PASSES = 5
_SHARE_OF_END = 1 / 3  # of a path's weight: K at the end alone decides on fracture


def of_samples(values: Values, samples: IntArray) -> Values:
    """The inputs of some samples."""
    return {key: v[samples] if isinstance(v, np.ndarray) else v for key, v in values.items()}


@dataclass(frozen=True)
class Grower:
    """Growth is only as accurate as `refine` has made the surrogate of K."""

    problem: CrackProblem
    k_factor: float = 1.0  # on every K, to try the effect of an error in it

    @property
    def has_surrogate(self) -> bool:
        """Whether K comes from a response surface."""
        return self.problem.growth_sources.tolerance is not None

    @property
    def can_fracture(self) -> bool:
        """Whether growth is checked against the peak load."""
        return self.problem.deck.has_toughness

    @property
    def past_break_through(self) -> bool:
        """Whether a flaw goes on as a through crack, so that only rupture ends its life."""
        growth = self.problem.deck.growth
        return growth is not None and growth.past_break_through

    def source(self, bodies: FlawedWall) -> KSource:
        """K in the stage of growth that these bodies are in."""
        varying = {*self.problem.memory.varying, *bodies.flaw.sizes}
        return self.problem.growth_sources.choose(bodies, varying, COUNTLESS)

    def law(self, values: Values, count: int) -> Law:
        """For the inputs of `count` samples."""
        return law_at(self.problem.deck, values, count)

    @cached_property
    def blocks(self) -> Blocks:
        """The kinds of cycle."""
        return spectrum(self.problem.deck)

    @property
    def service(self) -> Service:
        """The service life and its clock."""
        return self.blocks.service

    def clearance(self, x: FloatArray) -> FloatArray:
        """Zero or less where the flaw of inputs x [variable, sample] is too large at the start."""
        bodies = self.problem.body_at(self.problem.deck.values(x))
        return np.broadcast_to(real(bodies.clearance()), x.shape[1:])

    def defined(self, x: FloatArray) -> BoolArray:
        """Which of the inputs x [variable, sample] can be grown."""
        problem = self.problem
        values = problem.deck.values(x)
        assessment = problem.assessment_at(values) if self.can_fracture else None
        defined = is_defined(problem.body_at(values), assessment)
        return defined & is_physical(values) & (self.clearance(x) > 0)

    def grow(self, x: FloatArray | None) -> Paths:
        """From inputs x [variable, sample] that are all defined, or from the means."""
        deck = self.problem.deck
        if x is None:
            return self.grow_values(deck.means, 1, self.can_fracture)
        return self.grow_values(deck.values(x), x.shape[1], self.can_fracture)

    def grow_values(
        self, values: Values, count: int, to_fracture: bool, stops_at_breach: bool = False
    ) -> Paths:
        """From the inputs of `count` samples, by key."""
        law = self.law(values, count)
        driver = _Driver(self, values, to_fracture)
        bodies = self.problem.body_at(values)
        goes_on = self.past_break_through and not stops_at_breach
        return grow(bodies, law, self.blocks.at(values), driver, goes_on)

    def grow_unbroken(self, values: Values, count: int) -> Paths:
        """As if the peak load never came."""
        return self.grow_values(values, count, to_fracture=False, stops_at_breach=True)

    def tip_k(self, bodies: FlawedWall, values: Values) -> TipK:
        """What drives the growth of each body, for inputs by key."""
        factor = self.k_factor * real(values.get("assessment.k_factor", 1.0))
        unit_k = factor * real(self.source(bodies).unit_k(bodies, bodies.tip_positions))
        cycling = real(
            np.array([bodies.superpose({key: 1.0}, unit_k) for key in self.blocks.loads])
        )
        if self.blocks.mean_source is None:
            return TipK(cycling, np.zeros(cycling.shape[1:]))
        primary, residual = map(real, bodies.split(self.blocks.steady_loads(values), unit_k))
        if self.problem.deck.assessment.compressive_residual is False:
            residual = np.maximum(residual, 0)
        return TipK(cycling, primary + residual)

    def tip_cycles(self, bodies: FlawedWall, values: Values, count: int) -> TipCycles:
        """Of `count` samples. The bodies are one for all, or one for each."""
        k = self.tip_k(bodies, values)
        cycling = np.broadcast_to(k.cycling, (*k.cycling.shape[:2], count))
        steady = np.broadcast_to(k.steady, cycling.shape[1:]).copy()
        return TipCycles.of(TipK(cycling, steady), self.blocks.at(values), np.arange(count))

    def branches(
        self, bodies: FlawedWall, values: Values, positions: Selection = EVERY
    ) -> FloatArray:
        """The margins [branch, body] against the peak load."""
        unit_k = self.k_factor * self.source(bodies).unit_k(bodies, positions)
        return real(self.problem.assessment_at(values).margins(bodies, unit_k))

    def margin(self, bodies: FlawedWall, values: Values) -> FloatArray:
        """Zero or less where the peak load fails each body."""
        return self.branches(bodies, values, _CHECKED_POSITIONS).min(axis=0)

    def largest_range(self, bodies: FlawedWall, values: Values, count: int) -> FloatArray:
        """The largest range of K [sample] that counts against the threshold, at any tip."""
        cycles = self.tip_cycles(bodies, values, count)
        return np.asarray(self.law(values, count).felt_ranges(cycles).max(axis=(1, 2)))

    def final_ranges(self, paths: Paths, values: Values) -> FloatArray:
        """The largest range of K [sample] where each path ends."""
        largest = np.zeros(len(paths.life))
        for samples, bodies in paths.bodies(paths.final):
            largest[samples] = self.largest_range(bodies, of_samples(values, samples), len(samples))
        return largest

    def refine_for(self, x: FloatArray, weights: FloatArray) -> bool:
        """As `refine`, along the paths of a few samples that stand for many weighted ones."""
        weights = weights * self.defined(x)
        if not weights.any():
            return False
        chosen, counts = np.unique(representatives(weights, _PATHS), return_counts=True)
        return self.refine(x[:, chosen], weights.sum() * counts / _PATHS)

    def refine(self, x: FloatArray | None, weights: FloatArray | None = None) -> bool:
        """Solve where these cracks pass, and say whether that changed K.

        Without `weights` [sample], K is made accurate all along every path. The paths come from
        trial runs: seeing them whole takes far fewer solves than meeting them step by step.
        """
        if not self.has_surrogate:
            return False
        for passes in range(_MOST_PASSES):
            paths = self.grow(x)
            if not self._refine_along(paths, weights):
                return passes > 0
        return True

    def _refine_along(self, paths: Paths, weights: FloatArray | None) -> bool:
        passages = list(paths.passages())
        visits = np.bincount(np.concatenate([passage.samples for passage in passages]))
        for passage in passages:
            shares = None
            if weights is not None:
                of_path = (1 - _SHARE_OF_END) / visits[passage.samples]
                shares = weights[passage.samples] * (of_path + _SHARE_OF_END * passage.is_last)
            if self.source(passage.bodies).refine(passage.bodies, shares):
                return True  # a later stage starts where this one ends, so it waits
        return False


@dataclass(frozen=True)
class _Driver:
    grower: Grower
    values: Values
    to_fracture: bool

    def tip_k(self, bodies: FlawedWall, samples: IntArray) -> TipK:
        return self.grower.tip_k(bodies, of_samples(self.values, samples))

    def margin(self, bodies: FlawedWall, samples: IntArray) -> FloatArray:
        if not self.to_fracture:
            return np.ones(len(samples))
        return self.grower.margin(bodies, of_samples(self.values, samples))
