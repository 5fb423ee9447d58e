"""K of pipes against published values, all of which are quoted second-hand."""

import math

import numpy as np
import pytest

from sfem.fracture.bodies.loads import GLOBAL_BENDING, HOOP, TENSION, Polynomial, UnitLoad
from sfem.fracture.bodies.plate import Plate
from tests.bodies import flawed, pipe, unit_k
from tests.fracture.ring_model import ring_k

RISING = UnitLoad("load.residual.1", Polynomial((0.0, 1.0)), primary=False)  # y / thickness
API_579 = [  # side, Ri/t, a/c, a/t; and at the deepest point G0, G1 and the factor on p Ri/t
    ("inner", 5, 0.5, 0.6, 1.2161, 0.7311, 1.4911),
    ("inner", 10, 1, 0.2, 1.0440, 0.7275, 1.1867),
    ("inner", 10, 1, 0.8, 1.1085, 0.7808, 1.2119),
    ("inner", 10, 0.5, 0.4, 1.1454, 0.7194, 1.2883),
    ("inner", 10, 0.25, 0.6, 1.5095, 0.8275, 1.6858),
    ("inner", 20, 0.25, 0.4, 1.3020, 0.7544, 1.3846),
    ("outer", 5, 0.5, 0.6, 1.3906, 0.8059, 1.3467),
    ("outer", 10, 1, 0.2, 1.0570, 0.7318, 1.0197),
    ("outer", 10, 1, 0.8, 1.1421, 0.7867, 1.1474),
    ("outer", 10, 0.5, 0.4, 1.2069, 0.7409, 1.1762),
    ("outer", 10, 0.25, 0.6, 1.7426, 0.9081, 1.7097),
    ("outer", 20, 0.25, 0.4, 1.3678, 0.7781, 1.3492),
]
CHAPULIOT = [  # side, Ri/t, a/c, a/t; and at the deepest point F0, F1 and Fbg
    ("inner", 5, 0.5, 0.6, 0.988, 0.607, 0.882),
    ("inner", 10, 1, 0.2, 0.661, 0.465, 0.610),
    ("inner", 10, 1, 0.8, 0.712, 0.498, 0.683),
    ("inner", 10, 0.5, 0.4, 0.943, 0.588, 0.878),
    ("inner", 10, 0.25, 0.6, 1.333, 0.740, 1.248),
    ("inner", 20, 0.25, 0.4, 1.200, 0.691, 1.156),
    ("outer", 5, 0.5, 0.6, 1.060, 0.624, 0.996),
    ("outer", 10, 1, 0.2, 0.659, 0.463, 0.647),
    ("outer", 10, 1, 0.8, 0.694, 0.483, 0.659),
    ("outer", 10, 0.5, 0.4, 0.966, 0.594, 0.945),
    ("outer", 10, 0.25, 0.6, 1.490, 0.789, 1.444),
    ("outer", 20, 0.25, 0.4, 1.239, 0.704, 1.228),
]


def first_is_quick(rows):
    return [rows[0], *(pytest.param(row, marks=pytest.mark.slow) for row in rows[1:])]


def axial_factors(side, slenderness, aspect, depth):
    a = 10 * depth
    body = pipe("axial", side, slenderness, "surface", a, a / aspect, loads=(TENSION, RISING, HOOP))
    k = unit_k(body)[:, -1] / math.sqrt(math.pi * a / (1 + 1.464 * aspect**1.65))
    return k[0], k[1] / depth, body.superpose({"load.pressure": 1 / slenderness}, k)


def circumferential_factors(side, slenderness, aspect, depth):
    a = 10 * depth
    loads = (TENSION, RISING, GLOBAL_BENDING)
    body = pipe("circumferential", side, slenderness, "surface", a, a / aspect, loads=loads)
    return unit_k(body)[:, -1] / math.sqrt(math.pi * a) / [1, depth, 1]


@pytest.mark.parametrize("row", first_is_quick(API_579))
def test_axial_surface_cracks_against_api_579(row):
    assert axial_factors(*row[:4]) == pytest.approx(row[4:], rel=0.02)


@pytest.mark.parametrize("row", first_is_quick(CHAPULIOT))
def test_circumferential_surface_cracks_against_chapuliot(row):
    assert circumferential_factors(*row[:4]) == pytest.approx(row[4:], rel=0.02)


def long_factors(orientation, side):
    k = unit_k(pipe(orientation, side, 10, "long", a=4, loads=(TENSION, RISING)))[:, 0]
    return k / math.sqrt(4 * math.pi) / [1, 0.4]


@pytest.mark.parametrize(
    ("orientation", "side", "factors"),
    [
        ("axial", "inner", (1.9578, 1.0021)),
        ("axial", "outer", (1.9643, 1.0046)),
        ("circumferential", "inner", (1.5788, 0.8606)),
        ("circumferential", "outer", (1.6462,)),  # its G1 is 1.7 % below the axisymmetric model's
    ],
)
def test_long_cracks_against_api_579(orientation, side, factors):
    assert long_factors(orientation, side)[: len(factors)] == pytest.approx(factors, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("side", "radii"), [("inner", (100, 104, 110)), ("outer", (110, 106, 100))]
)
def test_cracks_all_round_against_an_axisymmetric_model(side, radii):
    stresses = (np.ones_like, lambda r: np.abs(r - radii[0]) / 4)
    factors = [ring_k(*radii, stress) / math.sqrt(4 * math.pi) for stress in stresses]
    assert long_factors("circumferential", side) == pytest.approx(factors, rel=0.005)


def as_in_a_shell(k):
    """sqrt(E G) of the mean release rate through the wall, which is what shell solutions give."""
    return math.sqrt((1 - 0.3**2) * np.trapezoid(k**2, dx=1 / (len(k) - 1)))


@pytest.mark.parametrize(
    "row",
    first_is_quick(
        [  # Ri/t, c/t; the two forms of Folias' factor, ASME N-513, and Zang's at the two faces
            (10, 5, (2.198, 1.978, 1.997), (1.801, 2.138)),
            (10, 2, (1.270, 1.215, 1.242), (1.097, 1.397)),
            (20, 10, (2.976, 2.608, 2.601), (2.448, 2.637)),
        ]
    ),
)
def test_axial_through_cracks_lie_among_their_references(row):
    slenderness, length, shells, faces = row
    c = 10 * length
    k = unit_k(pipe("axial", "inner", slenderness, "through", c=c))[0] / math.sqrt(math.pi * c)
    references = [*shells, np.mean(faces)]
    assert min(references) < as_in_a_shell(k) < max(references)
    assert k[-3] > k[2]  # the lips bulge outwards


def test_a_circumferential_through_crack_lies_between_zangs_faces_and_near_zahoor():
    c = math.pi * 105 / 4
    k = unit_k(pipe("circumferential", "inner", 10, "through", c=c))[0] / math.sqrt(math.pi * c)
    assert 1.620 < as_in_a_shell(k) < 1.953
    assert as_in_a_shell(k) == pytest.approx(1.752, rel=0.05)
    assert k[2] > k[-3]


@pytest.mark.parametrize(
    "row",
    first_is_quick(
        [
            ("circumferential", "outer", "surface", 0),
            ("axial", "inner", "surface", 0),
            ("axial", "outer", "buried", 4),
            ("circumferential", "inner", "buried", 4),
        ]
    ),
)
def test_a_very_large_pipe_has_the_k_of_a_plate(row):
    orientation, side, kind, depth = row
    sizes = (kind, 3, 6, depth)
    curved = unit_k(pipe(orientation, side, 500, *sizes, loads=(TENSION, RISING)))
    flat = unit_k(flawed(Plate(5000, 10, 5000), *sizes, loads=(TENSION, RISING)))
    assert np.abs(curved - flat).max(axis=1) / flat.max(axis=1) == pytest.approx([0, 0], abs=0.003)


def test_rounding_leaves_a_long_crack_round_a_thin_pipe_alone():
    """Solved with the assembled matrix, these two would differ by about a per cent."""
    lengths = (10_000, 10_000.0001)
    first, second = (unit_k(pipe("circumferential", "inner", 500, "through", c=c)) for c in lengths)
    assert first == pytest.approx(second, rel=1e-5)
