"""Pipes, and the flaws with straight fronts, through whole decks."""

import math
import shutil

import numpy as np
import pytest
from scipy import integrate, stats

import sfem
from benchmarks import calculix, wide_plates
from sfem.analyses.loading import load
from sfem.deck.references import look_up
from tests.decks import PIPE, PLATE, as_toml, case, changed, lognormal, normal, results, warns
from tests.reference import DATA, ROOT, needs_data

STEEL = {"toughness": 3000, "yield_strength": 350, "tensile_strength": 500}
ON_DIAGRAM = changed(PIPE, material=STEEL, assessment={"criterion": "fad", "critical_size": False})
GIRTH = changed(PIPE, crack__orientation="circumferential")
BORE_SHARE = 100**2 / (110**2 - 100**2)
LAW = {"units": "mm", "c": 3e-13, "m": 3}
CRACKS = {
    "axial surface": PIPE["crack"],
    "girth surface": {**GIRTH["crack"], "side": "outer", "c": 60},
    "axial buried": {**PIPE["crack"], "kind": "buried", "a": 2, "depth": 4},
    "axial long": {"kind": "long", "orientation": "axial", "side": "inner", "a": 4},
    "all round": {"kind": "long", "orientation": "circumferential", "side": "inner", "a": 4},
    "axial through": {"kind": "through", "orientation": "axial", "side": "inner", "c": 30},
    "girth through": {
        "kind": "through",
        "orientation": "circumferential",
        "side": "inner",
        "c": 90,
    },
}


def some_slow(names, quick):
    return [n if n in quick else pytest.param(n, marks=pytest.mark.slow) for n in names]


def front(deck, **changes):
    return results(deck, **changes)["front"]["k"]


def test_loads_are_the_stresses_of_the_textbook():
    area = math.pi * (110**2 - 100**2)
    modulus = math.pi * (110**4 - 100**4) / (4 * 110)
    loads = [
        {"pressure": 10, "axial_force": 20 * area, "moment": 30 * modulus},
        {"tension": 10 * BORE_SHARE + 10 + 20, "global_bending": 30},
        {"pressure": 10, "face_pressure": False, "tension": 30, "global_bending": 30},
    ]
    first, *others = sfem.run(GIRTH | {"load": {}, "case": [{"load": x} for x in loads]}).cases
    for other in others:
        assert other["results"]["front"]["k"] == pytest.approx(first["results"]["front"]["k"])


def test_pressure_is_lames_stress_and_the_pressure_on_the_faces():
    position = np.linspace(0, 1, 41)
    hoop = 10 * BORE_SHARE * (1 + (110 / (100 + 10 * position)) ** 2)
    table = {"position": position.tolist(), "stress": (hoop + 10).tolist()}
    tabulated = results(PIPE, load={"stress_table": table})
    nothing = {"position": [0, 1], "stress": [0, 0]}  # any table has the faces integrated finely
    pressed = front(PIPE, load__residual_table=nothing)
    assert tabulated["front"]["k"] == pytest.approx(pressed, rel=1e-4)
    assert tabulated["membrane"] == pytest.approx(10 * 100 / 10 + 10, rel=1e-4)


@pytest.mark.parametrize(
    ("crack", "factor"),
    [
        ({"a": 3, "c": 15}, 1.061 * 105),
        ({"a": 5, "c": 100}, 1.757 * 105),
        ({"a": 5, "c": 25, "orientation": "circumferential"}, 1.205 * 10 * BORE_SHARE),
        ({"a": 5, "c": 100, "orientation": "circumferential"}, 1.826 * 10 * BORE_SHARE),
        (CRACKS["axial through"] | {"c": 25}, 1.414 * 105),
        (CRACKS["girth through"] | {"c": 105 * math.pi / 4}, 10 * BORE_SHARE / 0.5199),
    ],
)
def test_reference_stresses_meet_their_check_values(crack, factor):
    crack = crack if "kind" in crack else PIPE["crack"] | crack
    deck = load(changed(PIPE, crack=crack)).cases[0].deck
    assert deck.mean_body.reference_stress(deck.means, "restrained") == pytest.approx(factor, 5e-4)


def test_lr_factor_puts_the_codes_margin_back():
    plain, raised = (results(ON_DIAGRAM, assessment__lr_factor=f) for f in (1, 1.2))
    assert raised["lr"] == pytest.approx(1.2 * plain["lr"])


@pytest.mark.parametrize("name", some_slow(CRACKS, ["girth surface", "axial long"]))
def test_gradients_against_central_differences(name):
    load = {"pressure": 10, "bending": 30, "moment": 9e6, "residual": [40, -30]}
    deck = changed(PIPE, crack=CRACKS[name], load=load, pipe__length=300)
    found = results(deck)
    gradient = {key: slope for key, slope in found["gradient"].items() if "youngs" not in key}
    assert {"pipe.thickness", "pipe.inner_diameter", "pipe.length"} < gradient.keys()
    rng = np.random.default_rng(0)
    steps = {key: 1e-4 * look_up(deck, key) * rng.uniform(-1, 1) for key in gradient}
    up, down = (
        results(deck, **{key: look_up(deck, key) + sense * step for key, step in steps.items()})
        for sense in (1, -1)
    )
    predicted = sum(gradient[key] * step for key, step in steps.items())
    measured = (up["k_max"] - down["k_max"]) / 2
    assert measured == pytest.approx(predicted, abs=1e-4 * 1e-4 * found["k_max"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["girth surface", "axial through"])
def test_the_adjoint_agrees_with_direct_differentiation(name):
    deck = changed(PIPE, crack=CRACKS[name], load={"pressure": 10, "bending": 30})
    direct, adjoint = (results(deck, mesh__solver=solver) for solver in ("direct", "iterative"))
    assert adjoint["gradient"] == pytest.approx(direct["gradient"], rel=1e-4, abs=1e-4)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")
@pytest.mark.parametrize("name", CRACKS)
def test_calculix_under_the_real_loads_opens_the_crack_as_far(name, cli, tmp_path):
    """Our solve loads only the faces of the crack; CalculiX's, the bore and the ends."""
    import meshio

    load = {"pressure": 10, "axial_force": 1e5, "global_bending": 40}
    deck = changed(PIPE, crack=CRACKS[name], load=load, mesh__density=1)
    (tmp_path / "pipe.toml").write_text(as_toml(deck))
    assert cli("mesh", "pipe.toml", "-o", "pipe.inp")[0] == 0
    assert cli("run", "pipe.toml", "--out", "out")[0] == 0
    calculix.run(tmp_path / "pipe.inp")
    ours = meshio.read(next((tmp_path / "out").glob("*.vtu")))
    on_plane = (np.abs(ours.points[:, 2]) < 1e-9) & (np.abs(ours.points[:, 1]) < 150)
    opening = ours.point_data["displacement"][on_plane, 2]
    theirs = calculix.displacements(tmp_path / "pipe.dat")[on_plane, 2]
    assert np.abs(theirs - opening).max() < 0.005 * opening.max()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crack__a": 9.8}, "crack.a = 9.8 does not fit"),
        ({"crack__orientation": "circumferential", "crack__c": 310}, 'use kind = "long"'),
        ({"crack__kind": "corner"}, "starts at the edge of a [plate]"),
        ({"crack": {"kind": "surface", "a": 1, "c": 2}}, "crack.orientation is missing"),
        ({"crack": {"kind": "long", "orientation": "axial", "a": 1}}, "crack.side is missing"),
        ({"crack": CRACKS["axial through"] | {"c": 400}}, "would bulge"),
        ({"crack": CRACKS["axial through"] | {"a": 3}}, "no other size"),
        ({"pipe__inner_diameter": 30}, "needs 2 to 500"),
        ({"pipe__outer_diameter": 220}, "exactly one of outer_diameter and inner_diameter"),
        ({"load": {"moment": 1e6, "global_bending": 3}}, "one load"),
        ({"plate": PLATE["plate"]}, "both [plate] and [pipe]"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(sfem.InputError) as refusal:
        sfem.run(changed(PIPE, **changes))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"load__pressure": 200}, "If it is in bar or psi"),
        (
            {"crack": {"orientation": "axial", "side": "outer", "a": 1, "c": 2}},
            "buried at mid-wall",
        ),
        ({"growth": LAW | {"pressure_range": 30}}, "is only 10 MPa"),
        ({"growth": LAW | {"moment_range": -1e7}, "crack": CRACKS["all round"]}, "is negative"),
    ],
)
def test_doubts(changes, words):
    assert words in " ".join(load(changed(PIPE, **changes)).cases[0].deck.doubts)


@pytest.mark.parametrize("cells", ["Direction\nA,3,Longitudinal", "Surface\nA,3,EXT"])
def test_a_column_that_places_the_flaws_is_not_carried_along(cells, tmp_path):
    (tmp_path / "flaws.csv").write_text(f"name,crack.a,{cells}\n")
    deck = GIRTH | {"flaws": str(tmp_path / "flaws.csv")}
    with pytest.raises(sfem.InputError, match=r"Did you mean 'crack.(orientation|side)'"):
        load(deck)
    assert len(load(deck | {"columns": {"extra": [cells.split()[0]]}}).cases) == 1


@pytest.mark.parametrize(
    "deck",
    [
        changed(PIPE, crack=CRACKS["axial long"]),
        pytest.param(changed(GIRTH, load__moment=1e7), marks=pytest.mark.slow),
    ],
    ids=["pressure", "moment"],
)
def test_a_sweep_of_pipes_on_one_surrogate_gives_the_k_of_each_alone(deck):
    """The stress of a pressure or of a moment differs from pipe to pipe."""
    sweep = {"pipe.inner_diameter": [60, 120, 300, 500, 900], "pipe.thickness": [6, 9, 12]}
    cases = sfem.run(deck | {"sweep": sweep}).cases
    assert "response_surface" in cases[0]["results"]
    for found in cases[2::4]:
        alone = results(deck, **found["inputs"])
        assert found["results"]["k_max"] == pytest.approx(alone["k_max"], rel=0.005)


def test_a_plate_refuses_a_pressure():
    with pytest.raises(sfem.InputError, match=r"load.pressure needs a \[pipe\]"):
        sfem.run(changed(PLATE, load__pressure=3))


def test_a_load_parallel_to_the_crack_is_pointed_out():
    found = case(ON_DIAGRAM, load={"axial_force": 1e6})
    assert found["results"]["k_max"] == 0
    assert found["results"]["lr_uncracked"] == pytest.approx(1e6 / (math.pi * 2100) / 350)
    assert warns(found, "parallel to an axial crack")


def tada(a, thickness):
    """K of a long crack under unit tension."""
    angle = math.pi * a / (2 * thickness)
    factor = 0.752 + 2.02 * a / thickness + 0.37 * (1 - math.sin(angle)) ** 3
    return math.sqrt(math.pi * a * math.tan(angle) / angle) * factor / math.cos(angle)


@pytest.mark.parametrize(
    ("crack", "unit_k"),
    [
        ({"kind": "long", "a": 6}, lambda a: tada(a, 60)),
        ({"kind": "edge", "c": 18}, lambda c: tada(c, 180)),
        ({"kind": "through", "c": 9}, lambda c: (math.pi * c / math.cos(math.pi * c / 180)) ** 0.5),
    ],
    ids=["long", "edge", "through"],
)
def test_straight_fronts_grow_as_their_handbook_k_says(crack, unit_k):
    """Life goes as the inverse cube of K, and the handbook's K is good to 0.5 %."""
    growth = {"units": "mm", "c": 1e-13, "m": 3, "tension_range": 100}
    deck = changed(PLATE, crack=crack, growth=growth, plate__length=900, mesh__density=0.7)
    found = results(deck, material__poisson_ratio=0)
    size = crack.get("a", crack.get("c"))
    sizes = np.geomspace(size, {"long": 50, "edge": 150, "through": 85}[crack["kind"]], 4000)
    k = np.array([unit_k(size) for size in sizes])
    stable = 190 * k < 3168
    life = integrate.trapezoid(1 / (1e-13 * (100 * k[stable]) ** 3), sizes[stable])
    assert found["life"] == pytest.approx(life, rel=0.02)


@pytest.mark.parametrize(
    "crack",
    [
        {"kind": "long", "a": 36},
        {"kind": "edge", "c": 110},
        pytest.param({"kind": "surface", "a": 36, "c": 70}, marks=pytest.mark.slow),
    ],
    ids=["long", "edge", "surface"],
)
@pytest.mark.parametrize(("c", "m"), [(3e-13, 3), (1e-20, 6)])
def test_the_life_of_a_deep_flaw_is_converged_in_its_steps(crack, c, m, monkeypatch):
    growth = {"units": "mm", "c": c, "m": m, "tension_range": 20}
    deck = changed(PLATE, crack=crack, growth=growth, load__tension=20)
    life = results(deck)["life"]
    monkeypatch.setattr("sfem.fracture.growth.integration._STEP", 0.05)
    assert life == pytest.approx(results(deck)["life"], rel=0.005)


def test_a_record_of_pressure_grows_the_crack_as_its_range_does(tmp_path):
    record = tmp_path / "record.csv"
    record.write_text("pressure (bar)\n" + "20\n100\n" * 30 + "20\n")
    deck = changed(PIPE, crack=CRACKS["axial long"])
    steady = results(deck, growth=LAW | {"pressure_range": 8})
    deck = changed(deck, growth=LAW | {"history": str(record)})
    with pytest.raises(sfem.InputError, match="history_as is missing"):
        load(deck)
    deck = changed(deck, growth__history_as="pressure")
    assert results(deck)["life"] == pytest.approx(steady["life"], rel=1e-6)
    assert warns(case(deck, load__pressure=9, material__toughness=3000), "history reaches 10 MPa")


class TestLeakBeforeBreak:
    deep = changed(PIPE, crack__a=8, crack__c=16, assessment={"critical_size": False})

    def test_the_split_of_pf_meets_the_closed_form(self):
        """With only the toughness random, each crack fails below its own K."""
        flaw = results(self.deep)["k_max"]
        through = results(PIPE, crack=CRACKS["axial through"] | {"c": 21})["k_max"]
        assert through > flaw
        found = case(self.deep, material__toughness=normal(1500, 0.15))
        leak = found["results"]["leak_before_break"]
        assert leak["stable"] and leak["c"] == 21
        assert leak["k_max"] == pytest.approx(through, rel=0.005)
        assert leak["pf_rupture"] == pytest.approx(stats.norm.cdf(flaw, 1500, 225), rel=0.1)
        assert leak["pf_leak"] == 0

    @pytest.mark.parametrize("toughness", [1900, pytest.param(2600, marks=pytest.mark.slow)])
    def test_a_flaw_too_deep_for_the_wall_leaks_unless_the_steel_is_brittle(self, toughness):
        depth = normal(7, 0.12)
        found = case(self.deep, crack__a=depth, material__toughness=normal(toughness, 0.2))
        leak = found["results"]["leak_before_break"]
        sizes = np.linspace(3, 9.5, 8)
        cases = sfem.run(self.deep | {"case": [{"crack.a": a} for a in sizes.tolist()]}).cases
        a = np.linspace(3, 9.5, 400)
        k = np.interp(a, sizes, [found["results"]["k_max"] for found in cases])
        brittle = stats.norm(toughness, 0.2 * toughness).cdf
        breaks = np.trapezoid(brittle(np.minimum(k, leak["k_max"])) * stats.norm.pdf(a, 7, 0.84), a)
        too_deep = stats.norm.sf(9.5, 7, 0.84)
        assert leak["pf_rupture"] == pytest.approx(
            breaks + too_deep * brittle(leak["k_max"]), rel=0.15
        )
        assert leak["pf_leak"] == pytest.approx(too_deep * (1 - brittle(leak["k_max"])), rel=0.15)

    def test_an_unstable_through_crack_is_a_break(self):
        assert not results(self.deep, material__toughness=950)["leak_before_break"]["stable"]

    @pytest.mark.slow
    def test_the_leak_life_is_that_of_the_through_crack(self):
        growth = {"units": "mm", "c": 3e-13, "m": 3, "pressure_range": 8}
        deck = changed(PIPE, growth=growth, material__toughness=3000)
        stopped = results(deck)
        whole = results(deck, growth__past_break_through=True)
        c = whole["leak_before_break"]["c"]
        alone = results(deck, crack=CRACKS["axial through"] | {"c": c})
        assert whole["cycles_to_leak"] == pytest.approx(stopped["life"], rel=0.005)
        assert whole["leak_life"] == pytest.approx(alone["life"], rel=0.01)
        assert whole["life"] == pytest.approx(whole["cycles_to_leak"] + whole["leak_life"])

    @pytest.mark.slow
    def test_growing_flaws_in_tough_steel_only_leak(self):
        growth = {"units": "mm", "c": lognormal(3e-13, 0.4), "m": 3, "pressure_range": 8}
        found = case(PIPE, growth=growth | {"cycles": 3e5}, material__toughness=6000)
        leak = found["results"]["leak_before_break"]
        assert (
            leak["pf_leak"] == pytest.approx(found["reliability"]["pf"]) and not leak["pf_rupture"]
        )


class TestTolerableCurve:
    deck = changed(
        ON_DIAGRAM, load__pressure=22, material__toughness=1800, assessment__leak_before_break=False
    )

    def test_its_flaws_have_a_reserve_factor_of_one(self):
        chart = results(self.deck, tolerable={"c": [20, 60]}, crack__c=35)
        curve = chart["tolerable_curve"]
        assert curve["a"][0] > curve["a"][1]
        for a, c in [*zip(curve["a"], curve["c"], strict=True), (chart["tolerable_a"], 35)]:
            found = results(self.deck, crack__a=float(a), crack__c=float(c))
            assert found["reserve_factor"] == pytest.approx(1, abs=0.01)

    @pytest.mark.slow
    def test_its_flaws_have_the_target_beta(self):
        deck = changed(self.deck, crack__a=lognormal(2, 0.1), load__pressure=normal(18, 0.05))
        curve = results(deck, tolerable={"beta": 3, "c": [20, 60]})["tolerable_curve"]
        for a, c in zip(curve["a"], curve["c"], strict=True):
            found = case(deck, crack__a=lognormal(float(a), 0.1), crack__c=float(c))
            assert found["reliability"]["beta_generalised"] == pytest.approx(3, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "deck",
    [
        *(changed(ON_DIAGRAM, crack=crack) for crack in CRACKS.values()),
        changed(PLATE, crack={"kind": "long", "a": 6}),
        changed(PLATE, crack={"kind": "edge", "c": 6}),
        changed(PLATE, crack={"kind": "through", "c": 6}),
        changed(PLATE, crack={"kind": "corner", "a": 6, "c": 9}),
    ],
    ids=[*CRACKS, "long", "edge", "through", "corner"],
)
def test_every_flaw_has_a_report_and_mesh_files(deck, cli, tmp_path):
    (tmp_path / "deck.toml").write_text(as_toml(deck))
    assert cli("run", "deck.toml", "--out", "out")[0] == 0
    assert (tmp_path / "out" / "report.html").read_text().count("<img") >= 2
    for name in ("model.inp", "model.msh", "model.vtu"):
        assert cli("mesh", "deck.toml", "-o", name)[0] == 0


@pytest.mark.slow
@needs_data
def test_the_manual_shows_every_wide_plate_test():
    manual = (ROOT / "docs" / "verification.md").read_text().splitlines()
    tests = wide_plates.read_tests(DATA)
    rows = [line for line in manual if line.startswith(tuple(f"| {t['id']} |" for t in tests))]
    assert len(rows) == len(tests) == 17
    assert rows[::4] == [wide_plates.table_row(test) for test in tests[::4]]
