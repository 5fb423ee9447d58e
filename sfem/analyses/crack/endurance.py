"""The limit state of a growing flaw: it must last for the deck's cycles."""

from dataclasses import replace

import numpy as np

from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.growth_law import typical_exponent
from sfem.analyses.fracture_limit_state import (
    TOO_LARGE,
    fracture_modes,
    mode_margins,
    why_undefined,
)
from sfem.analyses.lives import life_margin
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture.growth.paths import End
from sfem.probability.limit_state import Evaluation, LimitState, by_differences
from sfem.probability.series import both

FATIGUE = "fatigue"  # the start of the name of each mode that needs growth
_ENDINGS = ("to fracture", "through the wall", "across the width")
_JUST_ABOVE = 0.99


class Endurance(LimitState):
    """The flaw may fail as it is found, or fatigue may grow it to failure by the deck's cycles."""

    cheap = False
    rough = True

    def __init__(self, grower: Grower) -> None:
        self._grower = grower
        problem = grower.problem
        self._deck = deck = problem.deck
        # Past break-through, fracture is a step on the way, and only the end of a life is failure.
        self._checks_peak = grower.can_fracture and not grower.past_break_through
        at_once = []
        if self._checks_peak:
            at_once = fracture_modes(problem.mean_body, problem.assessment_at(deck.means))
        self._has_threshold = deck.means["growth.threshold"] > 0
        self._labels = [f"the crack outgrows the {problem.mean_body.wall.name}"]
        if self._checks_peak:
            self._labels.append("fracture")
        if self._checks_peak and self._has_threshold:
            self._labels.append("fracture without growth")
        fatigue = f"{FATIGUE} past the threshold" if self._has_threshold else FATIGUE
        by_fatigue = (f"{fatigue}, {ending}" for ending in _ENDINGS)
        self.mode_names = (TOO_LARGE, *at_once, *by_fatigue)
        self.failures: tuple[FloatArray, FloatArray] | None = None  # the last, with their weights

    @property
    def has_surrogate(self) -> bool:
        return self._grower.has_surrogate

    # Sampling

    def margins(self, x: FloatArray, k_factor: float = 1.0) -> FloatArray:
        grower = replace(self._grower, k_factor=k_factor)
        margins = np.full((len(self.mode_names), x.shape[1]), np.nan)
        margins[0] = grower.clearance(x)
        margins[1:, margins[0] <= 0] = np.inf
        defined = grower.defined(x)
        if not defined.any():
            return margins
        values = self._deck.values(x[:, defined])
        bodies = grower.problem.body_at(values)
        at_once = margins[1 : -len(_ENDINGS)]
        by_fatigue = margins[-len(_ENDINGS) :]
        if self._checks_peak:
            at_once[:, defined] = mode_margins(bodies, grower.branches(bodies, values))

        paths = grower.grow(x[:, defined])
        lasting = life_margin(paths.life, grower.service.cycles(values))
        if (arrested := paths.end == End.NO_GROWTH).any():
            # Their lives are all endless, so how far each is from the threshold shows the way.
            delta_k = grower.final_ranges(paths, values)
            shortfall = np.log(real(values["growth.threshold"]) / np.maximum(delta_k, 1e-300))
            lasting[arrested] += np.maximum(shortfall[arrested], 0)
        fractures = paths.end == End.FRACTURE
        too_wide = paths.end == End.MODEL_RANGE
        ends_so = [
            fractures & ((paths.life > 0) | grower.past_break_through),
            ~(fractures | too_wide),
            too_wide,
        ]
        by_fatigue[:, defined] = np.where(ends_so, lasting, np.inf)
        if self._checks_peak:  # growth checks fewer positions, and may find failure a hair later
            by_fatigue[:, (at_once <= 0).any(axis=0)] = np.inf
        return margins

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        self.failures = (x, weights)
        return self._grower.refine_for(x, weights)

    # FORM

    def evaluate(self, x: FloatArray) -> Evaluation:
        """Growing a few cracks costs no more than growing one, so the differences come along."""
        return by_differences(self._branches, self._deck.random, x)

    def _branches(self, x: FloatArray) -> FloatArray:
        """g [branch, sample], which is continuous across the threshold.

        A crack below the threshold would give FORM no slope. So it is grown as if it were just
        above, and fails by that growth only if its range of K also passes the threshold.
        """
        grower = self._grower
        g = np.full((len(self._labels), x.shape[1]), np.nan)
        if not grower.defined(x).all():
            return g
        values = self._deck.values(x)
        cycles = grower.service.cycles(values)
        found = grower.problem.body_at(values)
        threshold = real(values["growth.threshold"])
        delta_k = np.maximum(grower.largest_range(found, values, x.shape[1]), 1e-300)
        lowered = {**values, "growth.threshold": np.minimum(threshold, _JUST_ABOVE * delta_k)}
        paths = grower.grow_values(lowered, x.shape[1], to_fracture=grower.past_break_through)
        g[0] = life_margin(paths.life, cycles)
        if self._checks_peak:
            toughness = self._deck.mean_toughness
            for samples, grown in paths.bodies(paths.at(cycles)):
                g[1, samples] = grower.margin(grown, self._deck.values(x[:, samples])) / toughness
            # Past the end of its life a crack keeps its size, so the margin is led on downwards.
            g[1] += np.minimum(g[0], 0)
        if not self._has_threshold:
            return g
        # The life goes as the range to the power -m, which puts this on the scale of g[0].
        exponent = real(typical_exponent(self._deck, values))
        below = exponent * np.log(np.maximum(threshold, 1e-300) / delta_k)
        g[0] = both(g[0], below)
        if self._checks_peak:
            g[1] = both(g[1], below)
            g[2] = grower.margin(found, values) / toughness
        return g

    def label(self, branch: int) -> str:
        return self._labels[branch]

    def why_undefined(self, x: FloatArray) -> str:
        return why_undefined(self._grower.problem.body_at(self._deck.values(x.tolist())))
