"""Cases in a row that have one limit state, and so can do much of their work together."""

import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from sfem.errors import SfemError
from sfem.probability.design_point import DesignPoint
from sfem.probability.exploration import Hunt, ModeSearches
from sfem.probability.importance import unadapted
from sfem.probability.joint_sampling import sample_jointly
from sfem.probability.joint_search import search_jointly
from sfem.probability.limit_state import StandardSpace
from sfem.probability.nataf import RandomInputs
from sfem.probability.settings import Settings
from sfem.probability.tally import Goal, Tally


@dataclass(frozen=True)
class _Sampled:
    """The samples of one case, and the design points about which they were drawn."""

    points: tuple[DesignPoint, ...]
    tally: Tally


class Neighbours:
    """Cases that differ only in the distributions of their inputs, in the order in which they run.

    The first to need its searches, or its samples, makes those of the later cases too. This work
    never changes a surrogate, and is dropped when one has changed. So each case gets what it would
    have found by itself, to rounding.
    """

    def __init__(self, cases: Sequence[RandomInputs], settings: Settings) -> None:
        self._cases = list(cases)
        self._settings = settings
        self._revision: int | None = None  # of the limit state, when the searches were made
        self._searches: dict[RandomInputs, ModeSearches] = {}
        self._samples: dict[RandomInputs, _Sampled] | None = None

    def searches(self, space: StandardSpace) -> ModeSearches | None:
        """FORM's searches for the case that is now running; None if it must make its own."""
        state = space.limit_state
        if self._revision != state.revision:
            self._revision = state.revision
            self._searches = {}
            self._samples = None
            with _else_alone():
                self._searches = search_jointly(state, self._remaining(space), self._settings)
        return self._searches.get(space.inputs)

    def samples(
        self, space: StandardSpace, points: Sequence[DesignPoint], goal: Goal
    ) -> Tally | None:
        """The same case's samples about its design points; None if it must draw its own."""
        if self._revision != space.limit_state.revision:
            return None
        if self._samples is None:
            self._samples = {}
            with _else_alone():
                self._samples = self._sampled(space, goal)
        own = self._samples.pop(space.inputs, None)
        if own is None or not _are_the_same(own.points, points):
            return None
        space.calls += own.tally.count
        return own.tally

    def _remaining(self, space: StandardSpace) -> list[RandomInputs]:
        """The case that is now running, and those after it."""
        return self._cases[self._cases.index(space.inputs) :]

    def _sampled(self, space: StandardSpace, goal: Goal) -> dict[RandomInputs, _Sampled]:
        state = space.limit_state
        samples = {}
        for inputs in self._remaining(space):
            if inputs not in self._searches:
                continue
            hunt = Hunt(StandardSpace(state, inputs), self._settings, self._searches[inputs])
            hunt.search_other_modes()
            points = hunt.nearest_first()
            rng = np.random.default_rng(self._settings.seed)
            tally = Tally(unadapted(points, len(inputs)), points[0], rng)
            samples[inputs] = _Sampled(points, tally)
        sample_jointly(state, {inputs: own.tally for inputs, own in samples.items()}, goal)
        return samples


@contextmanager
def _else_alone() -> Iterator[None]:
    """Joint work that breaks down is left to each case, so that only the one at fault fails."""
    breakdowns = (SfemError, ArithmeticError, MemoryError, np.linalg.LinAlgError)
    with suppress(*breakdowns), np.errstate(all="ignore"):
        yield


def _are_the_same(first: Sequence[DesignPoint], second: Sequence[DesignPoint]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))
