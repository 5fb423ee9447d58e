"""The tables of a crack deck that say what has been learnt: inspections and a proof test."""

from typing import Annotated

from pydantic import Field, model_validator

from sfem.analyses.crack.load_tables import MAX_TERMS, Force, Moment, Pressure
from sfem.analyses.fracture_limit_state import Values
from sfem.analyses.service import Service
from sfem.deck import quantities as q
from sfem.deck.quantities import Quantity
from sfem.deck.schema import Date, OneOrMore, Table, default
from sfem.errors import InputError
from sfem.fracture.bodies.loads import PRIMARY_KEYS

MAX_INSPECTIONS = 50
_PROOF_TEST = "proof_test."
_Years = Annotated[float, Quantity("year", least=0, random=False)]
_Cycles = Annotated[float, Quantity(least=0, random=False)]


class Found(Table):
    """One entry of inspection.found"""

    cycles: _Cycles | None = None
    years: _Years | None = None
    date: Date | None = None
    a: q.PlainLength | None = None
    c: q.PlainLength | None = None
    sd: q.PlainLength
    c_sd: q.PlainLength | None = None

    @model_validator(mode="after")
    def _is_one_measurement(self) -> "Found":
        if len(self.times) > 1:
            raise InputError(f"has both {self.times[0]} and {self.times[1]}; give one.")
        if self.a is None and self.c is None:
            raise InputError("needs the measured a, or c, or both.")
        if self.c_sd and self.c is None:
            raise InputError("has c_sd, the sizing error of c, but no c.")
        return self

    @property
    def times(self) -> list[str]:
        """The keys that say when it was measured."""
        return [name for name in ("cycles", "years", "date") if getattr(self, name) is not None]

    def time(self, service: Service) -> float:
        """In cycles."""
        if self.date:
            return service.cycles_by(self.date)
        return self.cycles or (self.years or 0.0) * (service.year or 0.0)

    @property
    def sizes(self) -> dict[str, tuple[float, float]]:
        """Each size that was measured, with its sizing error."""
        errors = {"a": self.sd, "c": self.c_sd or self.sd}
        return {
            name: (getattr(self, name), sd) for name, sd in errors.items() if getattr(self, name)
        }


class Inspection(Table):
    """[inspection]"""

    pod: q.Length | None = None
    ceiling: Annotated[float, Quantity(least=0, most=1, random=False)] = 1.0
    cycles: Annotated[OneOrMore[_Cycles], Field(max_length=MAX_INSPECTIONS)] = []
    years: Annotated[OneOrMore[_Years], Field(max_length=MAX_INSPECTIONS)] = []
    found: Annotated[OneOrMore[Found], Field(max_length=MAX_INSPECTIONS)] = []
    survived: bool = False

    @model_validator(mode="after")
    def _can_find(self) -> "Inspection":
        if self.cycles and self.years:
            raise InputError("has both cycles and years; give one.")
        if self.pod is None and (self.cycles or self.years or not self.found):
            raise InputError(
                "needs pod, the size that is just detected, for inspections that find nothing. "
                "A flaw that was found goes under [[inspection.found]]."
            )
        if self.survived and not (self.cycles or self.years or self.found):
            raise InputError("has survived = true, but no inspection up to which it has.")
        return self

    def empty_at(self, service: Service) -> tuple[float, ...]:
        """The cycles at which inspections found nothing, in order."""
        in_cycles = [years * (service.year or 0.0) for years in self.years]
        return tuple(sorted([*self.cycles, *in_cycles]))

    def last(self, service: Service) -> float:
        """The cycles at the last inspection, whatever it found."""
        return max([0.0, *self.empty_at(service), *(found.time(service) for found in self.found)])


class TableFactor(Table):
    """proof_test.stress_table"""

    scale: q.Ratio


class ModelFactors(Table):
    """proof_test.model"""

    factor: q.Ratio
    mechanical_factor: q.Ratio = default(1.0)
    thermal_factor: q.Ratio = default(0.0)


class ProofTest(Table):
    """[proof_test]"""

    tension: q.Stress | None = None
    bending: q.Stress | None = None
    stress_table: TableFactor | None = None
    model: ModelFactors | None = None
    pressure: Pressure | None = None
    axial_force: Force | None = None
    global_bending: q.Stress | None = None
    moment: Moment | None = None
    residual: Annotated[OneOrMore[q.Stress], Field(max_length=MAX_TERMS)] = []

    @model_validator(mode="after")
    def _has_a_load(self) -> "ProofTest":
        if not any(value for name, value in self if name != "residual"):
            raise InputError("needs a load, such as tension or pressure.")
        if self.global_bending and self.moment:
            raise InputError("has both global_bending and moment, which are one load; give one.")
        return self

    def loads_at(self, values: Values) -> Values:
        """The inputs with the test's primary loads in place of those of service.

        Residual stress stays, unless the test gives its own. A model's thermal stress does not.
        """
        replaced = (*PRIMARY_KEYS, "load.model.", *["load.residual."] * bool(self.residual))
        kept = {key: value for key, value in values.items() if not key.startswith(replaced)}
        tested = {as_load(key): values[key] for key in values if key.startswith(_PROOF_TEST)}
        return kept | tested


def as_load(key: str) -> str:
    """The key of [load] for one of [proof_test]; any other key as it is."""
    return key.replace(_PROOF_TEST, "load.")


def in_proof_test(load: str) -> str:
    """The key of [proof_test] for one of [load]."""
    return load.replace("load.", _PROOF_TEST)
