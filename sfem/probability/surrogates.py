"""Surrogates of a model that has no gradients, over a ball of standard normal space.

Each is judged on solves that it was not fitted on, half of them on the surface of the ball.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Literal, Protocol

import numpy as np

from sfem.arrays import BoolArray, FloatArray
from sfem.errors import ComputationError, InputError
from sfem.probability.nataf import RandomInputs
from sfem.progress import advance

Kind = Literal["polynomial", "network"]
MAX_SOLVES = 400
_CHECKS = 10


class Problem(Protocol):
    """Inputs are [variable, point] and outputs [output, point]."""

    def valid(self, x: FloatArray) -> BoolArray: ...

    def solve(self, x: FloatArray) -> FloatArray:
        """The outputs at one point."""

    def error(self, predicted: FloatArray, solved: FloatArray) -> float: ...


def _monomials(t: FloatArray, degree: int) -> FloatArray:
    """[term, point], each from one of a lower degree."""
    terms = [
        powers
        for d in range(degree + 1)
        for powers in combinations_with_replacement(range(len(t)), d)
    ]
    row, values = (
        {powers: index for index, powers in enumerate(terms)},
        np.ones((len(terms), t.shape[1])),
    )
    for index, powers in enumerate(terms[1:], 1):
        np.multiply(values[row[powers[:-1]]], t[powers[-1]], out=values[index])
    return values


@dataclass(frozen=True)
class _Polynomial:
    degree: int
    coefficients: FloatArray

    def __call__(self, t: FloatArray) -> FloatArray:
        return self.coefficients @ _monomials(t, self.degree)


@dataclass(frozen=True)
class _Network:
    fitted: Any
    mean: FloatArray
    sd: FloatArray

    def __call__(self, t: FloatArray) -> FloatArray:
        return (self.fitted.predict(t.T) * self.sd + self.mean).T


@dataclass(frozen=True)
class _Scaling:
    """To [-1, 1], through logarithms for the inputs that are sizes."""

    logarithmic: BoolArray
    low: FloatArray
    high: FloatArray

    def __call__(self, x: FloatArray) -> FloatArray:
        t = x.copy()
        with np.errstate(all="ignore"):
            t[self.logarithmic] = np.log(x[self.logarithmic])
        return (2 * t - self.low - self.high) / (self.high - self.low)


@dataclass(frozen=True)
class Surrogate:
    kind: Kind
    inputs: RandomInputs
    radius: float
    solves: int
    error: float
    _scaling: _Scaling
    _fit: Callable[[FloatArray], FloatArray]

    def __call__(self, x: FloatArray) -> FloatArray:
        return self._fit(self._scaling(x))

    def distance(self, x: FloatArray) -> FloatArray:
        """From the origin of standard normal space. Beyond `radius`, the surrogate extrapolates."""
        z = np.array(
            [
                marginal.to_normal(row)
                for marginal, row in zip(self.inputs.marginals, x, strict=True)
            ]
        ).clip(-40, 40)
        return np.linalg.norm(
            z if self.inputs.mixing is None else np.linalg.solve(self.inputs.mixing, z), axis=0
        )


def _ball(
    inputs: RandomInputs, problem: Problem, radius: float, rng: np.random.Generator, count: int
) -> FloatArray:
    """Valid points; every second one is on the surface, or as near it as is valid."""
    u = rng.standard_normal((len(inputs), count))
    u *= radius / np.linalg.norm(u, axis=0)
    u[:, 1::2] *= rng.random(count // 2)
    if len(inputs) == 1:  # the surface is only two points
        u[:, 4::2] *= 1 - 0.3 * rng.random(count // 2 - 2)
    for _ in range(60):
        x = inputs.physical(u)
        if (valid := problem.valid(x)).all():
            return x
        u[:, ~valid] *= 0.9
    raise ComputationError("the median inputs are outside the range of the model.")


def _most_informative(known: FloatArray, candidates: FloatArray, count: int) -> list[int]:
    """Greedily, the candidates [term, point] at which a least-squares fit is least certain."""
    basis = np.linalg.qr(np.hstack([known, candidates]).T)[0].T
    known, candidates = basis[:, : known.shape[1]], basis[:, known.shape[1] :]
    spread = np.linalg.solve(known @ known.T + 1e-9 * np.eye(len(basis)), candidates)
    chosen = []
    for _ in range(count):
        chosen.append(best := int((spread * candidates).sum(axis=0).argmax()))
        shared = spread[:, best] @ candidates
        spread = spread - np.outer(spread[:, best], shared / (1 + shared[best]))
    return chosen


def network_class() -> Any:
    try:
        from sklearn.neural_network import MLPRegressor
    except ImportError:
        raise InputError(
            'the network surrogate needs scikit-learn: pip install "sfem[network]".'
        ) from None
    return MLPRegressor


def _trained(t: FloatArray, y: FloatArray) -> _Network:
    mean, sd = y.mean(axis=1), np.maximum(y.std(axis=1), 1e-300)
    network = network_class()(
        hidden_layer_sizes=(40,),
        activation="tanh",
        solver="lbfgs",
        alpha=1e-5,
        max_iter=6000,
        max_fun=30_000,
        tol=1e-10,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore"):  # the check on fresh solves judges the training
        return _Network(network.fit(t.T, (y.T - mean) / sd), mean, sd)


def fit_surrogate(
    kind: Kind,
    inputs: RandomInputs,
    problem: Problem,
    radius: float,
    tolerance: float,
    logarithmic: BoolArray,
) -> Surrogate:
    """A polynomial rises in degree until it meets the tolerance or the solves run out."""
    rng, dimension = np.random.default_rng(0), len(inputs)
    candidates = _ball(inputs, problem, radius, rng, 2000)
    plain = _Scaling(logarithmic, np.array(-1.0), np.array(1.0))(candidates)
    scaling = _Scaling(
        logarithmic, plain.min(axis=1, keepdims=True), plain.max(axis=1, keepdims=True) + 1e-12
    )
    x, y = np.empty((dimension, 0)), []

    def solve(points: FloatArray) -> None:
        nonlocal x
        for point in points.T:
            y.append(problem.solve(point))
            advance("surrogate", len(y))
        x = np.hstack([x, points])

    fit: Callable[[FloatArray], FloatArray]
    best: Surrogate | None = None
    for degree in range(2, 11):
        needed = int(1.15 * math.comb(dimension + degree, degree)) + 2
        if best is not None and (
            best.error <= tolerance or kind == "network" or needed + _CHECKS > MAX_SOLVES
        ):
            break
        if kind == "network":
            solve(candidates[:, : min(60 * dimension, MAX_SOLVES - 2 * _CHECKS)])
            fit = _trained(scaling(x), np.array(y).T)
        else:
            basis = _monomials(scaling(x), degree), _monomials(scaling(candidates), degree)
            solve(candidates[:, _most_informative(*basis, max(needed - len(y), 0))])
            weight = 1 / np.abs(y).max(axis=1, keepdims=True)
            design = _monomials(scaling(x), degree).T * weight
            fit = _Polynomial(degree, np.linalg.lstsq(design, np.array(y) * weight)[0].T)
        # A fit that misses its first checks by far needs no more of them.
        fitted, error = len(y), 0.0
        for points in np.split(_ball(inputs, problem, radius, rng, _CHECKS), [4], axis=1):
            if error < 2 * tolerance or kind == "network":
                solve(points)
                error = problem.error(fit(scaling(x[:, fitted:])), np.array(y[fitted:]).T)
        best = Surrogate(kind, inputs, radius, len(y), error, scaling, fit)
    assert best is not None
    return best
