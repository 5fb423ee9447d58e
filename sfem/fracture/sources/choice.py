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
    """A surface through each term of K times its size. The sizes must never change after that."""

    surface: ResponseSurface
    term_sizes: FloatArray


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
            sizes = body.term_sizes(self.typical_loads)
            sizes = np.where(sizes > 0, sizes / (sizes.max() or 1.0), _IDLE_TERM_SIZE)
            self.surfaces[key] = WeightedSurface(ResponseSurface(self.tolerance), sizes)
        if key not in self._chosen:
            shared = self.surfaces[key]
            origin = None if self.with_checks else body.single()  # a sweep has no one mean body
            self._chosen[key] = Surrogate(
                shared.surface,
                self._solves(body),
                names,
                shared.term_sizes,
                self.with_checks,
                origin,
            )
        return self._chosen[key]

    def _solves(self, body: CrackedBody) -> Solves:
        if body.family not in self._direct:
            self._direct[body.family] = self.solves_of(body)
        return self._direct[body.family]

    @property
    def used(self) -> list[ResponseSurface]:
        """The surfaces that have given K to this case."""
        return [chosen.surface for chosen in self._chosen.values() if len(chosen.surface)]
