"""A flaw that takes its stress from an uncracked model, against decks that give it directly."""

import numpy as np
import pytest

import sfem
from sfem import InputError
from sfem.analyses.analysis import analysis_named
from sfem.analyses.loading import load
from sfem.analyses.solid import uncracked
from sfem.fem.elements import Element
from tests.analyses.tetrahedra import meshed
from tests.blocks import box
from tests.decks import PIPE, as_toml, case, changed, lognormal, normal, results, warns
from tests.formats.bars import MODULUS, bar, saved, step

# A cantilever, 20 thick along x and 10 wide along y. Half way along, its moment is 4e4 N mm.
SIZE = (20.0, 10.0, 200.0)
COUPLED = (
    "*NODE,NSET=POINT\n90001,10.,5.,200.\n*COUPLING,REF NODE=90001,SURFACE=SZ1\n*DISTRIBUTING\n"
    "*BOUNDARY\nZ0,1,3\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,0.\n"
)
BENT = "*CLOAD\nPOINT,3,16000.\nPOINT,5,4.e4\n"  # a membrane stress of 80, and 60 of bending
FLAW = {
    "analysis": "crack",
    "plate": {"width": 200, "thickness": 20, "length": 200},
    "crack": {"kind": "surface", "a": 5, "c": 10},
    "mesh": {"density": 0.5},
}
LINE = {"from": [0, 5, 100], "to": [20, 5, 100], "normal": [0, 0, 1]}
DIAGRAM = {
    "material": {"toughness": 2000, "yield_strength": 300, "tensile_strength": 450},
    "assessment": {"criterion": "fad", "critical_size": False},
}
GROWTH = {"units": "mm", "c": 5.21e-13, "m": 3}


def in_bar(folder, steps=None, element=Element.TETRAHEDRON, counts=(3, 1, 10), **line):
    text = bar(element, COUPLED + (steps or step(BENT)), counts=counts, size=SIZE)
    return changed(FLAW, load={"model": {"file": str(saved(folder, text)), **LINE, **line}})


def heated(counts):
    """A parabola through the thickness, which is free of force and moment."""
    x = np.unique(np.indices(2 * np.array(counts) + 1).reshape(3, -1).T, axis=0)[:, 0]
    shares = x / counts[0] - 1
    return "*TEMPERATURE\n" + "".join(
        f"{n},{-60 * (s**2 - 1 / 3):.9f}\n" for n, s in enumerate(shares, 1)
    )


@pytest.mark.parametrize(
    ("element", "counts"), [(Element.TETRAHEDRON, (3, 1, 10)), (Element.BENDING_BRICK, (4, 2, 10))]
)
def test_a_bent_bar_gives_the_results_of_the_direct_deck(tmp_path, element, counts):
    found = case(in_bar(tmp_path, element=element, counts=counts) | DIAGRAM)
    direct = results(FLAW | DIAGRAM, load={"tension": 80, "bending": 60})
    ours = found["results"]
    assert ours["front"]["k"] == pytest.approx(direct["front"]["k"], rel=0.003)
    assert [ours["membrane"], ours["bending"]] == pytest.approx([80, 60], rel=1e-3)
    assert ours["lr"] == pytest.approx(direct["lr"], rel=1e-3)
    assert ours["reserve_factor"] == pytest.approx(direct["reserve_factor"], rel=0.003)
    assert all("is not used" in text for text in found["warnings"] if "load.model" in text)


@pytest.mark.slow
def test_the_line_may_run_either_way_and_be_scaled(tmp_path):
    line = {"from": LINE["to"], "to": LINE["from"], "normal": [0, 0, -7], "factor": 2}
    found = results(in_bar(tmp_path, **line), crack={"a": 2, "c": 4, "depth": 6})
    direct = results(
        FLAW, crack={"a": 2, "c": 4, "depth": 6}, load={"tension": 160, "bending": -120}
    )
    assert found["front"]["k"] == pytest.approx(direct["front"]["k"], rel=0.003)
    assert found["gradient"]["load.model.factor"] == pytest.approx(found["k_max"] / 2)


TUBE = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 12, 110, Pi / 2};
Cylinder(2) = {0, 0, 0, 0, 0, 12, 100};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Volume("body") = {3};
Physical Surface("x0") = Surface In BoundingBox{-1, -1, -1, 1, 111, 13};
Physical Surface("y0") = Surface In BoundingBox{-1, -1, -1, 111, 1, 13};
Physical Surface("z0") = Surface In BoundingBox{-1, -1, -1, 111, 111, 1};
Physical Surface("end") = Surface In BoundingBox{-1, -1, 11, 111, 111, 13};
Physical Surface("bore") = Surface In BoundingBox{-1, -1, -1, 101, 101, 13};
Mesh.MeshSizeMax = 4.5; Mesh.ElementOrder = 2;
Mesh 3;
"""


@pytest.fixture(scope="module")
def tube(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tube")
    meshed(folder / "tube.msh", TUBE)
    deck = {
        "analysis": "solid",
        "mesh": {"file": "tube.msh"},
        "material": {"youngs_modulus": MODULUS, "poisson_ratio": 0.3},
        "supports": {"x0": "x", "y0": "y", "z0": "z"},
        "pressures": {"bore": 10, "end": -10 * 100**2 / (110**2 - 100**2)},
    }
    return saved(folder, as_toml(deck), "tube.toml")


def in_tube(tube, orientation, side):
    radial = np.array([np.cos(0.6), np.sin(0.6), 0])
    ends = [(radius * radial + np.array([0, 0, 6])).tolist() for radius in (100, 110)]
    start, end = ends if side == "inner" else ends[::-1]
    across = np.cross([0, 0, 1], radial).tolist() if orientation == "axial" else "z"
    model = {"file": str(tube), "from": start, "to": end, "normal": across}
    return changed(PIPE, crack__orientation=orientation, crack__side=side, load={"model": model})


@pytest.mark.parametrize(
    ("orientation", "side", "wetted"),
    [
        ("axial", "inner", True),
        pytest.param("axial", "inner", False, marks=pytest.mark.slow),
        pytest.param("axial", "outer", True, marks=pytest.mark.slow),
        pytest.param("circumferential", "inner", True, marks=pytest.mark.slow),
    ],
)
def test_a_pressurised_tube_gives_the_k_of_the_direct_deck(tube, orientation, side, wetted):
    deck = in_tube(tube, orientation, side)
    if not wetted:
        deck = changed(deck, load__face_pressure=False)
    found = case(deck)
    direct = results(deck, load={"pressure": 10, "face_pressure": wetted})
    assert found["results"]["front"]["k"] == pytest.approx(direct["front"]["k"], rel=0.01)
    about_the_model = [warning for warning in found["warnings"] if "load.model" in warning]
    assert ["carry it too" in warning for warning in about_the_model] == [True] * (
        wetted and side == "inner"
    )


def test_a_tube_with_a_circumferential_flaw_bursts_by_its_hoop_stress(tube):
    deck = changed(in_tube(tube, "circumferential", "outer") | DIAGRAM, material__toughness=9000)
    found = results(deck)
    direct = results(deck, load={"pressure": 10})
    assert found["reserve_factor"] == pytest.approx(375 / 300 / found["lr_uncracked"])
    for key in ("lr_uncracked", "reserve_factor"):
        assert found[key] == pytest.approx(direct[key], rel=0.01)


def test_a_line_that_runs_against_the_side_of_the_pipe_draws_a_warning(tube, cli):
    deck = changed(in_tube(tube, "axial", "inner"), crack__side="outer")
    _, _, error = cli("check", saved(tube.parent, as_toml(deck), "flaw.toml"))
    assert "not swapped" in error


@pytest.mark.slow
def test_thermal_stress_is_secondary(tmp_path):
    counts = (6, 1, 10)
    deck = in_bar(tmp_path, step(BENT + heated(counts)), counts=counts, factor=1.5) | DIAGRAM
    stress = 1.5 * MODULUS * 1.2e-5 * 60 * np.array([2 / 3, -4, 4])  # in a narrow bar, E alpha T
    found = results(deck)
    profile = found["stress_profile"]
    exact = np.polynomial.polynomial.polyval(np.array(profile["depth"]) / 20, stress)
    assert np.abs(profile["secondary"] - exact).max() < 0.1 * exact.max()
    table = {"position": [depth / 20 for depth in profile["depth"]], "stress": profile["secondary"]}
    direct = results(deck, load={"tension": 120, "bending": 90, "residual_table": table})
    for key in ("k_max", "kr", "lr", "rho", "reserve_factor"):
        assert found[key] == pytest.approx(direct[key], rel=0.003), key
    assert found["rho"] > 0
    cold = results(deck, load__model__thermal_factor=0)
    assert cold["rho"] == 0 and cold["lr"] == pytest.approx(found["lr"])


@pytest.mark.slow
def test_pf_and_life_are_those_of_the_direct_deck(tmp_path):
    deck = in_bar(tmp_path, step("*CLOAD\nPOINT,3,200.\n"), factor=normal(150))
    direct = changed(FLAW, load={"tension": normal(150)})
    betas = [
        case(d, material={"toughness": lognormal(900)})["reliability"]["beta"]
        for d in (deck, direct)
    ]
    assert betas[0] == pytest.approx(betas[1], abs=0.02)
    ours = results(deck, load__model__factor=150, growth=GROWTH | {"model_range": 100})
    theirs = results(direct, load__tension=150, growth=GROWTH | {"tension_range": 100})
    assert ours["life"] == pytest.approx(theirs["life"], rel=0.01)


def test_a_sweep_over_the_line_and_the_step_solves_each_step_once(tmp_path):
    steps = step("*CLOAD\nPOINT,1,400.\n", "side") + step("*CLOAD,OP=NEW\nPOINT,3,2000.\n")
    places = [
        {"name": f"{z}", "load": {"model": {"from": [0, 5, z], "to": [20, 5, z]}}}
        for z in (50, 150)
    ]
    deck = in_bar(tmp_path, steps, Element.BRICK, (2, 1, 10), step="SIDE") | {"case": places}
    uncracked._solved.cache_clear()
    found = [entry["results"]["bending"] for entry in sfem.run(deck).cases]
    assert found == pytest.approx([90, 30], rel=0.01)
    assert uncracked._solved.cache_info().misses == 1
    last = case(in_bar(tmp_path, steps, Element.BRICK, (2, 1, 10)))
    assert last["results"]["membrane"] == pytest.approx(10) and warns(last, "another step may be")


def notes_of(deck):
    study = load(deck)
    return analysis_named("crack").notes(study.cases[0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"to": [12, 5, 100]}, "the point `to` lies inside the material"),
        ({"to": [12, 5, 100]}, "12 mm long, but plate.thickness is 20 mm"),
        ({"from": [-10, 5, 100]}, "does not cross the wall from face to face"),
        ({"counts": (1, 1, 10)}, "too coarse"),
        ({"counts": (2, 2, 10), "element": Element.LINEAR_BRICK}, "too coarse"),
        ({"counts": (6, 2, 10), "element": Element.LINEAR_TETRAHEDRON}, "too coarse"),
        ({"normal": [0, 1, 1]}, "shear stress on the crack's plane"),
        ({"normal": [0.2, 0, 1]}, "leaves the crack's plane at 11°"),
        ({"steps": step("*CLOAD\nPOINT,3,2000.\nPOINT,4,1.e4\n")}, "to its side the stress is"),
        ({"from": [0, 5, 199], "to": [20, 5, 199]}, "beside a tie or a coupling"),
    ],
)
def test_warnings(tmp_path, changes, words):
    notes = notes_of(in_bar(tmp_path, **changes))
    assert any(words in note for note in notes), notes


def test_a_line_that_overshoots_is_cut_to_the_wall(tmp_path):
    deck = in_bar(tmp_path, **{"from": [-10, 5, 100], "to": [25, 5, 100]})
    stress = load(deck).cases[0].deck.load.model.stress
    assert stress.length == pytest.approx(20, rel=0.01)
    assert [stress.mechanical[0], stress.mechanical[-1]] == pytest.approx([140, 20], abs=0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load__model__from": [0, 50, 100], "load__model__to": [20, 50, 100]}, "lies outside"),
        ({"load__model__normal": [1, 0, 0]}, "leaves the crack's plane at 90°"),
        ({"load__model__normal": [0, 0, 0]}, "normal of zero"),
        ({"load__model__to": LINE["from"]}, "the same point"),
        ({"load__model__step": 2}, "has no step '2'"),
        ({"load__model__file": "a.msh"}, "holds no loads"),
        ({"load__model__file": "gone.inp"}, "gone.inp"),
        ({"load__model__thermal_factor": 2}, "has no thermal stress"),
        ({"growth": GROWTH | {"thermal_range": 1}}, "has no thermal stress"),
        ({"load": {"tension": 1}, "growth": GROWTH | {"model_range": 1}}, "which is missing"),
    ],
)
def test_refusals(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(changed(in_bar(tmp_path, element=Element.BRICK), **changes))


def test_a_plane_without_stress_is_refused(tmp_path):
    with pytest.raises(InputError, match="no stress normal to the crack"):
        load(in_bar(tmp_path, normal="y"))


def test_the_scatter_of_the_models_own_deck_is_not_lost_in_silence(tmp_path):
    deck = in_bar(tmp_path)
    solid = {"analysis": "solid", "mesh": {"file": "model.inp"}, "loads": {"force": normal(2)}}
    deck = changed(deck, load__model__file=str(saved(tmp_path, as_toml(solid), "solid.toml")))
    assert any("at the mean of loads.force" in note for note in notes_of(deck))
    study = load(deck)
    assert study.cases[0].deck.load.model.stress.mechanical[0] == pytest.approx(280, rel=1e-3)
    assert {tmp_path / "model.inp", tmp_path / "solid.toml"} <= set(study.files)


@pytest.mark.slow
def test_a_proof_test_a_history_and_a_stress_ratio_act_as_in_the_direct_deck(tmp_path):
    deck = in_bar(tmp_path, step("*CLOAD\nPOINT,3,200.\n"), factor=normal(150))
    direct = changed(FLAW, load={"tension": normal(150)})
    ours, theirs = (
        case(d, material={"toughness": lognormal(700, 0.2)}, proof_test=test)["reliability"]
        for d, test in ((deck, {"model": {"factor": 160}}), (direct, {"tension": 160}))
    )
    assert ours["pf_after_proof_test"] == pytest.approx(theirs["pf_after_proof_test"], rel=0.1)
    assert ours["pf_after_proof_test"] < ours["pf"] / 2

    record = saved(tmp_path, "pressure (MPa)\n" + "30\n150\n80\n140\n" * 3, "record.csv")
    walker = GROWTH | {"law": "walker", "gamma": 0.5}
    fixed = changed(deck, load__model__factor=150), changed(direct, load__tension=150)
    for own, other in (
        ({"model_range": 100}, {"tension_range": 100}),
        (
            {"history": str(record), "history_as": "model"},
            {"history": str(record), "column": "pressure"},
        ),
    ):
        found = case(fixed[0], growth=walker | own, material={"toughness": 3000})
        expected = results(fixed[1], growth=walker | other, material={"toughness": 3000})
        assert found["results"]["life"] == pytest.approx(expected["life"], rel=0.01)
        assert not warns(found, "fracture is checked against")


def test_a_normal_of_the_wrong_kind_in_a_pipe_draws_a_warning(tube):
    for right, wrong in (("axial", "circumferential"), ("circumferential", "axial")):
        notes = notes_of(changed(in_tube(tube, right, "outer"), crack__orientation=wrong))
        assert any(f"{wrong} crack, the normal runs" in note for note in notes)


def test_a_range_above_the_peak_draws_a_warning(tmp_path):
    deck = in_bar(tmp_path) | DIAGRAM
    for size in (0.8, 8):
        notes = notes_of(changed(deck, growth=GROWTH | {"model_range": size}))
        assert any("checked against only 1 times" in note for note in notes) == (size > 1)


def in_wall(folder, element, counts, cards):
    """In a wall that cannot expand along y and z, the stress is -E alpha T / (1 - nu)."""
    held = "*BOUNDARY\nALL,2,3\nX0,1\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,0.\n"
    text = bar(element, held + cards, counts=counts, size=SIZE)
    return changed(FLAW, load={"model": {"file": str(saved(folder, text)), **LINE}})


@pytest.mark.parametrize("element", [Element.BRICK, Element.REDUCED_BRICK])
def test_two_elements_give_the_stress_of_a_parabola_of_temperature(tmp_path, element):
    x = box((2, 1, 2), element).nodes[:, 0]
    rows = "".join(f"{n},{-100 * (1 - share) ** 2}\n" for n, share in enumerate(x, 1))
    deck = in_wall(tmp_path, element, (2, 1, 2), step(f"*TEMPERATURE\n{rows}"))
    stress = load(deck).cases[0].deck.load.model.stress
    exact = MODULUS * 1.2e-5 * 100 / 0.7 * (1 - np.array(stress.positions)) ** 2
    assert stress.thermal == pytest.approx(exact, abs=0.005 * exact.max())


def test_a_cladding_keeps_its_step(tmp_path):
    cladding = (
        "*ELSET,ELSET=CLAD\n1,2\n*MATERIAL,NAME=CLAD\n*ELASTIC\n2e5,0.3\n*EXPANSION\n1.9e-5\n"
        "*SOLID SECTION,ELSET=CLAD,MATERIAL=CLAD\n"
    )
    deck = in_wall(tmp_path, Element.BRICK, (7, 1, 2), cladding + step("*TEMPERATURE\nALL,-70.\n"))
    stress = load(deck).cases[0].deck.load.model.stress
    at_the_step = np.interp(1 / 7 + np.array([-2e-4, 2e-4]), stress.positions, stress.thermal)
    assert at_the_step == pytest.approx([380, 240])
