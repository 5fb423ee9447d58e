"""K along a front, and what any source of it provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from sfem.arrays import FloatArray, NumberArray
from sfem.fracture.bodies.body import EVERY, CrackedBody, Selection


@dataclass(frozen=True)
class FrontK:
    """K per unit load along the front of one body. Each array is [term, position]."""

    positions: FloatArray  # [position]
    k: FloatArray
    gradients: Mapping[str, FloatArray] = field(default_factory=dict)  # by the body's parameters
    correlation: FloatArray | None = None  # K from the opening of the faces, as a check
    mesh_change: FloatArray | None = None  # K on a second mesh less this K: the error estimate
    sliding: FloatArray | None = None  # K_II and K_III [mode, term, position], at a weld


class KSource(ABC):
    """K for the bodies of one family, by a solve, from the cache, or from the surrogate."""

    is_surrogate: ClassVar[bool] = False

    def unit_k(self, bodies: CrackedBody, positions: Selection = EVERY) -> NumberArray:
        """K per unit load [term, position, sample], with any complex step passed through.

        A crack that is too small or too slender to mesh takes its limiting K.
        """
        nearest, *others = bodies.stand_ins()
        ratio = self.scaled_k(nearest.body, positions)
        for other in others:
            ratio = nearest.share * ratio + other.share * self.scaled_k(other.body, positions)
        return ratio * bodies.k_scale(positions)

    @abstractmethod
    def scaled_k(self, bodies: CrackedBody, positions: Selection) -> NumberArray:
        """K over the `k_scale` of bodies that can all be meshed."""

    def refine(self, bodies: CrackedBody, weights: FloatArray | None = None) -> bool:
        """Make `unit_k` accurate for these bodies, and say whether that changed it.

        It is made accurate for each one; or, with `weights` [sample], in their weighted mean.
        """
        return False

    def possible_shortfall(self, bodies: CrackedBody) -> FloatArray | float:
        """The share [sample] by which K may be too low for lack of solves; zero once refined."""
        return 0.0

    def raised_unit_k(self, bodies: CrackedBody, factor: float) -> NumberArray:
        """`unit_k` times a factor, to which the `possible_shortfall` is added."""
        return self.unit_k(bodies) * (factor + self.possible_shortfall(bodies))

    @abstractmethod
    def front(self, body: CrackedBody) -> FrontK:
        """K of a single body, with its checks."""

    @abstractmethod
    def gradients_at(self, body: CrackedBody, position: int) -> dict[str, FloatArray]:
        """dK/dp [term] of a single body at one position, by each of its parameters."""
