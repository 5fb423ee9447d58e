"""The checked pf as a deck's user meets it."""

import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.analyses.analysis import Outcome
from sfem.analyses.inspections import add_inspections
from sfem.analyses.lives import assess, describe_lives
from sfem.analyses.loading import load
from sfem.analyses.service import Service
from sfem.probability.life_model import Inspections, LifeBatch, LifeModel
from sfem.probability.limit_state import LimitState
from sfem.probability.lives import Target
from sfem.report.sentences import answer
from sfem.serialise import merged

UNIT = {"distribution": "normal", "mean": 0, "sd": 1}
CURVED = {
    "analysis": "expression",
    "limit_state": "k - x + bend * y**2",
    "variables": {"x": UNIT, "y": UNIT, "k": 4.0, "bend": 0.2},
}


def exact_pf(k, bend=0.2):
    return stats.norm.expect(lambda y: stats.norm.sf(k + bend * y * y))


def run(**reliability):
    return sfem.run(CURVED | {"reliability": reliability}).cases[0]


def test_naming_form_differs_from_naming_nothing():
    default = run()["reliability"]
    assert (default["method"], default["pf_method"]) == ("form", "importance")
    assert default["pf"] == pytest.approx(exact_pf(4), rel=0.07)
    named = run(method="form")
    assert named["reliability"]["pf"] == default["pf_form"] == pytest.approx(stats.norm.sf(4))
    assert named["reliability"]["beta"] == default["beta"]
    assert "not reliable" in named["warnings"][0]


def test_the_headline_has_the_digits_that_are_known():
    case = run()
    found = case["reliability"]
    pf = f"{found['pf']:.1e}".replace("e-0", "e-")
    assert f"is {pf} (β = {found['beta_generalised']:.2f}, 95 % interval" in answer(case)
    assert "FORM gives β = 4.000" in answer(case)


def test_the_inverse_of_a_deck():
    sampled = run(solve_for="variables.k", target_beta=3.5)["reliability"]
    assert exact_pf(sampled["solved"]["variables.k"]) == pytest.approx(stats.norm.sf(3.5), rel=0.08)
    named = run(solve_for="variables.k", target_beta=3.5, method="form")["reliability"]
    assert named["solved"]["variables.k"] == pytest.approx(3.5, abs=1e-3)


def test_flaws_are_ranked_by_the_sampled_pf(tmp_path):
    """FORM's beta would put them the other way round."""
    table = tmp_path / "flaws.csv"
    table.write_text("name,variables.k,variables.bend\nbent,3.9,1.0\nflat,4.0,0.0\n")
    cases = sfem.run(CURVED | {"flaws": str(table)}).cases
    assert [case["name"] for case in cases] == ["flat", "bent"]


class LognormalLives(LifeModel):
    """ln life = x. An inspection at t finds nine in ten of the cracks that fail before 3 t."""

    def sample(self, x):
        lives = np.exp(x[0])
        return LifeBatch(lives, missed=lambda cycles: np.where(lives < 3 * cycles, 0.1, 1.0))


class Threshold(LimitState):
    def __init__(self, beta):
        self.beta = beta

    def values(self, x):
        return x[0] + self.beta

    def evaluate(self, x):
        return self.values(x[:, None]), None


SERVICE = Service("variables.k")


@pytest.fixture
def deck():
    """Any deck with random inputs will do, with `k` for its cycles."""
    variables = {"x": UNIT, "k": float(np.exp(-4.5))}
    deck = load(CURVED | {"limit_state": "x - k", "variables": variables}).cases[0].deck
    table = deck.reliability.model_copy(update={"target_beta": 5.0})
    return deck.model_copy(update={"reliability": table})


def test_the_results_of_lives_with_planned_inspections(deck):
    outcome = Outcome()
    inspections = Inspections((), deck.means["variables.k"], Target(5.0))
    sample = describe_lives(LognormalLives(), deck, SERVICE, 10_000, outcome, inspections)
    add_inspections(sample, inspections, deck, SERVICE, outcome)
    results = merged(outcome.parts)
    assert results["cycles_at_target"] == pytest.approx(np.exp(-5), rel=0.02)
    inspection = results["inspection"]
    assert set(inspection) == {
        "cycles",
        "planned",
        "holds_until",
        "next_cycles",
        "overdue",
        "pf_curve",
        "pf",
        "pf_error",
        "beta",
    }
    # The first inspection moves beta = 5 on to where pf was ten times as large: not far enough.
    second = np.exp(stats.norm.ppf(10 * stats.norm.sf(5)))
    assert inspection["planned"] == pytest.approx([np.exp(-5), second], rel=0.02)
    assert inspection["pf"] == pytest.approx(0.01 * stats.norm.sf(4.5), rel=0.08)
    assert not outcome.warnings


@pytest.mark.parametrize(("beta", "agrees"), [(4.5, True), (4.7, False)])
def test_pf_is_held_against_the_lives(deck, beta, agrees):
    outcome = Outcome()
    describe_lives(LognormalLives(), deck, SERVICE, 10_000, outcome)
    assess(Threshold(beta), deck, SERVICE, outcome)
    assert any("disagrees" in text for text in outcome.warnings) != agrees
