"""Axes other than x, y and z, as *TRANSFORM and *ORIENTATION give them."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.formats.inp.cards import Card, Row

_ON_THE_AXIS = 1e-10  # of the distance between the two points that give it


def rectangular_axes(row: Row) -> FloatArray:
    """[own axis, axis], from a vector along x and one in the x-y plane."""
    x_axis = row.vector(0)
    in_plane = row.vector(3)
    z_axis = np.cross(x_axis, in_plane)
    if not np.linalg.norm(z_axis) > 1e-9 * np.linalg.norm(x_axis) * np.linalg.norm(in_plane):
        raise InputError(f"{row.place}: the axes need two directions that are not parallel.")
    axes = np.array([x_axis, np.cross(z_axis, x_axis), z_axis])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def cylindrical_axes(row: Row, positions: FloatArray) -> FloatArray:
    """[node, (radial, tangential, axial), axis], from two points of the cylinder's axis.

    On the axis itself, the radial direction is the first of x, y and z that can serve.
    """
    along = row.vector(3) - row.vector(0)
    axial = row.direction(along)
    across = np.eye(3) - np.outer(axial, axial)
    radial = (positions - row.vector(0)) @ across
    on_axis = np.linalg.norm(radial, axis=1) <= _ON_THE_AXIS * np.linalg.norm(along)
    radial[on_axis] = across[np.argmax(np.diag(across) > 0.5)]
    radial /= np.linalg.norm(radial, axis=1, keepdims=True)
    return np.stack([radial, np.cross(axial, radial), np.broadcast_to(axial, radial.shape)], axis=1)


def axes_at(card: Card, is_cylindrical: bool, positions: FloatArray) -> FloatArray:
    """[node, own axis, axis] at some positions, from the card's line of two points."""
    row = next(card.rows(), Row(card.place, []))
    row.check_length(6, "two points")
    if is_cylindrical:
        return cylindrical_axes(row, positions)
    return np.tile(rectangular_axes(row), (len(positions), 1, 1))


def orientation_at(card: Card, positions: FloatArray) -> FloatArray:
    """The same for *ORIENTATION. Abaqus ends it with a further turn, which must be zero."""
    system = card.option("SYSTEM")[:1] or "R"
    if system not in "RC":
        raise card.unsupported("SYSTEM")
    if card.option("DEFINITION") not in ("", "COORDINATES"):
        raise card.unsupported("DEFINITION")
    for row in list(card.rows())[1:]:
        if row.real(1):
            raise InputError(f"{row.place}: a further turn of *ORIENTATION is not supported.")
    return axes_at(card, system == "C", positions)
