import json

import numpy as np
import pytest
from scipy import integrate, stats

import sfem
from sfem.fracture.growth.integration import grow
from sfem.fracture.growth.laws.law import TipK
from sfem.fracture.growth.laws.paris import ParisLaw
from sfem.fracture.growth.spectra import Spectrum
from sfem.fracture.handbook import newman_raju
from tests.bodies import model_of, plate
from tests.decks import EXAMPLES, PLATE, case, changed, lognormal, results, warns

PARIS = {"units": "mm", "c": 5.21e-13, "m": 3, "tension_range": 100}
# It fractures at a radius of 10.
PENNY = changed(
    PLATE,
    plate={"width": 1000, "thickness": 1000, "length": 1000},
    crack={"a": 1, "c": 1},
    load__tension=200,
    material__toughness=400 * np.sqrt(10 / np.pi),
    growth=PARIS,
)
PENNY_LIFE = 471_388 * (np.pi / 2) ** 3
SURFACE = changed(
    PLATE,
    plate={"width": 400, "thickness": 20, "length": 400},
    crack={"kind": "surface", "a": 2, "c": 6},
    material__toughness=1100,
    growth=PARIS,
)


class Through:
    """K = sqrt(pi a) at every tip, and fracture at a = 10."""

    def tip_k(self, bodies, samples):
        return TipK(np.sqrt(np.pi * bodies.flaw.a) * np.ones((1, 3, 1)), np.zeros((3, 1)))

    def margin(self, bodies, samples):
        return 10 - bodies.flaw.a


def test_the_integrator_against_the_closed_form():
    law = ParisLaw(np.array([[5.21e-13], [3]]), threshold=np.zeros(1), factor=np.ones(1))
    spectrum = Spectrum(np.array([[[100.0]]]), np.ones(1))
    paths = grow(plate("buried", 1.0, 1.0, 5e3, 1e4, 1e4, 1e4), law, spectrum, Through())
    assert paths.life == pytest.approx(471_388, rel=1e-5)
    assert paths.at(471_388 * 0.5 / (1 - 0.1**0.5)).a == pytest.approx(4, rel=1e-4)


@pytest.mark.parametrize("law", [{}, {"units": "m", "c": 1.6475e-11}])
def test_a_penny_in_both_unit_systems(law):
    found = results(PENNY, growth=PARIS | law, mesh__density="normal")
    assert found["life"] == pytest.approx(PENNY_LIFE, rel=0.01) and found["end"] == "fracture"
    assert (found["final_a"], found["final_c"]) == pytest.approx((10, 10), rel=0.005)


def test_an_ellipse_tends_to_a_circle():
    path = results(PENNY, crack={"a": 0.3, "c": 1})["path"]
    aspect = np.divide(path["a"], path["c"])
    assert (np.diff(aspect) > -1e-4).all() and aspect[-1] == pytest.approx(1, abs=0.02)


def integrated(k_at, final_a):
    """(c, N) of the surface crack at a depth, by SciPy from K at (side, deepest point)."""

    def slopes(a, y):
        side, deepest = (
            5.21e-13 * (100 * k_at(plate("surface", a, y[0], 0.0, 400.0, 20.0, 400.0))) ** 3
        )
        return [side / deepest, 1 / deepest]

    return integrate.solve_ivp(
        slopes, (2, final_a), [6, 0], rtol=1e-4, atol=[1e-4, 1], first_step=0.5
    ).y[:, -1]


def test_the_response_surface_against_a_solve_at_every_step():
    found = results(SURFACE)
    model = model_of(plate("surface", 2.0, 6.0, 0.0, 400.0, 20.0, 400.0), density=0.5)
    solved = integrated(lambda body: model.solve(body).k[0, [0, -1]], found["final_a"])
    assert (found["final_c"], found["life"]) == pytest.approx(solved, rel=0.01)
    assert results(SURFACE, response_surface__enabled=False)["life"] == pytest.approx(
        found["life"], rel=0.01
    )


def test_the_path_against_newman_and_raju():
    found = results(SURFACE, mesh__density="normal")
    c, life = integrated(
        lambda body: newman_raju(body.flat, np.radians([0, 90]), 1.0), found["final_a"]
    )
    assert found["final_c"] == pytest.approx(c, rel=0.04)
    # Their K at the deepest point is higher, and life goes as its inverse cube.
    ratio = found["front"]["k_newman_raju"][-1] / found["k_a"]
    assert found["life"] / life == pytest.approx(ratio**3, rel=0.02) and ratio > 1.01


def test_a_buried_crack_opens_at_the_nearer_face_and_mirrors():
    deck = changed(
        PLATE,
        plate__thickness=20,
        crack={"a": 2, "c": 4},
        material={},
        growth=PARIS,
        response_surface__tolerance=0.01,
    )
    front, back = (
        results(deck, crack__depth=d, growth__bending_range=b) for d, b in ((4, 30), (16, -30))
    )
    assert [front["path"]["open_at"][i] for i in (0, -1)] == ["buried", "front"] and back["path"][
        "open_at"
    ][-1] == "back"
    assert front["life"] == pytest.approx(back["life"], rel=0.01)
    assert front["end"] == "break through" and front["final_a"] == pytest.approx(18, rel=0.02)


def test_the_edge_of_the_models_range():
    found = case(SURFACE, plate__width=20, material={})
    assert found["results"]["end"] == "model range" and warns(found, "lower bound")


def test_cracks_that_run_out_of_width_are_a_mode_of_their_own():
    growth = {"c": lognormal(5.21e-13, 0.4), "cycles": 1e5}
    found = case(SURFACE, plate__width=20, material={}, growth=PARIS | growth)
    shares = {mode["name"]: mode["share"] for mode in found["reliability"]["modes"]}
    assert shares["fatigue, across the width"] == pytest.approx(1)
    assert warns(found, "100 % of the cracks that fail outgrew")


def test_blocks_and_a_history_equal_their_equivalent_range(tmp_path):
    (tmp_path / "history.csv").write_text("MPa\n0\n100\n20\n70\n20\n70\n0\n")
    law = {key: PARIS[key] for key in ("units", "c", "m")}
    blocks = [{"tension_range": 100, "count": 1}, {"tension_range": 50, "count": 2}]
    constant = results(PENNY)["life"]
    for spectrum in ({"blocks": blocks}, {"history": str(tmp_path / "history.csv")}):
        assert results(PENNY, growth=law | spectrum)["life"] == pytest.approx(constant * 3 / 1.25)
    # The small cycles start to count at a radius of 4.
    mixed = results(PENNY, growth=law | {"blocks": blocks, "threshold": 100 * np.sqrt(4 / np.pi)})[
        "life"
    ]
    assert mixed == pytest.approx(
        constant * 3 * (0.5 + (0.5 - 0.1**0.5) / 1.25) / (1 - 0.1**0.5), rel=0.005
    )


def test_no_growth_below_the_threshold():
    found = case(
        PENNY,
        growth__threshold=200,
        growth__c=lognormal(5e-13),
        growth__cycles=1e6,
        reliability={"method": "monte_carlo", "samples": 500},
    )
    assert (found["results"]["end"], found["results"]["life"], found["reliability"]["pf"]) == (
        "no growth",
        None,
        0,
    )
    assert warns(found, "no growth") and "Infinity" not in json.dumps(found)


SCATTERED = changed(
    PENNY,
    growth__c=lognormal(5.21e-13, 0.4),
    growth__cycles=1e6,
    reliability={"method": "monte_carlo", "samples": 20_000},
)
LOG_SD = np.sqrt(np.log(1.16))


def test_pf_against_cycles_meets_its_closed_form():
    found = results(SCATTERED, reliability__target_beta=2)
    life = stats.lognorm(LOG_SD, scale=found["life"] * np.sqrt(1.16))
    curve = {key: np.array(values) for key, values in found["pf_curve"].items()}
    exact = life.cdf(curve["cycles"])
    assert ((curve["pf_low"] <= exact) & (exact <= curve["pf_high"])).mean() > 0.9
    assert found["cycles_at_target"] == pytest.approx(life.ppf(stats.norm.cdf(-2)), rel=0.02)
    for method, within in (("form", 1e-3), ("importance", 0.15)):
        assert case(SCATTERED, reliability={"method": method})["reliability"][
            "pf"
        ] == pytest.approx(life.cdf(1e6), rel=within)


def test_an_inspection_that_detects_nothing_changes_nothing():
    found = case(SCATTERED, inspection={"pod": lognormal(2), "ceiling": 0, "cycles": [3e5, 6e5]})
    assert found["results"]["inspection"]["pf"] == pytest.approx(found["reliability"]["pf"])


def test_updating_against_a_closed_form():
    """A radius of 2 is always found, and is reached at a fixed share of the life."""
    found = results(SCATTERED, growth__cycles=2e6, inspection={"pod": 2, "cycles": 6e5})
    life, share = (
        stats.lognorm(LOG_SD, scale=found["life"] * np.sqrt(1.16)),
        (1 - 0.5**0.5) / (1 - 0.1**0.5),
    )
    exact = 1 - life.sf(2e6) / life.sf(6e5 / share)
    assert abs(found["inspection"]["pf"] - exact) < 3 * found["inspection"]["pf_error"]


def test_planned_inspections_hold_the_target():
    found = results(
        SCATTERED,
        growth__cycles=2e6,
        inspection={"pod": lognormal(3, 0.3)},
        reliability__target_beta=2,
    )["inspection"]
    curve = found["pf_curve"]
    held = [pf for pf, cycles in zip(curve["pf"], curve["cycles"], strict=True) if cycles <= 2e6]
    assert len(found["planned"]) >= 2 and max(held) == pytest.approx(stats.norm.cdf(-2), rel=0.01)


def test_a_named_fit_equals_its_printed_lines():
    import tomllib

    lines = tomllib.loads(
        sfem.run(EXAMPLES / "growth-curve.toml").cases[0]["results"]["deck_lines"]
    )
    rest = {"tension_range": 100, "cycles": 2e6}
    pasted = case(PENNY, growth=lines["growth"] | rest, reliability=lines["reliability"])
    named = case(PENNY, growth={"units": "mm", "fit": str(EXAMPLES / "growth-curve.toml")} | rest)
    assert named["reliability"]["beta"] == pytest.approx(pasted["reliability"]["beta"], abs=1e-3)
    assert warns(named, "was measured from")


def test_no_row_of_a_history_is_dropped_silently(tmp_path):
    deck = changed(
        SURFACE, growth={"units": "mm", "c": 5e-13, "m": 3, "history": tmp_path / "h.csv"}
    )
    (tmp_path / "h.csv").write_text("stress\n0\n# paused\n100\n20\n")
    assert warns(case(deck), "row 3 is a comment")
    (tmp_path / "h.csv").write_text("stress\n0\n#DIV/0!\n100\n20\n")
    with pytest.raises(sfem.InputError, match="row 3"):
        case(deck)
