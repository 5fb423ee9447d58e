import pytest

from sfem import reliability
from sfem.probability.expression import Expression
from tests.reference import arguments, needs_data, reliability_problems

pytestmark = needs_data
PROBLEMS = {problem["name"]: problem for problem in reliability_problems()}


def opaque(expression):
    return lambda **values: expression(values)


@pytest.mark.parametrize("black_box", [False, True])
@pytest.mark.parametrize("name", PROBLEMS)
def test_form_finds_beta_and_warns_where_pf_is_off(name, black_box):
    problem, given = PROBLEMS[name], arguments(PROBLEMS[name])
    if black_box:
        hidden = opaque(Expression(problem["limit_state"], given["variables"]))
        given |= {"limit_state": hidden, "check": True}
    found = reliability(**given)
    assert found.beta == pytest.approx(problem["beta"], abs=0.002)
    if not 1 / 3 < found.pf / problem["pf"] < 3:
        assert any("not reliable" in text for text in found.warnings)


@pytest.mark.parametrize("name", PROBLEMS)
def test_subset_simulation_is_within_three_standard_errors(name):
    found = reliability(**arguments(PROBLEMS[name]), method="subset", target_cov=0.05)
    assert found.pf_cov <= 0.05
    assert abs(found.pf - PROBLEMS[name]["pf"]) < 3 * found.pf_cov * found.pf


@pytest.mark.slow
@pytest.mark.parametrize("method", ["monte_carlo", "importance", "subset"])
@pytest.mark.parametrize("name", ["RP22", "RP89", "four-branch"])
def test_intervals_cover_the_truth(name, method):
    runs = (
        reliability(**arguments(PROBLEMS[name]), method=method, seed=seed) for seed in range(200)
    )
    assert (
        sum(run.pf_interval[0] <= PROBLEMS[name]["pf"] <= run.pf_interval[1] for run in runs) >= 176
    )
