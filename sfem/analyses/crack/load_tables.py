"""The tables of a crack deck that describe its loads."""

from typing import Annotated

from pydantic import Field, model_validator

from sfem.analyses.crack.model_table import ModelTable
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import OneOrMore, Table, default
from sfem.errors import InputError
from sfem.fracture.bodies.loads import Tabulated

MAX_TERMS = 8
Pressure = Annotated[Input, Quantity("MPa", least=0, usual=(0, 2e3), looks_like=("", "Pa"))]
Force = Annotated[Input, Quantity("N")]
Moment = Annotated[Input, Quantity("N*mm")]


class StressTable(Table):
    """load.residual_table or load.stress_table"""

    position: Annotated[list[q.Plain], Field(min_length=2, max_length=500)]
    stress: list[q.PlainStress]
    scale: q.Ratio = default(1.0)

    @model_validator(mode="after")
    def _spans_the_wall(self) -> "StressTable":
        position = self.position
        if len(position) != len(self.stress):
            raise InputError(f"has {len(position)} positions and {len(self.stress)} stresses.")
        if position[0] != 0 or position[-1] != 1 or sorted(set(position)) != position:
            raise InputError("needs positions y/thickness that rise from 0 to 1.")
        return self

    @property
    def profile(self) -> Tabulated:
        """At a scale of one."""
        return Tabulated(tuple(self.position), tuple(self.stress))


class Load(Table):
    """[load]"""

    tension: q.Stress | None = None
    bending: q.Stress | None = None
    stress_table: StressTable | None = None
    model: ModelTable | None = None
    pressure: Pressure | None = None
    face_pressure: bool | None = None
    axial_force: Force | None = None
    global_bending: q.Stress | None = None
    moment: Moment | None = None
    residual: Annotated[OneOrMore[q.Stress], Field(max_length=MAX_TERMS)] = []
    residual_table: StressTable | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_pressed_from_inside(cls, table: object) -> object:
        if isinstance(table, dict) and "external_pressure" in table:
            raise InputError("has an external_pressure, which is not modelled; remove it.")
        return table

    @model_validator(mode="after")
    def _bends_once(self) -> "Load":
        if self.global_bending and self.moment:
            raise InputError("has both global_bending and moment, which are one load; give one.")
        return self

    @property
    def is_given(self) -> bool:
        """Whether it holds any load."""
        return any(value for name, value in self if name != "face_pressure")
