"""A response surface that is built on demand from values and gradients, and knows its own reach.

It is a gradient-enhanced Gaussian radial-basis interpolant. Each solved point vouches for a ball
round itself, sized by how well the other points predict it. A query is covered if it lies in such
a ball and within the range of the solved points on every axis; any other query causes new solves.
Refinement ends with solves that the surface must predict: where fits of two length scales disagree,
or else at the worst-covered query.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sfem.arrays import BoolArray, FloatArray, Number
from sfem.errors import ComputationError
from sfem.progress import advance

MAX_POINTS = 250
_LENGTHS = (0.6, 0.9, 1.4, 2.0, 3.0)
_WIDEST_BALL = 1.2
_SAME = 1e-9
_CANDIDATES = 4000


@dataclass(frozen=True)
class Sample:
    """One solve. `values` [group, output] are judged against the peak of their group."""

    values: FloatArray
    slopes: FloatArray  # [coordinate, group, output]
    extras: FloatArray  # interpolated alongside, without gradients or error control


@dataclass(frozen=True)
class _Fit:
    length: float
    weights: FloatArray  # [1 + coordinate, group, output, point]
    misses: FloatArray  # [point]: its error when it is left out


class Source(Protocol):
    """The model behind a surface. Parameters [parameter, point] are positive."""

    def coordinates(self, parameters: FloatArray) -> FloatArray:
        """As many coordinates, in which the response varies on a scale of about one."""

    def valid(self, parameters: FloatArray) -> BoolArray: ...

    def sample(self, parameters: FloatArray) -> Sample: ...


class ResponseSurface:
    """Holds arrays only, so that it can be copied and sent to another process."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.error = 0.0  # the largest that a check has found, over the peak of the response
        self._samples: list[Sample] = []
        self._parameters: list[FloatArray] = []
        self._centres: FloatArray = np.empty((0, 0))  # [point, coordinate]
        self._radii = np.empty(0)
        self._caution = 1.0

    def __len__(self) -> int:
        return len(self._samples)

    def _squares(self, t: Number) -> Number:
        """Squared distances [centre, point]."""
        centres, t = self._centres - self._centres[0], t - self._centres[0, :, None]
        squares = (-2 * centres) @ t
        squares += (centres * centres).sum(axis=1)[:, None]
        squares += (t * t).sum(axis=0)
        return squares

    def _outside(self, t: FloatArray) -> BoolArray:
        return ((t < self._low) | (t > self._high)).any(axis=0)

    def _covered(self, t: FloatArray, squares: FloatArray) -> BoolArray:
        return (squares <= self._radii[:, None] ** 2 + 1e-13).any(axis=0) & ~self._outside(t)

    def predict(self, t: Number, outputs: Number = slice(None)) -> tuple[Number, BoolArray]:
        """Values [group, output, point] at coordinates [coordinate, point], and which are covered.

        A value that is not covered may serve to plan solves, but never as a result.
        """
        squares = self._squares(t)
        covered = self._covered(t.real, squares.real)
        return self._evaluate(self._best, t, squares, outputs), covered

    def _evaluate(
        self, fit: _Fit, t: Number, squares: Number, outputs: Number = slice(None)
    ) -> Number:
        """Overwrites `squares`."""
        squares *= -0.5 / fit.length**2
        basis = np.exp(squares, out=squares)
        weights = fit.weights[:, :, outputs]
        flat = weights.reshape(-1, len(basis))
        terms = (flat @ basis.view(float)).view(basis.dtype).reshape(*weights.shape[:3], -1)
        values = terms[0] + self._level[:, outputs, None]
        for term, coordinate in zip(terms[1:], t - self._centres[0, :, None], strict=True):
            term *= coordinate
            values += term
        return values

    def extras(self, t: FloatArray) -> FloatArray:
        """The extras at one covered point, by a cubic spline, which needs no gradients.

        The solved points may lie on a line, so the system is solved by least squares.
        """
        count, points = len(self), np.c_[self._centres.T, t]
        rows = np.vstack([np.abs(self._squares(points)) ** 1.5, np.ones(count + 1), points])
        border = np.pad(rows[count:, :count].T, ((0, len(t) + 1), (0, 0)))
        shares = np.linalg.lstsq(np.c_[rows[:, :count], border], rows[:, count])[0][:count]
        return np.tensordot(shares, [sample.extras for sample in self._samples], axes=1)

    def cover(self, parameters: FloatArray, source: Source) -> None:
        """Solve until the surface covers all of these valid parameters."""
        everything = source.coordinates(parameters)
        if not self._samples:
            middle = np.abs(everything - np.median(everything, axis=1, keepdims=True)).sum(axis=0)
            self._add(parameters[:, middle.argmin()], source)
        while True:
            squares = self._squares(everything)
            open_ = np.flatnonzero(~self._covered(everything, squares))
            if not open_.size:
                return
            extremes = np.r_[
                everything[:, open_].argmin(axis=1), everything[:, open_].argmax(axis=1)
            ]
            loneliest = np.argsort(squares.min(axis=0)[open_])[-500:]
            chosen = open_[np.r_[extremes, loneliest, : len(open_) : 1 + len(open_) // _CANDIDATES]]
            self._refine(parameters[:, chosen], everything[:, chosen], source)

    def sketch(self, parameters: FloatArray, source: Source) -> None:
        """Solve at a few widely spaced points among these, for a first picture."""
        t = source.coordinates(parameters)
        for _ in range(6):
            nearest = self._squares(t).min(axis=0)
            if nearest.max() > 0.5 or (len(self) == 1 and nearest.max() > 1e-4):
                inner = np.argsort(nearest)[int(0.9 * len(nearest))]  # the very last may be astray
                self._add(
                    parameters[:, inner if nearest[inner] > 1e-4 else nearest.argmax()], source
                )

    def _refine(self, parameters: FloatArray, t: FloatArray, source: Source) -> None:
        passed = 0  # checks in a row
        while True:
            squares = self._squares(t)
            open_ = ~self._covered(t, squares)
            distance = np.sqrt(np.maximum(squares, 0))
            if open_.any():
                beyond = np.maximum(self._low - t, t - self._high).max(axis=0).clip(0)
                worst = np.where(open_, distance.min(axis=0) + 2 * beyond, -1).argmax()
                pushed = self._pushed(parameters[:, worst], source) if beyond[worst] else None
                self._add(parameters[:, worst] if pushed is None else pushed, source)
                continue
            new = distance.min(axis=0) > 0.01  # nearer to a solved point, nothing is learnt
            strain = new * (distance / np.maximum(self._radii, _SAME)[:, None]).min(axis=0)
            best, rival = (self._evaluate(f, t, squares.copy()) for f in (self._best, self._rival))
            doubt = new * np.abs((best - rival) / self._peaks[..., None]).max(axis=(0, 1))
            doubtful = doubt.max() > self.tolerance / 2
            if not doubtful and (passed or (strain.max() < 0.25 and self.error)):
                return
            worst = (doubt if doubtful else strain).argmax()
            solved = source.sample(parameters[:, worst])
            miss = float(np.abs((best[..., worst] - solved.values) / self._peaks).max())
            passed = passed + 1 if miss <= self.tolerance else 0
            if passed:
                self.error = max(self.error, miss, 1e-12)
            else:
                self._radii, self._caution = 0.85 * self._radii, 0.85 * self._caution
            if new[worst]:
                self._add(parameters[:, worst], source, solved)
            if passed == 3:
                return

    def _pushed(self, parameters: FloatArray, source: Source) -> FloatArray | None:
        """A valid point further out, so that the next extreme needs no solve of its own."""
        away = np.log(parameters) - np.log(self._parameters).mean(axis=0)
        start = source.coordinates(parameters[:, None])
        trials = parameters[:, None] * np.exp(
            np.outer(away / np.abs(away).max(), 0.25 * 0.7 ** np.arange(14))
        )
        trials = trials[:, source.valid(trials)]
        t = source.coordinates(trials)
        outward = (start > self._high) * 1.0 - (start < self._low)
        useful = (np.linalg.norm(t - start, axis=0) < 0.2) & ((t - start) * outward >= 0).all(
            axis=0
        )
        return trials[:, useful.argmax()] if useful.any() else None

    def _add(self, parameters: FloatArray, source: Source, sample: Sample | None = None) -> None:
        if len(self) >= MAX_POINTS:
            raise ComputationError(
                f"the response surface did not reach its tolerance of {self.tolerance:g} in "
                f"{MAX_POINTS} solves. Raise response_surface.tolerance, or narrow the inputs."
            )
        self._samples.append(sample or source.sample(parameters))
        self._parameters.append(parameters)
        advance("response surface", len(self))
        self._centres = source.coordinates(np.array(self._parameters).T).T.copy()
        self._low = self._centres.min(axis=0)[:, None] - _SAME
        self._high = self._centres.max(axis=0)[:, None] + _SAME
        self._fit()

    def _fit(self) -> None:
        count, dimension = self._centres.shape
        data = np.array(
            [[s.values, *s.slopes] for s in self._samples]
        )  # [point, 1 + d, group, out]
        self._peaks = np.maximum(np.abs(data[:, 0]).max(axis=(0, 2)), 1e-300)[:, None]
        self._level = data[:, 0].mean(axis=0)
        data[:, 0] -= self._level
        apart = self._centres[:, None] - self._centres
        gaps = np.linalg.norm(apart, axis=2) + np.diag(np.full(count, np.inf))
        nearest = np.minimum(gaps.min(axis=1), 1e3)
        fits = [self._solved(data, apart, nearest, length) for length in _LENGTHS]
        self._best, self._rival = sorted(fits, key=lambda fit: np.log(fit.misses).mean())[:2]
        # The error falls quickly towards a point, and is known to grow as the square beyond it.
        ratio = self.tolerance / self._best.misses
        growth = np.minimum(np.where(ratio < 1, ratio ** (1 / 5), np.sqrt(ratio)), 4)
        radii = np.minimum(self._caution * nearest * growth, _WIDEST_BALL) * (count > dimension)
        self._radii = np.maximum(radii, np.append(self._radii, 0))

    def _solved(
        self, data: FloatArray, apart: FloatArray, nearest: FloatArray, length: float
    ) -> _Fit:
        count, size = data.shape[:2]
        scaled = apart / length**2
        gram = np.empty((count, count, size, size))
        gram[..., 0, 0], gram[..., 0, 1:], gram[..., 1:, 0] = 1, scaled, -scaled
        gram[..., 1:, 1:] = np.eye(size - 1) / length**2 - scaled[..., None] * scaled[..., None, :]
        gram *= np.exp(-0.5 * (apart * scaled).sum(axis=2))[..., None, None]
        matrix = gram.transpose(0, 2, 1, 3).reshape(count * size, -1)
        matrix += np.diag(np.tile([1e-10] + [1e-8] * (size - 1), count))  # the solver's own noise
        inverse = np.linalg.inv(matrix).reshape(count, size, count, size)
        weights = np.linalg.solve(matrix, data.reshape(count * size, -1)).reshape(count, size, -1)
        own = inverse[np.arange(count), :, np.arange(count)]
        left_out = np.abs(np.linalg.solve(own, weights).reshape(data.shape) / self._peaks)
        worst = left_out.max(axis=(2, 3))
        misses = np.maximum(worst[:, 0], worst[:, 1:].max(axis=1) * nearest / 4)
        # Expand w + v . (t - centre), so that a prediction is one matrix product.
        terms: FloatArray = weights.reshape(data.shape)
        terms[:, 1:] /= length**2
        terms[:, 0] -= np.einsum("id,id...->i...", apart[:, 0], terms[:, 1:])
        return _Fit(length, np.ascontiguousarray(np.moveaxis(terms, 0, -1)), misses + 1e-12)


def surface_record(surfaces: list[ResponseSurface]) -> dict[str, float]:
    """What a result says of the surfaces behind it."""
    used = [surface for surface in surfaces if len(surface)]
    if not used:
        return {"used": False}
    worst = {
        name: max(getattr(surface, name) for surface in used) for name in ("error", "tolerance")
    }
    return {"used": True, "solves": sum(map(len, used)), **worst}
