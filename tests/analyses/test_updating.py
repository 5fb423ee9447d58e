"""Years, and updates on what has been learnt, against closed forms and rejection sampling."""

import datetime
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, stats

import sfem
from benchmarks import virkler
from sfem.analyses.crack.grower import Grower
from sfem.report.sentences import answer
from tests.decks import case, changed, lognormal, normal, warns
from tests.pennies import PENNY, exact_case, exact_problem, penny_k
from tests.reference import DATA, needs_data

YEAR = 1e5
PARIS = {"units": "mm", "c": lognormal(5.21e-13, 0.4), "m": 3, "tension_range": 100}
YEARLY = changed(PENNY, growth=PARIS | {"cycles_per_year": YEAR, "years": 10})
MEAN_LIFE = 471_388 * (np.pi / 2) ** 3 / YEAR


def scattered(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.hypot(1, cov))


LIFE = scattered(MEAN_LIFE * 1.16, 0.4)  # in years


def annual(years, life=LIFE):
    return 1 - life.sf(years) / life.sf(years - 1)


# Years


def test_the_annual_pf_and_its_target():
    found = exact_case(YEARLY, reliability__target_annual_pf=1e-5, growth__start="2020-01-01")
    results = found["results"]
    assert results["life_years"] == pytest.approx(MEAN_LIFE, rel=1e-4)
    assert found["reliability"]["pf"] == pytest.approx(LIFE.cdf(10), rel=0.03)
    assert results["annual_pf"] == pytest.approx(annual(10), rel=0.1)
    curve = {key: np.array(column, dtype=float) for key, column in results["pf_curve"].items()}
    shown = curve["pf"] > 1e-7
    errors = (curve["annual"] - annual(curve["years"]))[shown] / curve["annual_error"][shown]
    assert np.sqrt(np.mean(errors**2)) < 1.5
    assert set(range(1, 11)) <= set(curve["years"].round(9))
    due = optimize.brentq(lambda years: annual(years) - 1e-5, 1, 10)
    assert results["years_at_target"] == pytest.approx(due, rel=0.01)
    days = datetime.date.fromisoformat(results["date_at_target"]) - datetime.date(2020, 1, 1)
    assert days.days == pytest.approx(365.25 * results["years_at_target"], abs=2)


def test_dates_rates_and_years_of_the_calendar():
    growth = PARIS | {
        "cycles_per_year": "100 /day",
        "start": datetime.date(2020, 2, 29),
        "years": 2051,
    }
    grower = Grower(exact_problem(PENNY, growth=growth, inspection=found_at(date="2020-03-10")))
    deck = grower.problem.deck
    assert deck.inspection.last(grower.service) == pytest.approx(1000)
    assert grower.service.date(4 * 36_525) == "2024-02-29"
    assert any("year of the calendar" in doubt for doubt in deck.doubts)


def test_the_annual_pf_of_a_life_of_centuries():
    life = scattered(100 * MEAN_LIFE * 1.16, 0.4)
    found = exact_case(YEARLY, growth__cycles_per_year=YEAR / 100, growth__years=700)
    assert found["results"]["annual_pf"] == pytest.approx(annual(700, life), rel=0.1)


def test_the_earlier_of_two_targets_counts():
    targets = {"target_pf": 1e-4, "target_annual_pf": 1e-2}
    found = exact_case(YEARLY, reliability=targets)["results"]
    assert found["years_at_target"] == pytest.approx(LIFE.ppf(1e-4), rel=0.01)


def test_a_random_pace_scatters_the_life_in_years():
    found = exact_case(YEARLY, growth__cycles_per_year=lognormal(YEAR, 0.3), growth__years=6)
    life = scattered(MEAN_LIFE * 1.16 * 1.09, np.sqrt(1.16 * 1.09 - 1))
    assert found["reliability"]["pf"] == pytest.approx(life.cdf(6), rel=0.05)
    assert found["results"]["annual_pf"] == pytest.approx(annual(6, life), rel=0.1)


def test_failure_before_growth_counts_in_the_first_year_with_a_warning():
    deck = changed(YEARLY, material__toughness=lognormal(700, 0.4), growth__years=0.5)
    found = exact_case(deck, reliability__target_annual_pf=1e-4, inspection={"pod": 3})
    assert found["results"]["annual_pf"] == pytest.approx(found["reliability"]["pf"], rel=0.08)
    assert found["results"]["years_at_target"] == 0
    assert "The target is already missed" in answer(found | {"status": "ok"})
    assert warns(found, "first year alone") and warns(found, "already missed at the start")


def test_planned_inspections_hold_an_annual_target():
    inspection = {"pod": lognormal(2, 0.3), "years": [2]}
    found = exact_case(YEARLY, inspection=inspection, reliability__target_annual_pf=1e-3)
    planned = found["results"]["inspection"]
    assert planned["cycles"] == [2 * YEAR]
    assert planned["planned_years"][0] == pytest.approx(planned["next_years"])
    c = scattered(5.21e-13, 0.4).ppf((np.arange(200_000) + 0.5) / 200_000)
    life = MEAN_LIFE * 5.21e-13 / c
    weights = np.ones(len(c))
    times = [2, *planned["planned_years"], planned["holds_until_years"]]
    for last, due in pairwise(times):
        weights *= scattered(2, 0.3).sf(np.minimum(radius(1, c, last), 10))
        exact = weights @ ((due - 1 < life) & (life <= due)) / (weights @ (life > due - 1))
        assert exact == pytest.approx(1e-3, rel=0.15)
    assert times[-1] >= 10


# Measurements and proof tests


def radius(first, c, years):
    root = first**-0.5 - c * (100 * penny_k(1)) ** 3 * YEAR * years / 2
    return np.maximum(root, 1e-3) ** -2


UNSURE = changed(YEARLY, crack__a=lognormal(1, 0.3), material__toughness=lognormal(700, 0.25))


class BruteForce:
    """Plain samples of that deck, of which those are kept that agree with what has been learnt."""

    def __init__(self):
        self.rng = np.random.default_rng(0)
        self.a, self.c, self.toughness = (
            scattered(*moments).rvs(2_000_000, self.rng)
            for moments in ((1, 0.3), (5.21e-13, 0.4), (700, 0.25))
        )

    def keep(self, agrees):
        self.a, self.c, self.toughness = self.a[agrees], self.c[agrees], self.toughness[agrees]

    def size(self, years):
        return radius(self.a, self.c, years)

    def has_failed(self, years, stress=200):
        return stress * penny_k(self.size(years)) >= self.toughness

    def measure(self, years, a, sd):
        self.keep(self.rng.random(len(self.a)) < np.exp(-(((self.size(years) - a) / sd) ** 2) / 2))


@pytest.mark.slow
def test_several_measurements_against_rejection_sampling():
    measured = [{"years": 2, "a": 1.3, "sd": 0.2}, {"years": 5, "a": 1.8, "sd": 0.1}]
    found = exact_case(UNSURE, inspection={"found": measured}, reliability__target_pf=0.05)
    brute = BruteForce()
    for measurement in measured:
        brute.measure(**measurement)
    results = found["results"]
    assert results["inspection"]["pf"] == pytest.approx(brute.has_failed(10).mean(), rel=0.05)
    due = results["inspection"]["next_years"]
    assert brute.has_failed(due).mean() == pytest.approx(0.05, rel=0.08)
    rows = {row["quantity"]: row for row in results["before_and_after"]}
    for name, values in (("a at 5 years", brute.size(5)), ("growth.c", brute.c)):
        after = [rows[name][f"after_{share}"] for share in ("05", "50", "95")]
        assert after == pytest.approx(np.quantile(values, [0.05, 0.5, 0.95]), rel=0.05, abs=0)
    assert "planned" not in results["inspection"] and not warns(found, "implausible")


@pytest.mark.slow
@pytest.mark.parametrize("survived", [False, True])
def test_all_kinds_of_finding_together(survived):
    measured = {"years": 7, "a": 2.4, "sd": 0.3}
    inspection = {"pod": lognormal(1.5, 0.3), "years": 1, "found": [measured], "survived": survived}
    found = exact_case(UNSURE, inspection=inspection, proof_test={"tension": 350})
    brute = BruteForce()
    brute.keep(~brute.has_failed(0, stress=350))
    assert found["results"]["proof_test"]["survival"] == pytest.approx(len(brute.a) / 2e6, abs=0.02)
    after = found["reliability"]["pf_after_proof_test"]
    assert after == pytest.approx(brute.has_failed(10).mean(), rel=0.05)
    brute.keep(brute.size(1) < scattered(1.5, 0.3).rvs(len(brute.a), brute.rng))
    brute.measure(**measured)
    if survived:
        brute.keep(~brute.has_failed(7))
    assert found["results"]["inspection"]["pf"] == pytest.approx(
        brute.has_failed(10).mean(), rel=0.07
    )


@pytest.mark.slow
def test_a_flaw_that_the_peak_would_have_broken_grows_on_to_be_measured():
    """Toughness has no part in the size, so the measurement must leave it as it was."""
    measured = {"found": [{"years": 8, "a": 3, "sd": 0.1}]}
    found = exact_case(UNSURE, material__toughness=lognormal(400, 0.25), inspection=measured)
    row = found["results"]["before_and_after"][-2]
    assert row["quantity"] == "material.toughness"
    assert row["after_05"] == pytest.approx(scattered(400, 0.25).ppf(0.05), rel=0.03)
    assert warns(found, "inspection.survived = true")


@pytest.mark.slow
def test_a_life_that_seems_known_too_well_draws_a_warning():
    assert warns(exact_case(YEARLY, inspection=found_at(years=8, sd=0.03)), "too irregularly")


@pytest.mark.slow
@needs_data
def test_early_readings_narrow_the_lives_of_virklers_specimens():
    """The first six of one half; `python -m benchmarks virkler` runs all 68."""
    found = virkler.predictions(DATA, half=0, chosen=slice(6))
    assert all(np.ptp(each.after) < 0.85 * np.ptp(each.before) for each in found)
    assert sum(each.after[0] <= each.life <= each.after[1] for each in found) >= 5


STATIC = changed(PENNY, crack__a=4, load__tension=lognormal(150, 0.1))


@pytest.mark.parametrize("proof", [150, 200, 260])
def test_a_proof_test_against_its_closed_form(proof):
    strength = scattered(240, 0.2)
    toughness = lognormal(240 * penny_k(4), 0.2)
    found = exact_case(STATIC, material__toughness=toughness, proof_test={"tension": proof})
    exact = strength.expect(scattered(150, 0.1).sf, lb=proof, conditional=True, epsabs=0)
    assert found["reliability"]["pf_after_proof_test"] == pytest.approx(exact, rel=0.08)


def test_residual_stress_acts_in_the_proof_test_too():
    deck = changed(STATIC, material__toughness=lognormal(800, 0.2), load__residual=[100])
    kept, same, gone = (
        exact_case(deck, proof_test=test)["reliability"]["pf_after_proof_test"]
        for test in (
            {"tension": 180},
            {"tension": 280, "residual": 0},
            {"tension": 180, "residual": 0},
        )
    )
    assert kept == pytest.approx(same) and gone > 20 * kept


def test_a_measurement_without_growth_against_its_closed_form():
    deck = changed(PENNY, crack__a=normal(6, 1 / 6))
    found = exact_case(deck, inspection={"found": [{"a": 7.5, "sd": 0.75}]})
    after = stats.norm((6 + 7.5 / 0.75**2) / (1 + 0.75**-2), (1 + 0.75**-2) ** -0.5)
    assert found["results"]["inspection"]["pf"] == pytest.approx(after.sf(10), rel=0.08)


@pytest.mark.parametrize(("distance", "is_doubted"), [(2.4, False), (2.8, True), (-2.8, True)])
def test_a_measurement_is_doubted_past_one_in_a_hundred(distance, is_doubted):
    measured = {"a": 6 + distance * np.hypot(1, 0.75), "sd": 0.75}
    found = exact_case(PENNY, crack__a=normal(6, 1 / 6), inspection={"found": [measured]})
    assert warns(found, "implausible") == is_doubted
    assert ("do not rely on that" in answer(found | {"status": "ok"})) == is_doubted


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"inspection": {"found": [{"a": 4, "sd": 1e-7}]}}, "effective samples"),
        ({"inspection": {"found": [{"a": 3, "sd": 0.1}, {"a": 5, "sd": 0.1}]}}, "sizing errors"),
        (
            {"inspection": {"found": [{"c": 9, "sd": 0.5}]}, "crack": {"a": 4, "c": 4}},
            "no random input can move",
        ),
        ({"proof_test": {"tension": 15}}, "lie below those of [load]"),
        ({"proof_test": {"tension": 450}}, "proof test is implausible"),
        ({"proof_test": {"tension": 1e9}}, "No sampled flaw agrees"),
        ({"proof_test": {"tension": 300}, "load": {"tension": 250}}, "is zero, or too small"),
    ],
)
def test_an_update_that_draws_a_warning(tables, words):
    assert warns(exact_case(changed(STATIC, crack__a=lognormal(4, 0.2)) | tables), words)


def found_at(**keys):
    return {"found": [{"a": 2, "sd": 0.3} | keys]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"growth": PARIS | {"years": 10}}, r"growth\.years needs a rate"),
        (
            {"growth": PARIS, "inspection": {"pod": 2, "years": 3}},
            r"inspection\.years needs a rate",
        ),
        ({"growth": PARIS, "inspection": found_at(years=3)}, r"found\.0\.years needs a rate"),
        ({"growth": PARIS, "reliability": {"target_annual_pf": 1e-4}}, "cycles_per_year"),
        ({"growth__cycles": 1e6}, "both cycles and years"),
        ({"growth__duration": 1}, "both cycles_per_year and duration"),
        ({"growth__start": 2021}, "must be a date"),
        ({"growth__years": "3 mm"}, "wrong dimension"),
        (
            {"growth__cycles_per_year": lognormal(9), "inspection": found_at(cycles=5)},
            "no fixed time",
        ),
        ({"inspection": found_at()}, "needs cycles or years"),
        ({"inspection": found_at(date="2025-01-01")}, r"needs a growth\.start"),
        ({"inspection": found_at(years=datetime.date(2025, 1, 1))}, "time since the start"),
        ({"inspection": {"years": 3}}, "needs pod"),
        ({"inspection": found_at(years=1), "crack": {"kind": "through", "c": 2}}, "has only c"),
        ({"inspection": found_at(years=1), "response_surface__enabled": False}, "many samples"),
        ({"reliability": {"target_pf": 1e-3, "target_beta": 3}}, "one target"),
        ({"proof_test": {"pressure": 10}}, r"proof_test\.pressure needs a \[pipe\]"),
        ({"proof_test": {"tension": 300}, "material": {}}, "toughness is missing"),
        ({"proof_test": {"tension": 300}, "growth__c": 5e-13}, "needs a random input"),
        ({"proof_test": {}}, "needs a load"),
    ],
)
def test_times_and_findings_that_are_refused(changes, message):
    with pytest.raises(sfem.InputError, match=message):
        case(YEARLY, **changes)


def test_a_load_that_only_the_proof_test_has_and_the_rank_of_a_flaw(tmp_path):
    """Before the test, A is the worse. The slope of bending counts for 2/3 at a tip."""
    (tmp_path / "f.csv").write_text("name,crack.a,proof_test.bending\nA,3.1,600\nB,3,1\n")
    deck = changed(STATIC, plate__thickness=40, crack__depth=10, flaws=str(tmp_path / "f.csv"))
    first, second = sfem.run(changed(deck, material__toughness=lognormal(600, 0.25))).cases
    assert (first["name"], second["name"]) == ("B", "A")
    assert second["reliability"]["pf"] > first["reliability"]["pf"]
    survival = scattered(600, 0.25).sf((300 + 2 / 3 * 30 * 3.1) * penny_k(3.1))
    assert second["results"]["proof_test"]["survival"] == pytest.approx(survival, abs=0.02)
