"""Flaws with a straight front: long surface cracks, through cracks and edge cracks."""

import math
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
    Tip,
    log_ratio,
    stretched,
    too_long,
)
from sfem.fracture.meshing.straight_pattern import ALONG_FRONT, StraightPattern
from sfem.fracture.section import FlatCrack, Section

SHORTEST_WALL = 0.5  # length over the size of the crack
SHORTEST_THROUGH = 0.01  # c over the thickness, below which a through crack is in plane strain
LONGEST_THROUGH = 2000.0  # c over the thickness
# The c / sqrt(R t) of an axial through crack at which it has run out of room. Its lips then bulge
# so far that a linear model no longer describes them.
GREATEST_BULGE = 7.0


@dataclass(frozen=True)
class StraightFlaw(Flaw):
    """It has one free size. The other is the wall's own."""

    breaks_surface = True
    least_k = 0.05

    @property
    def size(self) -> Numeric:
        """In the direction in which it grows."""
        size: Numeric = getattr(self, self.sizes[0])
        return size

    def _smallest(self, section: Section) -> Numeric:
        return SMALLEST_FRACTION * section.thickness

    def _share(self, section: Section) -> Numeric:
        """Of its room."""
        return self.size / self.rooms(section)[self.sizes[0]]

    def _size_limits(self, section: Section, wall: str) -> list[Limit]:
        smallest = self._smallest(section)
        shortest_wall = SHORTEST_WALL * self.size

        def too_small() -> str:
            name = self.sizes[0]
            need = f"it needs {name} > {smallest:g}"
            return f"crack.{name} = {self.size:g} is too small to mesh: {need}."

        def wall_too_short() -> str:
            return (
                f"{wall}.length = {section.length:g} is too short for this crack: it needs at "
                f"least {shortest_wall:g}."
            )

        return [
            Limit(self.size / smallest - 1, too_small),
            Limit(section.length / shortest_wall - 1, wall_too_short),
        ]

    def stand_ins(self, section: Section) -> list[tuple[Self, Numeric]]:
        """A small flaw has the K over `k_scale` of any other small flaw."""
        smallest = INSIDE * self._smallest(section)
        tiny = real(self.size) < real(smallest) / INSIDE
        if not tiny.any():
            return [(self, 1.0)]
        return [(replace(self, **{self.sizes[0]: np.where(tiny, smallest, self.size)}), 1.0)]

    def mesh_pattern(
        self, cracks: Sequence[FlatCrack], mirrored: bool, density: float
    ) -> StraightPattern:
        return StraightPattern.for_cracks(cracks, density)

    def coordinates(self, section: Section) -> list[Numeric]:
        length = stretched(self.size / (self.size + section.length))
        return [stretched(self._share(section)), 0.5 * length]

    def k_scale(self, section: Section, positions: FloatArray) -> NumberArray:
        """sqrt(pi size / (1 - share of its room)), which rises as K does on a thin ligament."""
        return np.ones((len(positions), 1)) * np.sqrt(
            np.pi * self.size / (1 - self._share(section))
        )

    def outline(self) -> FloatArray:
        left = 0.0 if self.at_edge else -self.c
        return real(np.array([[self.c, 0], [self.c, self.a], [left, self.a], [left, 0]]))


@dataclass(frozen=True)
class LongFlaw(StraightFlaw):
    """A surface crack of depth a along the whole wall, or all round a pipe.

    Its positions are angles round the pipe, from the side that global bending pulls.
    """

    kind = "long"
    sizes = ("a",)
    tips = (Tip(0, da=1),)
    front = "along_x"

    def spanning(self, section: Section) -> Self:
        return replace(self, c=section.width / 2)

    def rooms(self, section: Section) -> dict[str, Numeric]:
        return {"a": section.thickness}

    def ligaments(self, section: Section) -> list[Numeric]:
        return [section.thickness - self.a]

    def limits(self, section: Section, wall: str) -> list[Limit]:
        deepest = LARGEST_FRACTION * section.thickness

        def too_deep() -> str:
            return (
                f"crack.a = {self.a:g} does not fit: a long crack in this {wall} needs "
                f"a < {section.thickness:g}, and a <= {deepest:g} to be meshed."
            )

        fits = Limit(log_ratio(deepest, self.a), too_deep, too_large=True)
        return [fits, *self._size_limits(section, wall)]

    def positions(self, section: Section, mirrored: bool) -> FloatArray:
        return 180 * ALONG_FRONT if section.closes_along == "x" else np.zeros(1)

    def place_of(self, position: float) -> str:
        return f"{position:g} degrees round the pipe" if position else "the front"

    @property
    def front_length(self) -> Numeric:
        return 2 * self.c

    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        return [FrontPart("the front", slice(0, len(positions)))]


@dataclass(frozen=True)
class ThroughFlaw(StraightFlaw):
    """A crack of half-length c through the wall. Its positions are y / thickness.

    Its front stays straight as it grows, at the mean rate of three Gauss points through the wall.
    """

    kind = "through"
    sizes = ("c",)
    tips = (Tip(1 / 9, dc=5 / 18), Tip(1 / 2, dc=8 / 18), Tip(8 / 9, dc=5 / 18))
    front = "along_y"

    def _smallest(self, section: Section) -> Numeric:
        return SHORTEST_THROUGH * section.thickness

    def spanning(self, section: Section) -> Self:
        return replace(self, a=section.thickness)

    def _to_edge(self, section: Section) -> Numeric:
        return section.width / (1 if self.at_edge else 2)

    def rooms(self, section: Section) -> dict[str, Numeric]:
        longest: Numeric = LONGEST_THROUGH * section.thickness
        if section.bend and section.bend.axis == "z":
            longest = GREATEST_BULGE * np.sqrt(section.bend.radius * section.thickness)
        return {"c": smaller(self._to_edge(section), longest / LARGEST_FRACTION)}

    def _share(self, section: Section) -> Numeric:
        return self.c / self._to_edge(section)

    def ligaments(self, section: Section) -> list[Numeric]:
        return [math.sqrt(len(self.tips)) * (self._to_edge(section) - self.c)] * len(self.tips)

    def limits(self, section: Section, wall: str) -> list[Limit]:
        longest = LARGEST_FRACTION * self.rooms(section)["c"]

        def message() -> str:
            if real(longest) >= real(LARGEST_FRACTION * self._to_edge(section)):
                return too_long(self.c, longest, section)
            return (
                f"crack.c = {self.c:g} is too long for a linear model of this {wall}, whose lips "
                f"would bulge: it needs c <= {longest:g}."
            )

        fits = Limit(log_ratio(longest, self.c), message, too_large=True)
        return [fits, *self._size_limits(section, wall)]

    def coordinates(self, section: Section) -> list[Numeric]:
        return [*super().coordinates(section), 0.4 * np.log(self.c / section.thickness)]

    def positions(self, section: Section, mirrored: bool) -> FloatArray:
        return ALONG_FRONT

    def place_of(self, position: float) -> str:
        return f"y/thickness = {position:.2f}"

    @property
    def front_length(self) -> Numeric:
        return self.a * (1 if self.at_edge else 2)

    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        middle = len(positions) // 2
        return [
            FrontPart("the front half of the wall", slice(0, middle)),
            FrontPart("the back half of the wall", slice(middle, len(positions))),
        ]


@dataclass(frozen=True)
class EdgeFlaw(ThroughFlaw):
    """A crack of length c through a plate, from its edge x = 0."""

    kind = "edge"
    at_edge = True
