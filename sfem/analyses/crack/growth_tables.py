"""The tables of a crack deck that describe fatigue growth and inspections."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from sfem.analyses.crack.load_tables import Force, Moment, Pressure
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import File, OneOrMore, Table, Word, default
from sfem.deck.units import TOUGHNESS
from sfem.errors import InputError
from sfem.fracture.bodies.loads import (
    AXIAL_FORCE,
    BENDING,
    GLOBAL_BENDING,
    MODEL,
    MODEL_THERMAL,
    MOMENT,
    PRESSURE,
    STRESS_TABLE,
    TENSION,
)

MAX_BLOCKS = 200
MAX_INSPECTIONS = 50
_Range = Annotated[Input, Quantity("MPa", usual=(0, 2e4), looks_like=("", "Pa"))]
_Threshold = Annotated[
    Input, Quantity(TOUGHNESS, least=0, usual=(20, math.inf), looks_like=("MPa*m^0.5", ""))
]


# The load that each name makes cycle, as a key NAME_range or as `history_as`.
CYCLED = {
    "tension": TENSION.name,
    "bending": BENDING.name,
    "stress_table": STRESS_TABLE,
    "model": MODEL,
    "thermal": MODEL_THERMAL,
    "pressure": PRESSURE,
    "axial_force": AXIAL_FORCE,
    "global_bending": GLOBAL_BENDING.name,
    "moment": MOMENT,
}


class Ranges(Table):
    """The ranges of the loads in one kind of cycle. They are in phase."""

    tension_range: _Range | None = None
    bending_range: _Range | None = None
    stress_table_range: q.Ratio | None = None
    pressure_range: Pressure | None = None
    axial_force_range: Force | None = None
    global_bending_range: _Range | None = None
    moment_range: Moment | None = None
    model_range: q.Ratio | None = None
    thermal_range: q.Ratio | None = None

    @property
    def cycled(self) -> list[str]:
        """The names of the loads that have a range."""
        return [name for name in CYCLED if getattr(self, f"{name}_range") is not None]


class Block(Ranges):
    """One entry of growth.blocks."""

    count: q.PlainPositive


class LawKeys(Table):
    """The keys of [growth] that give the rate."""

    units: Word[Literal["mm", "m"]]
    c: q.Positive | None = None
    log10_c: Annotated[Input, Quantity(least=-40, most=0)] | None = None
    m: Annotated[Input, Quantity(above=0, most=20)] | None = None
    fit: File | None = None
    threshold: _Threshold = default(0.0)


class Growth(Ranges, LawKeys):
    """[growth]. The law's inputs come before the ranges, which fixes the samples of a seed."""

    blocks: Annotated[list[Block], Field(max_length=MAX_BLOCKS)] = []
    history: File | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    column: str | None = None
    history_as: Word[Literal["tension", "bending", "pressure", "global_bending"]] = "tension"
    scale: q.Positive = default(1.0)
    cycles: q.Positive | None = None
    past_break_through: bool = False

    @model_validator(mode="after")
    def _one_of_each(self) -> "Growth":
        one_constant = [self.c, self.log10_c, self.fit].count(None) == 2
        one_exponent = [self.m, self.fit].count(None) == 1
        if not (one_constant and one_exponent):
            raise InputError("needs m with one of c and log10_c, or else fit alone.")
        if sum(map(bool, (self.cycled, self.blocks, self.history))) != 1:
            raise InputError("needs one of: ranges such as tension_range, blocks, history.")
        return self


class Inspection(Table):
    """[inspection]"""

    pod: q.Length
    ceiling: Annotated[float, Quantity(least=0, most=1, random=False)] = 1.0
    cycles: Annotated[OneOrMore[q.PlainPositive], Field(max_length=MAX_INSPECTIONS)] = []
