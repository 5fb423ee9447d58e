"""The [weld] table of a crack deck: the weld's shape, and how well its two parts line up."""

from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
from pydantic import model_validator

from sfem import misalignment
from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import BoolArray, Numeric
from sfem.complex_step import real
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import Table, Word, default
from sfem.errors import InputError
from sfem.fracture.bodies.wall import Wall
from sfem.fracture.bodies.weld import Weld, usual_height
from sfem.fracture.weld_shape import WeldKind
from sfem.severity import Remark, Unsafe

SHAPE_KEYS = ("weld.width", "weld.angle", "weld.height", "weld.toe_radius")
_FLAWS_AT_TOE = ("surface", "long")
_LARGEST_KINK = 30.0  # degrees
_USUAL_OFFSET = 0.5  # of the thickness

_Angle = Annotated[Input, Quantity("degree", above=0, usual=(1.6, 360), looks_like=("rad", ""))]
_Size = Annotated[Input, Quantity("mm", least=0)]
_Kink = Annotated[Input, Quantity("degree", least=-_LARGEST_KINK, most=_LARGEST_KINK)]


class WeldTable(Table):
    """[weld]"""

    kind: Word[WeldKind]
    width: q.Length | None = None
    angle: _Angle = default(45.0)
    height: _Size | None = None
    toe_radius: _Size = default(0.0)
    offset: Annotated[Input, Quantity("mm")] | None = None
    angular: _Kink | None = None
    span: q.Length | None = None
    ends: Word[misalignment.Ends] | None = None

    @model_validator(mode="after")
    def _has_a_width(self) -> "WeldTable":
        if self.width is None and not self.is_flush:
            raise InputError("needs a width, which is measured from toe to toe.")
        return self

    @property
    def is_flush(self) -> bool:
        """Whether nothing stands on the wall, so that only the misalignment counts."""
        return self.height == Input(0.0, "mm")

    @property
    def is_misaligned(self) -> bool:
        """Whether the deck gives an offset or an angle, even one of zero."""
        return bool(self.offset or self.angular)

    def weld_at(self, values: Values, wall: Wall) -> Weld | None:
        """The weld for inputs by key, or the nearest one that can be built."""
        if self.is_flush:
            return None
        return self._as_given(values).nearest_buildable(wall.section.thickness)

    def _as_given(self, values: Values) -> Weld:
        width = values["weld.width"]
        angle = values["weld.angle"]
        height = values["weld.height"] if self.height else usual_height(self.kind, width, angle)
        return Weld(self.kind, width, angle, height, values["weld.toe_radius"])

    def unbuildable(self, values: Values, wall: Wall) -> dict[str, BoolArray]:
        """For each dimension that the deck has, the samples in which `weld_at` changes it."""
        given = self._as_given(values)
        built = given.nearest_buildable(wall.section.thickness)
        names = {key: key.removeprefix("weld.") for key in SHAPE_KEYS if key in values}
        return {
            key: ~np.isclose(real(getattr(given, name)), real(getattr(built, name)), rtol=1e-3)
            for key, name in names.items()
        }

    def magnification(self, values: Values, wall: Wall) -> Numeric:
        """k_m, for a weld halfway between its supports. No support lessens that of an offset."""
        thickness = wall.section.thickness
        half = values.get("weld.span", wall.free_span) / 2
        offset = values.get("weld.offset", 0.0)
        angle = values.get("weld.angular", 0.0)
        return misalignment.combined_magnification(
            misalignment.offset_magnification(offset, thickness, half, half, "pinned"),
            misalignment.angular_magnification(angle, thickness, half, half, self.ends or "pinned"),
        )

    def check(self, means: Mapping[str, float], wall: Wall, flaw_kind: str) -> None:
        """Refuse a weld that cannot be built at the mean inputs, or that its flaw does not suit."""
        if flaw_kind not in _FLAWS_AT_TOE:
            by_default = ", the default" if flaw_kind == "buried" else ""
            raise InputError(
                f'[weld] puts the crack at its toe, so it needs crack.kind = "surface" or "long", '
                f'not "{flaw_kind}"{by_default}. For any other flaw, remove [weld], and give '
                "the bending of a misalignment as load.bending."
            )
        thickness = float(real(wall.section.thickness))
        self._check_supports(wall, shortest=max(thickness, means.get("weld.width", 0.0)))
        if self.offset and abs(self.offset.mean) >= thickness:
            raise InputError(
                f"weld.offset = {self.offset.mean:g} leaves the two walls apart: it must be less "
                f"than their thickness, {thickness:g}."
            )
        if not self.is_flush:
            for limit in self._as_given(means).limits(wall):
                limit.check()

    def _check_supports(self, wall: Wall, shortest: float) -> None:
        if self.span and self.span.mean <= shortest:
            raise InputError(
                f"weld.span = {self.span.mean:g} is the distance in mm between the supports on "
                f"either side of the weld, so it must be over {shortest:g}. Check its unit."
            )
        if self.span or not self.angular:
            return
        if wall.section.closes_along == "z":
            raise InputError(
                "weld.span is missing; the bending of a peaked seam needs the arc over which the "
                "pipe is out of round, on both sides of the weld together."
            )
        if wall.section.closes_along == "x" and self.ends:
            raise InputError(
                "weld.ends needs weld.span. Without both, a girth weld takes the bending of a "
                "shell, which has no supports; remove weld.ends for that."
            )

    def doubts(self, wall: Wall) -> Iterator[str]:
        """What has no effect, or is assumed."""
        yield from self._on_the_shape()
        for name in ("span", "ends"):
            if getattr(self, name) and not self.angular:
                yield f"weld.{name} has no effect without weld.angular."
        if self.angular and not self.span and wall.section.bend is None:
            yield Remark(
                f"The bending of weld.angular grows with the distance between the supports, which "
                f"is taken to be plate.length = {float(real(wall.free_span)):g}. State weld.span "
                "to confirm it."
            )
        if self.offset and abs(self.offset.mean) > _USUAL_OFFSET * real(wall.section.thickness):
            yield Unsafe(
                "weld.offset is over half of the thickness. Only its bending is counted, and not "
                "the step that it leaves in the surface."
            )

    def _on_the_shape(self) -> Iterator[str]:
        if not self.is_flush:
            return
        if self.kind != "butt":
            yield Unsafe("With weld.height = 0 the wall is flush: no attachment is modelled.")
        for name in ("width", "angle", "toe_radius"):
            if name in self.model_fields_set:
                yield f"weld.{name} has no effect on a flush weld, with weld.height = 0."
