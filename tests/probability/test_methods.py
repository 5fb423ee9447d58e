import math
import time

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from sfem import ComputationError, InputError, reliability
from sfem.probability import Gumbel, Lognormal, Normal, Uniform, Weibull
from sfem.probability.series import union

UNIT = Normal(0, 1)
MARGIN = {"R": Normal(5, 1), "S": Normal(1, 1)}
BEAM = {"E": Normal(3e7, 3e6), "F": Normal(3e4, 6e3), "L": Normal(255, 3), "I": Normal(400, 20)}
SAMPLING = ["monte_carlo", "importance", "subset"]


@pytest.mark.parametrize(
    ("text", "variables", "beta"),
    [
        ("R - S", {"R": Normal(2, 1), "S": Normal(4, 1)}, -1.414214),
        ("0.8 - X", {"X": Lognormal(1, 2)}, 0.458426),
        ("800 - X", {"X": Gumbel(100, 20)}, 9.199660),
        ("sqrt(X) - 1", {"X": Normal(4, 2)}, 1.5),
        ("3 - x1*x2", {"x1": UNIT, "x2": UNIT}, 2.449490),
        ("R - S + k", MARGIN | {"k": 0, "unused": Gumbel(1, 1)}, 2.828427),
        ("R - 1", {"R": stats.lognorm(0.2, 0, math.e)}, 5.0),
        ("max(3 - x - y, 3 - x + y)", {"x": UNIT, "y": UNIT}, 3.0),
        ("3 - abs(x)", {"x": UNIT}, 3.0),
    ],
)
def test_form(text, variables, beta):
    assert reliability(text, variables).beta == pytest.approx(
        beta, abs=2e-4 if "max" in text else 1e-6
    )


def test_pf_when_the_origin_fails():
    assert reliability("R - S", {"R": Normal(2, 1), "S": Normal(4, 1)}).pf == pytest.approx(
        0.92135, abs=1e-5
    )


def test_undefined_points_are_never_counted_safe():
    found = reliability("sqrt(X) - 1", {"X": Normal(4, 2)}, method="monte_carlo", samples=400_000)
    assert found.pf == pytest.approx(stats.norm.cdf(-1.5), rel=0.02)
    assert "undefined at 2.3 %" in found.warnings[0]


def test_no_failure_region():
    variables = {"R": Uniform(2, 3), "S": Uniform(0, 1)}
    with pytest.raises(ComputationError, match="no failure region"):
        reliability("R - S", variables)
    found = reliability("R - S", variables, method="monte_carlo", samples=1000)
    assert found.beta is None and "upper bound" in found.warnings[0]
    assert found.pf_interval == pytest.approx((0, 1 - 0.025**0.001))
    assert reliability("R - S", variables, method="subset", samples=20_000).beta is None


@pytest.mark.parametrize("method", ["form", "sorm", "importance"])
def test_no_result_without_convergence(method):
    with pytest.raises(ComputationError, match="did not converge"):
        reliability("5 - x - y**2", {"x": UNIT, "y": UNIT}, method=method, max_iterations=1)


def test_a_saddle_is_not_taken_for_the_design_point():
    found = reliability("5 - x - y**2", {"x": UNIT, "y": UNIT})
    assert [point["beta"] for point in found.design_points] == pytest.approx(
        [math.sqrt(4.75)] * 2, abs=1e-5
    )


def test_sorm():
    found = reliability("30 - F*L**3/(3*E*I)", BEAM, method="sorm")
    assert found.beta == pytest.approx(3.77118, abs=1e-5)
    assert found.pf == found.pf_breitung == pytest.approx(8.3504e-5, rel=1e-4)
    parabola = reliability("3 - x + 0.1*y**2", {"x": UNIT, "y": UNIT}, method="sorm")
    assert parabola.curvatures == pytest.approx([0.2])
    assert parabola.pf_hohenbichler == pytest.approx(
        stats.norm.expect(lambda y: stats.norm.sf(3 + 0.1 * y * y)), rel=0.02
    )


@pytest.mark.parametrize("method", ["form", "sorm", *SAMPLING])
def test_a_function_with_a_scalar_if(method):
    def margin(R, S):
        return R - S if S > 0 else math.sqrt(R * R)

    found = reliability(
        margin,
        {"R": Normal(4, 1), "S": Normal(2, 0.5), "idle": UNIT},
        method=method,
        samples=20_000,
    )
    assert found.pf == pytest.approx(
        stats.norm.cdf(-2 / math.sqrt(1.25)), rel=4 * (found.pf_cov or 1e-4)
    )


def test_a_function_that_is_wrong_on_arrays_is_called_point_by_point():
    found = reliability(
        lambda R, S: R - np.max([S, 0]) if np.ndim(S) == 0 else R - S.max(),
        MARGIN,
        method="importance",
    )
    assert found.pf == pytest.approx(stats.norm.cdf(-math.sqrt(8)), rel=0.2)


def test_a_given_gradient_saves_calls():
    blind = reliability(lambda R, S: R - S, MARGIN)
    guided = reliability(lambda R, S: R - S, MARGIN, gradient=lambda: {"R": 1, "S": -1})
    assert guided.beta == pytest.approx(blind.beta) and guided.calls == 2 < blind.calls


def test_a_slow_function_is_not_checked_unasked():
    found = reliability(lambda R, S: time.sleep(0.003) or R - S, MARGIN)
    assert found.total_calls < 20 and "not checked" in found.warnings[0]


@pytest.mark.parametrize("method", SAMPLING)
def test_sampling_is_seeded_and_stops_at_its_target(method):
    first, again, other = (
        reliability("R - S", MARGIN, method=method, seed=s, target_cov=0.04) for s in (1, 1, 2)
    )
    assert first == again and first.pf != other.pf
    assert 0.01 < first.pf_cov <= 0.04


@pytest.mark.parametrize("correlation", [[], [("R", "S", 0.4)]])
def test_sensitivities_against_differences(correlation):
    variables = {"R": Weibull.from_moments(10, 1.5, 2), "S": Gumbel(4, 1).truncated(upper=12)}

    def beta(name, mean, sd):
        moved = variables[name].with_moments(*np.add(variables[name].stated_moments, (mean, sd)))
        return reliability(
            "R - S", variables | {name: moved}, correlation=correlation, check=False
        ).beta

    found = reliability("R - S", variables, correlation=correlation)
    for name, slopes in found.sensitivity.items():
        assert slopes["mean"] == pytest.approx(
            (beta(name, 0.01, 0) - beta(name, -0.01, 0)) / 0.02, rel=1e-3
        )
        assert slopes["sd"] == pytest.approx(
            (beta(name, 0, 0.01) - beta(name, 0, -0.01)) / 0.02, rel=1e-3
        )
        assert found.partial_factors[name] == pytest.approx(
            found.design_point[name] / variables[name].mean
        )
    assert sum(found.importance.values()) == pytest.approx(1)


def test_inverse_form():
    for name, expected in (("k", 4 - 3 * math.sqrt(2)), ("R", 2 + 3 * math.sqrt(2))):
        found = reliability("R - S - k", MARGIN | {"k": 1}, solve_for=name, target_beta=3)
        assert found.solved[name] == pytest.approx(expected, abs=1e-3)
    with pytest.raises(ComputationError, match="no value of k"):
        reliability("R - S - k*k", MARGIN | {"k": 1}, solve_for="k", target_beta=4)


def test_the_union_of_two_half_spaces():
    alphas = [np.array([1.0, 0.0]), np.array([0.6, 0.8])]
    both_hold = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([1.5, 2])
    assert union([1.5, 2.0], alphas) == pytest.approx(1 - both_hold, abs=2e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"metod": "form"}, "Did you mean 'method'"),
        ({"method": "mc"}, "unknown method"),
        ({"samples": 0}, "between"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(InputError, match=message):
        reliability("R - S", MARGIN, **arguments)


def test_form_does_not_swing_between_two_branches():
    """The first branch's own root lies where the second has long since failed."""
    found = reliability(
        "min(2.6 - x, 1 - 0.15 * x - exp(6 * (x - 2)))", {"x": Normal(0, 1)}, max_iterations=30
    )
    assert found.beta == pytest.approx(
        brentq(lambda x: 1 - 0.15 * x - np.exp(6 * (x - 2)), 0, 3), abs=1e-3
    )


@pytest.mark.parametrize(("level", "slope", "jump"), [(5, 0.5, 1), (4, 1.4, 0.4), (5.8, 0.9, 0.7)])
def test_a_design_point_in_a_corner_on_a_jump(level, slope, jump):
    g = f"where(z <= {jump}, {level} + {slope} * x - y - z, 9 + z - y)"
    found = reliability(g, dict.fromkeys("wxyz", UNIT))
    assert found.beta == pytest.approx(
        np.hypot((level - jump) / np.hypot(slope, 1), jump), abs=1e-3
    )
    assert any("a jump" in text for text in found.warnings)
