"""The numbers of a deck: each may carry a unit, and most may be a distribution."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Annotated, cast

from pydantic_core import core_schema

from sfem.deck import distributions, units
from sfem.deck.overrides import RawTable
from sfem.deck.units import ANY, TOUGHNESS
from sfem.errors import InputError
from sfem.probability.distributions import Distribution, as_distribution
from sfem.serialise import JsonObject

_LARGEST = 1e100
_MASTER_CURVE_RANGE = 50  # °C either side of t0


@dataclass(frozen=True)
class Input:
    """A number or a distribution, in the deck's units.

    `parameters` is the distribution's table as the deck gave it, with its units converted.
    """

    mean: float
    unit: str = ""
    distribution: Distribution | None = None
    parameters: RawTable = field(default_factory=dict, compare=False)
    doubt: str | None = None  # a warning, which continues the key's name


def number(value: object, unit: str, difference: bool = False) -> float:
    """A deck's number, or its text with a unit, as a finite number in `unit`.

    A `difference`, such as an sd, ignores the zero of a temperature scale.
    """
    if isinstance(value, str):
        value = units.convert(value, unit, difference)
    if isinstance(value, datetime.date):
        raise InputError(f"must be a number, not the date {value}. Give the time since the start.")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {str(value)[:50]}.")
    if not abs(cast(float, value)) <= _LARGEST:
        shown = value if isinstance(value, float) else "a huge number"
        raise InputError(f"must be a finite number of at most {_LARGEST:g}, not {shown}.")
    return float(value)


@dataclass(frozen=True)
class Quantity:
    """Annotates a field as an Input, or as a float if it cannot be `random`.

    The bounds apply to the mean. A bare number outside `usual` draws a warning, which names
    the first unit in `looks_like` if the number is too small, and the second if it is too large.
    """

    unit: str = ""
    above: float = -math.inf
    least: float = -math.inf
    below: float = math.inf
    most: float = math.inf
    random: bool = True
    usual: tuple[float, float] = (0.0, math.inf)
    looks_like: tuple[str, str] = ("", "")

    def read(self, value: object) -> Input | float:
        """Validate what a deck gives for this field."""
        is_toml = isinstance(value, int | float | str | Mapping)
        distribution = None if is_toml else as_distribution(value)  # such as one of SciPy
        parameters: RawTable = {}
        if isinstance(value, Mapping):
            distribution, parameters = distributions.parse(value, self.unit, number)
        if distribution is None:
            mean = number(value, self.unit)
            self._check(mean, "=")
        elif self.random:
            mean = number(distribution.mean, self.unit)
            self._check(mean, "with a mean of")
        else:
            raise InputError("must be a number; it cannot be random.")
        if not self.random:
            return mean
        doubt = _doubt_on_distribution(parameters) or self._doubt_on_unit(value, mean)
        return Input(mean, self.unit, distribution, parameters, doubt)

    def _check(self, mean: float, link: str) -> None:
        limits = (
            (mean > self.above, "greater than", self.above),
            (mean >= self.least, "at least", self.least),
            (mean < self.below, "less than", self.below),
            (mean <= self.most, "at most", self.most),
        )
        for holds, words, bound in limits:
            if not holds:
                raise InputError(f"{link} {mean:g} must be {words} {bound:g}.")

    def _doubt_on_unit(self, value: object, mean: float) -> str | None:
        if self.unit == ANY and (mass := units.mass_that_may_be_a_force(value)):
            return f"is in {mass}, which is read as a mass. For a force, write lbf, kip or kN."
        if self.unit == ANY and "g" in units.stated_units(value):
            return "is in g, which is read as grams. For an acceleration, write m/s^2."
        if isinstance(value, Mapping) and (doubt := units.doubt_on_parameters(value, self.unit)):
            return doubt
        smallest, largest = self.usual
        if mean == 0 or smallest <= abs(mean) <= largest or units.has_unit(value):
            return None
        other = self.looks_like[0] if abs(mean) < smallest else self.looks_like[1]
        return (
            f"= {mean:g} is taken as {self.unit}, but looks like {other}. "
            f'State the unit, as in "{mean:g} {other}", or "{mean:g} {self.unit}" to confirm.'
        )

    def __get_pydantic_core_schema__(
        self, source: object, handler: object
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: object, handler: object) -> JsonObject:
        described: JsonObject = {"type": ["number", "string"]}
        if self.random:
            described = {"anyOf": [described, distributions.json_schema(described)]}
        if self.unit:
            described["x-unit"] = self.unit
        return described


def _doubt_on_distribution(parameters: RawTable) -> str | None:
    if "t0" in parameters:
        distance = abs(parameters["temperature"] - parameters["t0"])
        if distance > _MASTER_CURVE_RANGE:
            return "uses the Master Curve more than 50 °C from t0, outside its range."
    if parameters.get("cov", 0) >= 2 and parameters["distribution"] == "normal":
        return f"has a cov of {parameters['cov']:g}, which looks like a percentage."
    return None


Ratio = Annotated[Input, Quantity()]
Positive = Annotated[Input, Quantity(above=0)]
Length = Annotated[Input, Quantity("mm", above=0)]
Thickness = Annotated[Input, Quantity("mm", above=0, usual=(0.3, math.inf), looks_like=("m", ""))]
Stress = Annotated[Input, Quantity("MPa", usual=(0, 2e4), looks_like=("", "Pa"))]
StressRange = Annotated[Input, Quantity("MPa", least=0, usual=(0, 2e4), looks_like=("", "Pa"))]
Strength = Annotated[Input, Quantity("MPa", above=0, usual=(80, 1e4), looks_like=("ksi", "Pa"))]
Modulus = Annotated[Input, Quantity("MPa", above=0, usual=(1000, 2e6), looks_like=("GPa", "Pa"))]
PoissonRatio = Annotated[Input, Quantity(above=-1, most=0.499)]
Toughness = Annotated[
    Input, Quantity(TOUGHNESS, above=0, usual=(400, 1e6), looks_like=("MPa*m^0.5", "Pa*m^0.5"))
]
Plain = Annotated[float, Quantity(random=False)]
PlainPositive = Annotated[float, Quantity(above=0, random=False)]
PlainLength = Annotated[float, Quantity("mm", above=0, random=False)]
PlainStress = Annotated[float, Quantity("MPa", random=False)]
Probability = Annotated[float, Quantity(above=0, below=1, random=False)]
