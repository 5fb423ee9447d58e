import numpy as np
import pytest
from scipy.special import ndtr

from sfem.probability import Normal
from sfem.probability.life_model import Inspections, LifeBatch, LifeModel
from sfem.probability.life_sampling import Interest, weighted_lives
from sfem.probability.lives import Lives, Target
from sfem.probability.nataf import RandomInputs
from tests.probability.stand_ins import ROOT_M, Crack, CrackLives, random_crack

pytestmark = pytest.mark.filterwarnings("error")


def test_updating_against_a_closed_form():
    """Lives are exponential; with probability 0.8, inspection finds those that end before 2."""
    life = -np.log1p(-(np.arange(200_000) + 0.5) / 200_000)
    curve = Lives(life).updated(np.array([0.5, 1.5, 3.0]), [1.0], lambda _: 1 - 0.8 * (life < 2))
    share = 1 - np.exp(-np.array([0.5, 1.5, 2.0, 3.0]))
    missed = 1 - 0.8 * share[2]
    exact = [share[0], 0.2 * share[1] / missed, (share[3] - 0.8 * share[2]) / missed]
    assert curve.pf == pytest.approx(exact, abs=1e-4)


# Fatigue governs from the first cycles on: the crack is tough, and a tenth of the cracks grow.
GROWING = Crack(size=0.8, tension=110, toughness=250 * ROOT_M, stress_range=32, cycles=3e7)


def sampled(crack, seed=0, **interest):
    rng = np.random.default_rng(seed)
    return weighted_lives(CrackLives(crack), crack.inputs, rng, 20_000, Interest(**interest))


def test_quantiles_and_the_curve_down_to_one_in_ten_million():
    lives = sampled(GROWING).lives
    rows = [row for row in lives.quantiles() if row.life < np.inf]
    assert rows[0].probability == 1e-7 and len(rows) >= 6
    for row in rows[::2]:
        assert GROWING.exact_pf(row.life) == pytest.approx(row.probability, rel=0.1)
        assert row.low < row.life < row.high
    curve = lives.curve(lives.times())
    assert curve.pf[0] < 2e-8 and (np.diff(curve.pf) >= 0).all()
    for at in (10, 40, 80):
        assert curve.pf[at] == pytest.approx(GROWING.exact_pf(curve.cycles[at]), rel=0.1)
    assert GROWING.exact_pf(lives.cycles_at(5.0)) == pytest.approx(ndtr(-5), rel=0.1)
    assert lives.cycles_at(0.0) == np.inf and lives.cycles_at(25.0) is None


@pytest.mark.parametrize("seed", range(6))
def test_pf_after_inspections_of_random_cracks(seed):
    crack, _ = random_crack(100 + seed)
    horizon = 1e8
    inspections = Inspections((0.3 * horizon, 0.8 * horizon), horizon)
    sample = sampled(crack, seed, cycles=horizon, inspections=inspections)
    curve = sample.lives.updated(np.array([horizon]), inspections.cycles, sample.miss)
    assert curve.pf[0] == pytest.approx(crack.exact_pf(horizon, inspections.cycles), rel=0.1)
    assert curve.pf_error[0] < 0.04 * curve.pf[0]


def test_a_plan_holds_a_pf_of_one_in_ten_million():
    inspections = Inspections((), horizon=1e7, target=Target(5.2))
    sample = sampled(GROWING, cycles=1e7, target_pf=ndtr(-5.2), inspections=inspections)
    planned, held = sample.plan(inspections)
    assert len(planned) >= 2 and held >= 1e7
    for count in (0, 1, len(planned) - 1):
        exact = GROWING.exact_pf(planned[count], planned[:count])
        assert exact == pytest.approx(ndtr(-5.2), rel=0.12)


def test_lives_that_never_end():
    class Endless(LifeModel):
        def sample(self, x):
            return LifeBatch(np.full(x.shape[1], np.inf))

    lives = weighted_lives(
        Endless(), GROWING.inputs, np.random.default_rng(0), 2000, Interest()
    ).lives
    curve = lives.curve(lives.times([1e6]))
    assert curve.pf.tolist() == [0] and curve.pf_high[0] <= 1e-8
    assert lives.cycles_at(4.0) == np.inf


def test_a_surrogate_of_lives_is_refined_before_they_count():
    class Corrected(LifeModel):
        median = 1e7

        def sample(self, x):
            return LifeBatch(self.median * np.exp(x[0]))

        def refine(self, x, weights):
            assert weights @ (x[0] < -4) > 0.2  # the far tail has its say
            changed = self.median != 1e6
            self.median = 1e6
            return changed

    inputs = RandomInputs({"x": Normal(0, 1)})
    lives = weighted_lives(Corrected(), inputs, np.random.default_rng(0), 10_000, Interest()).lives
    assert lives.cycles_at(5.0) == pytest.approx(1e6 * np.exp(-5), rel=0.02)
