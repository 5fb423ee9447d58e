"""The cross-section of a weld, as the mesher needs it.

Each flank is a straight line at the toe's angle, which a circular arc joins to the wall. The crack
starts on that arc, at its mouth. Distances s run from the mouth across the weld, to the same point
of the far toe. Everything is analytic in the dimensions, and so takes a complex step.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.complex_step import larger, real, smaller

WeldKind = Literal["butt", "tee", "cruciform"]

# The slope of the arc at the mouth, as a share of the toe's angle. K is within 2 % of its
# largest value there. A shallow crack at the foot of the arc would have up to 13 % less.
MOUTH_SHARE = 1 / 4
_LEAN = 0.6  # the most of the crown's half-width by which the cells under a flank lean


@dataclass(frozen=True)
class WeldShape:
    """Lengths are in mm. An attachment stands on the crown, and is as high as it is thick."""

    kind: WeldKind
    width: Numeric  # between the two points at which the straight flanks would meet the wall
    angle: Numeric  # of the flanks, in degrees
    height: Numeric  # of the crown, where the flanks end
    toe_radius: Numeric

    @property
    def has_attachment(self) -> bool:
        """Whether a plate stands on the weld."""
        return self.kind != "butt"

    @property
    def on_both_faces(self) -> bool:
        """Whether the back face has the same weld."""
        return self.kind == "cruciform"

    @cached_property
    def slope(self) -> Numeric:
        """The angle in radians."""
        return self.angle * np.pi / 180

    @cached_property
    def crown_width(self) -> Numeric:
        """Between the tops of the flanks, which is also the thickness of an attachment."""
        return self.width - 2 * self.height / np.tan(self.slope)

    @cached_property
    def _mouth_slope(self) -> Numeric:
        return MOUTH_SHARE * self.slope

    @cached_property
    def mouth_height(self) -> Numeric:
        """Above the face of the wall."""
        return self.toe_radius * (1 - np.cos(self._mouth_slope))

    @cached_property
    def span(self) -> Numeric:
        """From the mouth to the same point of the far toe."""
        from_sharp_toe = self.toe_radius * (np.tan(self.slope / 2) - np.sin(self._mouth_slope))
        return self.width + 2 * from_sharp_toe

    @cached_property
    def _run(self) -> Numeric:
        """The s at which the flank ends."""
        return (self.span - self.crown_width) / 2

    @cached_property
    def _rise(self) -> Numeric:
        """From the mouth to the crown."""
        return self.height - self.mouth_height

    @cached_property
    def foot(self) -> Numeric:
        """The s of the point under the weld that `surface` takes to the top of the flank."""
        to_even_triangle = np.sqrt(self._run**2 + self._rise**2) - self._run
        lean = 1 / (1 / to_even_triangle + 2 / (_LEAN * self.crown_width))
        return self._run + lean

    def surface(self, s: NumberArray) -> tuple[NumberArray, NumberArray]:
        """The surface over each s under the weld: its own s, and its height from the mouth.

        The lines between the two lean towards the nearer toe, so that even a steep flank has its
        own row of cells. Under a flank they are parallel, and so cannot cross.
        """
        is_far = real(s) > real(self.span) / 2
        from_toe = np.where(is_far, self.span - s, s)
        along, up = self._on_flank(smaller(from_toe, self.foot))
        share_of_crown = larger(from_toe - self.foot, 0.0) / (self.span - 2 * self.foot)
        along = along + share_of_crown * self.crown_width
        return np.where(is_far, self.span - along, along), up

    def _on_flank(self, s: NumberArray) -> tuple[NumberArray, NumberArray]:
        """Where the leaning line from each s meets the arc, or the straight part above it."""
        lean = np.arctan((self.foot - self._run) / self._rise)
        radius = self.toe_radius
        # Distances across the leaning lines, from the one through the centre of the arc.
        across = s * np.cos(lean) + radius * np.sin(self._mouth_slope - lean)
        past_arc = across - radius * np.sin(self.slope - lean)
        on_arc = real(past_arc) < 0
        sine = np.where(on_arc, across, 0.0) / np.where(on_arc, radius, 1.0)
        slope = np.where(on_arc, lean + np.arcsin(sine), self.slope)
        straight = np.where(on_arc, 0.0, past_arc) / np.cos(self.slope - lean)
        along = radius * (np.sin(slope) - np.sin(self._mouth_slope)) + straight * np.cos(slope)
        up = radius * (np.cos(self._mouth_slope) - np.cos(slope)) + straight * np.sin(slope)
        return along, up

    def sag(self, distance: NumberArray) -> NumberArray:
        """A smooth measure of how far the arc falls within a distance from the mouth."""
        to_foot_of_arc = self.toe_radius * np.sin(self._mouth_slope)
        return np.asarray(self.mouth_height * distance**2 / (distance**2 + to_foot_of_arc**2))

    def drop(self, s: NumberArray, stretch: Numeric = 1.0) -> NumberArray:
        """How far the surface lies below the mouth: zero under the weld, and then down the arcs.

        The arc before the mouth is drawn out by the factor `stretch`.
        """
        outside = larger(larger(-s / stretch, s - self.span), 0.0)
        to_foot_of_arc = larger(self.toe_radius * np.sin(self._mouth_slope) - outside, 0.0)
        on_arc = real(to_foot_of_arc) > 0
        sine = to_foot_of_arc / np.where(on_arc, self.toe_radius, 1.0)
        height = self.toe_radius * (1 - np.sqrt(1 - sine**2))
        return np.where(real(outside) > 0, self.mouth_height - height, 0.0)
