"""Named random inputs with Pearson correlations, joined by a normal copula (the Nataf model)."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError, suggestion
from sfem.probability.distributions import Distribution, normal_quadrature

Correlation = Iterable[tuple[str, str, float]]
MAX_VARIABLES = 1000
_STEP = 1e-4
_STENCIL = np.array([-_STEP, 0.0, _STEP])


def pearson(first: Distribution, second: Distribution, normal_correlation: float) -> float:
    """The correlation of two inputs whose underlying normals have the given one."""
    u, weights = normal_quadrature()
    other = normal_correlation * u[:, None] + np.sqrt(1 - normal_correlation**2) * u

    def standardised(marginal: Distribution, z: FloatArray) -> FloatArray:
        x = marginal.from_normal(u)
        mean = weights @ x
        sd = np.sqrt(weights @ (x - mean) ** 2)
        return (marginal.from_normal(z) - mean) / sd

    return float((weights * standardised(first, u)) @ standardised(second, other) @ weights)


@lru_cache(maxsize=4096)
def _normal_correlation(first: Distribution, second: Distribution, target: float) -> float:
    """The inverse of `pearson`. Its errors are the ends of sentences that name the pair."""
    from scipy.optimize import brentq

    if not np.isfinite([first.sd, second.sd]).all():
        raise InputError("is not defined, because one of the two has no finite variance.")
    lowest = pearson(first, second, -1.0)
    highest = pearson(first, second, 1.0)
    if not lowest + 1e-9 < target < highest - 1e-9:
        raise InputError(
            f"cannot be attained by these two distributions: it must lie strictly between "
            f"{lowest:.4g} and {highest:.4g}."
        )
    return brentq(lambda rho: pearson(first, second, rho) - target, -1, 1, xtol=1e-14)


class RandomInputs:
    """Maps independent standard normals u to the inputs x. Arrays are [variable, ...].

    `fixed_cov` names the inputs whose scatter is stated as a share of the mean.
    """

    def __init__(
        self,
        marginals: Mapping[str, Distribution],
        correlation: Correlation = (),
        fixed_cov: Collection[str] = (),
    ) -> None:
        if len(marginals) > MAX_VARIABLES:
            raise InputError(f"{len(marginals)} inputs are random; the limit is {MAX_VARIABLES}.")
        self.names = tuple(marginals)
        self.marginals = tuple(marginals.values())
        self.correlation = tuple(correlation)
        self.fixed_cov = frozenset(fixed_cov)
        self.mixing = self._cholesky() if self.correlation else None

    def __len__(self) -> int:
        return len(self.names)

    def _cholesky(self) -> FloatArray:
        """The lower triangle L of z = L u, where z are the correlated normals."""
        matrix = np.eye(len(self))
        seen = set()
        for first, second, value in self.correlation:
            for name in (first, second):
                if name not in self.names:
                    raise InputError(
                        f"correlation names '{name}', which is not a random input. "
                        + suggestion(name, self.names)
                    )
            i, j = sorted((self.names.index(first), self.names.index(second)))
            if i == j or (i, j) in seen:
                raise InputError(
                    f"correlation of {first} and {second}: give each pair of different inputs once."
                )
            seen.add((i, j))
            try:
                rho = _normal_correlation(self.marginals[i], self.marginals[j], float(value))
            except InputError as error:
                raise InputError(f"correlation {value:g} of {first} and {second} {error}") from None
            matrix[i, j] = matrix[j, i] = rho
        try:
            return np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise InputError(
                "the correlations contradict each other (their matrix is not positive definite): "
                "weaken one, or add the correlation that the others imply."
            ) from None

    def correlated(self, u: FloatArray) -> FloatArray:
        """The normal variable that underlies each input."""
        return u if self.mixing is None else self.mixing @ u

    def physical(self, u: FloatArray) -> FloatArray:
        """The inputs x in their own units."""
        x = np.empty_like(u)
        for row, z in enumerate(self.correlated(u)):
            x[row] = self.marginals[row].from_normal(z)
        return x

    def linearised(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        """x at one point, and the slope of each input by its underlying normal."""
        z = self.correlated(u)[:, None] + _STENCIL
        x = np.array([m.from_normal(row) for m, row in zip(self.marginals, z, strict=True)])
        return x[:, 1], (x[:, 2] - x[:, 0]) / (2 * _STEP)

    def standard_gradient(self, dg_dx: FloatArray, dx_dz: FloatArray) -> FloatArray:
        """dg/du [branch, variable] by the chain rule, with the slopes that `linearised` gives."""
        dg_dz = dg_dx * dx_dz
        return dg_dz if self.mixing is None else dg_dz @ self.mixing

    def replaced(self, name: str, marginal: Distribution) -> "RandomInputs":
        """The same inputs, with another distribution for one of them."""
        marginals = dict(zip(self.names, self.marginals, strict=True)) | {name: marginal}
        return RandomInputs(marginals, self.correlation, self.fixed_cov)
