"""The [growth] table of a crack deck: what cycles, and for how long."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sfem.analyses.crack.law_tables import LawKeys
from sfem.analyses.crack.load_tables import Force, Moment, Pressure
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import Date, File, SheetName, Table, Word, default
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
_Range = Annotated[Input, Quantity("MPa", usual=(0, 2e4), looks_like=("", "Pa"))]
_Ratio = Annotated[Input, Quantity(least=-100, below=1)]
_Years = Annotated[Input, Quantity("year", above=0)]
_Duration = Annotated[Input, Quantity("year", above=0, usual=(0, 1), looks_like=("", "days"))]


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
    ratio: _Ratio | None = None


class WeibullRanges(Table):
    """growth.weibull"""

    shape: Annotated[Input, Quantity(least=0.4, most=20)]
    scale: q.StressRange | None = None
    largest: q.StressRange | None = None
    in_cycles: Annotated[float, Quantity(least=10, random=False)] | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> "WeibullRanges":
        has_largest = self.largest is not None
        if (self.scale is None) != has_largest or (self.in_cycles is None) == has_largest:
            raise InputError(
                "needs either scale, or largest with in_cycles: the range that is exceeded once "
                "in so many cycles."
            )
        return self


class Growth(Ranges, LawKeys):
    """[growth]. The law's inputs come before the ranges, which fixes the samples of a seed."""

    blocks: Annotated[list[Block], Field(max_length=MAX_BLOCKS)] = []
    history: File | None = None
    spectrum: File | None = None
    weibull: WeibullRanges | None = None
    sheet: SheetName | None = None
    decimal: Literal[".", ","] | None = None
    column: str | None = None
    history_as: Word[
        Literal["tension", "bending", "pressure", "global_bending", "model", "thermal"]
    ] = "tension"
    scale: q.Positive = default(1.0)
    cycles: q.Positive | None = None
    past_break_through: bool = False
    ratio: _Ratio | None = None
    years: _Years | None = None
    cycles_per_year: Annotated[Input, Quantity("1/year", above=0)] | None = None
    duration: _Duration | None = None
    start: Date | None = None

    @model_validator(mode="after")
    def _has_one_spectrum(self) -> "Growth":
        if (
            sum(map(bool, (self.cycled, self.blocks, self.history, self.spectrum, self.weibull)))
            != 1
        ):
            raise InputError(
                "needs one of: ranges such as tension_range, blocks, history, spectrum, weibull."
            )
        ratios = [block.ratio for block in self.blocks]
        if self.ratio is None and any(ratios) and not all(ratios):
            raise InputError("has a ratio in only some blocks; give growth.ratio for the others.")
        return self

    @model_validator(mode="after")
    def _has_one_clock(self) -> "Growth":
        for first, second in (("cycles", "years"), ("cycles_per_year", "duration")):
            if getattr(self, first) and getattr(self, second):
                raise InputError(f"has both {first} and {second}; give one.")
        if self.duration and not (self.blocks or self.history or self.spectrum):
            raise InputError(
                "has a duration, which is that of one pass of blocks, a history or a spectrum. "
                "For other cycles, give cycles_per_year."
            )
        return self

    @property
    def has_one_load(self) -> bool:
        """Whether `history_as` says what cycles."""
        return bool(self.history or self.spectrum or self.weibull)

    @property
    def pace(self) -> Input | None:
        """Whichever key turns cycles into years."""
        return self.cycles_per_year or self.duration

    @property
    def has_ratio(self) -> bool:
        """Whether the deck gives R."""
        return bool(self.ratio or any(block.ratio for block in self.blocks))

    @property
    def feels_ratio(self) -> bool:
        """Whether the rate depends on the R of each cycle."""
        if self.preset is None:
            return self.law in ("walker", "hydrogen")
        if self.mean_stress is None:
            return self.has_ratio or self.welded is False
        return self.mean_stress
