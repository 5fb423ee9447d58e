"""The results of a crack case with [growth]: its life, and pf over time with inspections."""

import numpy as np

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.crack import acceptance
from sfem.analyses.crack.endurance import FATIGUE, Endurance
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.leak_in_growth import leak_after_growth
from sfem.analyses.crack.mean_life import MeanLife, mean_life
from sfem.analyses.crack.probability import share_of_pf
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.sampled_growth import SampledGrowth, describe_growth
from sfem.analyses.crack.spectrum_notes import describe_spectrum
from sfem.analyses.crack.updating import update_growth
from sfem.analyses.surrogate_use import surrogate_warnings
from sfem.fracture.growth.paths import End
from sfem.severity import Remark, Unsafe, in_percent

MAX_INSPECTED_LIVES = 500_000
_NOTABLE_SHARE = 0.01
_FEW_CRACKS = 1e-8
_PILOTS = 300
_PILOT_SPREAD = 2.0
_WEIGHT_AT_WELD = 0.1  # which is a tolerance three times as loose
# Steps that land on an event leave small jumps in the life, which a finer search would chase.
_LEAST_TOLERANCE = 2e-3


def run_growth(problem: CrackProblem, outcome: Outcome) -> None:
    """Adds the life at the mean inputs; and, with random inputs, its distribution and pf."""
    deck = problem.deck
    grower = Grower(problem)
    describe_spectrum(grower.blocks, outcome)
    if not grower.can_fracture:
        outcome.warnings.append(
            Unsafe("There is no material.toughness, so growth is not checked against fracture.")
        )
    if len(deck.random):
        _refine_for_pilots(grower)
    findings = mean_life(grower)
    outcome.parts += findings.parts
    outcome.warnings += findings.warnings
    sample = None
    if len(deck.random) and deck.reliability.solve_for is None:  # an inverse search needs only pf
        sample = describe_growth(grower, outcome)
    if len(deck.random) and grower.service.key in deck.inputs:
        _assess(grower, outcome)
    if deck.has_evidence:
        update_growth(grower, outcome)
    outcome.warnings += _on_an_arrest(outcome)
    if deck.asks_leak_before_break:
        findings = leak_after_growth(grower, sample, outcome.reliability)
        outcome.parts += findings.parts
        outcome.warnings += findings.warnings


def add_pf_of_growth(problem: CrackProblem, outcome: Outcome) -> None:
    """Adds pf at the deck's cycles alone."""
    grower = Grower(problem)
    if grower.service.key in problem.deck.inputs:
        _refine_for_pilots(grower)
        _assess(grower, outcome)


def _on_an_arrest(outcome: Outcome) -> list[str]:
    """A mean crack that does not grow must not reassure, if other cracks do."""
    mean = outcome.find(MeanLife)
    if mean is None or mean.end != End.NO_GROWTH.words:
        return []
    where = " beyond final_a" if len(mean.path.cycles) > 1 else ""
    arrest = f"At the mean inputs there is no growth{where}"
    share = share_of_pf(outcome, FATIGUE)
    if share > _NOTABLE_SHARE:
        return [
            Unsafe(
                f"{arrest}, but that says nothing of the risk: {100 * share:.0f} % of pf comes "
                "from cracks that pass the threshold and grow."
            )
        ]
    sampled = outcome.find(SampledGrowth)
    has_modes = outcome.reliability is not None and bool(outcome.reliability.modes)
    if not has_modes and sampled and (share := 1 - sampled.ends[End.NO_GROWTH.words]) > _FEW_CRACKS:
        return [Unsafe(f"{arrest}, but {in_percent(share)} of the cracks do not stop growing.")]
    return [Remark(f"{arrest}: the range of K is below the threshold, so that life has no end.")]


def _refine_for_pilots(grower: Grower) -> None:
    """On a few samples spread wider than the true ones, so that their paths enclose most others."""
    inputs = grower.problem.deck.random
    u = np.random.default_rng(0).standard_normal((len(inputs), _PILOTS))
    weights = np.full(_PILOTS, 1 / _PILOTS)
    if grower.problem.mean_body.weld:  # solves are dear, so a few only show where the cracks pass
        weights *= _WEIGHT_AT_WELD
    grower.refine_for(inputs.physical(_PILOT_SPREAD * u), weights)


def _assess(grower: Grower, outcome: Outcome) -> None:
    problem = grower.problem
    deck = problem.deck
    limit_state = Endurance(grower)
    tolerance = max(deck.reliability.tolerance, _LEAST_TOLERANCE)
    lives.assess(limit_state, deck, grower.service, outcome, tolerance)
    outcome.warnings += surrogate_warnings(
        problem.growth_sources.used, limit_state.failures, limit_state.margins
    )
    result = outcome.reliability
    if result and result.design_point and grower.can_fracture and not deck.on_diagram:
        values = {**deck.means, **result.design_point}
        acceptance.warn_of_yielding_at(problem, values, outcome.warnings)
