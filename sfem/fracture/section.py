"""A wall laid flat, with a crack in it: what the mesher and the handbook formulas are given."""

from dataclasses import dataclass, field, replace
from typing import Literal

from sfem.arrays import Numeric
from sfem.fracture.weld_shape import WeldShape

# An ellipse; or a straight line, along the width or through the thickness.
FrontShape = Literal["ellipse", "along_x", "along_y"]


@dataclass(frozen=True)
class Bend:
    """How a flat section closes into a pipe: its whole extent along one axis is the circle."""

    axis: Literal["x", "z"]
    radius: Numeric  # at which lengths along that axis are arcs


@dataclass(frozen=True)
class Section:
    """A wall laid flat. x runs along its width, y through its thickness, and z along its length.

    The crack lies in the plane z = 0, halfway along the length and centred on x = 0.
    """

    width: Numeric
    thickness: Numeric
    length: Numeric
    bend: Bend | None = field(default=None, kw_only=True)

    @property
    def closes_along(self) -> str:
        """The axis that runs round a pipe; empty for a plate."""
        return self.bend.axis if self.bend else ""


@dataclass(frozen=True)
class FlatCrack(Section):
    """A section with the front x = c cos(phi), y = depth + a sin(phi), or y = a, or x = c.

    For a crack `at_edge`, x = 0 is a free edge of the wall and no plane of symmetry. The wall then
    is the half x >= 0 of the section, so `width` is twice its own.
    """

    a: Numeric
    c: Numeric
    depth: Numeric  # zero for a crack that breaks the surface
    breaks_surface: bool
    front: FrontShape = "ellipse"
    at_edge: bool = False
    weld: WeldShape | None = None  # on the side z < 0, with the crack at its toe

    def at_mouth(self) -> "FlatCrack":
        """As thick as the wall is in the crack's plane, where a toe radius adds a little."""
        if self.weld is None:
            return self
        faces = 2 if self.weld.on_both_faces else 1
        return replace(self, thickness=self.thickness + faces * self.weld.mouth_height)

    @property
    def is_ring(self) -> bool:
        """Whether the crack runs all round a pipe."""
        return self.front == "along_x" and self.closes_along == "x"
