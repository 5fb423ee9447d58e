"""Gradient-enhanced kriging: a Gaussian process through values and directional derivatives.

The covariance of the response at two points a distance r apart is exp(-r^2 / 2 L^2). Its
derivatives give the covariances with and between slopes. The response is an array [term, output];
all of its entries share one length L.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray

_LENGTHS = (0.45, 0.7, 1.0, 1.4, 2.0, 2.8)
# With too few points to tell, the response is taken to vary by this share over this length.
_PRIOR_AMPLITUDE = 0.15
_PRIOR_LENGTH = 1.4
_FEWEST_TO_CALIBRATE = 3
SOLVER_NOISE = 1e-10  # the variance of the noise in values, over that of the process
_NOISE_IN_SLOPES = 100.0  # times that


@dataclass(frozen=True)
class Sample:
    """One solve."""

    centre: FloatArray  # [coordinate]
    values: FloatArray  # [term, output]
    directions: FloatArray  # [direction, coordinate]
    slopes: FloatArray  # [direction, term, output]: the derivatives along those
    extras: FloatArray  # interpolated alongside, without gradients or control of the error


@dataclass(frozen=True)
class _Observations:
    """Row k * points + i is the value (k = 0), or slope k, at point i."""

    centres: FloatArray  # [point, coordinate]
    directions: FloatArray  # [direction, point, coordinate], of unit length
    level: FloatArray  # [term, output]: the mean of the values
    deviations: FloatArray  # [row, term * output]: from that level
    peaks: FloatArray  # [point]: the largest magnitude of each one's values
    noise: float

    @classmethod
    def of(cls, samples: Sequence[Sample], noise: float) -> "_Observations":
        values = np.array([sample.values for sample in samples])
        directions = np.stack([sample.directions for sample in samples], axis=1)
        slopes = np.stack([sample.slopes for sample in samples], axis=1)
        lengths = np.maximum(np.linalg.norm(directions, axis=2, keepdims=True), 1e-300)
        level = values.mean(axis=0)
        rows = np.concatenate([[values - level], slopes / lengths[..., None]])
        return cls(
            centres=np.array([sample.centre for sample in samples]),
            directions=directions / lengths,
            level=level,
            deviations=rows.reshape(-1, level.size),
            peaks=np.maximum(np.abs(values).max(axis=(1, 2)), 1e-300),
            noise=noise,
        )

    def covariance(self, length: float) -> FloatArray:
        """[row, row]"""
        apart = (self.centres[:, None] - self.centres) / length  # [i, j, coordinate]
        correlation = np.exp(-0.5 * (apart**2).sum(axis=2))
        along_own = np.einsum("kic,ijc->kij", self.directions, apart)
        along_other = np.einsum("ljc,ijc->ilj", self.directions, apart)
        alignment = np.einsum("kic,ljc->kilj", self.directions, self.directions)
        kinds = 1 + len(self.directions)
        blocks = np.empty((kinds, len(self.centres), kinds, len(self.centres)))
        blocks[0, :, 0] = 1
        blocks[0, :, 1:] = along_other / length
        blocks[1:, :, 0] = -along_own / length
        blocks[1:, :, 1:] = (alignment - along_own[:, :, None] * along_other) / length**2
        matrix = (blocks * correlation[:, None]).reshape(len(self.deviations), -1)
        noise = self.noise * np.repeat([1] + [_NOISE_IN_SLOPES] * (kinds - 1), len(self.centres))
        return matrix + np.diag(noise)


def squared_distances(centres: FloatArray, points: NumberArray) -> NumberArray:
    """[centre, point], for centres [centre, coordinate] and points [coordinate, point]."""
    origin = centres[0]
    centres = centres - origin
    points = points - origin[:, None]
    squares = (-2 * centres) @ points
    squares += (centres * centres).sum(axis=1)[:, None]
    squares += (points * points).sum(axis=0)
    return squares


def _joined(pieces: Sequence[NumberArray]) -> NumberArray:
    """Along the last axis, and without a copy if there is only one."""
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)


class Kriging:
    """The process with one length, conditioned on the observations."""

    def __init__(self, observations: _Observations, length: float) -> None:
        self._observed = observations
        self.length = length
        factor = np.linalg.cholesky(observations.covariance(length))
        self._log_determinant = 2 * np.log(np.diag(factor)).sum()
        self._whitening = np.linalg.inv(factor)
        self._whitened = self._whitening @ observations.deviations
        weights = self._whitening.T @ self._whitened
        self._weights = np.ascontiguousarray(weights.T).reshape(*observations.level.shape, -1)

    @classmethod
    def through(cls, samples: Sequence[Sample], noise: float = SOLVER_NOISE) -> "Kriging":
        """The process with the most likely length."""
        observations = _Observations.of(samples, noise)
        if len(samples) < _FEWEST_TO_CALIBRATE:
            return cls(observations, _PRIOR_LENGTH)
        return min((cls(observations, length) for length in _LENGTHS), key=cls._unlikelihood)

    def _unlikelihood(self) -> float:
        """Minus twice the log-likelihood, with the variance at its best and constants left out."""
        variance = (self._whitened**2).mean() + 1e-300
        return float(len(self._whitened) * np.log(variance) + self._log_determinant)

    @cached_property
    def amplitude(self) -> float:
        """The standard deviation of the process, as a share of the response's peak.

        It is the larger of the most likely one, and of the one that explains the error at each
        point when that point is left out.
        """
        observed = self._observed
        count = len(observed.centres)
        likeliest = np.sqrt((self._whitened**2).mean(axis=0).max()) / observed.peaks.mean()
        if count < _FEWEST_TO_CALIBRATE:
            return float(max(likeliest, _PRIOR_AMPLITUDE))
        columns = self._whitening.reshape(len(self._whitening), -1, count)
        left_out = np.linalg.inv(np.einsum("rki,rli->ikl", columns, columns))  # covariances
        weights = self._weights.reshape(-1, columns.shape[1], count)
        misses = np.abs(np.einsum("ik,oki->io", left_out[:, 0], weights)).max(axis=1)
        standardised = misses / observed.peaks / np.sqrt(left_out[:, 0, 0])
        return float(max(likeliest, np.sqrt((standardised**2).mean())))

    def _covariances(self, points: NumberArray) -> NumberArray:
        """[row, point]: of each observation with the response at points [coordinate, point]."""
        observed = self._observed
        count = len(observed.centres)
        rows = np.empty((1 + len(observed.directions), count, points.shape[1]), points.dtype)
        exponent = squared_distances(observed.centres, points)
        exponent *= -0.5 / self.length**2
        np.exp(exponent, out=rows[0])
        directions = observed.directions / self.length**2
        np.matmul(directions, points, out=rows[1:])
        rows[1:] -= (directions * observed.centres).sum(axis=2)[..., None]
        rows[1:] *= rows[0]
        return rows.reshape(len(self._whitening), points.shape[1])

    def predict(self, points: NumberArray, outputs: slice | IntArray | BoolArray) -> NumberArray:
        """The response [term, output, point]. The points may carry a complex step."""
        pieces = [self._response(rows, outputs) for rows in self._covariances_in_pieces(points)]
        return _joined(pieces)

    def predict_with_errors(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The whole response [term, output, point] and its `errors`, for little more than one."""
        responses = []
        errors = []
        for rows in self._covariances_in_pieces(points):
            responses.append(self._response(rows, slice(None)))
            errors.append(self._errors(rows))
        return _joined(responses).real, _joined(errors).real

    def _covariances_in_pieces(self, points: NumberArray) -> Iterator[NumberArray]:
        """For runs of points that fit the processor's cache. There is always at least one."""
        size = max(64, 2**16 // len(self._whitening))
        for start in range(0, max(points.shape[1], 1), size):
            yield self._covariances(points[:, start : start + size])

    def _response(
        self, covariances: NumberArray, outputs: slice | IntArray | BoolArray
    ) -> NumberArray:
        """[term, output, point], from the covariances [row, point]."""
        weights = self._weights[:, outputs]
        flat = weights.reshape(-1, weights.shape[2])
        values = (flat @ covariances.view(float)).view(covariances.dtype)
        values += self._observed.level[:, outputs].reshape(-1, 1)
        return values.reshape(*weights.shape[:2], covariances.shape[1])

    def errors(self, points: FloatArray) -> FloatArray:
        """The standard error [point] of the prediction, as a share of the response's peak."""
        return self._errors(self._covariances(points))

    def _errors(self, covariances: NumberArray) -> FloatArray:
        explained = self._whitening @ covariances.real
        variance = 1 - np.einsum("rp,rp->p", explained, explained)
        return np.asarray(self.amplitude * np.sqrt(np.maximum(variance, 0)))

    def error_covariance(self, points: FloatArray) -> FloatArray:
        """[point, point], for a process of unit amplitude."""
        explained = self._whitening @ self._covariances(points).real
        prior = np.exp(-0.5 * squared_distances(points.T, points).real / self.length**2)
        return np.asarray(prior - explained.T @ explained)
