import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sfem import InputError
from sfem.probability import Exponential, Gamma, Gumbel, Lognormal, Normal, Uniform, Weibull
from sfem.probability.distributions import as_distribution
from sfem.probability.nataf import RandomInputs

PEERS = [
    (Normal(3, 2), stats.norm(3, 2)),
    (Lognormal(np.exp(0.125), np.exp(0.125) * np.sqrt(np.expm1(0.25))), stats.lognorm(0.5)),
    (Gumbel.from_scale(1, 2), stats.gumbel_r(1, 2)),
    (Weibull(2.5, 3), stats.weibull_min(2.5, 0, 3)),
    (Weibull.from_moments(3, 2, 1), stats.expon(1, 2)),
    (Exponential(2, 2), stats.expon(0, 2)),
    (Gamma(6, np.sqrt(12)), stats.gamma(3, 0, 2)),
    (Uniform(0, 5), stats.uniform(0, 5)),
    (Normal(0, 1).truncated(9, 12), stats.truncnorm(9, 12)),
    (Normal(1, 2).truncated(lower=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
    (as_distribution(stats.t(5)), stats.t(5)),
]


@pytest.mark.parametrize(("ours", "peer"), PEERS)
def test_against_scipy(ours, peer):
    u = np.array([-5, -1.5, 0, 0.3, 2, 5.0])
    assert ours.from_normal(u) == pytest.approx(peer.ppf(stats.norm.cdf(u)), rel=1e-7, abs=1e-12)
    assert ours.to_normal(ours.from_normal(u)) == pytest.approx(u, abs=1e-6)
    assert (ours.mean, ours.sd) == pytest.approx((peer.mean(), peer.std()), rel=1e-6, abs=1e-9)


@given(st.sampled_from([0, 1, 2, 3, 5, 6]), st.floats(-30, 30))
def test_far_tails(index, u):
    ours, peer = PEERS[index]
    x = ours.from_normal(np.array([u]))
    tail = peer.logcdf(x) if u < 0 else peer.logsf(x)
    assert tail == pytest.approx(stats.norm.logcdf(-abs(u)), rel=1e-8)
    assert ours.to_normal(x) == pytest.approx(u, abs=1e-7)


def test_nataf_gives_the_pearson_correlation():
    marginals = {"a": Lognormal(5, 3), "b": Gumbel(1, 1), "c": Uniform(0, 1)}
    inputs = RandomInputs(marginals, [("a", "b", 0.6), ("c", "a", -0.4)])
    found = np.corrcoef(inputs.physical(np.random.default_rng(0).standard_normal((3, 400_000))))
    assert [found[0, 1], found[0, 2], found[1, 2]] == pytest.approx([0.6, -0.4, 0], abs=0.006)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("a", "b", -0.8)], "between -0.5 and 1"),
        ([("a", "bb", 0.1)], "Did you mean 'b'"),
        ([("a", "b", 0.1), ("b", "a", 0.2)], "once"),
        ([("a", "b", 0.9), ("a", "c", 0.7), ("b", "c", -0.7)], "contradict"),
    ],
)
def test_correlations_that_cannot_be(pairs, message):
    with pytest.raises(InputError, match=message):
        RandomInputs({"a": Lognormal(5, 5), "b": Lognormal(1, 1), "c": Normal(0, 1)}, pairs)
