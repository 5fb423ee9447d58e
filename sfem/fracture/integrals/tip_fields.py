"""The plane-strain fields of a crack tip in its three modes, carried along a curved front.

Along the axes (advance, normal, advance x normal) of the nearest point of the front, a unit K has
the displacements sqrt(r / 2 pi) g(theta) / 2 mu. A is their gradient as if the front were straight.
"""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray, NumberArray
from sfem.fem.mesh import Material
from sfem.fracture.integrals.front_frames import FrontFrames

_STEP = 1e-6  # of the front's length, for the slope along it
_LEAST_STRETCH = 0.2  # towards a centre of curvature, that slope has no bound


@dataclass(frozen=True)
class _Polar:
    """Where some points lie, from the axes [point, own axis, axis] at their foot on the front."""

    axes: FloatArray
    radius: FloatArray
    angle: FloatArray

    def gradients(self, material: Material) -> NumberArray:
        """A [mode, i, j, point] along x, y and z."""
        kolosov = 3 - 4 * material.poisson_ratio
        cos = np.cos(self.angle)
        sin = np.sin(self.angle)
        c = np.cos(self.angle / 2)
        s = np.sin(self.angle / 2)
        zero = np.zeros_like(c)
        opening = kolosov - cos
        ahead = kolosov + 2 + cos
        across = kolosov - 2 + cos
        g = np.array(
            [[c * opening, s * opening, zero], [s * ahead, -c * across, zero], [zero, zero, 4 * s]]
        )
        dg_dtheta = np.array(
            [
                [c * sin - s * opening / 2, s * sin + c * opening / 2, zero],
                [c * ahead / 2 - s * sin, s * across / 2 + c * sin, zero],
                [zero, zero, 2 * c],
            ]
        )
        own = np.stack([cos * g / 2 - sin * dg_dtheta, sin * g / 2 + cos * dg_dtheta], axis=2)
        own = own / (2 * material.shear_modulus * np.sqrt(2 * np.pi * self.radius))
        axes = np.ascontiguousarray(np.moveaxis(self.axes, 0, -1))
        half_turned = np.einsum("mabp,bjp->majp", own, axes[:2])
        return np.einsum("aip,majp->mijp", axes, half_turned)


class TipFields:
    """At the points [axis, point, cell] of some cells, whose centres are [cell, axis]."""

    def __init__(self, frames: FrontFrames, positions: FloatArray, centres: FloatArray) -> None:
        self._shape = positions.shape[1:]
        points = positions.reshape(3, -1).T
        arc = frames.foot_of(points)
        axes = frames.axes_at(arc)
        radius, angle = _polar_coordinates(axes, points - frames.on_edges(arc))
        # A point on a face of the crack has the angle pi or -pi, as its cell lies.
        feet = frames.foot_of(centres)
        _, of_centres = _polar_coordinates(frames.axes_at(feet), centres - frames.on_edges(feet))
        of_cell = np.broadcast_to(of_centres, self._shape).ravel()
        angle -= 2 * np.pi * np.round((angle - of_cell) / (2 * np.pi))
        self._here = _Polar(axes, radius, angle)

        step = _STEP * frames.arc[-1]
        next_axes = frames.axes_at(arc + step)
        twist = (next_axes[:, 0] * axes[:, 1]).sum(axis=1)
        self._next = _Polar(next_axes, radius, angle - twist)
        velocity = frames.guide(arc, 1)
        speed = np.linalg.norm(velocity, axis=1)
        bend = ((points - frames.guide(arc)) * frames.guide(arc, 2)).sum(axis=1)
        stretch = np.maximum(speed - bend / speed, _LEAST_STRETCH)
        is_past_an_end = np.isin(arc, () if frames.closed else frames.arc[[0, -1]])
        self._per_step = ~is_past_an_end / (step * stretch)
        self.tangent = (velocity / speed[:, None]).T.reshape(positions.shape)

    def gradients(self, material: Material) -> NumberArray:
        """A [mode, i, j, point, cell]."""
        return self._here.gradients(material).reshape(3, 3, 3, *self._shape)

    def slopes(self, material: Material, gradients: NumberArray) -> NumberArray:
        """The derivative of those along `tangent`, which comes of the turning of the axes."""
        change = self._next.gradients(material).reshape(gradients.shape) - gradients
        return change * self._per_step.reshape(self._shape)


def _polar_coordinates(axes: FloatArray, offsets: FloatArray) -> tuple[FloatArray, FloatArray]:
    ahead, above, _ = np.einsum("pai,pi->ap", axes, offsets)
    return np.hypot(ahead, above), np.arctan2(above, ahead)
