"""[load.model]: the line through the wall of an uncracked model, where the flaw is to lie."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, create_model, model_validator

from sfem.deck import quantities as q
from sfem.deck.schema import File, SheetName, Table, default
from sfem.errors import InputError

if TYPE_CHECKING:
    from sfem.analyses.solid.wall_line import WallStress

_LARGEST_TILT = 30.0  # degrees, between the line and the crack's plane
_AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1]}


def _axis_or_vector(value: object) -> object:
    return (
        _AXES.get(value.strip().casefold().lstrip("+-"), value) if isinstance(value, str) else value
    )


_Three = Field(min_length=3, max_length=3)
Point = Annotated[list[Annotated[float, q.Quantity("mm", random=False)]], _Three]
Direction = Annotated[
    list[q.Plain],
    _Three,
    BeforeValidator(_axis_or_vector, json_schema_input_type=str | list[float]),
]
_START: dict[str, Any] = {"from": (Point, ...)}  # a word of Python, which no class can spell
_Line: Any = create_model("_Line", __base__=Table, **_START)


class ModelTable(_Line):
    """load.model"""

    to: Point
    normal: Direction
    file: File
    step: SheetName | None = None
    factor: q.Ratio = default(1.0)
    mechanical_factor: q.Ratio = default(1.0)
    thermal_factor: q.Ratio = default(1.0)

    @model_validator(mode="after")
    def _lies_in_the_plane(self) -> "ModelTable":
        if self.start == self.to:
            raise InputError("has the same point for from and to; give one on each face.")
        if not any(self.normal):
            raise InputError("has a normal of zero; give the normal of the crack's plane.")
        if self.tilt > _LARGEST_TILT:
            raise InputError(
                f"has a line that leaves the crack's plane at {self.tilt:.0f}°. The normal is that "
                "of the crack's plane, not of the wall, and so is at right angles to the line."
            )
        return self

    @property
    def start(self) -> list[float]:
        """The key `from`."""
        return getattr(self, "from")

    @property
    def tilt(self) -> float:
        """The angle in degrees between the line and the crack's plane."""
        along = np.subtract(self.to, self.start)
        across = np.linalg.norm(np.cross(along, self.normal))
        return float(np.degrees(np.arctan2(abs(along @ self.normal), across)))

    @cached_property
    def stress(self) -> "WallStress":
        """The model is solved once for all the lines and cases that use it."""
        from sfem.analyses.solid.uncracked import solved_model
        from sfem.analyses.solid.wall_line import stress_through_wall
        from sfem.deck.study import errors_in

        with errors_in("load.model"):
            model = solved_model(self.file, self.step)
            return stress_through_wall(model, *np.array([self.start, self.to, self.normal]))
