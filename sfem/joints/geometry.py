"""A load-carrying cruciform joint with misalignment.

The cross plate stands along y. The right plate is raised by half the offset and the left one
lowered by it; each is turned upwards, away from the joint, by half the angle.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from sfem.arrays import FloatArray, Number
from sfem.errors import InputError

# Each weld's side of the cross plate and of its own plate, anticlockwise.
WELDS = {
    "upper right": (1, 1),
    "upper left": (-1, 1),
    "lower left": (-1, -1),
    "lower right": (1, -1),
}
LARGEST_ANGLE = 30.0


@dataclass(frozen=True)
class Site:
    """A sharp notch. The metal lies within `half_angle` radians of the direction `bisector`."""

    weld: str
    kind: Literal["toe", "cross-plate toe", "root"]
    position: FloatArray
    bisector: float
    half_angle: float

    @property
    def name(self) -> str:
        return f"{self.weld} {self.kind}"


@dataclass(frozen=True)
class Joint:
    """Dimensions may be arrays of one shape, for `fits`. A penetration of None is full."""

    thickness: Number
    cross_thickness: Number
    length: Number
    legs_horizontal: tuple[Number, ...]  # along the loaded plate, in the order of WELDS
    legs_vertical: tuple[Number, ...]
    penetration: Number | None = 0.0
    offset: Number = 0.0
    angle: Number = 0.0  # degrees
    control_radius: Number = 0.28

    def _rules(self) -> list[tuple[Number, str]]:
        t, radius, fused = self.thickness, self.control_radius, self.penetration
        small = "Enlarge it, or lower fatigue.control_radius."
        rules = [
            (
                np.abs(self.angle) <= LARGEST_ANGLE,
                f"joint.angle must lie within {LARGEST_ANGLE:g} degrees of zero.",
            ),
            (np.abs(self.offset) <= 2 * t, "joint.offset must lie within two thicknesses of zero."),
            (radius >= 1e-5 * t, "fatigue.control_radius must be at least 1e-5 thicknesses."),
            (
                t >= 4 * radius,
                "joint.thickness is too small: the control areas on its two faces would "
                f"overlap. {small}",
            ),
            (
                self.cross_thickness >= 2.2 * radius,
                f"joint.cross_thickness is too small: the control areas would overlap. {small}",
            ),
            (
                (self.cross_thickness <= 50 * t) & (self.cross_thickness >= t / 50),
                "joint.cross_thickness must be within 50 times the thickness, either way.",
            ),
            (self.length <= 500 * t, "joint.length must be at most 500 thicknesses."),
        ]
        slant = 1 - np.abs(
            np.sin(np.radians(self.angle) / 2)
        )  # how far a tilted plate closes a weld
        for h, v in zip(self.legs_horizontal, self.legs_vertical, strict=True):
            rules += [
                (
                    (h <= 5 * v) & (v <= 5 * h) & (h + v <= 20 * t),
                    "a weld's legs must be within five times each other, and add up to at most "
                    "20 thicknesses.",
                ),
                (
                    np.minimum(np.hypot(h, v) / 2.1, h / 1.1) * slant >= radius,
                    "a weld leg is too short: the control areas of its toes would overlap. "
                    f"{small}",
                ),
                (
                    self.length >= h + 2 * t,
                    "joint.length must reach two thicknesses beyond the toe, for the hot-spot "
                    "stress.",
                ),
            ]
            if fused is not None:
                clear = np.minimum(
                    (v + fused) * h / np.hypot(h, v) / 1.1,
                    np.minimum(v + fused, np.hypot(h, fused)) / 2.1,
                )
                rules.append(
                    (
                        clear * slant >= radius,
                        "a weld is too small: the control area of its root would leave the "
                        f"metal or overlap a toe's. {small}",
                    )
                )
        if fused is not None:
            rules.append(
                (
                    (fused >= 0) & (fused <= deepest_penetration(t, radius)),
                    "joint.penetration leaves a root so short that its two control areas would "
                    "overlap. Make it full, or shallower.",
                )
            )
        return rules

    def fits(self) -> Number:
        with np.errstate(all="ignore"):
            return reduce(np.logical_and, (holds for holds, _ in self._rules()))

    def check(self) -> None:
        with np.errstate(all="ignore"):
            for holds, message in self._rules():
                if not holds:
                    raise InputError(message)

    def axis(self, side: int) -> FloatArray:
        """The direction of a loaded plate, away from the joint."""
        tilt = np.radians(self.angle) / 2
        return np.array([side * np.cos(tilt), np.sin(tilt)])

    def foot(self, side: int, face: float = 0) -> FloatArray:
        """Where a plate's mid-line, or its upper (1) or lower (-1) face, meets the cross plate."""
        rise = face * self.thickness / 2 / abs(self.axis(side)[0])
        return np.array([side * self.cross_thickness / 2, side * self.offset / 2 + rise])

    def end(self, side: int, face: float = 0) -> FloatArray:
        """The same, at the plate's far end."""
        x, y = axis = self.axis(side)
        return (
            self.foot(side)
            + self.length * axis
            + face * self.thickness / 2 * side * np.array([-y, x])
        )

    @property
    def half_height(self) -> float:
        """The cross plate reaches far enough past the welds for its free ends not to matter."""
        return (
            abs(self.offset) / 2
            + self.thickness / 2
            + max(self.legs_vertical)
            + 2 * self.cross_thickness
            + self.thickness / 2
        )

    def sites(self) -> list[Site]:
        found = []
        for (weld, (side, face)), h, v in zip(
            WELDS.items(), self.legs_horizontal, self.legs_vertical, strict=True
        ):
            foot, away = self.foot(side, face), np.array([0.0, face])
            toe, cross_toe = foot + h * self.axis(side), foot + v * away
            found.append(_notch(weld, "toe", toe, self.axis(side), cross_toe - toe))
            found.append(_notch(weld, "cross-plate toe", cross_toe, away, toe - cross_toe))
            if self.penetration is not None:
                found.append(
                    Site(weld, "root", foot - self.penetration * away, face * np.pi / 2, np.pi)
                )
        return found

    def outlines(self) -> list[list[FloatArray]]:
        """Anticlockwise corners of the right and left plates with their welds, then the cross."""
        at: dict[tuple[object, ...], FloatArray] = {
            (*WELDS[site.weld], site.kind): site.position for site in self.sites()
        }
        plates, cross = [], []
        for side in (1, -1):
            rising = [
                (-side, "cross-plate toe"),
                (-side, "root"),
                (side, "root"),
                (side, "cross-plate toe"),
            ]
            seam = [at[side, face, kind] for face, kind in rising if (side, face, kind) in at]
            plates.append(
                [
                    at[side, -side, "toe"],
                    self.end(side, -side),
                    self.end(side, side),
                    at[side, side, "toe"],
                    *seam[::-1],
                ]
            )
            corner = side * np.array([self.cross_thickness / 2, self.half_height])
            cross += [corner * [1, -1], *seam, corner]
        return [*plates, cross]

    def iiw_magnification(self, restraint: float) -> tuple[float, float]:
        """k_m of the offset and of the angle for equal plates; restraint is 6 if pinned."""
        per_mm = restraint / (2 * self.thickness)
        return 1 + per_mm * abs(self.offset), 1 + per_mm * self.length * abs(np.radians(self.angle))


def deepest_penetration(thickness: Number, control_radius: Number) -> Number:
    """Short of full, that leaves room for the control areas at both ends of the root."""
    return thickness / 2 - 1.1 * control_radius


def _notch(
    weld: str,
    kind: Literal["toe", "cross-plate toe"],
    position: FloatArray,
    first: FloatArray,
    second: FloatArray,
) -> Site:
    """From the directions of its two free faces."""
    first, second = first / np.linalg.norm(first), second / np.linalg.norm(second)
    x, y = -(first + second)
    return Site(
        weld, kind, position, float(np.arctan2(y, x)), float(np.pi - np.arccos(first @ second) / 2)
    )
