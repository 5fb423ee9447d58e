"""The mesh over its whole range, and the gradients."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.pipe_range import largest_k, random_pipe
from sfem.deck.references import look_up
from sfem.fem.elements import Element
from sfem.fem.integration import Points, inverted_cells
from sfem.fem.mesh import Mesh
from sfem.fracture.handbook import irwin
from tests.bodies import model_of, plate
from tests.decks import PLATE, changed, results


def spread(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda value: float(np.exp(value)))


@st.composite
def plates(draw):
    shape = draw(st.sampled_from(["centred", "off-centre", "surface"]))
    aspect = draw(spread(0.021, 49))
    if shape == "surface":
        depth = 0.0
        room = 1.0
    else:
        depth = 0.5 if shape == "centred" else draw(st.floats(0.02, 0.98))
        room = min(depth, 1 - depth)
    a = room * draw(spread(0.001, 0.94))
    c = a / aspect
    width = 2 * c / draw(spread(0.001, 0.94))
    kind = "surface" if shape == "surface" else "buried"
    body = plate(kind, a, c, depth, width, 1.0, draw(spread(1, 100)), mirrored=shape == "centred")
    assume(body.fits())
    return body


@settings(max_examples=150)
@given(plates(), st.sampled_from([0.7, 1.0]))
def test_no_element_is_inverted_and_the_mesh_fills_the_plate(body, density):
    topology = body.topology(density)
    mesh = Mesh.uniform(body.wall.place(topology.nodes(body.flat)), topology.cells, Element.BRICK)
    assert not inverted_cells(mesh).size
    volume = Points.inside(mesh, Element.BRICK, np.arange(len(mesh.cells))).volume.sum()
    assert volume == pytest.approx(np.ptp(mesh.nodes, axis=0).prod())

    # Each face is where the plate's is, or else at least ten crack sizes away. The end of a strip
    # may also be drawn in to two diagonals of its section, or more.
    flaw = body.flaw
    centre = np.array([0, flaw.depth, 0])
    lowest = np.array([0, flaw.depth if body.mirrored else 0, 0])
    highest = np.array([body.wall.width / 2, 1, body.wall.length / 2])
    for meshed, whole in ((mesh.nodes.min(axis=0), lowest), (mesh.nodes.max(axis=0), highest)):
        is_far = np.abs(meshed - centre) > 10 * max(flaw.a, flaw.c)
        is_far[2] |= meshed[2] > 2 * np.hypot(body.wall.width, body.wall.thickness)
        assert (np.isclose(meshed, whole) | is_far).all()


@settings(max_examples=10)
@given(plates())
def test_every_plate_solves_and_free_faces_only_raise_k(body):
    flaw = body.flaw
    k = model_of(body).solve(body).k
    assert np.isfinite(k).all() and k.min() > 0
    assert k.max() > 0.99 * irwin(flaw.a, flaw.c, np.radians([0, 90])).max()


def test_the_length_of_a_nearly_severed_strip_does_not_matter():
    """Its ends turn so far about the ligament that the whole length would drown K in rounding."""
    strips = (plate("surface", 0.942, 19.47, 0, 43, 1, length) for length in (130, 1871))
    short, long = (model_of(strip).solve(strip).k.max() for strip in strips)
    assert long == pytest.approx(short, rel=0.003)


def test_a_mesh_for_several_flaws_is_as_fine_as_each_needs():
    depths = np.array([2.0, 6.0, 9.4])
    bodies = plate("surface", depths, 40, 0, 400, 10, 400)
    shared = astuple(bodies.mesh_pattern(1).divisions)
    shallow, _, deep = (astuple(bodies.single(i).mesh_pattern(1).divisions) for i in range(3))
    assert shallow != deep
    assert shared == tuple(map(max, shallow, deep))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crack", "length"),
    [
        ({"a": 0.03, "c": 0.06}, 60),
        ({"a": 27, "c": 72}, 60),
        ({"a": 10, "c": 100 / 2, "depth": 11}, 200),
        ({"kind": "surface", "a": 51, "c": 25.5}, 200),
        ({"kind": "surface", "a": 7, "c": 70}, 200),
    ],
)
def test_the_corners_of_the_range_agree_with_a_finer_mesh(crack, length):
    normal, finer = (
        results(PLATE, crack=crack, plate__length=length, mesh__density=d) for d in (1, 1.3)
    )
    assert abs(normal["k_max"] / finer["k_max"] - 1) < 2 * normal["k_error"] < 0.1


@pytest.mark.parametrize(
    "deck",
    [
        changed(PLATE, crack={"c": 40, "aspect": 0.5}, plate__length=100),
        changed(
            PLATE,
            crack={"a": 9, "c": 30, "depth": 14},
            load={"tension": 90, "bending": 60, "residual": [50, -80, 200]},
        ),
        changed(
            PLATE,
            crack={"kind": "surface", "a": 25, "aspect": 0.6},
            load={"bending": 70, "residual": [30, 90]},
        ),
    ],
    ids=["centred", "off-centre", "surface"],
)
def test_gradients_against_central_differences(deck):
    deck = changed(deck, material__youngs_modulus=2e5)
    found = results(deck)
    assert {"plate.width", "material.youngs_modulus", "material.poisson_ratio"} < found[
        "gradient"
    ].keys()
    # One difference along a direction in which every input moves tests every slope. Each input
    # moves so far that it changes K by about as much as the others, unless K hardly feels it.
    generator = np.random.default_rng(0)
    steps = {}
    for key, slope in found["gradient"].items():
        value = look_up(deck, key)
        elasticity = max(abs(slope * value / found["k_max"]), 0.02)
        steps[key] = (
            1e-5 * value / elasticity * generator.uniform(0.5, 1) * generator.choice([-1, 1])
        )
    up, down = (
        results(deck, **{key: look_up(deck, key) + sense * step for key, step in steps.items()})
        for sense in (1, -1)
    )
    predicted = sum(found["gradient"][key] * step for key, step in steps.items())
    measured = (up["k_max"] - down["k_max"]) / 2
    assert measured == pytest.approx(predicted, abs=1e-5 * 1e-5 * found["k_max"])


@pytest.mark.parametrize(
    "crack",
    [
        pytest.param({"a": 0.05, "c": 0.1}, marks=pytest.mark.slow),
        pytest.param({"a": 9, "c": 30, "depth": 14}, marks=pytest.mark.slow),
        {"kind": "surface", "a": 9, "c": 20},
    ],
)
def test_the_adjoint_agrees_with_direct_differentiation(crack):
    load = {"tension": 90, "residual": [50]} | ({"bending": 60} if len(crack) > 2 else {})
    deck = changed(PLATE, crack=crack, load=load, material__youngs_modulus=2e5)
    direct, adjoint = (results(deck, mesh__solver=solver) for solver in ("direct", "iterative"))
    for key, slope in direct["gradient"].items():
        floor = 1e-6 * direct["k_max"] / look_up(deck, key)
        assert adjoint["gradient"][key] == pytest.approx(slope, rel=1e-5, abs=floor), key


def test_random_pipes_have_no_inverted_cells():
    for body in map(random_pipe, range(1000, 1040)):
        assert not inverted_cells(model_of(body).problem(body).mesh).size, body


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_pipes_solve_and_converge(seed):
    body = random_pipe(seed)
    assert largest_k(body, 1.0) == pytest.approx(largest_k(body, 0.8), rel=0.02)
