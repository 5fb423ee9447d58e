"""Elliptical flaws: buried, open at the surface, or in a corner.

The front is x = c cos(phi), y = depth + a sin(phi), with y from the front face to the back face.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sfem.arrays import FloatArray, NumberArray, Numeric
from sfem.complex_step import real, smaller
from sfem.fracture.bodies.body import FrontPart, Limit
from sfem.fracture.bodies.flaw import (
    INSIDE,
    LARGEST_FRACTION,
    SMALLEST_FRACTION,
    Flaw,
    Reopening,
    Tip,
    log_ratio,
    stretched,
    too_long,
)
from sfem.fracture.bodies.straight import EdgeFlaw, ThroughFlaw
from sfem.fracture.meshing.elliptical_pattern import HALF, QUADRANT, EllipticalPattern
from sfem.fracture.section import FlatCrack, Section

LEAST_ASPECT = 0.02
LEAST_ASPECT_IN_PIPE = 0.002  # so that a flaw can run most of the way round
GREATEST_ASPECT = 50.0
SHORTEST_WALL = 0.5  # length over the smaller semi-axis


def _least_aspect(section: Section) -> float:
    return LEAST_ASPECT_IN_PIPE if section.bend else LEAST_ASPECT


@dataclass(frozen=True)
class EllipticalFlaw(Flaw):
    """What buried, surface and corner flaws share."""

    front = "ellipse"
    least_k = 0.5

    @abstractmethod
    def room(self, section: Section) -> Numeric:
        """The a at which the flaw would reach a face."""

    def rooms(self, section: Section) -> dict[str, Numeric]:
        return {"a": self.room(section), "c": section.width / (1 if self.at_edge else 2)}

    def mesh_pattern(
        self, cracks: Sequence[FlatCrack], mirrored: bool, density: float
    ) -> EllipticalPattern:
        return EllipticalPattern.for_cracks(cracks, mirrored, density)

    def positions(self, section: Section, mirrored: bool) -> FloatArray:
        return QUADRANT if self.breaks_surface or mirrored else HALF

    def place_of(self, position: float) -> str:
        return f"phi = {position:g}"

    @property
    def _quarter_perimeter(self) -> Numeric:
        """By Ramanujan's formula, which is within 0.5 % for any ellipse."""
        a = self.a
        c = self.c
        return np.pi / 4 * (3 * (a + c) - np.sqrt((3 * a + c) * (a + 3 * c)))

    def k_scale(self, section: Section, positions: FloatArray) -> NumberArray:
        """Irwin's K of the same ellipse in an infinite body, with P a quarter of its perimeter.

        K = sqrt(pi a c) (c^2 sin^2(phi) + a^2 cos^2(phi))^(1/4) / P
        """
        sine_squared = np.sin(np.radians(positions))[:, None] ** 2
        speed_squared = sine_squared * (self.c**2 - self.a**2) + self.a**2
        size = np.sqrt(np.pi * self.a * self.c) / self._quarter_perimeter
        return np.sqrt(np.sqrt(speed_squared)) * size

    def coordinates(self, section: Section) -> list[Numeric]:
        return [
            0.8 * np.log(self.a / self.c),
            0.7 * stretched(self.c / self.rooms(section)["c"]),
            0.5 * stretched(self.c / (self.c + section.length)),
        ]

    def limits(self, section: Section, wall: str) -> list[Limit]:
        room = self.room(section)
        longest = LARGEST_FRACTION * self.rooms(section)["c"]
        least = _least_aspect(section)
        smallest = SMALLEST_FRACTION * section.thickness
        shortest_wall = SHORTEST_WALL * smaller(self.a, self.c)
        aspect = self.a / self.c

        def too_small() -> str:
            return f"crack.a = {self.a:g} is too small to mesh: it needs a > {smallest:g}."

        def wall_too_short() -> str:
            return (
                f"{wall}.length = {section.length:g} is too short for this crack: it needs at "
                f"least {shortest_wall:g}."
            )

        def too_slender() -> str:
            is_long = self.kind == "surface" and real(aspect) < least
            advice = ' Treat so slender a flaw as kind = "long".' if is_long else ""
            return (
                f"crack.aspect = a/c = {aspect:g} cannot be meshed: it must lie between "
                f"{least:g} and {GREATEST_ASPECT:g}.{advice}"
            )

        return [
            Limit(
                log_ratio(LARGEST_FRACTION * room, self.a),
                lambda: self._too_deep(section, wall),
                too_large=True,
            ),
            Limit(
                log_ratio(longest, self.c),
                lambda: too_long(self.c, longest, section),
                too_large=True,
            ),
            Limit(self.a / smallest - 1, too_small),
            Limit(section.length / shortest_wall - 1, wall_too_short),
            Limit(smaller(aspect - least, GREATEST_ASPECT - aspect), too_slender),
        ]

    def _too_deep(self, section: Section, wall: str) -> str:
        room = float(real(self.room(section)))
        if room <= 0:
            return (
                f"crack.depth = {self.depth:g} lies outside the {wall}: "
                f"it needs 0 < depth < {section.thickness:g}."
            )
        bound = f"needs a < {room:g}, and a <= {LARGEST_FRACTION * room:g} to be meshed."
        if self.breaks_surface:
            return f"crack.a = {self.a:g} does not fit: a {self.kind} crack in this {wall} {bound}"
        return (
            f"crack.a = {self.a:g} does not fit: a buried crack at depth {self.depth:g} {bound} "
            'If it breaks the surface, treat it as a surface crack (kind = "surface").'
        )

    def stand_ins(self, section: Section) -> list[tuple[Self, Numeric]]:
        """The limiting K of a flaw that is too small or too slender to mesh.

        A small flaw has the K over `k_scale` of any other small flaw of its shape. As a/c falls to
        zero, that ratio tends to its plane-strain value, linearly in a/c. It is extrapolated from
        the least a/c that can be meshed and from twice that.
        """
        longest = self.a / (INSIDE * _least_aspect(section))
        shortest = INSIDE * self.a / GREATEST_ASPECT
        smallest = INSIDE * SMALLEST_FRACTION * section.thickness
        slender = real(self.c) > real(longest) * INSIDE
        tall = real(self.c) < real(shortest) / INSIDE
        tiny = real(self.a) < real(smallest) / INSIDE
        if not (slender | tall | tiny).any():
            return [(self, 1.0)]
        c = np.where(slender, longest, np.where(tall, shortest, self.c))
        enlargement = np.where(tiny, smallest / self.a, 1.0)
        nearest = replace(self, a=self.a * enlargement, c=c * enlargement)
        if not slender.any():
            return [(nearest, 1.0)]
        beyond = np.where(slender, 1 - longest / self.c, 0.0)
        stubbier = replace(nearest, c=nearest.c * np.where(slender, 0.5, 1.0))
        return [(nearest, 1 + beyond), (stubbier, -beyond)]

    def breached(self, section: Section) -> Flaw:
        """Longer by the thickness of the wall, as is commonly quoted from BS 7910."""
        kind = EdgeFlaw if self.at_edge else ThroughFlaw
        return kind(a=section.thickness, c=self.c + section.thickness / 2)

    def outline(self) -> FloatArray:
        phi = np.linspace(0, np.pi if self.breaks_surface else 2 * np.pi, 121)
        return np.column_stack([self.c * np.cos(phi), self.depth + self.a * np.sin(phi)])


def _between(phi: FloatArray, low: float, high: float) -> slice:
    first, end = np.searchsorted(phi, [low, high]).tolist()
    return slice(first, end)


@dataclass(frozen=True)
class SurfaceFlaw(EllipticalFlaw):
    """Half an ellipse, open at the front face."""

    kind = "surface"
    sizes = ("a", "c")
    tips = (Tip(0, dc=1), Tip(90, da=1))
    breaks_surface = True

    def room(self, section: Section) -> Numeric:
        return section.thickness

    def ligaments(self, section: Section) -> list[Numeric]:
        return [math.inf, section.thickness - self.a]

    def coordinates(self, section: Section) -> list[Numeric]:
        return [*super().coordinates(section), stretched(self.a / section.thickness)]

    @property
    def front_length(self) -> Numeric:
        return 2 * self._quarter_perimeter

    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        return [
            FrontPart("the surface", _between(positions, 0, 45)),
            FrontPart("the deepest point", _between(positions, 45, math.inf)),
        ]


@dataclass(frozen=True)
class CornerFlaw(SurfaceFlaw):
    """A quarter of an ellipse, open at the front face and at the edge x = 0."""

    kind = "corner"
    at_edge = True

    @property
    def front_length(self) -> Numeric:
        return self._quarter_perimeter

    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        return [
            FrontPart("the front face", _between(positions, 0, 45)),
            FrontPart("the edge", _between(positions, 45, math.inf)),
        ]

    def outline(self) -> FloatArray:
        arc = super().outline()
        return np.vstack([arc[: len(arc) // 2 + 1], [0, 0]])


@dataclass(frozen=True)
class BuriedFlaw(EllipticalFlaw):
    """A whole ellipse, inside the wall."""

    kind = "buried"
    sizes = ("a", "c", "depth")
    tips = (Tip(-90, da=0.5, ddepth=-0.5), Tip(0, dc=1), Tip(90, da=0.5, ddepth=0.5))
    breaks_surface = False

    def room(self, section: Section) -> Numeric:
        return smaller(self.depth, section.thickness - self.depth)

    def ligaments(self, section: Section) -> list[Numeric]:
        return [self.depth - self.a, math.inf, section.thickness - self.depth - self.a]

    def coordinates(self, section: Section) -> list[Numeric]:
        return [
            *super().coordinates(section),
            0.7 * stretched(self.a / self.depth),
            0.7 * stretched(self.a / (section.thickness - self.depth)),
            2 * self.depth / section.thickness,  # a stress may vary through the wall
        ]

    @property
    def front_length(self) -> Numeric:
        return 4 * self._quarter_perimeter

    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        phi = positions
        ends = FrontPart("the ends of the length", _between(phi, -45, 45))
        towards_back = _between(phi, 45, math.inf)
        if phi[0] == 0:  # the model holds one of two halves that mirror each other
            return [ends, FrontPart("the ends of the height", towards_back)]
        return [
            FrontPart("the tip towards the front face", _between(phi, -90, -45)),
            ends,
            FrontPart("the tip towards the back face", towards_back),
        ]

    def reopened(self, section: Section) -> Reopening:
        """The surface flaw that encloses this one and its ligament, longer by that ligament."""
        room = self.room(section)
        ligament = room - self.a
        at_back = real(self.depth) > real(section.thickness) / 2
        return Reopening(SurfaceFlaw(a=room + self.a, c=self.c + ligament), at_back)
