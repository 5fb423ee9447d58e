"""The paths of growing cracks: their size at any number of cycles, and how each ended.

The state of a crack is (ln a, ln c, depth, N). A path has one or more stages: a buried flaw that
reaches a face goes on, in a new stage, as a surface flaw, and that may go on as a through crack.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fracture.bodies.flawed_wall import FlawedWall

LOG_A, LOG_C, DEPTH, CYCLES = range(4)
_HALVINGS = 12


class End(IntEnum):
    """Why growth stopped."""

    NO_GROWTH = 0
    FRACTURE = 1
    BREAK_THROUGH = 2
    MODEL_RANGE = 3

    @property
    def words(self) -> str:
        """As results spell it."""
        return self.name.lower().replace("_", " ")


def at_state(bodies: FlawedWall, state: FloatArray) -> FlawedWall:
    """The bodies with the flaws of a state [(ln a, ln c, depth, ...), sample]."""
    sizes = {"a": np.exp(state[LOG_A]), "c": np.exp(state[LOG_C]), "depth": state[DEPTH]}
    return bodies.with_parameters({name: sizes[name] for name in bodies.flaw.sizes})


def hermite(ends: FloatArray, fraction: FloatArray | float) -> FloatArray:
    """The cubic through (start, its slope, end, its slope), at a fraction of the way."""
    start, first_slope, end, last_slope = ends
    rise = end - start
    quadratic = 3 * rise - 2 * first_slope - last_slope
    cubic = first_slope + last_slope - 2 * rise
    return np.asarray(start + fraction * (first_slope + fraction * (quadratic + fraction * cubic)))


def _fraction_at(ends: FloatArray, target: FloatArray) -> FloatArray:
    """Where rising cubics reach their targets: by bisection, and then along the last chord."""
    low = np.zeros(len(target))
    for halving in range(1, _HALVINGS + 1):
        middle = low + 0.5**halving
        low = np.where(hermite(ends, middle) <= target, middle, low)
    width = 0.5**_HALVINGS
    before = hermite(ends, low)
    rise = np.maximum(hermite(ends, low + width) - before, 1e-300)
    return np.asarray(low + width * np.clip((target - before) / rise, 0, 1))


@dataclass(frozen=True)
class Step:
    """One step of some samples."""

    stage: int
    samples: IntArray
    ends: FloatArray  # [(start, its slope, end, its slope), state, sample]


@dataclass(frozen=True)
class Snapshot:
    """Where every sample stands at one time."""

    state: FloatArray  # [state, sample]
    stage: IntArray  # [sample]

    @property
    def a(self) -> FloatArray:
        """In mm."""
        return np.exp(self.state[LOG_A])

    @property
    def c(self) -> FloatArray:
        """In mm."""
        return np.exp(self.state[LOG_C])


@dataclass(frozen=True)
class Passage:
    """Bodies that some samples pass through in one stage."""

    bodies: FlawedWall
    samples: IntArray  # [body]
    is_last: BoolArray  # [body]: whether its path ends there


@dataclass(frozen=True)
class Paths:
    """The growth of many samples, each to its end."""

    stages: tuple[FlawedWall, ...]  # the bodies of all samples, whose flaws a state replaces
    final: Snapshot
    end: IntArray  # [sample], values of End
    steps: tuple[Step, ...]
    breach_cycles: FloatArray  # [sample]: when it went on as a through crack; infinite if never

    @property
    def life(self) -> FloatArray:
        """In cycles; infinite with no growth."""
        return np.asarray(self.final.state[CYCLES])

    def at(self, cycles: float | FloatArray) -> Snapshot:
        """After some cycles, the same for all or one for each. An ended crack keeps its size."""
        times = np.broadcast_to(cycles, self.life.shape)
        growing = times < self.life
        stage = self.final.stage.copy()
        ends = np.full((4, *self.final.state.shape), np.nan)
        for step in self.steps:
            time = times[step.samples]
            during = (step.ends[0, CYCLES] <= time) & (time < step.ends[2, CYCLES])
            during &= growing[step.samples]
            ends[:, :, step.samples[during]] = step.ends[:, :, during]
            stage[step.samples[during]] = step.stage
        within = ~np.isnan(ends[0, CYCLES])
        ends = ends[:, :, within]
        state = self.final.state.copy()
        state[:, within] = hermite(ends, _fraction_at(ends[:, CYCLES], times[within]))
        return Snapshot(state, stage)

    def bodies(self, snapshot: Snapshot) -> Iterator[tuple[IntArray, FlawedWall]]:
        """The samples that are in each stage, with their bodies."""
        for index, stage in enumerate(self.stages):
            samples = np.flatnonzero(snapshot.stage == index)
            if samples.size:
                yield samples, at_state(stage.at(samples), snapshot.state[:, samples]).cut_to_fit()

    def passages(self) -> Iterator[Passage]:
        """For each stage, the bodies at the start and the middle of each step, and at the end."""
        for index, stage in enumerate(self.stages):
            ended = np.flatnonzero(self.final.stage == index)
            samples = [ended]
            states = [self.final.state[:, ended]]
            for step in (step for step in self.steps if step.stage == index):
                for fraction in (0.0, 0.5):
                    state = hermite(step.ends, fraction)
                    reached = state[CYCLES] <= self.life[step.samples]
                    samples.append(step.samples[reached])
                    states.append(state[:, reached])
            passing = np.concatenate(samples)
            if passing.size:
                bodies = at_state(stage.at(passing), np.hstack(states)).cut_to_fit()
                yield Passage(bodies, passing, np.arange(len(passing)) < len(ended))
