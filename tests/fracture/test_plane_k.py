"""K of long, through, edge and corner cracks in plates against handbook values."""

import math

import pytest

from sfem.fracture.bodies.loads import BENDING, TENSION
from sfem.fracture.bodies.plate import Plate
from tests.bodies import flawed, unit_k

# The share of the width; Tada's factor for an edge crack in tension and for a centre crack
TADA = [(0.2, 1.367, 1.024), (0.4, 2.108, 1.109), (0.6, 4.043, 1.303)]


@pytest.mark.parametrize(("share", "edge", "centre"), TADA)
def test_plane_cracks_against_tada(share, edge, centre):
    """Without lateral contraction, K is the same all along the front."""
    strip = Plate(100, 10, 800)
    for kind, c, factor in (("edge", 100 * share, edge), ("through", 50 * share, centre)):
        k = unit_k(flawed(strip, kind, c=c, poisson_ratio=0.0))[0]
        assert k / math.sqrt(math.pi * c) == pytest.approx(factor, rel=0.005)


@pytest.mark.parametrize(("share", "tension"), [row[:2] for row in TADA])
def test_a_long_crack_against_tada_and_brown(share, tension):
    """Bending is held to Brown and Srawley's polynomial, since Tada's fit is up to 2 % low."""
    body = flawed(Plate(500, 10, 100), "long", a=10 * share, loads=(TENSION, BENDING))
    factors = unit_k(body)[:, 0] / math.sqrt(math.pi * 10 * share)
    bending = 1.122 - 1.40 * share + 7.33 * share**2 - 13.08 * share**3 + 14.0 * share**4
    assert factors == pytest.approx([tension, bending], rel=0.005)


@pytest.mark.parametrize(
    ("aspect", "depth", "theirs"), [(1, 0.2, (1.167, 1.069)), (0.5, 0.5, (1.054, 1.131))]
)
def test_corner_cracks_against_newman_and_raju(aspect, depth, theirs):
    """At the end of c and halfway round. They fitted their equation to within 5 %.

    At the end of a, it is up to 7 % above our converged K: see docs/verification.md.
    """
    a = 10 * depth
    k = unit_k(flawed(Plate(2000, 10, 4000), "corner", a, a / aspect))[0]
    factors = k / math.sqrt(math.pi * a / (1 + 1.464 * aspect**1.65))
    assert factors[[0, len(k) // 2]] == pytest.approx(theirs, rel=0.05)


def test_a_quarter_circle_in_a_square_bar_mirrors_about_its_diagonal():
    k = unit_k(flawed(Plate(10, 10, 60), "corner", 4, 4))[0]
    assert k == pytest.approx(k[::-1], rel=0.002)
