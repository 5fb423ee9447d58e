"""Toughness from CTOD, J and Charpy energy, and the factor on K."""

import numpy as np
import pytest
from scipy import stats

import sfem
from tests.decks import PLATE, case, changed, lognormal, results, warns
from tests.pennies import exact_problem

STEEL = {"youngs_modulus": "207 GPa", "yield_strength": 450, "tensile_strength": 550}


@pytest.mark.parametrize(
    ("given", "thickness", "published"),
    [
        ({"j": 50}, 25, 106.6),
        ({"j": "200 kJ/m^2"}, 25, 213.3),
        ({"ctod": 0.1}, 25, 128.7),
        ({"ctod": "250 um"}, 25, 203.4),
        ({"charpy": 27}, 25, 62.35),
        ({"charpy": "44.254 ft-lb"}, 50, 81.34),
        ({"charpy": 100}, 10, 109.0),
        ({"charpy": 60, "charpy_shelf": "upper"}, 25, 111.2),
        ({"charpy": "150 J", "charpy_shelf": "upper"}, 25, 184.4),
    ],
)
def test_the_check_values(given, thickness, published):
    deck = exact_problem(PLATE, material=STEEL | given, plate__thickness=thickness).deck
    assert deck.mean_toughness / np.sqrt(1000) == pytest.approx(published, rel=5e-4)


def test_pf_of_a_random_j_and_a_random_factor_on_k():
    found = case(PLATE, material={"j": lognormal(5, 0.4)}, assessment__k_factor=lognormal(1, 0.07))
    sds = np.sqrt(np.log1p([0.16, 0.0049]))
    toughness = np.sqrt(5 * 210_000 / 0.91)
    margin = np.log(toughness / found["results"]["k_max"]) - sds[0] ** 2 / 4 + sds[1] ** 2 / 2
    beta = margin / np.hypot(sds[0] / 2, sds[1])
    assert found["reliability"]["beta"] == pytest.approx(beta, abs=1e-3)
    assert found["reliability"]["pf"] == pytest.approx(stats.norm.sf(beta), rel=0.03)
    shown = found["results"]["toughness_conversion"]
    assert (shown["measure"], shown["k"]) == ("j", pytest.approx(toughness))
    assert shown["k_05"] == pytest.approx(
        toughness * np.exp(-(sds[0] ** 2) / 4 - 0.8224 * sds[0]), rel=1e-4
    )


def test_the_cases_of_a_sweep_each_have_their_own_conversion():
    deck = changed(PLATE, material={"charpy": lognormal(20, 0.3)}, load__tension=400)
    axes = {
        "material.charpy_shelf": ["transition", "upper"],
        "material.charpy.mean": [18, 19, 20, 22, 24],
    }
    cases = sfem.run(changed(deck, sweep=axes)).cases
    for swept in cases[1::3]:
        alone = sfem.run(deck, set=swept["inputs"]).cases[0]
        assert swept["results"]["reserve_factor"] == pytest.approx(
            alone["results"]["reserve_factor"]
        )
        assert swept["reliability"]["beta"] == pytest.approx(alone["reliability"]["beta"], abs=1e-3)


def test_the_factor_on_k_moves_kr_and_leaves_lr():
    deck = changed(PLATE, material=STEEL | {"ctod": 0.1}, load__residual=[100])
    deck = changed(deck, assessment={"criterion": "fad", "critical_size": False})
    plain, raised = (results(deck, assessment__k_factor=factor) for factor in (1, 1.2))
    assert raised["kr"] - raised["rho"] == pytest.approx(1.2 * (plain["kr"] - plain["rho"]))
    for key in ("lr", "rho", "k_max"):
        assert raised[key] == pytest.approx(plain[key])


@pytest.mark.parametrize(
    ("material", "message"),
    [
        ({"toughness": 3000, "j": 50}, "both toughness and j"),
        (STEEL | {"ctod": 0.1, "charpy": 27}, "both ctod and charpy"),
        ({"ctod": 0.1}, "needs yield_strength and tensile_strength"),
        ({"j": "50 J"}, "wrong dimension"),
    ],
)
def test_a_toughness_that_is_refused(material, message):
    with pytest.raises(sfem.InputError, match=message):
        case(PLATE, material=material)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        (STEEL | {"ctod": 250}, "looks like um"),
        (STEEL | {"ctod": 0.1, "tensile_strength": 455}, "here that is 0.989"),
        ({"charpy": 30, "charpy_shelf": "upper"}, "low for the upper shelf"),
        ({"j": 50, "charpy_shelf": "upper"}, "no effect"),
    ],
)
def test_a_toughness_that_draws_a_warning(material, words):
    assert warns(case(PLATE, material=material), words)
