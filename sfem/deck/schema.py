"""The parts of the deck schema that several analyses share."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from statistics import NormalDist
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from sfem.arrays import NumberArray
from sfem.deck.overrides import RawTable
from sfem.deck.quantities import Input, Plain, Probability, Quantity, number
from sfem.errors import InputError, suggestion
from sfem.formats.sent_files import home
from sfem.probability.nataf import RandomInputs
from sfem.probability.settings import MAX_SAMPLES, Method, Settings

T = TypeVar("T")


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("must be a whole number, not true or false.")
    return value


def _in_folder(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    written = str(path).replace("\\", "/")  # as Windows writes it
    if written.startswith("~/"):
        return home() / written.removeprefix("~/").lstrip("/")
    return folder / written


def _lower_case(value: object) -> object:
    return value.strip().casefold() if isinstance(value, str) else value


def _as_text(value: object) -> object:
    """A sheet may be named 2024, which --set reads as a number."""
    return str(value) if type(value) is int else value


def _as_date(value: object) -> object:
    """A number would be taken for seconds since 1970."""
    try:
        return datetime.date.fromisoformat(str(value).strip()[:10].ljust(10))
    except ValueError:
        raise InputError(f"= {str(value)[:30]} must be a date, such as 2025-06-30.") from None


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Word = Annotated[T, BeforeValidator(_lower_case)]  # a choice, in any letter case
OneOrMore = Annotated[list[T], BeforeValidator(_as_list, json_schema_input_type=Any)]
SheetName = Annotated[str, BeforeValidator(_as_text)]
Date = Annotated[datetime.date, BeforeValidator(_as_date), WithJsonSchema({"format": "date"})]
DecimalMark = Literal[".", ","]
Count = Annotated[int, BeforeValidator(_whole)]
File = Annotated[Path, AfterValidator(_in_folder), WithJsonSchema({"type": "string"})]


class Table(BaseModel):
    """A table of a deck."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_default=True,
        defer_build=True,
        protected_namespaces=(),  # older pydantic would warn of the key model_range
    )


def default(value: object) -> Any:
    """A default as a deck would write it; it is validated into the field's type."""
    return value


def leaves(value: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Every value of a validated deck, by its dotted key."""
    parts: Iterable[tuple[object, object]] = ()
    if isinstance(value, BaseModel):  # its __dict__ also holds cached properties
        parts = ((name, value.__dict__[name]) for name in type(value).model_fields)
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list):
        parts = enumerate(value)
    for name, part in parts:
        if isinstance(part, BaseModel | dict | list):
            yield from leaves(part, f"{prefix}{name}.")
        elif part is not None:
            yield f"{prefix}{name}", part


class ReliabilityTable(Table):
    """[reliability]: the method, its limits, the correlations, and any target to solve for."""

    method: Word[Method] = "form"
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 0
    samples: Annotated[Count, Field(ge=10, le=MAX_SAMPLES)] | None = None
    target_cov: Annotated[float, Quantity(least=1e-5, most=1, random=False)] | None = None
    tolerance: Annotated[float, Quantity(least=1e-10, most=0.1, random=False)] = 1e-4
    max_iterations: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    check: bool | None = None
    correlation: list[tuple[str, str, Plain]] = []
    target_beta: Annotated[float, Quantity(least=-8, most=30, random=False)] | None = None
    target_pf: Probability | None = None
    target_annual_pf: Probability | None = None
    solve_for: str | None = None

    @model_validator(mode="after")
    def _has_one_target(self) -> "ReliabilityTable":
        if self.target_pf is not None and self.target_beta is not None:
            raise InputError("has both target_beta and target_pf, which are one target; give one.")
        return self

    @property
    def wanted_beta(self) -> float | None:
        """The target for pf, from whichever key gives it."""
        return self.target_beta if self.target_pf is None else -NormalDist().inv_cdf(self.target_pf)

    @property
    def settings(self) -> Settings:
        """The keys that the reliability methods take. Their `method` is None unless it is named."""
        keys = {name: getattr(self, name) for name in Settings.__dataclass_fields__}
        if "method" not in self.model_fields_set:
            keys["method"] = None
        return Settings(**keys)


_DENSITIES = {"coarse": 0.7, "normal": 1.0, "fine": 1.6}


def _density(value: object) -> float:
    if isinstance(value, str) and not value[:1].isdigit():
        if value.strip().casefold() not in _DENSITIES:
            raise InputError(f"= '{value}' is unknown. {suggestion(value, _DENSITIES)}")
        return _DENSITIES[value.strip().casefold()]
    if not 0.2 <= (density := number(value, "")) <= 20:
        raise InputError(f"= {density:g} is past the limit: it must lie between 0.2 and 20.")
    return density


Density = Annotated[
    float,
    BeforeValidator(_density),
    WithJsonSchema({"anyOf": [{"enum": list(_DENSITIES)}, {"type": "number"}]}),
]
SolverName = Word[Literal["auto", "direct", "iterative"]]


class SurfaceTable(Table):
    """[response_surface]: whether K may be interpolated between solves, and how closely."""

    enabled: bool = True
    tolerance: Annotated[float, Quantity(least=1e-5, most=0.05, random=False)] | None = None


class Deck(Table):
    """What every deck has. `case`, `sweep`, `flaws` and `reference` are taken off before this."""

    analysis: str
    title: str = ""
    sheet: SheetName | None = None
    decimal: DecimalMark | None = None

    @cached_property
    def leaves(self) -> RawTable:
        """Every value, by its dotted key."""
        return dict(leaves(self))

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """The quantities that may be random, by key."""
        return {key: value for key, value in self.leaves.items() if isinstance(value, Input)}

    @cached_property
    def means(self) -> dict[str, float]:
        """The mean of each input, by key."""
        return {key: value.mean for key, value in self.inputs.items()}

    @property
    def files(self) -> list[Path]:
        """The files that the deck names."""
        return [value for value in self.leaves.values() if isinstance(value, Path)]

    @property
    def reads_a_table(self) -> bool:
        """Whether `sheet` and `decimal` have test data or a history to apply to."""
        keys = ("data", "growth.history", "growth.spectrum", "growth.table.file")
        return any(key in self.leaves for key in keys)

    @property
    def doubts(self) -> list[str]:
        """Warnings on inputs that are valid but look like mistakes."""
        return [f"{key} {value.doubt}" for key, value in self.inputs.items() if value.doubt]


class RandomDeck(Deck):
    """A deck whose inputs may be random."""

    reliability: ReliabilityTable = default({})

    @property
    def has_life(self) -> bool:
        """Whether pf is found against cycles, so that `target_beta` alone asks for a life."""
        return False

    @property
    def has_years(self) -> bool:
        """Whether those cycles can be counted in years."""
        return False

    @property
    def correlation(self) -> list[tuple[str, str, float]]:
        """Pairs of keys, each with its correlation coefficient."""
        return self.reliability.correlation

    @cached_property
    def random(self) -> RandomInputs:
        """The joint distribution of the random inputs."""
        marginals = {
            key: given.distribution
            for key, given in self.inputs.items()
            if given.distribution is not None
        }
        by_cov = [key for key in marginals if "cov" in self.inputs[key].parameters]
        return RandomInputs(marginals, self.correlation, by_cov)

    def values(self, x: NumberArray | Sequence[complex]) -> dict[str, Any]:
        """Every input by key, with the random ones from x [variable, ...]."""
        return self.means | dict(zip(self.random.names, x, strict=True))

    def check_reliability(self) -> None:
        """Refuse a [reliability] table that does not fit the inputs."""
        table = self.reliability
        if table.solve_for is None and table.wanted_beta is not None and not self.has_life:
            raise InputError(
                f"reliability.target_{'pf' if table.target_pf else 'beta'} needs solve_for, the "
                'input to find, such as solve_for = "load.tension".'
            )
        if table.target_annual_pf and not self.has_years:
            raise InputError(
                "reliability.target_annual_pf needs a crack that grows, with "
                "growth.cycles_per_year or growth.duration."
            )
        if table.target_annual_pf and table.solve_for:
            raise InputError(
                "reliability.solve_for meets target_beta or target_pf, and no target_annual_pf."
            )
        random_count = len(self.random)  # building the inputs checks their correlations
        if table.solve_for is None:
            return
        needs = {
            "target_beta": table.wanted_beta is None,
            'method = "form", or no method': table.method != "form",
            "a random input": random_count == 0,
        }
        if missing := [need for need, is_missing in needs.items() if is_missing]:
            raise InputError(f"reliability.solve_for needs {' and '.join(missing)}.")
        if table.solve_for.removesuffix(".mean") not in self.inputs:
            advice = suggestion(table.solve_for, self.inputs)
            raise InputError(
                f"reliability.solve_for = '{table.solve_for}' is not an input. {advice}"
            )
