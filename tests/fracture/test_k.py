"""K of the plate model against closed forms and published values."""

from functools import cache

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

from sfem.fracture.bodies.loads import BENDING, TENSION, Polynomial, UnitLoad
from sfem.fracture.handbook import irwin
from tests.bodies import plate, unit_k
from tests.decks import PLATE, case, changed, results, warns

NORMAL = changed(PLATE, mesh__density="normal")
LARGE = changed(NORMAL, plate={"width": 4000, "thickness": 4000, "length": 4000})
RAJU_NEWMAN = [  # load, a/c, a/t, at the surface, at the deepest point
    ("tension", 0.2, 0.2, 0.617, 1.173),
    ("tension", 0.4, 0.4, 0.896, 1.225),
    ("tension", 1.0, 0.2, 1.174, 1.049),
    ("tension", 1.0, 0.8, 1.464, 1.112),
    # At the deepest point the table has 0.501, which is 2.5 % under our converged value. Newman
    # and Raju's own later equation gives 0.511, and the row is held to that (docs/verification.md).
    ("tension", 2.0, 0.4, 0.848, 0.511),
]
IN_BENDING = ("bending", 1.0, 0.2, 1.076, 0.742)


def in_large_plate(a, c, **options):
    return plate("buried", a, c, 2000, 4000, 4000, 4000, **options)


def test_irwin_meets_its_quoted_values():
    assert 190 * irwin(4, 8, np.radians([90, 0])) == pytest.approx([556.153, 393.260], abs=5e-4)


@pytest.mark.parametrize(
    ("aspect", "density", "limit"),
    [
        (0.1, 1.0, 0.007),
        (0.2, 1.0, 0.0011),
        (0.33, 1.0, 0.001),
        (0.5, 1.0, 0.0003),
        (1, 1.0, 0.0003),
        (2, 1.0, 0.0003),
        (5, 1.0, 0.0015),
        pytest.param(0.5, 1.6, 0.0003, marks=pytest.mark.slow),
    ],
)
def test_k_in_a_large_plate(aspect, density, limit):
    body = in_large_plate(4, 4 / aspect, mirrored=True)
    exact = irwin(4, 4 / aspect, np.radians(body.positions))
    assert unit_k(body, density)[0] == pytest.approx(exact, rel=limit)


def test_the_checks_and_gradients_of_a_large_plate():
    found = results(LARGE)
    exact = 190 * irwin(4, 8, np.radians(found["front"]["phi"]))
    assert found["front"]["k_correlation"] == pytest.approx(exact, rel=0.02)
    assert found["k_error"] > abs(found["k_max"] / exact.max() - 1)
    gradient = found["gradient"]
    assert [gradient["crack.a"], gradient["crack.c"]] == pytest.approx([33.337, 18.091], rel=0.002)


def test_the_papers_plate():
    found = results(NORMAL)
    assert found["k_max"] == found["k_a"] == pytest.approx(557, rel=1e-3)


def test_full_integration_converges_to_the_same_k():
    assert results(LARGE, mesh__integration="full")["k_max"] == pytest.approx(556.153, rel=0.003)


@pytest.mark.parametrize("aspect", [0.5, 1.0])
def test_linear_stress(aspect):
    """The stress rises from zero at the centre of the crack to one at phi = 90 degrees."""
    a = 4
    body = in_large_plate(a, a / aspect, loads=(TENSION, BENDING))
    k = -2000 / a * unit_k(body)[1]
    phi = np.radians(body.positions)
    m = max(1 - aspect**2, 1e-6)
    shape = (np.sin(phi) ** 2 + aspect**2 * np.cos(phi) ** 2) ** 0.25 * np.sin(phi)
    exact = np.sqrt(np.pi * a) * m * shape / ((1 + m) * ellipe(m) - (1 - m) * ellipk(m))
    assert np.abs(k - exact).max() < 0.0005 * exact.max()


@pytest.mark.parametrize(("kind", "depth"), [("buried", 30), ("surface", 0), ("buried", 10)])
def test_uniform_residual_stress_equals_remote_tension(kind, depth):
    uniform = UnitLoad("load.residual.0", Polynomial((1.0,)), primary=False)
    body = plate(kind, 4, 8, depth, 180, 60, 200, loads=(TENSION, uniform), mirrored=depth == 30)
    remote, residual = unit_k(body)
    assert residual == pytest.approx(remote, rel=5e-4 if kind == "surface" else 3e-5)


def test_bending_a_polynomial_and_a_table_agree():
    deck = changed(PLATE, crack__kind="surface")
    table = {"position": [0, 0.03, 1], "stress": [50, 47, -50], "scale": 2}
    loads = ({"bending": 100}, {"residual": [100, -200]}, {"residual_table": table})
    bending, *others = (results(deck, load=load)["front"]["k"] for load in loads)
    assert others == [pytest.approx(bending, rel=1e-4)] * 2


def test_mirroring_the_depth_mirrors_k_and_closure_is_reported():
    near, far = (
        case(PLATE, crack__depth=d, load={"tension": 20, "bending": b})
        for d, b in ((35, 120), (25, -120))
    )
    assert near["results"]["front"]["k"] == pytest.approx(
        far["results"]["front"]["k"][::-1], rel=1e-6, abs=1e-4
    )
    assert warns(near, "closes") and min(near["results"]["closure"]) > -10


@cache
def surface_factors(load, aspect, depth, density):
    """K / sqrt(pi a / Q) at the surface and the deepest point, and the handbook's K over ours.

    The plate has the table's c/b = 0.2, and is so long that its length does not matter.
    """
    a = 10 * depth
    c = a / aspect
    body = plate("surface", a, c, 0, 10 * c, 10, 40 * max(a, c), loads=(TENSION, BENDING))
    loads = {f"load.{load}": 1.0}
    k = body.superpose(loads, unit_k(body, density))
    handbook = body.wall.handbook_k(body.flaw, loads, np.radians(body.positions))
    unit = np.sqrt(np.pi * a / (1 + 1.464 * min(aspect, 1 / aspect) ** 1.65))
    return k[0] / unit, k[-1] / unit, handbook[k.argmax()] / k.max()


@pytest.mark.parametrize(("load", "aspect", "depth", "surface", "deepest"), RAJU_NEWMAN)
def test_surface_cracks_against_raju_and_newman(load, aspect, depth, surface, deepest):
    ours = surface_factors(load, aspect, depth, 1.0)
    assert ours[0] == pytest.approx(surface, rel=0.045)
    assert ours[1] == pytest.approx(deepest, rel=0.015)
    assert ours[2] == pytest.approx(1, abs=0.07)


def test_bending_lies_between_raju_and_newmans_table_and_their_equation():
    """At the deepest point they give 0.742 and 0.766, and the converged value is 0.754."""
    load, aspect, depth, surface, deepest = IN_BENDING
    ours = surface_factors(load, aspect, depth, 1.6)
    assert ours[0] == pytest.approx(surface, rel=0.045)
    assert deepest < ours[1] < 0.766
    assert ours[2] == pytest.approx(1, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("row", [*RAJU_NEWMAN, IN_BENDING])
def test_the_deepest_point_has_converged(row):
    normal, fine = (surface_factors(*row[:3], density)[1] for density in (1.0, 1.6))
    assert normal == pytest.approx(fine, rel=0.002)
