"""The one rule that chooses between solves and the surrogate."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import FloatArray
from sfem.fracture.bodies.body import CrackedBody
from sfem.fracture.sources.solves import Solves
from sfem.fracture.sources.source import KSource
from sfem.fracture.sources.surrogate import Surrogate
from sfem.kriging.surface import ResponseSurface

SURROGATE_PAYS = 13  # different bodies: about the number of solves that building it takes
COUNTLESS = math.inf  # the bodies that sampling and growth ask for
_IDLE_TERM_SIZE = 1e-6  # of the largest, for a load that is zero


@dataclass(frozen=True)
class WeightedSurface:
    """A surface through K times weights [term, position], which must never change after that."""

    surface: ResponseSurface
    weights: FloatArray


@dataclass(frozen=True)
class Precision:
    """What the surrogate of one family of bodies aims at."""

    tolerance: float
    is_noisy: bool = False  # whether K wavers as the mesh follows the body
    position_weights: FloatArray | float = 1.0  # how much an error counts along the front


@dataclass
class KSources:
    """The sources of K of one case.

    `surfaces` hold arrays only, so that other cases, and other processes, can go on from them.
    """

    solves_of: Callable[[CrackedBody], Solves]
    typical_loads: Mapping[str, float]
    tolerance: float | None  # of the surrogate; None turns it off
    surfaces: dict[Hashable, WeightedSurface] = field(default_factory=dict)
    with_checks: bool = False  # whether the surrogate must serve for results at the mean inputs
    precision_of: Callable[[CrackedBody], Precision | None] | None = None  # if not `tolerance`
    _direct: dict[Hashable, Solves] = field(default_factory=dict, init=False)
    _chosen: dict[Hashable, Surrogate] = field(default_factory=dict, init=False)

    def choose(self, body: CrackedBody, varying: Collection[str], bodies: float) -> KSource:
        """The source for work that asks for K of so many `bodies`, which differ in `varying`.

        That is the surrogate if it is turned on and takes fewer solves than the work would.
        """
        names = tuple(name for name in body.parameters if name in varying)
        if self.tolerance is None or not names or bodies < SURROGATE_PAYS:
            return self._solves(body)
        key = (body.family, names)
        if key not in self.surfaces:
            own = self.precision_of(body) if self.precision_of else None
            self.surfaces[key] = self._new_surface(body, own or Precision(self.tolerance))
        if key not in self._chosen:
            shared = self.surfaces[key]
            origin = None if self.with_checks else body.single()  # a sweep has no one mean body
            self._chosen[key] = Surrogate(
                shared.surface,
                self._solves(body),
                names,
                shared.weights,
                self.with_checks,
                origin,
            )
        return self._chosen[key]

    def _new_surface(self, body: CrackedBody, precision: Precision) -> WeightedSurface:
        sizes = body.term_sizes(self.typical_loads)
        sizes = np.where(sizes > 0, sizes / (sizes.max() or 1.0), _IDLE_TERM_SIZE)
        along_front = np.broadcast_to(precision.position_weights, len(body.positions))
        surface = ResponseSurface(precision.tolerance, precision.is_noisy)
        return WeightedSurface(surface, np.outer(sizes, along_front))

    def _solves(self, body: CrackedBody) -> Solves:
        if body.family not in self._direct:
            self._direct[body.family] = self.solves_of(body)
        return self._direct[body.family]

    @property
    def used(self) -> list[ResponseSurface]:
        """The surfaces that have given K to this case."""
        return [chosen.surface for chosen in self._chosen.values() if len(chosen.surface)]
