"""A weld on the front face of a wall, with the flaw at its toe."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from sfem.arrays import Numeric
from sfem.complex_step import larger, real, smaller
from sfem.fracture.bodies.body import Limit
from sfem.fracture.bodies.flaw import INSIDE, log_ratio
from sfem.fracture.bodies.wall import Wall
from sfem.fracture.section import Section
from sfem.fracture.weld_shape import WeldKind, WeldShape

ANGLES = (1.0, 90.0)  # in degrees
WIDTHS = (0.05, 20.0)  # over the thickness
_LEAST_CROWN = 0.02  # of the width
_LEAST_FLANK = 0.04  # of the width, beside an attachment
_LOWEST_CAP = 1e-6  # over the width
_HIGHEST = 2.0  # over the width
_MOST_OF_HEIGHT = 0.999  # that the arc at the toe may take
_MOST_OF_LENGTH = 0.45


def usual_height(kind: WeldKind, width: Numeric, angle: Numeric) -> Numeric:
    """Of a cap, that of a circular arc. An attachment's flanks are a third of the width long."""
    slope = _within(angle, *ANGLES) * np.pi / 180
    return width / 2 * np.tan(slope / 2) if kind == "butt" else width / 3 * np.sin(slope)


def _within(value: Numeric, least: Numeric, most: Numeric) -> Numeric:
    """The value itself if it is in range, so that a fixed one stays a single number."""
    is_outside = (real(value) < real(least)) | (real(value) > real(most))
    if not is_outside.any():
        return value
    return np.where(is_outside, smaller(larger(value, least * INSIDE), most / INSIDE), value)


@dataclass(frozen=True)
class Weld(WeldShape):
    """Its shape, with the range in which that can be built."""

    # The names of its dimensions among the parameters of a body.
    PARAMETERS: ClassVar[dict[str, str]] = {
        "weld_width": "width",
        "weld_angle": "angle",
        "weld_height": "height",
        "toe_radius": "toe_radius",
    }

    def resized(self, dimensions: Mapping[str, Numeric]) -> Self:
        """With other values for some of its dimensions, by the names of its fields."""
        return replace(self, kind=self.kind, **dimensions)

    @property
    def _highest(self) -> Numeric:
        before_flanks_meet = (1 - _LEAST_CROWN) * self.width / 2 * np.tan(self.slope)
        return smaller(before_flanks_meet, _HIGHEST * self.width)

    @property
    def _lowest(self) -> Numeric:
        if self.has_attachment:
            return _LEAST_FLANK * self.width * np.sin(self.slope)
        return _LOWEST_CAP * self.width

    @property
    def _largest_radius(self) -> Numeric:
        return _MOST_OF_HEIGHT * self.height / (1 - np.cos(self.slope))

    def nearest_buildable(self, thickness: Numeric) -> Self:
        """With each dimension moved into the range that those before it leave."""
        weld = replace(
            self,
            width=_within(self.width, WIDTHS[0] * thickness, WIDTHS[1] * thickness),
            angle=_within(self.angle, *ANGLES),
        )
        weld = replace(weld, height=_within(weld.height, weld._lowest, weld._highest))
        return replace(weld, toe_radius=_within(weld.toe_radius, 0.0, weld._largest_radius))

    def limits(self, wall: Wall) -> list[Limit]:
        """Each dimension is bounded by those before it."""
        section = wall.section
        narrowest, widest = (share * section.thickness for share in WIDTHS)
        longest = _MOST_OF_LENGTH * section.length
        least_angle, greatest_angle = ANGLES

        def bad_width() -> str:
            return (
                f"weld.width = {self.width:g} cannot be meshed: on this {wall.name} it must lie "
                f"between {narrowest:g} and {widest:g}. It is measured from toe to toe."
            )

        def bad_angle() -> str:
            return (
                f"weld.angle = {self.angle:g} must lie between {least_angle:g} and "
                f"{greatest_angle:g} degrees. It is the slope of the weld's flank."
            )

        def too_high() -> str:
            meaning = " It is the height of the weld's leg, not of the attachment."
            return (
                f"weld.height = {self.height:g} is too high for weld.width = {self.width:g} with "
                f"flanks at {self.angle:g} degrees: it needs height <= {self._highest:.4g}, or a "
                f"wider or steeper weld.{meaning if self.has_attachment else ''}"
            )

        def too_low() -> str:
            return (
                f"weld.height = {self.height:g} is too low to mesh: it needs height >= "
                f'{self._lowest:.4g}. For a flush weld, give kind = "butt" and height = 0.'
            )

        def too_round() -> str:
            return (
                f"weld.toe_radius = {self.toe_radius:g} is too large for a weld {self.height:.4g} "
                f"high at {self.angle:g} degrees: it needs toe_radius <= "
                f"{self._largest_radius:.4g}, or a higher or flatter weld."
            )

        def wall_too_short() -> str:
            return (
                f"{wall.name}.length = {section.length:g} is too short for this weld: the crack is "
                f"at mid-length, so it needs at least {self.span / _MOST_OF_LENGTH:.4g}."
            )

        return [
            Limit(smaller(self.width / narrowest - 1, 1 - self.width / widest), bad_width),
            Limit(
                smaller(self.angle / least_angle - 1, 1 - self.angle / greatest_angle), bad_angle
            ),
            Limit(log_ratio(self._highest, self.height), too_high),
            Limit(self.height / self._lowest - 1, too_low),
            Limit(1 - self.toe_radius / self._largest_radius, too_round),
            *wall.room_for(self),
            Limit(log_ratio(longest, self.span), wall_too_short),
        ]

    def coordinates(self, a: Numeric, wall: Section) -> list[Numeric]:
        """Those that it adds to the coordinates of a flaw of depth a."""
        thickness = wall.thickness
        return [
            0.2 * np.log((a + 0.3 * self.toe_radius) / thickness),
            0.3 * np.log(1 + self.toe_radius / (2 * a)),
            1.5 * np.sin(self.slope / 2),
            0.3 * np.log(self.width / thickness),
            0.3 * np.log((self.height + 0.05 * a) / (self.height + a + 0.2 * self.width)),
            0.1 * np.log(wall.width / thickness),
            0.1 * np.log(wall.length / thickness),
        ]
