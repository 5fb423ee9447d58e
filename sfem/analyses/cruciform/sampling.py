"""The distribution of life and the probability of failure of a joint with random inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.cruciform.deck import CYCLES, CruciformDeck
from sfem.analyses.cruciform.limit_state import Endurance
from sfem.analyses.cruciform.results import SurrogateQuality, SurrogateUse
from sfem.analyses.cruciform.site_model import DEFAULT_LIVES
from sfem.analyses.cruciform.solver import JointSolver
from sfem.analyses.cruciform.surrogate_check import CheckedSurrogate, Failures, effect_on_pf
from sfem.analyses.service import Service
from sfem.arrays import FloatArray
from sfem.probability.life_model import LifeBatch, LifeModel, LifeSample
from sfem.probability.lives import QUANTILES
from sfem.probability.result import Reliability
from sfem.probability.surrogates import Surrogate
from sfem.severity import in_percent

_ACCEPTED_ERROR = 0.005  # of the surrogate, unless the deck's tolerance is wider
_EDGE_MARGIN = 0.5  # failures spread about this far round a design point, in standard normal space
_TRUSTED_REACH = 1.15  # of the fitted radius: a smooth fit does not break down at once beyond it


@dataclass(frozen=True, kw_only=True)
class _JointBatch(LifeBatch):
    reach: FloatArray  # [sample]; above 1, the surrogate extrapolates


class _JointLives(LifeModel):
    def __init__(self, limit_state: Endurance) -> None:
        self._limit_state = limit_state

    def sample(self, x: FloatArray) -> LifeBatch:
        return _JointBatch(self._limit_state.lives(x), reach=self._limit_state.reach(x))


def run_random(
    deck: CruciformDeck, solver: JointSolver, checked: CheckedSurrogate | None, outcome: Outcome
) -> None:
    """Add the sampled lives, pf and the quality of any surrogate to `outcome`."""
    surrogate = checked.surrogate if checked else None
    limit_state = Endurance(deck, solver, surrogate)
    samples_outside = 0
    extrapolated_pf = None
    if deck.reliability.solve_for is None:  # an inverse search needs only beta, many times over
        model = _JointLives(limit_state)
        sample = lives.describe_lives(model, deck, Service(CYCLES), DEFAULT_LIVES, outcome)
        reach = np.concatenate([b.reach for b in sample.batches if isinstance(b, _JointBatch)])
        # Weighted lives are drawn far out on purpose, so this counts as many plain ones would.
        samples_outside = round(len(reach) * float(sample.probabilities @ (reach > 1)))
        extrapolated_pf = _extrapolated_pf(sample, reach)
    lives.assess(limit_state, deck, Service(CYCLES), outcome)

    if checked is None or surrogate is None:
        return
    failures = Failures.of(deck, limit_state)
    geometries = failures.x[limit_state.geometry_rows]
    error = checked.error_at(limit_state.model, geometries, failures.weights)
    quality = SurrogateQuality(
        kind=surrogate.kind,
        solves=surrogate.solves + len(checked.misses),
        error=error,
        fit_error=surrogate.error,
        radius=surrogate.radius,
        samples_outside=samples_outside,
    )
    outcome.parts.append(SurrogateUse(quality))
    outcome.warnings += effect_on_pf(limit_state, failures, error)
    outcome.warnings += _warnings(
        deck, surrogate, samples_outside, extrapolated_pf, outcome.reliability
    )


def _extrapolated_pf(sample: LifeSample, reach: FloatArray) -> float | None:
    """The largest quoted level of pf of which a tenth comes from well outside the fitted region."""
    far_out = sample.probabilities * (reach > _TRUSTED_REACH)
    for level in reversed(QUANTILES):
        shortest = sample.cycles <= sample.lives.life_at(level)
        if far_out @ shortest > 0.1 * (sample.probabilities @ shortest):
            return level
    return None


def _warnings(
    deck: CruciformDeck,
    surrogate: Surrogate,
    samples_outside: int,
    extrapolated_pf: float | None,
    reliability: Reliability | None,
) -> Iterator[str]:
    if surrogate.error > max(_ACCEPTED_ERROR, deck.surrogate.tolerance):
        yield (
            f"The fitted surrogate is up to {in_percent(surrogate.error)} off on solves that it "
            "had not seen."
        )
    region = (
        "the region that the surrogate was fitted on, so it extrapolates there. Raise "
        f"surrogate.radius from {surrogate.radius:.2g}."
    )
    if samples_outside:
        yield f"{samples_outside:,} of the samples fell outside {region}"
    if extrapolated_pf is not None:
        yield f"At a pf of {extrapolated_pf:g} and below, the shortest lives lie outside {region}"
    if reliability is None or reliability.method == "monte_carlo":
        return
    if _distance_of_failures(surrogate, reliability) + _EDGE_MARGIN > surrogate.radius:
        yield f"The likeliest failures may lie at the edge of or outside {region}"


def _distance_of_failures(surrogate: Surrogate, reliability: Reliability) -> float:
    """From the centre of the surrogate's ball. With no design point, beta bounds that distance."""
    if not reliability.design_point:
        return abs(reliability.beta or 0.0)
    design_point = np.array([[reliability.design_point[key]] for key in surrogate.inputs.names])
    return float(surrogate.distance(design_point)[0])
