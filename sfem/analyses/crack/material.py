"""The [material] table of a crack deck, and its toughness from whichever test it gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import model_validator

from sfem.analyses.diagram import check_strengths
from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import Numeric
from sfem.complex_step import real
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import Table, Word, default
from sfem.errors import InputError
from sfem.fracture.assessment import toughness as conversions
from sfem.fracture.assessment.diagram import Yielding
from sfem.severity import Remark, Unsafe

_MEASURES = ("toughness", "ctod", "j", "charpy")
_FORMULAS = {
    "ctod": "K² = m σy δ E / (1 − ν²), with m = 1.517 (σy/σu)^−0.3188",
    "j": "K² = E J / (1 − ν²)",
    "transition": "K = (12 √Cv − 20) (25/B)^¼ + 20 ≤ 0.54 Cv + 55, in MPa√m",
    "upper": "K² = E J / (1 − ν²), with J = 0.53 Cv^1.28 × 0.2^(0.133 Cv^0.256)",
}
_STRENGTH_RATIOS = (0.3, 0.98)  # of yield over tensile strength, for the m of CTOD
_LEAST_ON_UPPER_SHELF = 60.0  # J
_FIFTH_PERCENTILE = -1.6449  # in standard normal space

_Ctod = Annotated[Input, Quantity("mm", above=0, usual=(0.004, 4), looks_like=("m", "um"))]
_J = Annotated[Input, Quantity("N/mm", above=0, usual=(1, 3e3), looks_like=("MJ/m^2", "J/m^2"))]
_Charpy = Annotated[Input, Quantity("J", above=0, most=600)]


@dataclass(frozen=True)
class Conversion:
    """A test result as K in MPa sqrt(mm). The other inputs are at their means."""

    measure: str
    value: float
    unit: str
    formula: str
    k: float
    k_05: float | None = None  # at the 5 % value of a random test result


@dataclass(frozen=True)
class ConvertedToughness:
    """The part of the results that says where the toughness came from."""

    toughness: float
    toughness_conversion: Conversion


class Material(Table):
    """[material]"""

    youngs_modulus: q.Modulus = default(210_000)
    poisson_ratio: q.PoissonRatio = default(0.3)
    toughness: q.Toughness | None = None
    ctod: _Ctod | None = None
    j: _J | None = None
    charpy: _Charpy | None = None
    charpy_shelf: Word[Literal["transition", "upper"]] | None = None
    yield_strength: q.Strength | None = None
    tensile_strength: q.Strength | None = None
    yielding: Word[Yielding] | None = None

    @model_validator(mode="after")
    def _hardens(self) -> "Material":
        check_strengths(self.yield_strength, self.tensile_strength, self.yielding)
        return self

    @model_validator(mode="after")
    def _has_one_toughness(self) -> "Material":
        given = [name for name in _MEASURES if getattr(self, name)]
        if len(given) > 1:
            raise InputError(
                f"has both {given[0]} and {given[1]}, which each give the toughness; keep one."
            )
        if self.ctod and not (self.yield_strength and self.tensile_strength):
            raise InputError("needs yield_strength and tensile_strength to turn ctod into K.")
        return self

    @property
    def measure(self) -> str | None:
        """The name of the key that gives the toughness, if any does."""
        return next((name for name in _MEASURES if getattr(self, name)), None)

    def toughness_at(self, values: Values, thickness: Numeric) -> Numeric:
        """K at fracture, for inputs by key, in a wall of this thickness."""
        given = values[f"material.{self.measure}"]
        if self.toughness:
            return given
        if self.charpy and self.charpy_shelf != "upper":
            return conversions.k_from_charpy(given, thickness)
        j = conversions.j_from_charpy(given) if self.charpy else given
        if self.ctod:
            strength = values["material.yield_strength"]
            m = conversions.ctod_constraint(strength, values["material.tensile_strength"])
            j = m * strength * given
        elastic = (values["material.youngs_modulus"], values["material.poisson_ratio"])
        return conversions.k_from_j(j, *elastic)

    def conversion(self, means: Values, thickness: Numeric) -> ConvertedToughness:
        """Of a test result that is not K itself."""
        assert self.measure is not None
        given: Input = getattr(self, self.measure)

        def k_of(value: Numeric) -> float:
            values = {**means, f"material.{self.measure}": value}
            return float(real(self.toughness_at(values, thickness)))

        scatter = given.distribution
        found = Conversion(
            measure=self.measure,
            value=given.mean,
            unit=given.unit,
            formula=_FORMULAS[self.charpy_shelf or "transition" if self.charpy else self.measure],
            k=k_of(given.mean),
            k_05=None if scatter is None else k_of(scatter.from_normal(_FIFTH_PERCENTILE)),
        )
        return ConvertedToughness(found.k, found)

    def notes_on_conversion(self) -> Iterator[str]:
        """Where it is used outside its range, and what it can be trusted for."""
        if self.charpy_shelf and not self.charpy:
            yield "material.charpy_shelf has no effect without material.charpy."
        if self.charpy:
            yield Remark(
                "The toughness comes from Charpy energy by a second-hand correlation for ferritic "
                "steel. It is a rough lower bound, and needs the energy at the service temperature."
            )
        if (
            self.charpy
            and self.charpy_shelf == "upper"
            and self.charpy.mean < _LEAST_ON_UPPER_SHELF
        ):
            yield Unsafe(
                f"material.charpy = {self.charpy.mean:g} J is low for the upper shelf, whose "
                "correlation holds only if the specimens broke wholly by shear."
            )
        if self.ctod and self.yield_strength and self.tensile_strength:
            ratio = self.yield_strength.mean / self.tensile_strength.mean
            low, high = _STRENGTH_RATIOS
            if not low <= ratio <= high:
                yield Unsafe(
                    f"The conversion of CTOD holds for a yield over tensile strength of {low:g} to "
                    f"{high:g}, but here that is {ratio:.3g}."
                )
