"""The keys of [growth] that give the rate: a law with its constants, or a preset."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from sfem.analyses.crack.load_tables import Pressure
from sfem.deck import quantities as q
from sfem.deck.distributions import PartError
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import File, Table, Word, default
from sfem.deck.units import TOUGHNESS
from sfem.errors import InputError
from sfem.fracture.growth.presets import PRESETS

MAX_POINTS = 500
SCATTER = "growth.scatter"  # of a preset: how many standard deviations lg C lies above its mean
# The keys that belong to each law. Those of `_NEEDED` must be given.
_LINE = ("units", "c", "log10_c", "m")
_KEYS = {
    "paris": (*_LINE, "fit"),
    "two_stage": (*_LINE, "c2", "m2"),
    "walker": (*_LINE, "gamma"),
    "hydrogen": ("hydrogen_pressure", "hydrogen_fraction", "temperature"),
    "table": ("units", "table"),
    "preset": ("curve", "welded", "mean_stress"),
}
_NEEDED = ("units", "c2", "m2", "gamma", "table")

_Threshold = Annotated[
    Input, Quantity(TOUGHNESS, least=0, usual=(20, math.inf), looks_like=("MPa*m^0.5", ""))
]
_Exponent = Annotated[Input, Quantity(above=0, most=20)]
_Celsius = Annotated[Input, Quantity("degC", above=-273, usual=(0, 200), looks_like=("", "K"))]


class CurveTable(Table):
    """growth.table"""

    delta_k: Annotated[list[q.PlainPositive], Field(max_length=MAX_POINTS)] = []
    rate: list[q.PlainPositive] = []
    file: File | None = None

    @model_validator(mode="after")
    def _has_points_once(self) -> "CurveTable":
        if bool(self.file) == bool(self.delta_k or self.rate):
            raise InputError("needs either the lists delta_k and rate, or a file.")
        if len(self.delta_k) != len(self.rate):
            raise InputError(f"has {len(self.delta_k)} of delta_k and {len(self.rate)} of rate.")
        return self


def _file_as_table(value: object) -> object:
    return {"file": value} if isinstance(value, str | Path) else value


# pydantic 2.9 cannot describe an input type that holds a model, hence the plain table.
_Curve = Annotated[
    CurveTable, BeforeValidator(_file_as_table, json_schema_input_type=dict[str, object] | str)
]


class LawKeys(Table):
    """The order of the inputs fixes the samples of a seed, so new ones come last."""

    units: Word[Literal["mm", "m"]] | None = None
    c: q.Positive | None = None
    log10_c: Annotated[Input, Quantity(least=-40, most=0)] | None = None
    m: _Exponent | None = None
    fit: File | None = None
    threshold: _Threshold = default(0.0)
    law: Word[Literal["paris", "two_stage", "walker", "hydrogen", "table"]] | None = None
    c2: q.Positive | None = None
    m2: _Exponent | None = None
    gamma: Annotated[Input, Quantity(least=0, most=1)] | None = None
    hydrogen_pressure: Pressure | None = None
    hydrogen_fraction: Annotated[Input, Quantity(above=0, most=1)] | None = None
    temperature: _Celsius | None = None
    table: _Curve | None = None
    preset: Word[Literal[*PRESETS]] | None = None  # type: ignore[valid-type]
    curve: Word[Literal["mean", "upper", "random"]] | None = None
    welded: bool | None = None
    mean_stress: bool | None = None
    rate_factor: q.Positive | None = None

    @property
    def kind(self) -> str:
        """The law's name, or "preset"."""
        return "preset" if self.preset else self.law or "paris"

    @property
    def _foreign_keys(self) -> dict[str, str]:
        """The keys that are given but belong to another law, each with the words for that."""
        owners = {name: law for law, names in reversed(_KEYS.items()) for name in names}
        return {
            name: "growth.preset" if law == "preset" else f'law = "{law}"'
            for name, law in owners.items()
            if getattr(self, name) is not None and name not in _KEYS[self.kind]
        }

    @model_validator(mode="after")
    def _is_one_whole_law(self) -> "LawKeys":
        if self.preset and self.law not in (None, "two_stage"):
            raise InputError(f'has both a preset and law = "{self.law}"; keep one.')
        for name, owner in self._foreign_keys.items():
            if self.preset and name != "units":
                raise InputError(f"has both a preset and {name}; a preset brings its constants.")
            if self.kind == "paris" and self.law is None:
                raise PartError(name, f"needs {owner}; add that, or remove the key.")
        for name in _KEYS[self.kind]:
            if name in _NEEDED and getattr(self, name) is None:
                need = f'law = "{self.law}" needs it' if self.law else "add it"
                raise PartError(name, f"is missing; {need}.")
        if "m" in _KEYS[self.kind]:
            fit = self.fit if self.kind == "paris" else None
            if [self.c, self.log10_c, fit].count(None) != 2 or [self.m, fit].count(None) != 1:
                other = ", or else fit alone" if self.kind == "paris" else ""
                raise InputError(f"needs m with one of c and log10_c{other}.")
        if self.preset and self.welded is False and "threshold" in self.model_fields_set:
            raise InputError("has a threshold, but welded = false asks for the preset's; keep one.")
        return self

    def unused_keys(self) -> Iterator[str]:
        """A deck that names its law may keep the keys of others, as for a sweep of laws."""
        for name in self._foreign_keys:
            law = "a preset" if self.preset else f'law = "{self.kind}"'
            yield f"growth.{name} has no effect with {law}."

    def takes(self, key: str) -> bool:
        """False for a key, such as "growth.gamma", that only another law would use."""
        return key.removeprefix("growth.") not in self._foreign_keys

    @property
    def preset_inputs(self) -> dict[str, Input]:
        """What a preset adds to the deck's inputs."""
        if self.preset is None:
            return {}
        inputs = {}
        if "threshold" not in self.model_fields_set:
            inputs["growth.threshold"] = Input(PRESETS[self.preset].threshold, TOUGHNESS)
        if self.curve == "random":
            standard_normal = {"distribution": "normal", "mean": 0, "sd": 1}
            inputs[SCATTER] = Quantity().read(standard_normal)  # type: ignore[assignment]
        return inputs
