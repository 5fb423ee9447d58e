"""The deck of a cruciform analysis, and the joint that it describes."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sfem.arrays import Real
from sfem.deck import quantities as q
from sfem.deck.quantities import Input, Quantity
from sfem.deck.schema import Density, OneOrMore, RandomDeck, Table, Word, default
from sfem.errors import InputError
from sfem.joints import curves
from sfem.joints.dimensions import Dimensions, deepest_penetration
from sfem.joints.geometry import WELDS, Joint
from sfem.joints.hot_spot import Extrapolation
from sfem.misalignment import Ends
from sfem.probability.distributions import Lognormal
from sfem.probability.surrogates import Kind

# Every input by its dotted key: the means, or with an array of samples for each random one.
Values = Mapping[str, Real]

CYCLES = "fatigue.cycles"
FULL_PENETRATION = 1e9  # the depth that "full" stands for: more than half of any thickness
_NAMED_DEPTHS = {"full": FULL_PENETRATION, "none": 0.0}
_LEG_KEYS = ("joint.leg", "joint.leg_horizontal", "joint.leg_vertical")


def _one_or_four(legs: list[Input]) -> list[Input]:
    if len(legs) not in (1, 4):
        raise InputError(f"takes one value, or one for each of the four welds, not {len(legs)}.")
    return legs


def _named_depth(value: object) -> object:
    if isinstance(value, str):
        return _NAMED_DEPTHS.get(value.strip().casefold(), value)
    return value


Legs = Annotated[OneOrMore[q.Length], AfterValidator(_one_or_four)]
Depth = Annotated[Input, Quantity("mm", least=0), BeforeValidator(_named_depth)]


class JointTable(Table):
    """[joint]: the plates, the welds, the misalignment and the ends."""

    thickness: q.Thickness
    cross_thickness: q.Thickness | None = None
    length: q.Length
    leg: Legs | None = None
    leg_horizontal: Legs | None = None
    leg_vertical: Legs | None = None
    penetration: Depth = default(0.0)
    offset: Annotated[Input, Quantity("mm")] = default(0.0)
    angle: Annotated[Input, Quantity("degree")] = default(0.0)
    ends: Word[Ends] = "pinned"

    @model_validator(mode="after")
    def _has_legs(self) -> Self:
        if not (self.leg or (self.leg_horizontal and self.leg_vertical)):
            raise InputError("needs leg, or both leg_horizontal and leg_vertical.")
        return self

    @property
    def is_fully_fused(self) -> bool:
        """Whether there is no root. A random penetration always leaves one."""
        is_fixed = self.penetration.distribution is None
        return is_fixed and self.penetration.mean >= self.thickness.mean / 2


class MaterialTable(Table):
    """[material]: the elastic constants, which are steel's by default."""

    youngs_modulus: q.Modulus = default(curves.STEEL_MODULUS)
    poisson_ratio: q.PoissonRatio = default(0.3)


class Block(Table):
    """A number of cycles at one nominal stress range."""

    stress_range: q.StressRange
    count: q.PlainPositive


class LoadTable(Table):
    """[load]: one nominal stress range, or blocks of several."""

    stress_range: q.StressRange | None = None
    blocks: Annotated[list[Block], Field(max_length=200)] = []

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.stress_range) == bool(self.blocks):
            raise InputError("needs either stress_range or blocks.")
        return self


class FatigueTable(Table):
    """[fatigue]: the local quantity that governs, its curve, and the service life."""

    method: Word[Literal["sed", "hot_spot"]] = "sed"
    control_radius: q.Length = default(curves.BAND_RADIUS)
    extrapolation: Word[Extrapolation] = "linear"
    c: q.Positive | None = None
    m: Annotated[Input, Quantity(above=0, most=50)] | None = None
    fat: Annotated[Input, Quantity("MPa", above=0)] | None = None
    survival: q.Probability | None = None
    thickness_exponent: Annotated[Input, Quantity(least=0, most=1)] | None = None
    critical_damage: q.Positive = default(1.0)
    cycles: q.Positive | None = None

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        given_curves = [key for key in (self.c, self.fat, self.survival) if key is not None]
        if len(given_curves) > 1 or (self.c is None) != (self.m is None):
            raise InputError("takes one curve: c with m, or fat, or the survival of the SED band.")
        return self

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> Self:
        if (self.fat and self.method == "sed") or (self.survival and self.method == "hot_spot"):
            raise InputError(
                'takes fat only with method = "hot_spot", and survival only with "sed".'
            )
        if self.thickness_exponent and self.method == "sed":
            raise InputError(
                'takes thickness_exponent only with method = "hot_spot". SED holds the effect of '
                "thickness already, so remove the key."
            )
        return self

    @property
    def curve(self) -> Literal["own", "band", "fat"]:
        """The deck's own c and m, or else steel's SED band or a FAT class."""
        if self.c is not None:
            return "own"
        return "band" if self.method == "sed" else "fat"


class MeshTable(Table):
    """[mesh]: how fine the cells are."""

    density: Density = 1.0


class SurrogateTable(Table):
    """[surrogate]: the fit that stands in for solves when the geometry is random."""

    kind: Word[Kind] = "polynomial"
    tolerance: Annotated[float, Quantity(least=1e-3, most=0.2, random=False)] = 0.003
    radius: Annotated[float, Quantity(least=1, most=12, random=False)] | None = None


class CruciformDeck(RandomDeck):
    """The fatigue of a load-carrying cruciform joint."""

    joint: JointTable
    load: LoadTable
    material: MaterialTable = default({})
    fatigue: FatigueTable = default({})
    mesh: MeshTable = default({})
    surrogate: SurrogateTable = default({})

    @property
    def has_life(self) -> bool:
        """pf is found against cycles."""
        return True

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """The deck's numbers by key, with the defaults that depend on its other keys."""
        inputs = {key: value for key, value in self.leaves.items() if isinstance(value, Input)}
        for key in _LEG_KEYS:
            if f"{key}.0" in inputs and f"{key}.1" not in inputs:  # one leg for all four welds
                inputs[key] = inputs.pop(f"{key}.0")

        if self.fatigue.curve == "band":
            is_random = any(value.distribution is not None for value in inputs.values())
            inputs["fatigue.c"] = self._band_constant(is_random)
            inputs["fatigue.m"] = Input(curves.BAND_SLOPE)
        elif self.fatigue.curve == "fat":
            inputs.setdefault("fatigue.fat", Input(curves.DEFAULT_FAT, "MPa"))
            inputs.setdefault("fatigue.thickness_exponent", Input(curves.THICKNESS_EXPONENT))
        if self.load.blocks:
            inputs.setdefault(CYCLES, Input(sum(self.counts)))
        return inputs

    def _band_constant(self, is_random: bool) -> Input:
        """c of the SED band. A pf must count the band's scatter, unless one line is asked for."""
        if self.fatigue.survival is not None:
            return Input(curves.band_constant(self.fatigue.survival))
        median = curves.band_constant()
        if not is_random:
            return Input(median)
        log_variance = curves.BAND_LOG_SD**2
        mean = median * float(np.exp(log_variance / 2))
        sd = mean * float(np.sqrt(np.expm1(log_variance)))
        return Input(median, distribution=Lognormal(mean, sd))

    @property
    def counts(self) -> list[float]:
        """The cycles of each block. A single stress range is one block."""
        return [block.count for block in self.load.blocks] or [1.0]

    @property
    def range_keys(self) -> list[str]:
        """The key of each block's nominal stress range."""
        if not self.load.blocks:
            return ["load.stress_range"]
        return [f"load.blocks.{index}.stress_range" for index in range(len(self.load.blocks))]

    @property
    def largest_range(self) -> float:
        """The largest nominal stress range, at the mean inputs."""
        return max(self.means[key] for key in self.range_keys)

    @property
    def solve_keys(self) -> list[str]:
        """The inputs that need a new solve when they change."""
        dimensions = [key for key in self.inputs if key.startswith("joint.")]
        return [*dimensions, "material.poisson_ratio", "fatigue.control_radius"]

    def dimensions_at(self, values: Values) -> Dimensions:
        """The joint's dimensions, for any number of samples."""
        thickness = values["joint.thickness"]
        return Dimensions(
            thickness=thickness,
            cross_thickness=values.get("joint.cross_thickness", thickness),
            length=values["joint.length"],
            legs_horizontal=self._legs("leg_horizontal", values),
            legs_vertical=self._legs("leg_vertical", values),
            penetration=self._penetration(values),
            offset=values["joint.offset"],
            angle=values["joint.angle"],
            control_radius=values["fatigue.control_radius"],
        )

    def joint_at(self, values: Mapping[str, float]) -> Joint:
        """The joint for one set of inputs."""
        return Joint(**vars(self.dimensions_at(values)))

    def _legs(self, name: str, values: Values) -> tuple[Real, ...]:
        key = f"joint.{name}" if getattr(self.joint, name) else "joint.leg"
        if key in values:
            return (values[key],) * len(WELDS)
        return tuple(values[f"{key}.{index}"] for index in range(len(WELDS)))

    def _penetration(self, values: Values) -> Real | None:
        if self.joint.is_fully_fused:
            return None
        depth = values["joint.penetration"]
        if self.joint.penetration.distribution or self.joint.thickness.distribution:
            # Every sample must have the same sites, so the deepest ones keep a short root.
            radius = values["fatigue.control_radius"]
            return np.clip(depth, 0, deepest_penetration(values["joint.thickness"], radius))
        return depth
