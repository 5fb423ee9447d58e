"""K of the plate model against closed forms and published values."""

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

from sfem.fracture.handbook import irwin
from tests.decks import PLATE, case, changed, results, warns

NORMAL = changed(PLATE, mesh__density="normal")
LARGE = changed(NORMAL, plate={"width": 4000, "thickness": 4000, "length": 4000})
RAJU_NEWMAN = [  # load, a/c, a/t, at the surface, at the deepest point
    ("tension", 0.2, 0.2, 0.617, 1.173),
    ("tension", 0.4, 0.4, 0.896, 1.225),
    ("tension", 1.0, 0.2, 1.174, 1.049),
    ("tension", 1.0, 0.8, 1.464, 1.112),
    ("bending", 1.0, 0.2, 1.076, 0.742),
]


def front(found):
    return (np.array(found["front"][key]) for key in ("phi", "k", "k_correlation"))


def test_irwin_meets_its_quoted_values():
    assert 190 * irwin(4, 8, np.radians([90, 0])) == pytest.approx([556.153, 393.260], abs=5e-4)


@pytest.mark.parametrize(
    ("aspect", "density", "limit"),
    [
        *((a, "normal", 0.002) for a in (0.2, 0.33, 0.5, 1, 2, 5)),
        (0.1, "normal", 0.01),
        (0.5, "fine", 0.0005),
    ],
)
def test_k_in_a_large_plate(aspect, density, limit):
    a, c = 4 * min(aspect, 1) ** 0, 4 / aspect
    found = results(LARGE, crack={"a": a, "c": c}, mesh__density=density)
    phi, k, correlation = front(found)
    exact = 190 * irwin(a, c, np.radians(phi))
    error = np.abs(k / exact - 1).max()
    assert error < limit
    assert found["k_error"] > error / 2
    if aspect == 0.5:
        assert correlation == pytest.approx(exact, rel=0.02)


def test_the_papers_plate():
    found = results(NORMAL)
    assert found["k_max"] == found["k_a"] == pytest.approx(557, rel=1e-3)
    large = results(LARGE)["gradient"]
    assert [large["crack.a"], large["crack.c"]] == pytest.approx([33.337, 18.091], rel=0.01)


def test_full_integration_converges_to_the_same_k():
    assert results(LARGE, mesh__integration="full")["k_max"] == pytest.approx(556.153, rel=0.003)


@pytest.mark.parametrize("aspect", [0.5, 1.0])
def test_linear_stress(aspect):
    a, c, m = 4, 4 / aspect, max(1 - aspect**2, 1e-6)
    phi, k, _ = front(results(LARGE, crack={"a": a, "c": c}, load={"bending": -100 * 2000 / a}))
    sin, cos = np.sin(np.radians(phi)), np.cos(np.radians(phi))
    shape = (sin**2 + aspect**2 * cos**2) ** 0.25 * sin
    exact = 100 * np.sqrt(np.pi * a) * m * shape / ((1 + m) * ellipe(m) - (1 - m) * ellipk(m))
    assert np.abs(k - exact).max() < 0.003 * exact.max()


@pytest.mark.parametrize("crack", [{}, {"kind": "surface"}, {"depth": 10}])
def test_uniform_residual_stress_equals_remote_tension(crack):
    deck = changed(NORMAL, crack=PLATE["crack"] | crack)
    assert results(deck, load={"residual": [190]})["front"]["k"] == pytest.approx(
        results(deck)["front"]["k"], rel=1e-3
    )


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


def surface_factors(load, aspect, depth, density):
    """With the table's c/b = 0.2, in a plate so long that its length does not matter."""
    a, c = 10 * depth, 10 * depth / aspect
    plate = {"width": 10 * c, "thickness": 10, "length": 40 * max(a, c)}
    found = results(
        PLATE,
        plate=plate,
        crack={"kind": "surface", "a": a, "c": c},
        load={load: 1},
        mesh__density=density,
    )
    unit = np.sqrt(np.pi * a / (1 + 1.464 * min(aspect, 1 / aspect) ** 1.65))
    return found["k_c"] / unit, found["k_a"] / unit, found["k_newman_raju"] / found["k_max"]


@pytest.mark.parametrize(("load", "aspect", "depth", "surface", "deepest"), RAJU_NEWMAN)
def test_surface_cracks_against_raju_and_newman(load, aspect, depth, surface, deepest):
    # In bending, the converged value is 1.44 % above the table, and `normal` adds 0.12 %.
    ours = surface_factors(load, aspect, depth, "fine" if load == "bending" else "normal")
    assert ours[0] == pytest.approx(surface, rel=0.07)
    assert ours[1] == pytest.approx(deepest, rel=0.015)
    assert ours[2] == pytest.approx(1, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("row", [*RAJU_NEWMAN, ("tension", 2.0, 0.4)])
def test_the_deepest_point_has_converged(row):
    normal, fine = (surface_factors(*row[:3], density)[1] for density in ("normal", "fine"))
    assert normal == pytest.approx(fine, rel=0.002)
