"""Decks with a weld: their results against closed forms and direct solves, and what is refused."""

import math
import re
import shutil

import numpy as np
import pytest
from scipy import integrate, interpolate, stats

import sfem
from benchmarks import calculix
from sfem.analyses.analysis import Workspace
from sfem.analyses.crack.analysis import ANALYSIS
from sfem.analyses.loading import load
from tests.decks import as_toml, case, changed, lognormal, normal, results, warns

TOE = {
    "analysis": "crack",
    "plate": {"width": 300, "thickness": 20, "length": 500},
    "weld": {"kind": "tee", "width": 28, "height": 8},
    "crack": {"kind": "long", "a": 0.5},
    "load": {"tension": 100},
    "mesh": {"density": 0.5},
}
PLAIN = {key: table for key, table in TOE.items() if key != "weld"}
FLUSH = TOE | {"weld": {"kind": "butt", "height": 0}}
GIRTH = {key: table for key, table in TOE.items() if key != "plate"} | {
    "pipe": {"inner_diameter": 400, "thickness": 20},
    "weld": {"kind": "butt", "width": 8, "height": 1.5},
    "crack": {"kind": "long", "orientation": "circumferential", "side": "inner", "a": 0.5},
    "load": {"pressure": 20},
}
PARIS = {"units": "mm", "c": 3e-13, "m": 3, "tension_range": 80}


def test_mk_is_k_over_that_without_the_weld():
    found = results(TOE, load__bending=40, load__residual=200)
    welded, plain = (results(deck, load__bending=40)["k_a"] for deck in (TOE, PLAIN))
    assert found["mk_a"] == pytest.approx(welded / plain) and found["mk_a"] > 1.3
    assert found["km"] == 1 and "mk_c" not in found


def test_the_toe_does_not_raise_a_residual_stress():
    welded, plain = (results(deck, load={"residual": 100})["k_a"] for deck in (TOE, PLAIN))
    assert welded == pytest.approx(plain, rel=0.1) and welded < plain


def test_a_straight_table_of_stress_is_tension_and_bending():
    table = {"position": [0, 0.3, 1], "stress": [140, 116, 60]}
    by_table = results(TOE, load={"stress_table": table})["k_a"]
    assert by_table == pytest.approx(results(TOE, load__bending=40)["k_a"], rel=2e-3)


@pytest.mark.parametrize(
    ("weld", "km"),
    [
        ({"offset": -2}, 1 + 6 * (2 / 2) / 20),  # half of the moment acts on each side
        ({"angular": 1}, 1 + 6 * math.radians(1) * 500 / 4 / 20),  # a pinned beam with a kink
        ({"angular": 1, "span": 200, "ends": "clamped"}, 1 + 6 * math.radians(1) * 200 / 8 / 20),
    ],
)
def test_km_against_beam_theory(weld, km):
    assert results(FLUSH | {"weld": FLUSH["weld"] | weld})["km"] == pytest.approx(km)


@pytest.mark.slow
def test_misalignment_bends_at_the_peak_load_and_in_every_cycle():
    steel = {"toughness": 3000, "yield_strength": 350, "tensile_strength": 500}
    deck = changed(TOE, material=steel, assessment__criterion="fad", growth=PARIS)
    deck = changed(deck, assessment__critical_size=False)
    found = results(deck, weld__offset=2)
    bent = results(deck, load__bending=30, growth__bending_range=24)
    for key in ("k_a", "mk_a", "lr", "life"):
        assert found[key] == pytest.approx(bent[key], rel=2e-3), key


def test_misalignment_opens_the_crack_under_compression_too():
    found = results(FLUSH, weld__offset=2, load__tension=-100, load__bending=200)
    bent = results(PLAIN, load__tension=-100, load__bending=230)
    assert found["k_a"] == pytest.approx(bent["k_a"])


def test_a_column_of_weld_kinds_is_not_passed_over(tmp_path):
    (tmp_path / "flaws.csv").write_text("name,crack.a,Joint\nF1,1,tee\nF2,2,Cruciform\n")
    with pytest.raises(sfem.InputError, match=r"'Joint' is no deck key. Did you mean 'weld.kind'"):
        sfem.run(TOE | {"flaws": str(tmp_path / "flaws.csv")})


def test_a_kink_in_a_girth_weld_bends_as_a_ring_load_does():
    """A load P on a long cylinder gives the moment P / 4 beta (Timoshenko); here P = N alpha."""
    beta = (3 * (1 - 0.3**2) / (210 * 20) ** 2) ** 0.25
    km = 1 + 6 * math.radians(2) / (4 * beta * 20)
    assert results(GIRTH, weld__angular=2)["km"] == pytest.approx(km, rel=1e-4)


def test_a_flush_weld_keeps_only_its_misalignment():
    found = results(FLUSH, weld__offset=2)
    assert found["mk_a"] == 1
    assert found["k_a"] == pytest.approx(results(PLAIN, load__bending=30)["k_a"])


@pytest.mark.slow
def test_gradients_by_the_keys_of_the_weld():
    weld = {"kind": "butt", "width": 24, "angle": 30, "toe_radius": 1, "offset": 1, "angular": 0.5}
    deck = TOE | {"weld": weld}
    gradient = results(deck)["gradient"]
    for name in weld.keys() - {"kind"}:
        values = (weld[name] * share for share in (0.999, 1.001))
        less, more = (results(deck, **{f"weld__{name}": value})["k_max"] for value in values)
        difference = (more - less) / (0.002 * weld[name])
        assert gradient[f"weld.{name}"] == pytest.approx(difference, rel=0.01), name


@pytest.mark.slow
def test_cases_of_other_welds_do_not_share_a_solve():
    variants = [
        {"weld.kind": "butt"},
        {"weld.offset": 1},
        {"weld.height": 0},
        {"weld.kind": "tee"},
        {"load.face_pressure": False},
    ]
    together = sfem.run(GIRTH | {"case": variants}).cases
    for found, variant in zip(together, variants, strict=True):
        assert found["results"]["k_a"] == pytest.approx(results(GIRTH, **variant)["k_a"], rel=1e-4)


@pytest.mark.slow
def test_a_large_sweep_against_single_runs():
    angles = np.linspace(40, 80, 15).tolist()
    deck = changed(TOE, weld__toe_radius=1, mesh__density=1)  # a sweep has a mesh of its own
    swept = sfem.run(deck | {"sweep": {"weld.angle": angles}}).cases
    for index in (0, 6, 14):
        alone = results(deck, weld__angle=angles[index])
        for key in ("k_a", "mk_a"):
            assert swept[index]["results"][key] == pytest.approx(alone[key], rel=3e-3)


def test_pf_of_a_random_offset_against_its_closed_form():
    """K is linear in the size of the offset, which may have either sign."""
    aligned, bent = (results(TOE, weld__offset=offset)["k_a"] for offset in (0, 1))
    toughness = aligned + 3 * (bent - aligned)
    offset = {"distribution": "normal", "mean": 0.2, "sd": 1}
    found = case(TOE, weld__offset=offset, material__toughness=f"{toughness} MPa*mm^0.5")
    assert found["reliability"]["pf"] == pytest.approx(stats.norm.sf([2.8, 3.2]).sum(), rel=0.06)


@pytest.mark.slow
def test_each_sample_grows_under_its_own_misalignment():
    """The life falls as the offset rises, so its quantile is the life at that of the offset."""
    offset = lognormal(1.5, cov=0.5)
    rare = stats.lognorm(math.log(1.25) ** 0.5, scale=1.5 / 1.25**0.5).isf(0.01)
    cycles = results(TOE, growth=PARIS, weld__offset=rare)["life"]
    found = case(TOE, growth=PARIS | {"cycles": cycles}, weld__offset=offset)
    assert found["reliability"]["pf"] == pytest.approx(0.01, rel=0.1)


@pytest.mark.slow
def test_the_life_from_a_small_flaw_against_quadrature_of_single_solves():
    deck = changed(TOE, weld__toe_radius=0.8, crack__a=0.05, mesh__density=0.7)
    depths = np.r_[np.geomspace(0.05, 6, 8), 9, 12, 15, 18]
    k = [results(deck, crack__a=a, load__tension=80)["k_a"] for a in depths]
    log_k = interpolate.CubicSpline(np.log(depths), np.log(k))
    life = integrate.quad(lambda s: np.exp(s - 3 * log_k(s)) / 3e-13, *np.log([0.05, 18]))[0]
    assert results(deck, growth=PARIS)["life"] == pytest.approx(life, rel=0.015)


def test_welds_that_cannot_be_built_are_counted():
    deck = changed(TOE, material__toughness=normal(500), weld__toe_radius=normal(1, cov=0.8))
    (share,) = re.findall(r"toe_radius cannot be built in ([\d.]+) %", str(case(deck)["warnings"]))
    assert float(share) == pytest.approx(100 * stats.norm.cdf(-1 / 0.8), abs=2)
    assert not warns(case(deck, weld__toe_radius=lognormal(1, cov=0.3)), "cannot be built")


EXPORTED = {
    "a plate": changed(TOE, crack__kind="surface", crack__a=2, crack__c=5, weld__offset=2),
    "a girth weld": changed(GIRTH, crack__a=2, mesh__density=1),
    "a seam weld": changed(
        GIRTH, crack__orientation="axial", crack__side="outer", crack__a=2, mesh__density=1
    ),
}


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")
@pytest.mark.parametrize("name", EXPORTED)
def test_calculix_opens_the_exported_crack_as_far(name, cli, tmp_path):
    (tmp_path / "weld.toml").write_text(as_toml(EXPORTED[name]))
    assert cli("mesh", "weld.toml", "-o", "weld.inp")[0] == 0
    calculix.run(tmp_path / "weld.inp")
    field = ANALYSIS.field(load(EXPORTED[name]).cases[0], Workspace())
    on_crack = (np.abs(field.marks["flat nodes"]) < [4, 1.9, 1e-9]).all(axis=1)
    ours = field.data["displacement"][on_crack, 2]
    theirs = calculix.displacements(tmp_path / "weld.dat")[on_crack, 2]
    assert np.ptp(theirs) == pytest.approx(np.ptp(ours), rel=0.005)


@pytest.mark.parametrize(
    ("deck", "changes", "words"),
    [
        (TOE, {"weld__toe_radius": 40}, "weld.toe_radius = 40 is too large .* toe_radius <= 27.29"),
        (TOE, {"weld__height": 20}, "weld.height = 20 is too high .* height <= 13.72"),
        (TOE, {"weld__height": 0.1}, "weld.height = 0.1 is too low"),
        (TOE, {"weld__angle": 135}, "weld.angle = 135 must lie between 1 and 90"),
        (TOE, {"weld__width": 500}, "weld.width = 500 cannot be meshed"),
        (TOE, {"weld__offset": 20}, "weld.offset = 20 leaves the two walls apart"),
        (TOE, {"plate__length": 50}, "plate.length = 50 is too short for this weld"),
        (PLAIN, {"weld__kind": "tee"}, "needs a width"),
        (
            TOE,
            {"crack": {"kind": "buried", "a": 1, "c": 2}},
            'needs crack.kind = "surface" or "long"',
        ),
        (TOE, {"weld__angular": 2, "weld__span": 0.6}, "weld.span = 0.6 .* must be over 28"),
        (GIRTH, {"weld__angular": 1, "weld__ends": "clamped"}, "weld.ends needs weld.span"),
        (GIRTH, {"crack__orientation": "axial", "weld__angular": 1}, "weld.span is missing"),
    ],
)
def test_refusals_name_the_key_and_the_repair(deck, changes, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.run(changed(deck, **changes))


@pytest.mark.parametrize(
    ("deck", "changes", "words"),
    [
        (TOE, {"weld__span": 300}, "weld.span has no effect"),
        (TOE, {"weld__angular": 1}, "taken to be plate.length = 500"),
        (FLUSH | {"load": {"bending": 50}}, {"weld__offset": 1}, "misalignment has no effect"),
        (TOE, {"weld__height": 0}, "no attachment is modelled"),
        (FLUSH, {"weld__toe_radius": 1}, "weld.toe_radius has no effect"),
        (FLUSH, {"weld__angle": 0.8}, "looks like rad"),
        (TOE, {"load__bending": -90}, "The crack also slides"),
    ],
)
def test_warnings(deck, changes, words):
    assert warns(case(deck, **changes), words)
    assert not warns(case(deck), words)
