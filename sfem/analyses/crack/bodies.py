"""The tables of a deck that describe its wall and its flaw, and the registry of both."""

import math
from abc import abstractmethod
from typing import Annotated, Literal

from pydantic import model_validator

from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import Numeric
from sfem.complex_step import larger, real
from sfem.deck import quantities as q
from sfem.deck.schema import Table, Word
from sfem.errors import InputError
from sfem.fracture.bodies.elliptical import BuriedFlaw, CornerFlaw, SurfaceFlaw
from sfem.fracture.bodies.flaw import Flaw
from sfem.fracture.bodies.pipe import LONG, Orientation, Pipe, Side
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.bodies.straight import EdgeFlaw, LongFlaw, ThroughFlaw
from sfem.fracture.bodies.wall import Wall

# Each kind of flaw, by its `crack.kind`. A wall is registered as a field of the deck.
FLAWS: dict[str, type[Flaw]] = {
    flaw.kind: flaw
    for flaw in (BuriedFlaw, SurfaceFlaw, CornerFlaw, LongFlaw, ThroughFlaw, EdgeFlaw)
}
THICKEST_PIPE = 2.0  # Ri / t
THINNEST_PIPE = 500.0
_VANISHING = 1e-12
_Diameter = Annotated[q.Input, q.Quantity("mm", above=0, usual=(5, math.inf), looks_like=("m", ""))]


def _positive(size: Numeric) -> Numeric:
    """A distribution that reaches below zero describes, there, a size that vanishes."""
    return size if real(size).min() > _VANISHING else larger(size, _VANISHING)


class CrackTable(Table):
    """[crack]"""

    kind: Word[Literal[*FLAWS]] = "buried"  # type: ignore[valid-type]
    orientation: Word[Orientation] | None = None
    side: Word[Side] | None = None
    a: q.Length | None = None
    c: q.Length | None = None
    aspect: q.Positive | None = None
    depth: q.Length | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_no_length(cls, table: object) -> object:
        if isinstance(table, dict) and "length" in table:
            raise InputError("has no key 'length'. Give crack.c, which is half of the length.")
        return table

    @model_validator(mode="after")
    def _has_its_sizes(self) -> "CrackTable":
        sizes = FLAWS[self.kind].sizes
        given = [name for name in ("a", "c", "aspect") if getattr(self, name) is not None]
        if len(sizes) == 1 and given != list(sizes):
            meaning = {"long": "depth", "through": "half-length", "edge": "length"}[self.kind]
            raise InputError(
                f'of kind = "{self.kind}" needs {sizes[0]}, its {meaning}, and no other size. '
                "A case or a row of flaws keeps any size that [crack] gives."
            )
        if len(sizes) > 1 and len(given) != 2:
            raise InputError("needs exactly two of a, c and aspect.")
        if self.depth is not None and "depth" not in sizes:
            raise InputError(
                f"has a depth, which only a buried crack takes; {sizes[0]} is its size."
            )
        return self

    def flaw_at(self, values: Values, wall: Wall) -> Flaw:
        """The flaw, for inputs by key. Without a depth, a buried flaw lies at mid-thickness."""
        kind = FLAWS[self.kind]
        a: Numeric
        c: Numeric
        if len(kind.sizes) == 1:
            size = _positive(values[f"crack.{kind.sizes[0]}"])
            return kind(size, size).spanning(wall.section)
        if self.a is None:
            c = _positive(values["crack.c"])
            a = c * _positive(values["crack.aspect"])
        elif self.c is None:
            a = _positive(values["crack.a"])
            c = a / _positive(values["crack.aspect"])
        else:
            a = _positive(values["crack.a"])
            c = _positive(values["crack.c"])
        if "depth" not in kind.sizes:
            return kind(a, c)
        return kind(a, c, values.get("crack.depth", wall.section.thickness / 2))


class WallTable(Table):
    """The table of one kind of wall."""

    @abstractmethod
    def wall_at(self, values: Values, crack: CrackTable, face_pressure: bool) -> Wall:
        """The wall, for inputs by key."""

    @abstractmethod
    def check(self, crack: CrackTable) -> None:
        """Refuse a [crack] table that makes no sense in this wall."""


class PlateTable(WallTable):
    """[plate]"""

    width: q.Length
    thickness: q.Thickness
    length: q.Length

    def wall_at(self, values: Values, crack: CrackTable, face_pressure: bool) -> Plate:
        return Plate(values["plate.width"], values["plate.thickness"], values["plate.length"])

    def check(self, crack: CrackTable) -> None:
        for name in ("orientation", "side"):
            if getattr(crack, name) is not None:
                raise InputError(
                    f"crack.{name} belongs to a crack in a [pipe]. In a plate, the crack is normal "
                    "to the load and is measured from the front face; remove the key."
                )


class PipeTable(WallTable):
    """[pipe]"""

    thickness: q.Thickness
    outer_diameter: _Diameter | None = None
    inner_diameter: _Diameter | None = None
    length: q.Length | None = None
    ends: Word[Literal["capped", "open"]] = "capped"

    @model_validator(mode="after")
    def _one_diameter(self) -> "PipeTable":
        diameter = self.outer_diameter or self.inner_diameter
        if diameter is None or (self.outer_diameter and self.inner_diameter):
            raise InputError("needs exactly one of outer_diameter and inner_diameter.")
        ratio = diameter.mean / (2 * self.thickness.mean) - (1 if self.outer_diameter else 0)
        if not THICKEST_PIPE <= round(ratio, 9) <= THINNEST_PIPE:
            key = "outer_diameter" if self.outer_diameter else "inner_diameter"
            advice = "Check it and pipe.thickness, which are in mm."
            if ratio > THINNEST_PIPE:
                advice += " So thin a wall is nearly flat: use a [plate] under its membrane stress."
            raise InputError(
                f"has an inner radius of {ratio:.4g} times its thickness, but needs "
                f"{THICKEST_PIPE:g} to {THINNEST_PIPE:g}, with pipe.{key} = {diameter.mean:g}. "
                f"{advice}"
            )
        return self

    def wall_at(self, values: Values, crack: CrackTable, face_pressure: bool) -> Pipe:
        assert crack.orientation is not None
        thickness = values["pipe.thickness"]
        if self.outer_diameter is None:
            inner_radius = values["pipe.inner_diameter"] / 2
        else:
            inner_radius = values["pipe.outer_diameter"] / 2 - thickness
        return Pipe(
            inner_radius=inner_radius,
            thickness=thickness,
            length=values.get("pipe.length", LONG),
            orientation=crack.orientation,
            side=crack.side or "inner",
            arc_level=0.5 if crack.kind == "through" else 0.0,
            capped=self.ends == "capped",
            face_pressure=face_pressure,
        )

    def check(self, crack: CrackTable) -> None:
        if FLAWS[crack.kind].at_edge:
            raise InputError(
                f'crack.kind = "{crack.kind}" starts at the edge of a [plate]. In a pipe, use '
                '"surface", "buried", "long" or "through".'
            )
        if crack.orientation is None:
            raise InputError('crack.orientation is missing; give "axial" or "circumferential".')
        if crack.side is None and (crack.kind in ("surface", "long") or crack.depth):
            role = "crack.depth is measured from" if crack.depth else "the crack is open at"
            raise InputError(f'crack.side is missing; say which face {role}: "inner" or "outer".')
