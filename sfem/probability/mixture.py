"""Mixtures of normal densities in standard normal space, to draw importance samples from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import BoolArray, FloatArray

_BLOCK = 2**16  # numbers in one block of the density, which then stays in the processor's cache
_FEW_VARIABLES = 12
_TILT = 1e-10  # towards the side that NumPy takes for an exact tie


@dataclass(frozen=True)
class Gaussian:
    """A normal density with the standard deviation `sd`, except along a few orthonormal axes."""

    mean: FloatArray  # [variable]
    sd: float
    axes: FloatArray  # [axis, variable]
    axis_sds: FloatArray  # [axis]

    @classmethod
    def round(cls, mean: FloatArray, sd: float = 1.0) -> "Gaussian":
        """The same standard deviation in every direction."""
        return cls(mean, sd, np.empty((0, len(mean))), np.empty(0))

    def place(self, z: FloatArray) -> FloatArray:
        """Turn standard normal samples z [variable, sample] into samples of this density."""
        if_round = self.mean[:, None] + self.sd * z
        if not len(self.axes):
            return if_round
        along_axes = (self.axis_sds - self.sd)[:, None] * (self.axes @ z)
        return if_round + self.axes.T @ along_axes

    @cached_property
    def log_volume(self) -> float:
        """The logarithm of the product of the standard deviations."""
        other_directions = len(self.mean) - len(self.axes)
        return float(other_directions * np.log(self.sd) + np.log(self.axis_sds).sum())

    @cached_property
    def extra_precision(self) -> FloatArray:
        """By how much 1 / variance along each axis exceeds that of the other directions."""
        return self.axis_sds**-2 - self.sd**-2

    def squared_distance(self, u: FloatArray) -> FloatArray:
        """The square of the Mahalanobis distance of u [variable, sample] from the mean."""
        offset = u - self.mean[:, None]
        if_round: FloatArray = np.einsum("vs,vs->s", offset, offset) / self.sd**2
        if not len(self.axes):
            return if_round
        return if_round + self.extra_precision @ (self.axes @ offset) ** 2

    @cached_property
    def polynomial(self) -> FloatArray:
        """The same square, as coefficients of 1, of each u_i and of each product u_i u_j."""
        precision = (self.axes.T * self.extra_precision) @ self.axes
        precision.flat[:: len(self.mean) + 1] += self.sd**-2
        pull = precision @ self.mean
        return np.concatenate([[self.mean @ pull], -2 * pull, precision.ravel()])


class Mixture:
    """The density q(u) = sum of share_k Gaussian_k(u). The shares are scaled to add up to one."""

    def __init__(self, parts: Sequence[Gaussian], shares: Sequence[float] | FloatArray) -> None:
        self.parts = tuple(parts)
        self.shares = np.divide(shares, np.sum(shares))
        self.dimension = len(parts[0].mean)

    @classmethod
    def centred(cls, dimension: int, sds: Sequence[float] = (1.0,)) -> "Mixture":
        """Equal shares of round densities about the origin. By default, the true density."""
        parts = [Gaussian.round(np.zeros(dimension), sd) for sd in sds]
        return cls(parts, np.ones(len(parts)))

    @classmethod
    def blend(cls, mixtures: Iterable[tuple[float, "Mixture"]]) -> "Mixture":
        """One mixture from several, each with its share."""
        shares: dict[int, float] = {}
        parts: dict[int, Gaussian] = {}
        for outer_share, mixture in mixtures:
            for part, share in zip(mixture.parts, outer_share * mixture.shares, strict=True):
                if share > 0:
                    parts[id(part)] = part
                    shares[id(part)] = shares.get(id(part), 0.0) + share
        return cls(list(parts.values()), list(shares.values()))

    def draw(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Samples u [variable, sample], grouped by the part that they come from."""
        # NumPy draws another way on each side of one half. Without the tilt, rounding would pick
        # the side for two equal shares, and a seed would give other samples on another processor.
        tilted = self.shares * (1 + _TILT * np.arange(len(self.shares)))
        counts = rng.multinomial(size, tilted / tilted.sum())
        return np.hstack(
            [
                part.place(rng.standard_normal((self.dimension, count)))
                for part, count in zip(self.parts, counts, strict=True)
                if count
            ]
        )

    def log_weights(self, u: FloatArray) -> FloatArray:
        """ln(phi(u) / q(u)) at u [variable, sample], where phi is the standard normal density."""
        heights = np.log(self.shares) - [part.log_volume for part in self.parts]
        size = max(256, _BLOCK // max(len(self.parts), self.dimension))
        log_q = np.empty(u.shape[1])
        for start in range(0, u.shape[1], size):
            terms = self._squared_distances(u[:, start : start + size])
            terms *= -0.5
            terms += heights[:, None]
            largest = terms.max(axis=0)
            terms -= largest
            # Single precision is ample for a weight. The floor keeps exp off its slow path.
            relative = np.exp(np.maximum(terms, -60.0, dtype=np.float32))
            log_q[start : start + size] = largest + np.log(relative.sum(axis=0))
        return -np.einsum("vs,vs->s", u, u) / 2 - log_q

    def _squared_distances(self, u: FloatArray) -> FloatArray:
        """[part, sample]. With few variables, all parts take one matrix product."""
        if self.dimension > _FEW_VARIABLES or len(self.parts) < 3:
            return np.array([part.squared_distance(u) for part in self.parts])
        products = (u[:, None] * u).reshape(-1, u.shape[1])
        return self._polynomials @ np.vstack([np.ones(u.shape[1]), u, products])

    @cached_property
    def _polynomials(self) -> FloatArray:
        return np.array([part.polynomial for part in self.parts])


class Pool:
    """All the samples drawn so far, weighted as if they came from the blend of their mixtures.

    A sample then weighs little once any mixture has covered its neighbourhood, and goes on
    weighing much while none has. So a region that was found once is never forgotten.
    """

    def __init__(self, dimension: int) -> None:
        self.u: FloatArray = np.empty((dimension, 0))
        self._sources: list[tuple[float, Mixture]] = []

    def __len__(self) -> int:
        return self.u.shape[1]

    def add(self, mixture: Mixture, u: FloatArray) -> None:
        """Take in the samples u [variable, sample], which were drawn from `mixture`."""
        self.u = np.hstack([self.u, u])
        self._sources.append((u.shape[1], mixture))

    def log_probabilities(self, wanted: BoolArray | slice = slice(None)) -> FloatArray:
        """ln of the probability that each sample stands for; -inf for those not `wanted`."""
        log_weights = np.full(len(self), -np.inf)
        log_weights[wanted] = Mixture.blend(self._sources).log_weights(self.u[:, wanted])
        return log_weights - np.log(len(self))
