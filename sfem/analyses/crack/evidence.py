"""The lives of sampled flaws, each with its likelihood under what has been learnt."""

from dataclasses import replace

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.evidence_tables import Found
from sfem.analyses.crack.grower import Grower, of_samples
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.sampled_growth import CrackLives
from sfem.analyses.fracture_limit_state import Values, is_defined
from sfem.arrays import BoolArray, FloatArray
from sfem.complex_step import real
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.growth.paths import Paths
from sfem.fracture.sources.choice import COUNTLESS
from sfem.fracture.sources.source import KSource
from sfem.probability.life_model import LifeBatch, LifeModel

# Sizes [sample] by their names, "a" and "c".
Sizes = dict[str, FloatArray]
_FAR_OFF = 1e3  # sizing errors, for a flaw that is no longer of the kind that was measured


def measurements(deck: CrackDeck) -> list[Found]:
    """Of the flaw's size."""
    return deck.inspection.found if deck.inspection else []


def sizes_as_found(bodies: FlawedWall, count: int) -> Sizes:
    """Before any growth."""
    return {name: np.broadcast_to(real(getattr(bodies.flaw, name)), count) for name in "ac"}


def sizes_on(paths: Paths, cycles: float) -> Sizes:
    """NaN where the flaw has become one of another kind."""
    snapshot = paths.at(cycles)
    return {name: np.where(snapshot.stage == 0, getattr(snapshot, name), np.nan) for name in "ac"}


def misfits(found: Found, sizes: Sizes) -> FloatArray:
    """How many sizing errors [measured size, sample] each measurement lies above the true size."""
    errors = [(size - sizes[name]) / sd for name, (size, sd) in found.sizes.items()]
    return np.nan_to_num(errors, nan=-_FAR_OFF)


def _log_likelihood(found: Found, sizes: Sizes) -> FloatArray:
    """The sizing error is normal, and has no bias."""
    return np.asarray(-(misfits(found, sizes) ** 2).sum(axis=0) / 2)


def _margins(problem: CrackProblem, source: KSource, values: Values) -> FloatArray:
    """[branch, sample or 1], of flaws that fit the wall."""
    bodies = problem.body_at(values)
    return real(problem.assessment_at(values).margins(bodies, source.unit_k(bodies)))


def _survivors(
    problem: CrackProblem, source: KSource, x: FloatArray, defined: BoolArray
) -> BoolArray:
    """Of the proof test. Nothing shows that a flaw fails it whose inputs describe no wall."""
    deck = problem.deck
    assert deck.proof_test is not None
    clearance = real(problem.body_at(deck.values(x)).clearance())
    survives = np.broadcast_to(clearance > 0, x.shape[1:]).copy()
    if defined.any():
        in_test = deck.proof_test.loads_at(deck.values(x[:, defined]))
        survives[defined] = _margins(problem, source, in_test).min(axis=0) > 0
    return survives


class AsFound(LifeModel):
    """A flaw that does not grow, as if it had a life: e to the power of its margin.

    It fails where that is at most one, and the ladder of lives leads the samples there.
    """

    def __init__(self, problem: CrackProblem, with_inspections: bool) -> None:
        self._problem = problem
        self._found = measurements(problem.deck) if with_inspections else []
        self._source = problem.source(COUNTLESS)

    @property
    def has_surrogate(self) -> bool:
        return self._source.is_surrogate

    def _defined(self, x: FloatArray) -> BoolArray:
        """Which of the inputs x [variable, sample] give a flaw that has a K."""
        values = self._problem.deck.values(x)
        bodies = self._problem.body_at(values)
        defined = is_defined(bodies, self._problem.assessment_at(values))
        return np.broadcast_to(defined & (real(bodies.clearance()) > 0), x.shape[1:])

    def survives(self, x: FloatArray) -> BoolArray:
        """Which flaws of inputs x [variable, sample] pass the proof test."""
        return _survivors(self._problem, self._source, x, self._defined(x))

    def sample(self, x: FloatArray) -> LifeBatch:
        problem = self._problem
        deck = problem.deck
        count = x.shape[1]
        bodies = problem.body_at(deck.values(x))
        too_large = np.broadcast_to(real(bodies.clearance()) <= 0, count)
        lives = np.where(too_large, 0.0, np.nan)
        ends = np.zeros(count, dtype=int)
        log_likelihood = np.zeros(count)
        for found in self._found:
            log_likelihood += _log_likelihood(found, sizes_as_found(bodies, count))
        defined = self._defined(x)
        if defined.any():
            margins = _margins(problem, self._source, deck.values(x[:, defined]))
            lives[defined] = np.exp(np.minimum(margins.min(axis=0) / deck.mean_toughness, 100))
            ends[defined] = 1 + (margins.argmin(axis=0) >= len(bodies.positions))  # or collapse
        if deck.proof_test:
            log_likelihood[~self.survives(x)] = -np.inf
        return LifeBatch(lives, ends, log_likelihood=log_likelihood)

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        defined = self._defined(x)
        if not defined.any():
            return False
        bodies = self._problem.body_at(self._problem.deck.values(x[:, defined]))
        return self._source.refine(bodies, weights[defined])


class Growing(CrackLives):
    """A growing flaw, given any proof test and, `with_inspections`, all that those have shown."""

    def __init__(self, grower: Grower, with_inspections: bool) -> None:
        super().__init__(grower)
        self._inspection = grower.problem.deck.inspection if with_inspections else None

    def survives(self, x: FloatArray) -> BoolArray:
        """Which flaws of inputs x [variable, sample] pass the proof test."""
        grower = self._grower
        source = grower.source(grower.problem.mean_body)
        return _survivors(grower.problem, source, x, grower.defined(x))

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        return self._grower.refine_for(x, weights)

    def _completed(
        self, batch: LifeBatch, x: FloatArray, grown: BoolArray, paths: Paths
    ) -> LifeBatch:
        problem = self._grower.problem
        log_likelihood = np.zeros(len(grown))
        if problem.deck.proof_test:
            log_likelihood[~self.survives(x)] = -np.inf
        if self._inspection is None:
            return replace(batch, log_likelihood=log_likelihood)

        service = self._grower.service
        lasts = batch.lives.copy()  # until it fails or leaks
        lasts[grown] = np.minimum(paths.life, paths.breach_cycles)
        has_ended = lasts <= self._inspection.last(service)
        if self._inspection.survived:
            log_likelihood[has_ended] = -np.inf
        for cycles in self._inspection.empty_at(service):
            assert batch.missed is not None
            with np.errstate(divide="ignore"):
                log_likelihood += np.log(batch.missed(cycles))
        if self._inspection.found:
            log_likelihood += self._of_measurements(x, grown, paths, has_ended)
        return replace(batch, log_likelihood=log_likelihood)

    def _of_measurements(
        self, x: FloatArray, grown: BoolArray, paths: Paths, has_ended: BoolArray
    ) -> FloatArray:
        """The peak load may be yet to come, so a flaw that it would have broken grows on."""
        grower = self._grower
        assert self._inspection is not None
        values = grower.problem.deck.values(x)
        at_start = sizes_as_found(grower.problem.body_at(values), len(grown))
        groups = [(np.flatnonzero(grown), paths)]
        again = np.flatnonzero(grown & has_ended)
        if again.size and grower.can_fracture and not self._inspection.survived:
            groups.append((again, grower.grow_unbroken(of_samples(values, again), len(again))))
        log_likelihood = np.zeros(len(grown))
        for found in self._inspection.found:
            sizes = {name: size.copy() for name, size in at_start.items()}
            for samples, their_paths in groups:
                for name, size in sizes_on(their_paths, found.time(grower.service)).items():
                    sizes[name][samples] = size
            log_likelihood += _log_likelihood(found, sizes)
        return log_likelihood
