"""What the rest of the program knows of a cracked body."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Literal, Self, TypeAlias

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray, Numeric
from sfem.complex_step import real, smaller
from sfem.errors import InputError

# The size of each load, by the name of its input.
Amplitudes: TypeAlias = Mapping[str, Numeric]
# Some of the positions along a front, or some of many samples.
Selection: TypeAlias = slice | IntArray | BoolArray
# Whether the structure round the body keeps it from bending as its ligament yields.
Restraint = Literal["restrained", "pinned"]
EVERY = slice(None)


def of_sample(value: Numeric, sample: int) -> float:
    """A plain number, from one for all samples or one for each."""
    row = real(value).ravel()
    return float(row[sample if len(row) > 1 else 0])


@dataclass(frozen=True)
class Limit:
    """One bound on a body's parameters. It holds where `margin` is zero or more."""

    margin: Numeric  # without a unit, and of the order of one
    message: Callable[[], str]  # why a single body is refused, and the repair
    too_large: bool = False  # past it, the crack no longer fits the wall, which counts as failure

    def check(self) -> None:
        """Raise an error that says why a single body is past it."""
        if not real(self.margin) >= 0:
            raise InputError(self.message())


@dataclass(frozen=True)
class FrontPart:
    """A run of neighbouring positions along the front, which is one way to fail."""

    name: str
    positions: slice


@dataclass(frozen=True)
class StandIn:
    """A body that can be solved, and its share in the K of one that cannot."""

    body: "CrackedBody"
    share: Numeric = 1.0


class CrackedBody(ABC):
    """A frozen description of a body with a crack, under some unit loads.

    Its parameters are all that K per unit load depends on. Each is one number, or an array with
    one for each sample, and may carry a complex step. K per unit load is an array
    [term, position, sample]. In pure mode I, each unit load is one term. Where the modes mix, a
    body may keep other terms, such as the mutual products of its loads; `superpose` adds them up.
    """

    @property
    @abstractmethod
    def family(self) -> Hashable:
        """Equal for bodies that differ only in their parameters, and so share a model."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Numeric]:
        """The dimensions and elastic constants that can vary, by name."""

    @abstractmethod
    def with_parameters(self, changes: Mapping[str, Numeric]) -> Self:
        """A copy in which some parameters have other values."""

    @abstractmethod
    def limits(self) -> list[Limit]:
        """The bounds within which the body can be solved, in the order in which to report them."""

    @property
    @abstractmethod
    def positions(self) -> FloatArray:
        """Where along the front K is given: as angles, distances or shares of the front."""

    @property
    @abstractmethod
    def front_parts(self) -> list[FrontPart]:
        """The whole front, in parts that may each hold a peak of K."""

    def ends_a_front(self, position: int) -> bool:
        """Whether a position is the first or the last of its front."""
        return position in (0, len(self.positions) - 1)

    @abstractmethod
    def place_of(self, position: int) -> str:
        """One position in words, such as "phi = 90"."""

    @abstractmethod
    def superpose(self, loads: Amplitudes, unit_k: NumberArray) -> NumberArray:
        """K [position, sample] of all the loads together."""

    @abstractmethod
    def term_sizes(self, loads: Mapping[str, float]) -> FloatArray:
        """How much each term counts [term] under loads of about these sizes."""

    @abstractmethod
    def coordinates(self) -> NumberArray:
        """[coordinate, sample], in which K over `k_scale` is smooth on a scale of about one."""

    def k_scale(self, positions: Selection = EVERY) -> NumberArray:
        """A closed form that K roughly follows, and the surrogate divides by.

        It is [position, sample], or [term, position, sample] if the terms differ much.
        """
        return np.ones((1, 1))

    def stand_ins(self) -> list[StandIn]:
        """Bodies whose K over `k_scale` adds up to this one's, the nearest first.

        That is the body itself, unless its crack is too small or too slender to mesh.
        """
        return [StandIn(self)]

    def split(self, loads: Amplitudes, unit_k: NumberArray) -> tuple[NumberArray, Numeric]:
        """K [position, sample] of the primary loads, and of the secondary stress."""
        return self.superpose(loads, unit_k), 0.0

    def reference_stress(self, loads: Amplitudes, restraint: Restraint) -> Numeric:
        """The stress that, over the yield strength, gives Lr."""
        raise InputError("this body has no reference stress, so it has no assessment diagram.")

    def uncracked_stress(self, loads: Amplitudes) -> Numeric:
        """The stress that would make it collapse with no crack, where that can be the larger."""
        return 0.0

    @property
    def front_length(self) -> Numeric:
        """In mm, for the size effect in cleavage."""
        raise InputError("give the Master Curve a front_length.")

    @property
    def count(self) -> int:
        """The number of samples; one if no parameter is an array."""
        return max((np.size(value) for value in self.parameters.values()), default=1)

    def at(self, samples: Selection) -> Self:
        """Some of many bodies."""
        arrays = {name: v for name, v in self.parameters.items() if isinstance(v, np.ndarray)}
        return self.with_parameters({name: v[samples] for name, v in arrays.items() if v.ndim})

    def single(self, sample: int = 0) -> Self:
        """One of many bodies, in plain numbers and without any complex step."""
        values = {name: of_sample(value, sample) for name, value in self.parameters.items()}
        return self.with_parameters(values)

    def fits(self) -> BoolArray:
        """Whether every limit holds."""
        holds = [real(limit.margin) >= 0 for limit in self.limits()]
        return reduce(np.logical_and, holds, np.array(True))

    def clearance(self) -> Numeric:
        """Zero or less where the crack is too large for the wall."""
        margins = [limit.margin for limit in self.limits() if limit.too_large]
        return reduce(smaller, margins) if margins else math.inf

    def cut_to_fit(self) -> Self:
        """With a crack that is too large cut back to the largest that fits."""
        return self

    def check(self) -> None:
        """Raise an error that says why a single body does not fit."""
        for limit in self.limits():
            limit.check()
