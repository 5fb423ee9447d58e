"""How much of a wall is meshed round a crack that is small beside it."""

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.grading import soft_minimum
from sfem.fracture.section import FlatCrack

_WHOLE = 100.0  # a face within this many crack sizes is meshed where it is
# A thin sheet bends so easily that its window is smaller: so many crack sizes and thicknesses.
_LEAST = 10.0
_THICKNESSES = 50.0
_LEAST_IF_THROUGH = 40.0  # the whole load of a through crack passes round its tips
_SECTIONS = 2.0  # the disturbance of a crack dies out along a strip within so many of its diagonals
# A long crack is a hinge, as soft as 20 a^2 / t of wall. A pipe is meshed for 1,000 times that.
_HINGES = 2e4
_WELDS = 25.0  # times the thickness and the width of a weld, added
_ALL_OF_PIPE = 1e3  # radii


def within_window(distance: Numeric, crack: FlatCrack) -> NumberArray:
    """The distance from the crack's centre at which a face of the wall is meshed.

    A far face is drawn in smoothly, to at most 150 crack sizes. Its effect on K falls at least as
    the square of its distance, while cells that reached it would be so slender that rounding
    spoiled the solution.
    """
    return _drawn_in(distance, _window(crack))


def _window(crack: FlatCrack) -> Numeric:
    """A weld disturbs the stress on its own scale, and all round a pipe."""
    if crack.weld is None:
        return _window_of_crack(crack)
    if crack.bend:
        return _ALL_OF_PIPE * crack.bend.radius
    return _window_of_crack(crack) + _WELDS * (crack.thickness + crack.weld.width)


def _window_of_crack(crack: FlatCrack) -> Numeric:
    if crack.front == "along_x":
        hinge = _HINGES * crack.a**2 / crack.thickness if crack.bend else 0.0
        return _WHOLE * crack.a + hinge
    is_through = crack.front == "along_y"
    size = crack.c if is_through else np.sqrt(crack.a**2 + crack.c**2)
    if crack.bend:
        return _WHOLE * size
    thinnest = soft_minimum(crack.thickness, crack.width)
    least = _LEAST_IF_THROUGH if is_through else _LEAST
    return soft_minimum(_WHOLE * size, least * size + _THICKNESSES * thinnest)


def half_width(crack: FlatCrack) -> NumberArray:
    """The distance from the crack's centre at which the side of the wall is meshed."""
    side = within_window(crack.width / 2, crack)
    if crack.closes_along == "z":
        return _drawn_in(side, 2 * crack.c + _along_pipe(crack))
    return side


def half_length(crack: FlatCrack) -> NumberArray:
    """The distance from the crack's plane at which the end of the wall is meshed.

    More length leaves K of a strip as it is, by Saint-Venant's principle. It would only be a lever
    on the ligament, and so magnify rounding errors.
    """
    end = within_window(crack.length / 2, crack)
    if crack.closes_along == "z":
        return end
    if crack.closes_along == "x":
        return _drawn_in(end, _along_pipe(crack))
    width = 0.0 if crack.front == "along_x" else crack.width
    return _drawn_in(end, _SECTIONS * np.sqrt(width**2 + crack.thickness**2))


def _along_pipe(crack: FlatCrack) -> Numeric:
    """The length in which a disturbance dies out. The slowest, an oval, needs R sqrt(R / t)."""
    assert crack.bend is not None
    radius = crack.bend.radius
    if crack.front == "along_x":  # a crack all round leaves the pipe round
        return 4 * crack.thickness + 6 * np.sqrt(radius * crack.thickness)
    return radius * (3 + 2 * np.sqrt(radius / crack.thickness))


def _drawn_in(distance: Numeric, whole: Numeric) -> NumberArray:
    """The distance itself up to `whole`, and then a smooth approach to 1.5 times that."""
    excess = distance / whole - 1
    return np.where(real(excess) > 0, whole * (1 + np.tanh(2 * excess) / 2), distance)
