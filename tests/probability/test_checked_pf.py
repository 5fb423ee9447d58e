"""The default answer against exact ones, on problems where FORM is blind."""

import numpy as np
import pytest
from scipy import integrate, stats

from sfem import ComputationError, reliability
from sfem.probability import Lognormal, Normal, Uniform
from sfem.probability.expression import Expression
from sfem.probability.limit_state import LimitState
from sfem.probability.methods import analyse
from sfem.probability.mixture import Gaussian, Mixture
from sfem.probability.nataf import RandomInputs
from sfem.probability.result import NoFailureRegion
from sfem.probability.settings import Settings
from tests.probability.stand_ins import ROOT_M, Crack, CrackModes, random_crack, random_system

pytestmark = pytest.mark.filterwarnings("error")
UNIT = Normal(0, 1)
PLANE = {"x": UNIT, "y": UNIT}
# The mean crack does not pass the threshold, so FORM sees fracture alone.
DORMANT = Crack(tension=200, toughness=120 * ROOT_M)
CRACKS = {
    "dormant": DORMANT,
    "exponential size": Crack(size=0.15, size_cov=None, stress_range=40, cycles=1e7, tension=150),
    "misfit": Crack(size=3, size_cov=0.4, thickness=12, cycles=0, toughness=150 * ROOT_M),
    "collapse": Crack(size=2, tension=200, strength=420, toughness=100 * ROOT_M, cycles=0),
    "rare": Crack(
        size=1, size_cov=None, tension=110, toughness=150 * ROOT_M, thickness=40, cycles=0
    ),
}


def checked(crack, **settings):
    return analyse(CrackModes(crack), crack.inputs, Settings(**settings))


def test_the_quadrature_agrees_with_brute_force():
    crack = Crack(size=1, size_cov=None, thickness=8, cycles=1e7)
    x = crack.inputs.physical(np.random.default_rng(0).standard_normal((6, 500_000)))
    assert (CrackModes(crack).values(x) <= 0).mean() == pytest.approx(crack.exact_pf(), rel=0.03)


@pytest.mark.parametrize("name", CRACKS)
def test_cracks_meet_their_quadrature(name):
    crack = CRACKS[name]
    found = analyse(CrackModes(crack), crack.inputs, Settings())
    assert found.pf == pytest.approx(crack.exact_pf(), rel=0.07)
    assert found.pf_cov <= 0.02 and (found.method, found.pf_method) == ("form", "importance")
    assert sum(mode["pf"] for mode in found.modes) == pytest.approx(found.pf)


COSTLY = pytest.mark.xfail(reason="over 30 seeds, its median is 31,000 samples and its most 47,000")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[COSTLY] * (name == "misfit")) for name in CRACKS]
)
def test_cracks_in_few_batches(name):
    state = CrackModes(CRACKS[name])
    analyse(state, CRACKS[name].inputs, Settings())
    assert len(state.batches) <= 20 and sum(state.batches) <= 30_000


def test_the_share_of_a_misfit():
    crack = CRACKS["misfit"]
    misfit = checked(crack).modes[0]
    size = stats.lognorm(np.sqrt(np.log1p(0.4**2)), scale=3 / np.sqrt(1 + 0.4**2))
    assert misfit["name"] == "misfit"
    assert misfit["pf"] == pytest.approx(size.sf(crack.largest), rel=0.07)


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 70), marks=pytest.mark.slow)])
def test_random_cracks(seeds):
    for seed in seeds:
        crack, exact = random_crack(seed)
        assert checked(crack, seed=seed).pf == pytest.approx(exact, rel=0.1), crack


class Hidden(LimitState):
    """A function of x, with no exploring by FORM."""

    cheap = False

    def __init__(self, margin):
        self.values = margin

    def evaluate(self, x):
        return self.values(x[:, None]), None


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 70), marks=pytest.mark.slow)])
def test_random_systems_of_hidden_regions(seeds):
    for seed in seeds:
        text, names, exact = random_system(seed)
        expression = Expression(text, names)
        state = Hidden(lambda x, e=expression, n=names: e(dict(zip(n, x, strict=True))))
        found = analyse(state, RandomInputs(dict.fromkeys(names, UNIT)), Settings(seed=seed))
        assert found.pf == pytest.approx(exact, rel=0.1), text


def test_the_interval_covers_the_truth():
    """With true 95 % intervals, fewer than 88 of 100 cover about once in 700 tries."""
    exact = stats.norm.expect(lambda y: stats.norm.sf(4 + 0.15 * y * y))
    runs = [reliability("4 - x + 0.15 * y**2", PLANE, seed=seed) for seed in range(100)]
    assert sum(run.pf_interval[0] <= exact <= run.pf_interval[1] for run in runs) >= 88
    assert np.mean([run.pf for run in runs]) == pytest.approx(exact, rel=0.006)


@pytest.mark.parametrize("beta", [-6, -1, 0.3, 4, 12, 30])
def test_a_linear_limit_state_gives_the_exact_pf(beta):
    found = reliability(f"{beta} - 0.6 * x - 0.8 * y", PLANE)
    assert found.pf == pytest.approx(stats.norm.sf(beta), rel=1e-6) and not found.warnings


@pytest.mark.parametrize("count", [40, pytest.param(200, marks=pytest.mark.slow)])
def test_many_variables(count):
    """g = 3.5 - x0 + 0.3 (chi^2 - mean) / sd, which FORM overrates."""
    names = [f"x{i}" for i in range(count + 1)]
    weight = 0.3 / np.sqrt(2 * count)
    text = f"3.5 - x0 + {weight} * ({' + '.join(f'{name}**2' for name in names[1:])} - {count})"
    exact = stats.chi2(count).expect(lambda s: stats.norm.sf(3.5 + weight * (s - count)))
    assert reliability(text, dict.fromkeys(names, UNIT)).pf == pytest.approx(exact, rel=0.1)


def test_without_a_design_point_beta_is_generalised():
    found = analyse(
        Hidden(lambda x: np.where(x[0] > 4, -1.0, 1.0)), RandomInputs(PLANE), Settings()
    )
    assert found.beta == found.beta_generalised == pytest.approx(4, abs=0.02)
    assert found.method == "form" and "no design point" in found.warnings[0]


def test_too_few_iterations_do_not_cost_the_default_answer():
    found = reliability("5 - x - y**2", PLANE, max_iterations=1)
    exact = stats.norm.expect(lambda y: stats.norm.sf(5 - y * y))
    assert found.pf == pytest.approx(exact, rel=0.07) and not found.design_point


def test_form_restarts_from_the_failures_found():
    state = Hidden(lambda x: np.minimum(5 - x[0], 20 * (3 - np.maximum(x[1], 2))))
    found = analyse(state, RandomInputs(PLANE), Settings())
    assert found.beta == pytest.approx(3, abs=1e-3)
    assert analyse(state, RandomInputs(PLANE), Settings(check=False)).beta == pytest.approx(5)


def test_a_named_method_gives_its_own_pf_and_is_checked():
    text = "3 - x + 0.2 * y**2"
    named = reliability(text, PLANE, method="form")
    assert named.pf == pytest.approx(stats.norm.sf(3)) and named.pf_method == "form"
    assert "not reliable" in named.warnings[0]
    unchecked = reliability(text, PLANE, check=False)
    assert unchecked.pf == named.pf and unchecked.total_calls < 10 and not unchecked.warnings


def test_sorm_at_a_kink_falls_back_on_sampling():
    found = reliability("max(3 - x - y, 3 - x + y)", PLANE, method="sorm")
    exact = 2 * integrate.quad(lambda y: stats.norm.pdf(y) * stats.norm.sf(3 + y), 0, 9)[0]
    assert found.pf == pytest.approx(exact, rel=0.07) and found.pf_method == "importance"
    assert any("from sampling, because SORM" in text for text in found.warnings)


@pytest.mark.parametrize("method", ["importance", pytest.param("subset", marks=pytest.mark.slow)])
def test_named_sampling_finds_a_dormant_mode(method):
    found = checked(DORMANT, method=method, target_cov=0.03)
    assert found.pf == pytest.approx(DORMANT.exact_pf(), rel=0.1)


def test_undefined_points_fail_and_are_named():
    found = reliability("sqrt(X) - 1", {"X": Normal(4, 2)})
    assert found.beta == pytest.approx(1.5) and found.pf == pytest.approx(stats.norm.sf(1.5), 0.03)
    assert found.pf_undefined == pytest.approx(stats.norm.sf(2), rel=0.15)
    assert "undefined at 2." in found.warnings[0]


def test_nothing_fails_and_everything_fails():
    bounded = {"R": Uniform(2, 3), "S": Uniform(0, 1)}
    with pytest.raises(NoFailureRegion):
        reliability("R - S", bounded)
    certain = reliability("S - R", bounded)
    assert certain.pf == 1 and certain.beta is None and "Every sample" in certain.warnings[0]


class Fitted(LimitState):
    """g = 4 - x - 0.1 x^2 on a surrogate: the tangent at the last place where it was refined."""

    cheap = False
    mode_names = ("only",)

    def __init__(self):
        self.at = 0.0

    def margins(self, x):
        return (4 + 0.1 * self.at**2 - (1 + 0.2 * self.at) * x[0])[None]

    def evaluate(self, x):
        return np.array([4 - x[0] - 0.1 * x[0] ** 2]), None

    def refine(self, x, weights):
        assert weights.sum() == pytest.approx(1)
        centre = weights @ x[0]
        if abs(centre - self.at) < 0.1:
            return False
        self.at = centre
        return True


@pytest.mark.parametrize("method", [None, "importance", "subset", "monte_carlo"])
def test_a_surrogate_is_refined_where_the_failures_are(method):
    found = analyse(Fitted(), RandomInputs(PLANE), Settings(method))
    root = 5 * (np.sqrt(2.6) - 1)
    assert found.pf == pytest.approx(stats.norm.sf(root), rel=0.02 + 3.5 * found.pf_cov)


def test_a_surrogate_that_never_settles_draws_a_warning():
    class Restless(Fitted):
        def refine(self, x, weights):
            return True

    found = analyse(Restless(), RandomInputs(PLANE), Settings())
    assert any("still changing" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("text", "exact_pf"),
    [
        (
            "k - x + 0.2 * y**2",
            lambda k: stats.norm.expect(lambda y: stats.norm.sf(k + 0.2 * y * y)),
        ),
        ("where(x > k, -1, 1) + 0 * y", stats.norm.sf),
    ],
)
def test_the_inverse_meets_the_sampled_beta(text, exact_pf):
    found = reliability(text, PLANE | {"k": 3.0}, solve_for="k", target_beta=4)
    assert stats.norm.isf(exact_pf(found.solved["k"])) == pytest.approx(4, abs=0.02)
    assert found.beta_generalised == pytest.approx(4, abs=0.01)


def test_the_inverse_of_named_form_meets_its_own_beta():
    inputs = PLANE | {"k": 3.0}
    found = reliability("k - x + 0.2 * y**2", inputs, solve_for="k", target_beta=4, method="form")
    assert found.solved["k"] == pytest.approx(4, abs=1e-3)


def test_correlated_lognormals():
    """ln R - ln S is normal, and a term that FORM cannot see is added."""
    inputs = {"R": Lognormal(10, 1), "S": Lognormal(5, 1), "z": UNIT}
    found = reliability("where(z > 4, -1, R - S)", inputs, correlation=[("R", "S", 0.3)])
    variance = np.log(1.01) + np.log(1.04) - 2 * np.log1p(0.3 * 0.1 * 0.2)
    beta = np.log(2 * np.sqrt(1.04 / 1.01)) / np.sqrt(variance)
    assert found.pf == pytest.approx(stats.norm.sf(beta) + stats.norm.sf(4), rel=0.06)


@pytest.mark.parametrize("dimension", [3, 15])
def test_the_weights_of_a_mixture_against_scipy(dimension):
    rng = np.random.default_rng(dimension)
    parts = []
    densities = []
    for sd in (0.8, 1.0, 1.5):
        axes = np.linalg.qr(rng.standard_normal((dimension, 2)))[0].T
        parts.append(Gaussian(rng.standard_normal(dimension), sd, axes, np.array([0.4, 2.0])))
        covariance = sd**2 * np.eye(dimension) + (axes.T * (np.array([0.16, 4]) - sd**2)) @ axes
        densities.append(stats.multivariate_normal(parts[-1].mean, covariance))
    mixture = Mixture(parts, [1, 2, 5])
    u = mixture.draw(rng, 20_000)
    q = mixture.shares @ [density.pdf(u.T) for density in densities]
    phi = stats.multivariate_normal(np.zeros(dimension)).pdf(u.T)
    assert np.allclose(mixture.log_weights(u), np.log(phi / q), atol=1e-5)
    assert np.mean(densities[0].pdf(u.T) / q) == pytest.approx(1, abs=0.06)


def test_a_model_that_breaks_down_in_forms_search_still_gives_pf():
    class Brittle(Hidden):
        def evaluate(self, x):
            raise ComputationError("the stiffness matrix is singular.")

    state = Brittle(lambda x: 4 - x[0])
    found = analyse(state, RandomInputs(PLANE), Settings())
    assert found.pf == pytest.approx(stats.norm.sf(4), rel=0.07)
    with pytest.raises(ComputationError, match="singular"):
        analyse(state, RandomInputs(PLANE), Settings(check=False))
