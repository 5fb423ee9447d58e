"""The stress magnification k_m of two plates that are welded out of line.

A tension across a crooked joint also bends it. k_m is the surface stress at the weld over the
membrane stress, so the added bending stress is (k_m - 1) times the membrane stress.

These are the IIW formulas, second-hand from equations 9 to 11 of Song et al., "Fatigue reliability
assessment of cruciform welded joints with misalignment". They are linear beam theory for plates of
one thickness: they leave out that tension straightens a joint, and that compression bends it more.
Each length runs from the joint to a support. Every size may be an array, or take a complex step.
"""

from typing import Literal

import numpy as np

from sfem.arrays import Numeric
from sfem.complex_step import magnitude

Ends = Literal["pinned", "clamped"]

# The factor lambda of the formulas. 6 is exact for a pinned beam. 3 is as commonly quoted for a
# restrained joint, and suits an angle. But clamping the far ends alone does not lessen the moment
# of an offset, so a result that must be safe should take an offset as pinned.
RESTRAINT: dict[Ends, float] = {"pinned": 6.0, "clamped": 3.0}


def offset_magnification(
    offset: Numeric, thickness: Numeric, length: Numeric, other_length: Numeric, ends: Ends
) -> Numeric:
    """k_m of an offset e between the mid-planes, in the plate of `length` l1.

    k_m = 1 + lambda |e| l1 / (t (l1 + l2)).

    >>> print(offset_magnification(1, thickness=10, length=100, other_length=100, ends="pinned"))
    1.3
    """
    share_of_moment = length / (length + other_length)
    return 1 + RESTRAINT[ends] * magnitude(offset) * share_of_moment / thickness


def angular_magnification(
    angle: Numeric, thickness: Numeric, length: Numeric, other_length: Numeric, ends: Ends
) -> Numeric:
    """k_m of a small `angle` alpha between the plates, which is given in degrees.

    k_m = 1 + lambda |alpha| l1 l2 / (t (l1 + l2)), with alpha in radians.
    """
    lever_arm = length * other_length / (length + other_length)
    distance_from_load_line = magnitude(angle) * np.pi / 180 * lever_arm
    return 1 + RESTRAINT[ends] * distance_from_load_line / thickness


def combined_magnification(of_offset: Numeric, of_angle: Numeric) -> Numeric:
    """k_m of both together, where their bending adds: 1 + (k_offset - 1) + (k_angle - 1)."""
    return of_offset + of_angle - 1
