"""K on a user's mesh in three modes, on tetrahedra, and under loads within the material."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import ortho_group

import sfem
from sfem.fem.elements import Element
from sfem.fem.integration import on_faces
from sfem.fem.volume_loads import BodyLoad
from sfem.fracture.assessment.diagram import Diagram
from sfem.fracture.specimens import specimen_k
from tests.analyses.pennies import crack_faces, moved, outer_faces, penny, stressed
from tests.analyses.strips import HEIGHT, STRESS, WIDTH, solved, strip
from tests.analyses.tetrahedra import COMPACT, compact_specimen, meshed, penny_modes, starter_script
from tests.blocks import box
from tests.decks import case, changed, lognormal, normal, results, warns
from tests.formats.bars import bar, saved, step
from tests.reference import ROOT

INCLINED = 50.0 * np.array([[1, 1, 0], [1, 1, 0], [0, 0, 0]])  # a pull of 100 at 45 degrees
MODULUS = 2e5


def modes(found):
    return np.array([found["front"][key] for key in ("k_i", "k_ii", "k_iii")])


def assert_is_penny(found, stress, centre=0.0):
    exact = penny_modes(found["front"], np.array(found["normal"]), stress, centre)
    assert np.abs(modes(found) - exact).max() < 0.01 * np.abs(exact).max()
    return exact


@pytest.mark.parametrize(
    ("seed", "mirror", "faces"), [(1, 1, outer_faces), (2, -1, outer_faces), (3, -1, crack_faces)]
)
def test_an_inclined_penny_however_it_is_turned_or_mirrored(tmp_path, seed, mirror, faces):
    turn = ortho_group.rvs(3, random_state=seed)
    turn *= mirror * np.linalg.det(turn)
    stress = INCLINED if faces is outer_faces else -INCLINED
    model = moved(stressed(penny(), stress, faces), turn, shift=30)
    found = solved(tmp_path, model, crack__quarter_points=True)
    exact = assert_is_penny(found["results"], turn @ INCLINED @ turn.T, centre=30)
    same_energy = np.sqrt(exact[0] ** 2 + exact[1] ** 2 + exact[2] ** 2 / 0.7)
    assert found["results"]["front"]["k"] == pytest.approx(same_energy, rel=0.01)
    assert max(found["results"]["normal"], key=abs) > 0
    assert len(found["warnings"]) == 1 and warns(found, "not in mode I")


def test_a_crack_that_is_pressed_shut_and_sheared_keeps_the_k_of_its_sliding(tmp_path):
    stress = INCLINED * [[1, 1, 1], [1, -1, 1], [1, 1, 1]]
    found = solved(tmp_path, stressed(penny(8), stress), crack__quarter_points=True)
    exact = assert_is_penny(found["results"], stress)
    assert found["results"]["k_max"] == pytest.approx(exact[1].max(), rel=0.01)
    assert warns(found, "the crack closes")


def test_a_large_turn_and_expansion_of_the_whole_body_leave_the_modes_alone(tmp_path):
    model = stressed(penny(8), INCLINED / 100)
    turned = np.cross([1e-3, 2e-3, -1e-3], model.mesh.nodes) * model.fixed
    heated = replace(model, prescribed=turned, thermal_strain=np.full(model.mesh.cells.shape, 5e-3))
    assert_is_penny(solved(tmp_path, heated, crack__quarter_points=True)["results"], INCLINED / 100)


@pytest.mark.slow
@pytest.mark.parametrize("straight", [False, True])
def test_an_inclined_penny_in_tetrahedra(tmp_path, straight):
    path = meshed(
        tmp_path / "penny.msh", starter_script("mixed-mode"), straight, tip=0.3, growth=0.6
    )
    deck = tomllib.loads((ROOT / "meshes" / "mixed-mode.toml").read_text())
    found = results(deck, mesh__file=str(path), load={}, material__toughness=1000)
    assert_is_penny(found, np.diag([0.0, 0, 1]))


@pytest.mark.parametrize("tip", [2.0, 0.7])
def test_a_compact_specimen_in_tetrahedra(tmp_path, tip):
    found = case(compact_specimen(tmp_path, tip))
    stress = 1000 / COMPACT["width"] / COMPACT["thickness"]
    standard = specimen_k("compact", np.array(COMPACT["a"]), COMPACT["width"], stress)
    assert found["results"]["front"]["k"] == pytest.approx(
        np.full(len(found["results"]["front"]["k"]), standard), rel=0.02
    )
    assert not found["warnings"]


def test_the_modes_of_a_slit_whose_fronts_are_close(tmp_path):
    model = strip((17.5, 22.5), whole=True)
    found = solved(tmp_path, model)["results"]
    for crack in found["cracks"]:
        assert crack["front"]["k_i"] == pytest.approx(crack["front"]["k"], rel=0.005)
        assert crack["k_max"] == pytest.approx(STRESS * np.sqrt(np.pi * 2.5), rel=0.015)
        assert np.abs(modes(crack)[1:]).max() < 1e-3 * crack["k_max"]


def with_opening_stress(model, opening):
    """Loaded only on its crack faces, by the stress that the uncracked strip has there."""
    mesh = model.mesh
    x, y, _ = mesh.nodes.T
    faces = mesh.faces_on((y == 0) & (x <= 12))
    loaded = replace(model, pressures=0 * model.pressures)
    forces = np.zeros_like(mesh.nodes)
    for points in on_faces(mesh, faces[np.isin(faces @ [6, 1], mesh.boundary_faces() @ [6, 1])]):
        forces -= points.against_values(opening(points.values(mesh.nodes)[0]) * points.normal_area)
    return replace(loaded, forces=forces)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("moves_nodes", [False, True])
def test_a_thermal_load_gives_the_k_of_the_equivalent_face_pressure(tmp_path, whole, moves_nodes):
    """In plane strain, a strain free of force and moment has the stress -E theta / (1 - nu)."""

    def strain(x):
        return -1e-3 * ((2 * x / WIDTH - 1) ** 2 - 1 / 3)

    model = strip((0, 12), whole=whole, quarter_points=not moves_nodes)
    thermal = strain(model.mesh.nodes[model.mesh.cells, 0]) + 4e-3
    heated = replace(model, pressures=0 * model.pressures, thermal_strain=thermal)
    pressed = with_opening_stress(model, lambda x: -MODULUS * strain(x) / 0.7)
    found, exact = (
        solved(tmp_path, m, crack__quarter_points=True)["results"] for m in (heated, pressed)
    )
    assert found["k_max"] == pytest.approx(exact["k_max"], rel=0.01)
    assert found["front"]["k_i"] == pytest.approx(exact["front"]["k"], rel=0.01)
    assert found["k_domain_spread"] < 0.01


def test_the_gradient_by_the_elastic_constants_under_a_thermal_load(tmp_path):
    model = strip((0, 12))
    strain = 1e-3 * (model.mesh.nodes[model.mesh.cells, 0] / WIDTH) ** 3
    heated = replace(model, thermal_strain=-strain)
    found, up, down = (
        solved(tmp_path, heated, material__poisson_ratio=ratio)["results"]
        for ratio in (0.3, 0.301, 0.299)
    )
    slope = (up["k_max"] - down["k_max"]) / 2e-3
    assert found["gradient"]["material.poisson_ratio"] == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize("whole", [False, True])
def test_a_body_force_gives_the_k_of_the_equivalent_face_pressure(tmp_path, whole):
    """With nu = 0, a spin gives the crack a uniform stress, and a pull along it gives none."""
    model = strip((0, 12), whole=whole)
    model = replace(model, material=replace(model.material, poisson_ratio=0.0))
    cells = np.arange(len(model.mesh.cells))
    spin = BodyLoad(cells, 2 * STRESS / HEIGHT**2, np.array([1.0, 0, 0]), np.array([0, 0, 1.0]))
    spun = replace(model, pressures=0 * model.pressures, body_loads=(spin,))
    pulled = solved(tmp_path, model)["results"]["k_max"]
    assert solved(tmp_path, spun)["results"]["front"]["k_i"] == pytest.approx(
        [pulled] * 3, rel=0.01
    )

    sideways = BodyLoad(cells, 30.0, np.array([-1.0, 0, 0]))
    model.fixed[:, 0] = False
    held = model.mesh.nodes[:, 0] == WIDTH
    model.fixed[held & (model.mesh.nodes[:, 1] == HEIGHT), 0] = True
    model.pressures[tuple(model.mesh.faces_on(held).T)] = -30.0 * WIDTH
    found = solved(tmp_path, replace(model, body_loads=(sideways,)))["results"]
    assert found["front"]["k"] + found["front"]["k_i"] == pytest.approx([pulled] * 6, rel=0.01)


DIAGRAM = {
    "material": {"toughness": 4000, "yield_strength": 350, "tensile_strength": 500},
    "assessment": {"criterion": "fad", "reference_stress": 175},
}


def test_the_diagram_with_a_given_reference_stress(tmp_path):
    model = strip((0, 12))
    plain = solved(tmp_path, model, **DIAGRAM, load__factor=1.2)["results"]
    assert plain["lr"] == pytest.approx(0.6) and plain["rho"] == 0
    assert plain["kr"] == pytest.approx(plain["k_max"] / 4000)

    strain = -1e-3 * (2 * model.mesh.nodes[model.mesh.cells, 0] / WIDTH - 1) ** 2
    heated = solved(tmp_path, replace(model, thermal_strain=strain), **DIAGRAM, load__factor=1.2)
    found = heated["results"]
    assert found["lr"] == pytest.approx(0.6) and found["rho"] > 0
    assert found["kr"] == pytest.approx(found["k_max"] / 4000 + found["rho"])
    assert 0 < found["reserve_factor"] < plain["reserve_factor"]


@pytest.mark.parametrize("key", ["load__factor", "loads__pressure", "steps__1"])
def test_pf_on_the_diagram_is_that_of_the_load_which_reaches_the_line(tmp_path, key):
    found = solved(tmp_path, strip((0, 12)), **DIAGRAM, **{key: normal(1, 0.2)})
    line = Diagram(MODULUS, 350, 500).line
    kr = found["results"]["kr"]
    limit = brentq(lambda factor: factor * kr - line(factor / 2), 1, 2.4)
    assert found["reliability"]["beta"] == pytest.approx((limit - 1) / 0.2, abs=1e-3)
    assert found["results"]["reserve_factor"] == pytest.approx(limit)


@pytest.mark.parametrize("key", ["loads__pressure", "steps__1"])
def test_the_reference_stress_follows_a_fixed_factor(tmp_path, key):
    assert solved(tmp_path, strip((0, 12)), **DIAGRAM, **{key: 1.5})["results"]["lr"] == 0.75


def test_the_diagram_needs_its_reference_stress(tmp_path):
    with pytest.raises(sfem.InputError, match=r"assessment\.reference_stress is missing"):
        solved(tmp_path, strip((0, 12)), **DIAGRAM | {"assessment": {"criterion": "fad"}})


def test_a_crack_among_linear_elements_is_reported(tmp_path):
    model = strip((0, 12), whole=True, focused=False, quarter_points=False)
    mesh = replace(
        model.mesh,
        cells=model.mesh.cells[:, :8],
        elements=model.mesh.elements * 0 + Element.BENDING_BRICK,
    )
    found = solved(tmp_path, replace(model, mesh=mesh).without_loose_nodes())
    assert "k_max" not in found["results"] and warns(found, "mesh it with quadratic elements")


ROLLERS = "*BOUNDARY\nX0,1\nY0,2\nZ0,3\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,0.\n"
STEPS = step("*DSLOAD\nSZ1,P,-40.\n*TEMPERATURE\nALL,10.\n", "Dead") + step(
    "*DSLOAD\nSX1,P,-30.\n", "Live"
)


def stresses(folder, cards=STEPS, **changes):
    deck = {
        "analysis": "solid",
        "mesh": {"file": str(saved(folder, bar(Element.BRICK, ROLLERS + cards, poisson_ratio=0)))},
        "probes": {"corner": [2, 1, 10]},
    }
    (probe,) = results(changed(deck, **changes))["probes"]
    return [probe["sxx"], probe["szz"], probe["uy"] / 1.2e-5]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [30, 40, 10]),
        ({"load__step": "dead"}, [0, 40, 10]),
        ({"steps": {"Dead": 2, "2": 3}}, [90, 80, 20]),
        ({"loads": {"pressure": 2, "sx1": 3}, "load__factor": 0.5}, [90, 40, 5]),
        ({"loads": {"pressure SZ1": 0, "temperature": -1}}, [30, 0, -10]),
    ],
)
def test_steps_and_loads_are_scaled(tmp_path, changes, expected):
    assert stresses(tmp_path, **changes) == pytest.approx(expected, abs=1e-6)


def test_load_cases_are_added_up(tmp_path):
    cases = STEPS.replace("*DSLOAD\nSX1", "*TEMPERATURE\nALL,4.\n*DSLOAD,OP=NEW\nSX1")
    assert stresses(tmp_path, cases) == pytest.approx([30, 0, 4], abs=1e-6)
    assert stresses(tmp_path, cases, load__step="sum", steps={"1": 2}) == pytest.approx(
        [30, 80, 24]
    )
    with pytest.raises(
        sfem.InputError, match="scales no load that is in force at the end of step 2"
    ):
        stresses(tmp_path, cases, steps={"1": 2})
    with pytest.raises(sfem.InputError, match="no load 'gravity'"):
        stresses(tmp_path, cases, loads={"gravity": 2})


def test_a_worse_step_is_listed_and_draws_a_warning(tmp_path):
    solved(tmp_path, strip((0, 12)))
    text = (tmp_path / "model.inp").read_text()
    first = text[text.index("*STEP") :]
    text += first.replace("-1.0000000000000e+02", "-50.")
    deck = {"analysis": "solid", "mesh": {"file": str(saved(tmp_path, text))}}
    found = case(deck, material={"toughness": lognormal(1500)}, steps={"2": lognormal(1)})
    first_k, second_k = (entry["k_max"] for entry in found["results"]["steps"])
    assert first_k == pytest.approx(2 * second_k) and second_k == found["results"]["k_max"]
    assert warns(found, "step 1 has a larger K")
    beta = np.log(1500 / second_k) / np.sqrt(2 * np.log(1.01))
    assert found["reliability"]["beta"] == pytest.approx(beta, abs=1e-3)


def test_a_last_step_without_stress_is_not_taken_for_the_worst(tmp_path):
    weight = "*DLOAD\nEALL,GRAV,9810.,0.,0.,{}\n"
    text = bar(Element.BRICK, ROLLERS + step(weight.format(1)) + step(weight.format(-1)))
    assert warns(sfem.run(saved(tmp_path, text)).cases[0], "step 1 has a larger stress")


@pytest.mark.parametrize("element", [Element.BENDING_BRICK, Element.BRICK])
def test_linear_elements_draw_a_warning_under_a_gradient_of_temperature(tmp_path, element):
    x = box((2, 2, 4), element).nodes[:, 0]
    rows = "".join(f"{n},{100 * share}\n" for n, share in enumerate(x, 1))
    free = "*BOUNDARY\nC1,1,3\nC2,2,3\nC3,3\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,0.\n"
    found = sfem.run(saved(tmp_path, bar(element, free + step(f"*TEMPERATURE\n{rows}")))).cases[0]
    is_wrong = found["results"]["max_von_mises"] > 1e-3
    assert warns(found, "temperature") == is_wrong == (element == Element.BENDING_BRICK)
