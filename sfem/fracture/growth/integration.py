"""Fatigue growth of a flaw's tips, for many samples at once.

The state (ln a, ln c, depth, N) advances by classical Runge-Kutta steps in s, a measure of the
change of shape, so the cost does not depend on the number of cycles. The steps are equal, but for
shorter ones where the crack speeds up sharply, or its rate has a knee or a jump.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.complex_step import real
from sfem.errors import ComputationError
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.growth.laws.law import Law, TipK
from sfem.fracture.growth.paths import (
    CYCLES,
    DEPTH,
    LOG_A,
    LOG_C,
    End,
    Paths,
    Snapshot,
    Step,
    at_state,
    hermite,
)
from sfem.fracture.growth.spectra import Spectrum

LAST_FRACTION = 0.9  # of its room, at which a size is taken to have reached the face
_STEP = 0.6
_STEP_AT_THRESHOLD = 0.3  # the rate jumps where a block starts to count
_CHANGE_OF_PACE = 0.4  # in half a step
_GREATEST_CUT = 10.0  # of a step
# How far ln(dN/ds) may bend within a step, times the step's part in the life. The error of the
# life is at most a third of that across a jump, and a twelfth across a knee.
_BEND_AT_JUMP = 0.006
_BEND_AT_KNEE = 0.02
_SHORTEST_STEP = 0.002
_ARRIVED = 2e-3
_MOST_STEPS = 2000
_GROWING = -1  # in place of an End


class Driver(Protocol):
    """What growth asks of the mechanics."""

    def tip_k(self, bodies: FlawedWall, samples: IntArray) -> TipK:
        """K at the tips of the body of each of these samples."""

    def margin(self, bodies: FlawedWall, samples: IntArray) -> FloatArray:
        """Zero or less where the peak load fails the body of each of these samples."""


@dataclass(frozen=True)
class _Cracks:
    """The samples that are still growing, as they stand."""

    samples: IntArray
    state: FloatArray  # [state, crack]
    slope: FloatArray  # d state / ds; zero where nothing grows
    near_threshold: BoolArray
    margin: FloatArray
    longest_step: FloatArray  # infinite, unless a step has just been too long

    def only(self, kept: BoolArray) -> "_Cracks":
        return _Cracks(**{name: array[..., kept] for name, array in vars(self).items()})

    def beside(self, others: "_Cracks") -> "_Cracks":
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return _Cracks(*(np.concatenate(pair, axis=-1) for pair in pairs))


@dataclass
class _Progress:
    """What is known so far of every sample."""

    state: FloatArray
    stage: IntArray
    end: IntArray
    steps: list[Step] = field(default_factory=list)


def _clearances(bodies: FlawedWall) -> FloatArray:
    """[(through the wall, along the width), body]: positive until the flaw has arrived there."""
    flaw = bodies.flaw
    rooms = flaw.rooms(bodies.wall.section)
    a_share = real(flaw.a / rooms["a"]) if "a" in rooms else 0.0
    through = np.maximum(1 - a_share, 1e-3) / (1 - LAST_FRACTION)
    along = LAST_FRACTION * real(rooms["c"] / flaw.c) if "c" in rooms else np.e
    return np.log(np.array(np.broadcast_arrays(through, along)))


@dataclass(frozen=True)
class _Stage:
    """Growth of one kind of flaw, until each sample ends or reaches a face."""

    index: int
    bodies: FlawedWall  # of all samples
    law: Law
    spectrum: Spectrum
    driver: Driver

    def run(self, samples: IntArray, progress: _Progress) -> None:
        cracks = self._cracks(samples, progress.state[:, samples])
        for _ in range(_MOST_STEPS):
            bodies = self.bodies.at(cracks.samples)
            clearance = _clearances(at_state(bodies, cracks.state))
            ahead = _clearances(at_state(bodies, cracks.state + 1e-6 * cracks.slope))
            closing = (clearance - ahead) / 1e-6
            end = _ends(cracks, arrived=(clearance < _ARRIVED) & (closing > 0))
            progress.state[:, cracks.samples] = cracks.state
            progress.state[CYCLES, cracks.samples[end == End.NO_GROWTH]] = np.inf
            progress.end[cracks.samples] = end
            growing = end == _GROWING
            if not growing.any():
                return
            to_arrival = np.where(closing > 0, clearance / np.maximum(closing, 1e-12), np.inf)
            usual = np.where(cracks.near_threshold, _STEP_AT_THRESHOLD, _STEP)
            size = np.min([*to_arrival, usual, cracks.longest_step], axis=0)
            cracks = self._advance(cracks.only(growing), size[growing], progress.steps)
        raise ComputationError(f"crack growth did not end in {_MOST_STEPS} steps.")

    def _meshable(self, samples: IntArray, state: FloatArray) -> FlawedWall:
        """A trial state within a step may overshoot the range a little."""
        return at_state(self.bodies.at(samples), state).cut_to_fit()

    def _cracks(self, samples: IntArray, state: FloatArray) -> _Cracks:
        bodies = self._meshable(samples, state)
        slope, near_threshold = self._slope(bodies, samples)
        margin = self.driver.margin(bodies, samples)
        return _Cracks(samples, state, slope, near_threshold, margin, np.full(len(samples), np.inf))

    def _slope(self, bodies: FlawedWall, samples: IntArray) -> tuple[FloatArray, BoolArray]:
        """d state / ds, and where the threshold holds back a part of the growth.

        s adds up the relative changes of a, of c and of the ligaments, so that equal steps in it
        are equally accurate.
        """
        flaw = bodies.flaw
        rates = self.law.rates(self.driver.tip_k(bodies, samples), self.spectrum, samples)
        moves = np.array([[tip.da, tip.dc, tip.ddepth] for tip in flaw.tips])
        per_cycle = np.ones((4, len(samples)))
        per_cycle[[LOG_A, LOG_C, DEPTH]] = moves.T @ rates.advance
        per_cycle[LOG_A] /= real(flaw.a)
        per_cycle[LOG_C] /= real(flaw.c)
        ligaments = flaw.ligaments(bodies.wall.section)
        pairs = zip(rates.advance, ligaments, strict=True)
        closing = np.sqrt(sum((rate / ligament) ** 2 for rate, ligament in pairs))
        ds_dn = per_cycle[LOG_A] + per_cycle[LOG_C] + 0.5 * closing
        slope = per_cycle / np.where(ds_dn > 0, ds_dn, np.inf)
        near_threshold = rates.withheld > 0.02 * (rates.advance + rates.withheld)
        return slope, np.asarray(near_threshold.any(axis=0))

    def _trial_slope(self, cracks: _Cracks, change: FloatArray) -> FloatArray:
        """After a change of the state. An arrest is left to show at the end of the step."""
        bodies = self._meshable(cracks.samples, cracks.state + change)
        slope = self._slope(bodies, cracks.samples)[0]
        return np.where(slope[CYCLES] > 0, slope, cracks.slope)

    def _advance(self, cracks: _Cracks, size: FloatArray, steps: list[Step]) -> _Cracks:
        """One Runge-Kutta step. Where that proves too long, the crack waits for a shorter one."""
        slope = self._trial_slope(cracks, size / 2 * cracks.slope)
        share = _share_of_step(cracks, size, slope)
        if (is_cut := share < 1).any():
            size = share * size
            halfway = (size / 2 * cracks.slope)[:, is_cut]
            slope[:, is_cut] = self._trial_slope(cracks.only(is_cut), halfway)
        middle = self._trial_slope(cracks, size / 2 * slope)
        last = self._trial_slope(cracks, size * middle)
        change = size / 6 * (cracks.slope + 2 * slope + 2 * middle + last)
        is_rough = _bend(cracks, size, middle, last) > self._allowed_bend(cracks)
        is_rough &= size > _SHORTEST_STEP
        if not is_rough.any():
            return self._moved(cracks, size, change, last, steps)
        waiting = replace(cracks, longest_step=size / 3).only(is_rough)
        if is_rough.all():
            return waiting
        taken = ~is_rough
        moved = self._moved(
            cracks.only(taken), size[taken], change[:, taken], last[:, taken], steps
        )
        return moved.beside(waiting)

    def _allowed_bend(self, cracks: _Cracks) -> FloatArray:
        cuts_blocks = (self.spectrum.spreads is not None) & (self.law.threshold[cracks.samples] > 0)
        without_jump = np.where(cuts_blocks | self.law.has_knees, _BEND_AT_KNEE, np.inf)
        return np.where(cracks.near_threshold | self.law.has_jumps, _BEND_AT_JUMP, without_jump)

    def _moved(
        self,
        cracks: _Cracks,
        size: FloatArray,
        change: FloatArray,
        slope: FloatArray,
        steps: list[Step],
    ) -> _Cracks:
        """After a step that ends at this slope, cut short where it breaks or passes a face."""
        samples = cracks.samples
        new = self._cracks(samples, cracks.state + change)
        new = replace(new, longest_step=2 * cracks.longest_step)
        last_slope = np.where(new.slope[CYCLES] > 0, new.slope, slope)
        ends = np.array([cracks.state, size * cracks.slope, new.state, size * last_slope])
        steps.append(Step(self.index, samples, ends))
        broke = new.margin <= 0
        if broke.any():
            margin_at = partial(self._margin, samples[broke])
            margins = (cracks.margin[broke], new.margin[broke])
            new.state[:, broke] = _state_at_zero(margin_at, ends[:, :, broke], *margins)
        before = self._clearance(samples, cracks.state)
        after = self._clearance(samples, new.state)
        passed = (before > 0) & (after < 0) & ~broke
        if passed.any():
            clearance_at = partial(self._clearance, samples[passed])
            clearances = (before[passed], after[passed])
            new.state[:, passed] = _state_at_zero(clearance_at, ends[:, :, passed], *clearances)
        return new

    def _margin(self, samples: IntArray, state: FloatArray) -> FloatArray:
        return self.driver.margin(self._meshable(samples, state), samples)

    def _clearance(self, samples: IntArray, state: FloatArray) -> FloatArray:
        return np.asarray(_clearances(at_state(self.bodies.at(samples), state)).min(axis=0))


def _state_at_zero(
    function: Callable[[FloatArray], FloatArray],
    ends: FloatArray,
    before: FloatArray,
    after: FloatArray,
) -> FloatArray:
    """The state within a step at which a function of it is zero, by two secant steps."""
    last_fraction = np.ones(len(before))
    last_value = after
    fraction = before / (before - after)
    for _ in range(2):
        value = function(hermite(ends, fraction))
        fall = np.where(value == last_value, np.inf, last_value - value)
        change = value * (fraction - last_fraction) / fall
        last_fraction = fraction
        last_value = value
        fraction = np.clip(fraction + change, 0, 1)
    return hermite(ends, fraction)


def _share_of_step(cracks: _Cracks, size: FloatArray, halfway: FloatArray) -> FloatArray:
    """How much of a step may be taken, given the slope halfway along it.

    Its error goes as its cycles times the fourth power of the change in ln(dN/ds). So that change
    is limited, the more so the larger the step's part in the life so far.
    """
    change = np.abs(np.log(halfway[CYCLES] / cracks.slope[CYCLES]))
    cycles = size * cracks.slope[CYCLES]
    part = cycles / (cracks.state[CYCLES] + cycles)
    return 1 / np.clip(change * part**0.25 / _CHANGE_OF_PACE, 1, _GREATEST_CUT)


def _bend(cracks: _Cracks, size: FloatArray, middle: FloatArray, last: FloatArray) -> FloatArray:
    """The second difference of ln(dN/ds) over a step, times about its part in the whole life."""
    first = cracks.slope[CYCLES]
    bend = np.abs(np.log(first / middle[CYCLES] * last[CYCLES] / middle[CYCLES]))
    life = cracks.state[CYCLES] + size * middle[CYCLES] + _STEP * last[CYCLES]
    return np.asarray(bend * size * middle[CYCLES] / life)


def _ends(cracks: _Cracks, arrived: BoolArray) -> IntArray:
    """The End of each crack, or that it is still growing. The first cause that holds counts."""
    causes = {
        End.FRACTURE: ~(cracks.margin > 0),
        End.NO_GROWTH: cracks.slope[CYCLES] == 0,
        End.BREAK_THROUGH: arrived[0],
        End.MODEL_RANGE: arrived[1],
    }
    return np.select(list(causes.values()), list(causes), _GROWING)


def _state_of(bodies: FlawedWall, cycles: FloatArray) -> FloatArray:
    flaw = bodies.flaw
    rows = (np.log(real(flaw.a)), np.log(real(flaw.c)), real(flaw.depth), cycles)
    return np.array(np.broadcast_arrays(*rows))


def _reopened(bodies: FlawedWall, progress: _Progress) -> list[tuple[FlawedWall, IntArray]]:
    """The further stages of flaws that reached a face with wall left, each with its samples."""
    reached = at_state(bodies, progress.state)
    reopening = reached.flaw.reopened(bodies.wall.section)
    if reopening is None:
        return []
    stages: list[tuple[FlawedWall, IntArray]] = []
    for at_back in (False, True):
        opened = reached.reopened(reopening.flaw, at_back)
        has_wall, has_width = _clearances(opened) > 0
        arrived = (progress.end == End.BREAK_THROUGH) & (reopening.at_back == at_back) & has_wall
        progress.end[arrived & ~has_width] = End.MODEL_RANGE
        samples = np.flatnonzero(arrived & has_width)
        if samples.size:
            progress.state[:, samples] = _state_of(opened, progress.state[CYCLES])[:, samples]
            stages.append((opened, samples))
    return stages


def _breached(stages: list[FlawedWall], progress: _Progress) -> list[tuple[FlawedWall, IntArray]]:
    """The through cracks of flaws whose ligament has gone or broken, each with its samples."""
    gave_way = np.isin(progress.end, (End.FRACTURE, End.BREAK_THROUGH))
    further: list[tuple[FlawedWall, IntArray]] = []
    for index, bodies in enumerate(stages):
        samples = np.flatnonzero(gave_way & (progress.stage == index))
        if samples.size:
            through = at_state(bodies, progress.state).breached()
            progress.state[:, samples] = _state_of(through, progress.state[CYCLES])[:, samples]
            further.append((through, samples))
    return further


def grow(
    bodies: FlawedWall,
    law: Law,
    spectrum: Spectrum,
    driver: Driver,
    past_break_through: bool = False,
) -> Paths:
    """Grow each of the law's samples to its end. The bodies are one for all, or one for each."""
    progress = _Progress(
        state=_state_of(bodies, np.zeros(law.count)),
        stage=np.zeros(law.count, dtype=int),
        end=np.full(law.count, _GROWING),
    )
    stages: list[FlawedWall] = []

    def go_on(flaws: FlawedWall, samples: IntArray) -> None:
        progress.stage[samples] = len(stages)
        if samples.size:
            _Stage(len(stages), flaws, law, spectrum, driver).run(samples, progress)
        stages.append(flaws)

    go_on(bodies, np.arange(law.count))
    for opened, samples in _reopened(bodies, progress):
        go_on(opened, samples)
    breach_cycles = np.full(law.count, np.inf)
    for through, samples in _breached(stages, progress) if past_break_through else []:
        breach_cycles[samples] = progress.state[CYCLES, samples]
        go_on(through, samples)
    final = Snapshot(progress.state, progress.stage)
    return Paths(tuple(stages), final, progress.end, tuple(progress.steps), breach_cycles)
