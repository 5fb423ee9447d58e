"""K at a weld toe, against an independent plane model, published fits, and its own limits."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.weld_range import random_weld
from sfem.fem.integration import inverted_cells
from sfem.fracture import toe_handbook
from sfem.fracture.bodies.loads import BENDING, HOOP, PRESSURE_ON_WELD, TENSION
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.bodies.weld import Weld
from sfem.fracture.sources.wall_model import Discretisation, WallModel
from tests.bodies import flawed, model_of, pipe, unit_k
from tests.fracture.toe_model import Joint, Tube, toe_k

slow = pytest.mark.slow
PLATE = Plate(400.0, 10.0, 400.0)
TEE = Weld("tee", width=12.5, angle=45.0, height=3.0, toe_radius=0.0)


def at_toe(weld, kind="surface", a=1.0, c=2.0):
    return flawed(PLATE, kind, a, c, loads=(TENSION, BENDING), weld=weld)


def joint_of(body):
    weld = body.weld
    shape = (weld.width, weld.angle, weld.height)
    return Joint(weld.kind, body.wall.thickness, *shape, body.flaw.a, weld.toe_radius)


def random_long_crack(seed):
    rng = np.random.default_rng(seed)
    while True:
        width = rng.uniform(4, 35)
        weld = Weld(
            kind=("butt", "tee", "cruciform")[seed % 3],
            width=width,
            angle=rng.uniform(10, 90),
            height=width * rng.uniform(0.03, 0.5),
            toe_radius=rng.uniform(0.1, 3) * (seed % 4 > 0),
        )
        body = at_toe(weld, "long", a=math.exp(rng.uniform(math.log(0.05), math.log(8))))
        if body.fits():
            return body


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=slow) for n in (1, 8))])
def test_a_long_crack_against_an_independent_plane_model(seed):
    body = random_long_crack(seed)
    front = model_of(body).solve(body)
    for load, unit in enumerate(({"tension": 1.0}, {"bending": 1.0})):
        opening, sliding = toe_k(joint_of(body), **unit)
        assert front.k[load, 0] == pytest.approx(opening, rel=0.01)
        assert abs(front.sliding[0, load, 0]) == pytest.approx(sliding, abs=0.02 * opening)


@slow
@pytest.mark.parametrize("side", ["inner", "outer"])
@pytest.mark.parametrize("weld", ["girth", "seam"])
def test_a_long_crack_in_a_pipe_under_pressure_against_the_same_model(weld, side):
    cap = Weld("butt", width=14.0, angle=40.0, height=2.5, toe_radius=0.5)
    loads = (TENSION, PRESSURE_ON_WELD, *[HOOP] * (weld == "seam"))
    orientation = "axial" if weld == "seam" else "circumferential"
    body = pipe(orientation, side, 6, "long", a=0.6, loads=loads, weld=cap)
    k = body.superpose({"load.pressure": 1.0}, unit_k(body))
    tube = Tube(*((60, 70) if side == "inner" else (70, 60)), weld)
    caps = 60**2 / (70**2 - 60**2) * (weld == "girth")
    assert k == pytest.approx(toe_k(joint_of(body), tension=caps, tube=tube)[0], rel=0.01)


AWKWARD = {
    "a steep, high cap": (Weld("butt", 13.0, 86.0, 7.8, 1.8), 0.1),
    "a thick attachment": (Weld("cruciform", 80.0, 45.0, 3.0, 0.0), 0.1),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_the_fewest_cells_that_a_weld_gets_are_enough(name):
    """A long crack at these densities has the weld's cells of a surface crack at 0.7 and at 2."""
    weld, a = AWKWARD[name]
    body = at_toe(weld, "long", a)
    fine = body.mesh_pattern(2 / 1.5)
    coarse = replace(fine, weld=body.mesh_pattern(0.7 / 1.5).weld)
    k, converged = (WallModel(Discretisation(mesh)).solve(body).k for mesh in (coarse, fine))
    assert k == pytest.approx(converged, rel=0.015)


@slow
def test_tiny_cracks_at_a_sharp_toe_scale_alike():
    """Williams' stress goes as r^(0.6736 - 1) there, so K tends to a^0.1736, whatever the shape."""

    def tenfold(kind):
        small, tiny = (unit_k(at_toe(TEE, kind, a, c=3 * a))[:, -1] for a in (0.01, 0.001))
        return small / tiny

    of_long_crack = tenfold("long")
    assert of_long_crack == pytest.approx(10**0.1736, rel=0.01)
    assert tenfold("surface") == pytest.approx(of_long_crack, rel=0.005)


@slow
def test_slender_cracks_tend_to_the_long_one():
    """They do so slowly, as a power of a/c, so the limit is Aitken's from three of them.

    With no Poisson's ratio, the ends of the weld have no effect.
    """

    def k(kind, c):
        return unit_k(replace(at_toe(TEE, kind, a=0.3, c=c), poisson_ratio=0.0))[:, -1]

    first, second, third = (k("surface", c) for c in (3.5, 7.0, 14.0))
    limit = third - (third - second) ** 2 / (third - 2 * second + first)
    assert limit == pytest.approx(k("long", 1.0), rel=0.01)


@pytest.mark.parametrize("kind", ["long", pytest.param("surface", marks=slow)])
def test_a_vanishing_cap_leaves_k_as_it_is(kind):
    body = at_toe(Weld("butt", width=15.0, angle=30.0, height=1e-4, toe_radius=0.0), kind)
    front = model_of(body).solve(body)
    plain_k = unit_k(replace(body, weld=None))
    assert front.k == pytest.approx(plain_k, rel=0.005)
    assert np.abs(front.sliding).max() < 0.005 * plain_k.max()


@slow
@pytest.mark.parametrize(("depth", "aspect", "width"), [(0.01, 0.5, 1.25), (0.05, 0.25, 2.75)])
def test_mk_in_bending_against_bowness_and_lee(depth, aspect, width):
    weld = Weld("tee", 10 * width, angle=45.0, height=10 * width / 4, toe_radius=0.0)
    body = at_toe(weld, a=10 * depth, c=10 * depth / aspect)
    mk = unit_k(body)[1, -1] / unit_k(replace(body, weld=None))[1, -1]
    fit = toe_handbook.deepest_point(np.array([depth]), aspect, width)
    assert mk == pytest.approx(fit.bending[0], rel=0.07)


@pytest.mark.parametrize(
    "row",
    [  # a/t, a/c, width/t; Mk deep and at the surface, each of membrane and bending stress
        (0.05, 0.25, 1.25, 1.247, 1.245, 2.874, 2.980),
        (0.2, 1, 1.25, 0.978, 0.890, 1.606, 1.617),
        (0.05, 0.5, 2.75, 1.268, 1.271, 2.588, 2.724),
    ],
)
def test_the_handbook_fits_meet_their_check_values(row):
    depth, *shape = row[:3]
    points = (toe_handbook.deepest_point, toe_handbook.surface_point)
    fits = [point(np.array([depth]), *shape) for point in points]
    found = [mk[0] for fit in fits for mk in (fit.membrane, fit.bending)]
    assert found == pytest.approx(row[3:], abs=6e-4)


@pytest.mark.parametrize("kind", ["long", pytest.param("surface", marks=slow)])
def test_gradients_against_differences(kind):
    body = at_toe(replace(TEE, kind="cruciform", toe_radius=0.7), kind, a=0.8, c=2.5)
    model = model_of(body, density=0.5)
    gradients = model.solve(body, list(body.parameters)).gradients
    scale = model.solve(body).k.max()
    for name, value in body.parameters.items():
        step = 1e-4 * value
        less, more = (model.solve(body.with_parameters({name: value + s})).k for s in (-step, step))
        difference = (more - less) / (2 * step)
        assert gradients[name] == pytest.approx(difference, abs=1e-3 * scale / value), name


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 60), marks=slow)])
def test_random_welds_have_sound_meshes(seeds):
    for seed in seeds:
        body = random_weld(seed)
        assert not inverted_cells(model_of(body).problem(body).mesh).size, seed
