"""What the reliability methods ask of a model. Failure is g <= 0; NaN means undefined."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.probability.expression import Expression
from sfem.probability.nataf import RandomInputs

# g [branch], and a function that gives dg/dx [branch, variable] at the same point if it is needed.
Evaluation = tuple[FloatArray, Callable[[], FloatArray] | None]
_SLOW_CALL = 2e-3  # seconds: beyond this, thousands of calls for checks are not made unasked


class LimitState(ABC):
    """g(x) as the smallest of one or more smooth branches: a series system."""

    cheap = True  # whether thousands of further calls may be spent on checks

    @abstractmethod
    def evaluate(self, x: FloatArray) -> Evaluation:
        """The branches at one point. Without a gradient, differences are taken."""

    @abstractmethod
    def values(self, x: FloatArray) -> FloatArray:
        """g [sample] at x [variable, sample]."""

    def modes(self, branches: int) -> Sequence[slice]:
        """Runs of neighbouring branches, each of which may hold a design point."""
        return [slice(i, i + 1) for i in range(branches)]

    def is_own_peak(self, branch: int, mode: slice) -> bool:
        """False where a mode's worst branch only borders on a worse one in the next mode."""
        return True

    def label(self, branch: int) -> str | None:
        """Where or how a branch fails, in words."""
        return None

    def why_undefined(self, x: FloatArray) -> str:
        return "the limit state is undefined there."


class ExpressionLimitState(LimitState):
    """A parsed expression of the random inputs `names` and of constants."""

    def __init__(
        self, expression: Expression, names: tuple[str, ...], constants: Mapping[str, float]
    ) -> None:
        self._expression, self._names, self._constants = expression, names, constants

    def _named(self, x: FloatArray) -> dict[str, Any]:
        return {**self._constants, **dict(zip(self._names, x, strict=True))}

    def evaluate(self, x: FloatArray) -> Evaluation:
        g, gradient = self._expression.linearise(self._named(x), self._names)
        return g, lambda: gradient

    def values(self, x: FloatArray) -> FloatArray:
        return np.broadcast_to(self._expression(self._named(x)), x.shape[1:])


class CallableLimitState(LimitState):
    """A Python function of the inputs by name. It is given arrays if it proves to handle them."""

    def __init__(
        self,
        function: Callable[..., Any],
        names: tuple[str, ...],
        constants: Mapping[str, float],
        gradient: Callable[..., Any] | None = None,
    ) -> None:
        self._names, self._constants = names, constants
        self._function = _by_name(function, [*names, *constants])
        self._gradient = gradient and _by_name(gradient, [*names, *constants])
        self._vectorised: bool | None = None
        self._fastest = math.inf

    @property
    def cheap(self) -> bool:  # type: ignore[override]
        return self._fastest < _SLOW_CALL or self._fastest == math.inf

    def _named(self, x: Sequence[Any]) -> dict[str, Any]:
        return {**self._constants, **dict(zip(self._names, x, strict=True))}

    def _scalar(self, x: FloatArray) -> float:
        start = perf_counter()
        try:
            with np.errstate(all="ignore"):
                value = self._function(self._named(x.tolist()))
        except ArithmeticError:
            return math.nan
        except ValueError as error:
            if "domain" in str(error) or "input, got" in str(error):  # as math.sqrt(-1) raises
                return math.nan
            raise
        self._fastest = min(self._fastest, perf_counter() - start)
        if isinstance(value, bool | np.bool_) or value is None or np.size(value) != 1:
            raise InputError(f"the limit state must return one number, g, and not {value!r}.")
        return math.nan if np.iscomplexobj(value) else float(np.ravel(value)[0])

    def evaluate(self, x: FloatArray) -> Evaluation:
        def gradient() -> FloatArray:
            assert self._gradient is not None
            given = self._gradient(self._named(x.tolist()))
            if isinstance(given, Mapping):
                given = [given.get(name, 0.0) for name in self._names]
            if np.size(given) != len(x):
                raise InputError(
                    f"the gradient must give one number for each of {', '.join(self._names)}."
                )
            return np.array(given, dtype=float).reshape(1, -1)

        return np.array([self._scalar(x)]), gradient if self._gradient is not None else None

    def values(self, x: FloatArray) -> FloatArray:
        if self._vectorised is not False and x.shape[1] > 1:
            g = self._on_arrays(x)
            if g is not None and self._vectorised is None:
                picks = np.unique(np.linspace(0, len(g) - 1, 8).astype(int))
                one_by_one = [self._scalar(x[:, i]) for i in picks]
                g = g if np.allclose(g[picks], one_by_one, 1e-9, 0, equal_nan=True) else None
            self._vectorised = g is not None
            if g is not None:
                return g
        return np.array([self._scalar(point) for point in x.T])

    def _on_arrays(self, x: FloatArray) -> FloatArray | None:
        try:
            with np.errstate(all="ignore"):
                g = np.asarray(self._function(self._named(list(x.copy()))))
        except Exception:  # any real fault is raised again by the call on single numbers
            return None
        return g if g.shape == x.shape[1:] and g.dtype.kind == "f" else None


def _by_name(function: Callable[..., Any], names: list[str]) -> Callable[[dict[str, Any]], Any]:
    """Call with just the keywords that `function` takes, so that unused inputs do no harm."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return lambda named: function(**named)
    keywords = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    missing = [p.name for p in keywords if p.default is p.empty and p.name not in names]
    if missing:
        raise InputError(
            f"the function takes '{missing[0]}', which is not a variable. Its parameters must be "
            f"named after the variables: {', '.join(names)}."
        )
    every = any(p.kind == p.VAR_KEYWORD for p in parameters)
    taken = names if every else [p.name for p in keywords if p.name in names]
    return lambda named: function(**{name: named[name] for name in taken})


class StandardSpace:
    """A limit state as a function of independent standard normals, with a count of its calls."""

    def __init__(self, limit_state: LimitState, inputs: RandomInputs) -> None:
        self.limit_state, self.inputs = limit_state, inputs
        self.dimension = len(inputs)
        self.calls = 0

    def values(self, u: FloatArray) -> FloatArray:
        self.calls += u.shape[1]
        with np.errstate(over="ignore"):
            return self.limit_state.values(self.inputs.physical(u))

    def evaluate(self, u: FloatArray) -> tuple[FloatArray, Callable[[], FloatArray]]:
        self.calls += 1
        with np.errstate(over="ignore", invalid="ignore"):
            x, dx_dz = self.inputs.linearised(u)
        g, dg_dx = self.limit_state.evaluate(x)

        def gradient() -> FloatArray:
            if dg_dx is None:
                return self._differences(u, g)
            with np.errstate(invalid="ignore"):
                dg_dz = dg_dx() * dx_dz
            return dg_dz if self.inputs.mixing is None else dg_dz @ self.inputs.mixing

        return g, gradient

    def _differences(self, u: FloatArray, g: FloatArray, step: float = 1e-6) -> FloatArray:
        stepped = [self.evaluate(u + step * axis)[0] for axis in np.eye(len(u))]
        with np.errstate(invalid="ignore"):
            return (np.array(stepped) - g).T / step
