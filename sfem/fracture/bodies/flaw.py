"""What a kind of flaw provides, so that it can be placed in any wall."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from sfem.arrays import BoolArray, FloatArray, NumberArray, Numeric
from sfem.complex_step import larger
from sfem.fracture.bodies.body import FrontPart, Limit
from sfem.fracture.meshing.pattern import MeshPattern
from sfem.fracture.section import FlatCrack, FrontShape, Section

LARGEST_FRACTION = 0.95  # of the room that a size has, up to which it can be meshed
SMALLEST_FRACTION = 1e-5  # of the thickness
INSIDE = 1.0001  # keeps a stand-in within its limit, whatever the rounding


def stretched(fraction: Numeric) -> Numeric:
    """A size over its room, as a coordinate.

    K hardly feels a boundary that is far away, and changes ever faster as the ligament closes.
    """
    return 0.1 * np.log(fraction) + 0.8 * np.log(fraction + 0.15) - 0.7 * np.log(1 - fraction)


def log_ratio(bound: Numeric, size: Numeric) -> Numeric:
    """ln(bound / size), which is very negative where the wall leaves no room at all."""
    return np.log(larger(bound / size, 1e-30))


def too_long(c: Numeric, longest: Numeric, section: Section) -> str:
    """Why a single flaw does not fit along its wall, and the repair."""
    if section.closes_along == "x":
        wall = f"a pipe {section.width:g} round"
        advice = ' For a surface crack all round, use kind = "long".'
    else:
        wall = (
            f"a pipe {section.width:g} long" if section.bend else f"a plate {section.width:g} wide"
        )
        advice = ""
    return f"crack.c = {c:g} does not fit: {wall} needs c <= {longest:g}.{advice}"


@dataclass(frozen=True)
class Tip:
    """A point of the front that grows, and what a unit advance of it does to the flaw."""

    position: float  # one of the flaw's `positions`
    da: float = 0.0
    dc: float = 0.0
    ddepth: float = 0.0


@dataclass(frozen=True)
class Reopening:
    """The flaw that a growing one becomes once its ligament is gone."""

    flaw: "Flaw"
    at_back: BoolArray  # [sample]: whether it is open at the back face, from which y then runs


@dataclass(frozen=True)
class Flaw(ABC):
    """A planar flaw, with its sizes in mm."""

    a: Numeric  # through the thickness
    c: Numeric  # along the width, from the centre
    depth: Numeric = 0.0  # of the centre, from the front face

    kind: ClassVar[str]  # its name in a deck
    sizes: ClassVar[tuple[str, ...]]  # which of the three are free
    tips: ClassVar[tuple[Tip, ...]]
    breaks_surface: ClassVar[bool]
    front: ClassVar[FrontShape]
    at_edge: ClassVar[bool] = False  # it starts at an edge of a plate, from which x runs
    least_k: ClassVar[float]  # under tension, over `k_scale`: anything less is mesh error

    @property
    def in_words(self) -> str:
        """Of a single flaw, such as "a = 4 and c = 8"."""
        sizes = (size for size in self.sizes if size != "depth")
        return " and ".join(f"{size} = {getattr(self, size):.4g}" for size in sizes)

    def spanning(self, section: Section) -> Self:
        """With any size that is not free set to that of the wall."""
        return self

    @abstractmethod
    def rooms(self, section: Section) -> dict[str, Numeric]:
        """The a at which it would reach a face and the c at which an edge, if they are free."""

    @abstractmethod
    def ligaments(self, section: Section) -> list[Numeric]:
        """The metal between each tip and the face that it grows towards; infinite with none."""

    @abstractmethod
    def limits(self, section: Section, wall: str) -> list[Limit]:
        """The range that can be meshed. `wall` is the wall's name, for the messages."""

    @abstractmethod
    def stand_ins(self, section: Section) -> list[tuple[Self, Numeric]]:
        """Flaws that can be meshed, with their shares in this one's K over `k_scale`."""

    @abstractmethod
    def coordinates(self, section: Section) -> list[Numeric]:
        """Ratios of the sizes, in which K over `k_scale` is smooth on a scale of about one."""

    @abstractmethod
    def mesh_pattern(
        self, cracks: Sequence[FlatCrack], mirrored: bool, density: float
    ) -> MeshPattern:
        """The pattern that suits all of these cracks of its kind."""

    @abstractmethod
    def positions(self, section: Section, mirrored: bool) -> FloatArray:
        """Where K is given: as angles in degrees, or as shares of the thickness."""

    @abstractmethod
    def place_of(self, position: float) -> str:
        """One of those in words."""

    @abstractmethod
    def k_scale(self, section: Section, positions: FloatArray) -> NumberArray:
        """A closed form [position, sample] that K under unit tension roughly follows."""

    @property
    @abstractmethod
    def front_length(self) -> Numeric:
        """In mm."""

    @abstractmethod
    def front_parts(self, positions: FloatArray) -> list[FrontPart]:
        """The parts of the front that may each hold a peak of K."""

    @abstractmethod
    def outline(self) -> FloatArray:
        """Points [point, (x, y)] round the whole of a single flaw, for figures."""

    def reopened(self, section: Section) -> Reopening | None:
        """What the flaw becomes when it reaches a face; None if the wall is then breached."""
        return None

    def breached(self, section: Section) -> "Flaw":
        """The through crack that the flaw becomes when the wall gives way."""
        raise NotImplementedError(f"a {self.kind} flaw becomes no through crack of a known length")

    def in_section(self, section: Section) -> FlatCrack:
        """What the mesher needs to know."""
        return FlatCrack(
            width=section.width * (2 if self.at_edge else 1),
            thickness=section.thickness,
            length=section.length,
            bend=section.bend,
            a=self.a,
            c=self.c,
            depth=self.depth,
            breaks_surface=self.breaks_surface,
            front=self.front,
            at_edge=self.at_edge,
        )
