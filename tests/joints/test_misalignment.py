"""The magnification k_m, by finite elements and by formula, against beam theory."""

from functools import cache

import numpy as np
import pytest

from sfem.joints.energy import averaged_sed
from sfem.joints.geometry import Joint
from sfem.joints.hot_spot import hot_spot_stresses
from sfem.joints.model import solve_joint
from sfem.misalignment import (
    angular_magnification,
    combined_magnification,
    offset_magnification,
)

LEG = 7.071


@cache
def solution(length=100, ends="pinned", **misalignment):
    joint = Joint(10, 10, length, (LEG,) * 4, (LEG,) * 4, **misalignment)
    return solve_joint(joint, 0.3, ends, density=0.7)


def hot_spot(extrapolation="linear", **settings):
    return np.abs(hot_spot_stresses(solution(**settings), extrapolation)).max()


@pytest.mark.parametrize("extrapolation", ["linear", "quadratic"])
@pytest.mark.parametrize(("offset", "angle"), [(1, 0), (-3, 0), (0, 1), (0, -4)])
def test_finite_elements_against_beam_theory(offset, angle, extrapolation):
    toe_to_pin = 100 - LEG
    from_offset = abs(offset) / 2 * toe_to_pin / 105
    from_angle = toe_to_pin * np.sin(np.radians(abs(angle)) / 2)
    beam_theory = 1 + 6 * (from_offset + from_angle) / 10
    km = hot_spot(extrapolation, offset=offset, angle=angle) / hot_spot(extrapolation)
    assert km == pytest.approx(beam_theory, rel=0.02)


def test_clamping_carries_the_same_force_and_halves_the_moment_of_an_angle():
    pinned_root = averaged_sed(solution()).max()
    assert averaged_sed(solution(ends="clamped")).max() == pytest.approx(pinned_root, rel=1e-5)

    aligned = hot_spot(length=1000)
    pinned_bending = hot_spot(length=1000, angle=0.1) - aligned
    clamped_bending = hot_spot(length=1000, angle=0.1, ends="clamped") - aligned
    assert clamped_bending / pinned_bending == pytest.approx(0.5, rel=0.03)


def test_clamping_does_not_lessen_the_moment_of_an_offset():
    clamped_bending = hot_spot(length=1000, offset=1, ends="clamped") - hot_spot(length=1000)
    assert clamped_bending == pytest.approx(3 * 1 / 10, rel=0.05)


def test_the_formulas_against_the_statics_of_a_pinned_beam():
    rng = np.random.default_rng(0)
    thickness = rng.uniform(5, 50, 100)
    first, second = rng.uniform(100, 1000, (2, 100))
    offset = rng.uniform(-3, 3, 100)
    angle = rng.uniform(-1, 1, 100)

    # The bending stress is 6 / t times the joint's distance from the line between the pins.
    from_offset = np.abs(offset) * first / (first + second)
    kink = np.radians(np.abs(angle))
    chord = np.sqrt(first**2 + second**2 + 2 * first * second * np.cos(kink))
    from_angle = first * second * np.sin(kink) / chord

    of_offset = offset_magnification(offset, thickness, first, second, "pinned")
    of_angle = angular_magnification(angle, thickness, first, second, "pinned")
    assert of_offset - 1 == pytest.approx(6 * from_offset / thickness)
    assert of_angle - 1 == pytest.approx(6 * from_angle / thickness, rel=1e-4)
    assert combined_magnification(of_offset, of_angle) - 1 == pytest.approx(
        6 * (from_offset + from_angle) / thickness, rel=1e-4
    )
