"""K from a response surface through solves and their gradients."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfem.arrays import COMPLEX_STEP, BoolArray, FloatArray, IntArray, NumberArray
from sfem.complex_step import derivative, real, stepped
from sfem.fracture.bodies.body import CrackedBody, Selection
from sfem.fracture.sources.lattice import cell_corners
from sfem.fracture.sources.solves import Solves
from sfem.fracture.sources.source import FrontK, KSource
from sfem.kriging.fit import Sample
from sfem.kriging.places import Places
from sfem.kriging.surface import ResponseSurface


@dataclass(frozen=True)
class Surrogate(KSource):
    """Interpolates K over the body's `k_scale`, which varies little, in the body's coordinates.

    `unit_k` makes no solve beyond the first, and is only as accurate as `refine` has made it.
    """

    surface: ResponseSurface
    solves: Solves
    varying: tuple[str, ...]  # the parameters that differ between the bodies it is asked for
    weights: FloatArray  # [term, position], so that an error counts as it acts on the result
    with_checks: bool = False  # whether it also carries all that `front` gives
    origin: CrackedBody | None = None  # of the lattice on which it prefers to solve

    is_surrogate = True

    def scaled_k(self, bodies: CrackedBody, positions: Selection) -> NumberArray:
        if not len(self.surface):
            queries = _Queries(self, bodies)
            points = real(bodies.coordinates())
            places = Places(points, np.arange(points.shape[1]), queries, queries.lattice)
            self.surface.add(places.first().sample())
        weighted = self.surface.predict(bodies.coordinates(), positions)
        return weighted / self.weights[:, positions, None]

    def refine(self, bodies: CrackedBody, weights: FloatArray | None = None) -> bool:
        meshable = bodies.stand_ins()[0].body
        queries = _Queries(self, meshable)
        return self.surface.refine(real(meshable.coordinates()), queries, weights, queries.lattice)

    def serves(self, bodies: CrackedBody) -> BoolArray:
        """Whether `refine` would add no solve for each body [sample] by itself."""
        return self.surface.serves(real(bodies.stand_ins()[0].body.coordinates()))

    def possible_shortfall(self, bodies: CrackedBody) -> FloatArray:
        return self.surface.excess_error(real(bodies.stand_ins()[0].body.coordinates()))

    def raised_unit_k(self, bodies: CrackedBody, factor: float) -> NumberArray:
        nearest, *others = bodies.stand_ins()
        if others or not len(self.surface):
            return super().raised_unit_k(bodies, factor)
        weighted, shortfall = self.surface.predict_with_excess(real(nearest.body.coordinates()))
        weighted *= (factor + shortfall) / self.weights[..., None]
        return weighted * bodies.k_scale()

    def front(self, body: CrackedBody) -> FrontK:
        """Needs `with_checks`. All but K and its gradients by `varying` is good to a few %."""
        self.refine(body)
        k = self.unit_k(body.with_parameters(stepped(body.parameters, self.varying)))
        gradients = dict(zip(self.varying, np.moveaxis(derivative(k), -1, 0), strict=True))
        extras = self.surface.extras(real(body.coordinates())) * real(body.k_scale())[..., 0]
        others = self._not_varying(body)
        (correlation, mesh_change), other_gradients, sliding = np.split(
            extras, [2, 2 + len(others)]
        )
        gradients |= zip(others, other_gradients, strict=True)
        checks = (correlation, mesh_change, sliding if len(sliding) else None)
        return FrontK(body.positions, real(k)[..., 0], gradients, *checks)

    def gradients_at(self, body: CrackedBody, position: int) -> dict[str, FloatArray]:
        return {name: slope[:, position] for name, slope in self.front(body).gradients.items()}

    def _not_varying(self, body: CrackedBody) -> list[str]:
        return [name for name in body.parameters if name not in self.varying]

    def _response(self, body: CrackedBody) -> FloatArray:
        """What the surface interpolates [term, position], by a solve of a single body."""
        k = self.solves.model.solve(body).k
        return k / real(body.k_scale())[..., 0] * self.weights

    def _sample(self, body: CrackedBody) -> Sample:
        names = list(body.parameters) if self.with_checks else self.varying
        front = self.solves.model.solve(body, names)
        moved = body.with_parameters(stepped(body.parameters, self.varying))
        slopes = np.stack([front.gradients[name] for name in self.varying], axis=-1)
        moved_k = front.k[..., None] + 1j * COMPLEX_STEP * slopes
        moved_response = moved_k / moved.k_scale() * self.weights[..., None]
        extras: list[FloatArray] = []
        if self.with_checks:
            checked = self.solves.front(body)
            assert checked.correlation is not None and checked.mesh_change is not None
            extras = [checked.correlation, checked.mesh_change]
            extras += [front.gradients[name] for name in self._not_varying(body)]
            extras += [] if checked.sliding is None else list(checked.sliding)
        return Sample(
            centre=real(body.coordinates())[:, 0],
            values=self._response(body),
            directions=derivative(moved.coordinates()).T,
            slopes=np.moveaxis(derivative(moved_response), -1, 0),
            extras=np.array([extra / real(body.k_scale())[..., 0] for extra in extras]),
        )


@dataclass(frozen=True)
class _Queries:
    """The bodies among which the surface picks those to solve."""

    surrogate: Surrogate
    bodies: CrackedBody

    def values(self, query: int) -> FloatArray:
        return self.surrogate._response(self.bodies.single(query))

    def sample(self, query: int) -> Sample:
        return self.surrogate._sample(self.bodies.single(query))

    def lattice(self, queries: IntArray) -> Iterator[tuple[FloatArray, "_Queries"]]:
        origin = self.surrogate.origin
        if origin is not None:
            for corners in cell_corners(origin, self.bodies.at(queries), self.surrogate.varying):
                yield real(corners.coordinates()), _Queries(self.surrogate, corners)
