"""What the reliability methods ask of a model. Failure is g <= 0; NaN means undefined."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.probability.expression import Expression
from sfem.probability.nataf import RandomInputs

# g [branch], and a function that gives dg/dx [branch, variable] at the same point if it is needed.
Evaluation = tuple[FloatArray, Callable[[], FloatArray] | None]
# The same in standard normal space, where the function is always there and gives dg/du.
Linearisation = tuple[FloatArray, Callable[[], FloatArray]]
_DIFFERENCE_STEP = 1e-6  # in standard deviations
_MOST_MODES = 12  # a `min` of more arguments is sampled as one mode


class Evaluations(NamedTuple):
    """The branches at some of many points."""

    points: IntArray  # [point]: which of those that were asked for
    g: FloatArray  # [point, branch]
    dg_dx: FloatArray  # [point, branch, variable]


def by_differences(
    branches: Callable[[FloatArray], FloatArray], inputs: RandomInputs, x: FloatArray
) -> Evaluation:
    """At one point, from a single call of `branches` [branch, sample] with every forward step."""
    scatter = np.array([marginal.sd for marginal in inputs.marginals])
    steps = _DIFFERENCE_STEP * np.where(np.isfinite(scatter), scatter, np.abs(x))
    g = branches(x[:, None] + np.c_[np.zeros(len(x)), np.diag(steps)])
    return g[:, 0], lambda: (g[:, 1:] - g[:, :1]) / steps


class LimitState(ABC):
    """g(x) as the smallest of one or more margins: a series system.

    FORM sees it through `evaluate`, one point at a time, as smooth branches. Sampling sees it in
    large batches, as named modes. A model gives either `values`, or `mode_names` and `margins`.
    """

    # Whether thousands of small calls, of `evaluate` too, may be spent on finding design points.
    cheap = True
    # Whether g has small kinks and jumps everywhere, as from the steps of an integration.
    rough = False
    # The ways to fail, in words. Where several fail in one sample, the first of them is counted.
    mode_names: tuple[str, ...] = ()

    @property
    def can_sample(self) -> bool:
        """Whether some 20,000 samples, in a few batches, may be drawn without being asked for."""
        return True

    @property
    def has_surrogate(self) -> bool:
        """Whether `refine` may change the margins, so that no sample counts before it has run."""
        return type(self).refine is not LimitState.refine

    @property
    def revision(self) -> int:
        """A count that rises whenever a surrogate changes what `evaluate` or `margins` gives."""
        return 0

    @abstractmethod
    def evaluate(self, x: FloatArray) -> Evaluation:
        """The branches at one point. Without a gradient, differences are taken."""

    def evaluate_many(self, x: FloatArray) -> Evaluations | None:
        """What `evaluate` would give at each point of x [variable, point]; None if it cannot say.

        It changes no surrogate. Points that need that, or at which g is undefined, are left out.
        """
        return None

    def values(self, x: FloatArray) -> FloatArray:
        """g [sample] at x [variable, sample]."""
        if not self.mode_names:
            raise NotImplementedError("a limit state needs `values`, or `mode_names` and `margins`")
        return self.margins(x).min(axis=0)

    def margins(self, x: FloatArray) -> FloatArray:
        """The margin [mode, sample] of each mode; +inf where a mode does not apply.

        Each may have its own units, be flat, or jump. Samples lie far out in the tails too.
        """
        return self.values(x)[None]

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        """Improve a surrogate where it matters, and say whether the margins have changed.

        x [variable, sample] are failing samples, and `weights` their shares of pf, which add up
        to one. If no sample fails, they are those that come nearest to failing.
        """
        return False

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
        """The end of a sentence that tells the user why g has no value at the point x."""
        return "the limit state is undefined there."


class ExpressionLimitState(LimitState):
    """A parsed expression of the random inputs `names` and of constants."""

    def __init__(
        self, expression: Expression, names: tuple[str, ...], constants: Mapping[str, float]
    ) -> None:
        self._expression = expression
        self._names = names
        self._constants = constants
        if 1 < len(expression.branches) <= _MOST_MODES:
            self.mode_names = tuple(f"branch {i + 1}" for i in range(len(expression.branches)))

    def _named(self, x: FloatArray) -> dict[str, float | FloatArray]:
        return {**self._constants, **dict(zip(self._names, x, strict=True))}

    def evaluate(self, x: FloatArray) -> Evaluation:
        """The arguments of an outermost `min` at one point, with their exact gradients."""
        g, gradient = self._expression.linearise(self._named(x), self._names)
        return g, lambda: gradient

    def values(self, x: FloatArray) -> FloatArray:
        """g [sample] at x [variable, sample]."""
        return np.broadcast_to(self._expression(self._named(x)), x.shape[1:])

    def margins(self, x: FloatArray) -> FloatArray:
        """The arguments [mode, sample] of an outermost `min`, or else g alone."""
        if not self.mode_names:
            return super().margins(x)
        branches = self._expression.branch_values(self._named(x))
        return np.array([np.broadcast_to(branch, x.shape[1:]) for branch in branches])


class StandardSpace:
    """A limit state as a function of independent standard normals, with a count of its calls."""

    def __init__(self, limit_state: LimitState, inputs: RandomInputs) -> None:
        self.limit_state = limit_state
        self.inputs = inputs
        self.dimension = len(inputs)
        self.calls = 0

    def values(self, u: FloatArray) -> FloatArray:
        """g [sample] at u [variable, sample]."""
        self.calls += u.shape[1]
        with np.errstate(all="ignore"):
            return self.limit_state.values(self.inputs.physical(u))

    def margins(self, u: FloatArray) -> FloatArray:
        """The margin [mode, sample] of each mode at u [variable, sample]."""
        self.calls += u.shape[1]
        with np.errstate(all="ignore"):
            return self.limit_state.margins(self.inputs.physical(u))

    def refine(self, u: FloatArray, weights: FloatArray) -> bool:
        """Let the limit state improve itself at these samples. True if it has changed."""
        if not (self.limit_state.has_surrogate and weights.any()):
            return False
        with np.errstate(all="ignore"):
            return self.limit_state.refine(self.inputs.physical(u), weights / weights.sum())

    def evaluate(self, u: FloatArray) -> Linearisation:
        """g [branch] at one point, and a function that gives dg/du [branch, variable] there."""
        self.calls += 1
        with np.errstate(over="ignore", invalid="ignore"):
            x, dx_dz = self.inputs.linearised(u)
        g, dg_dx = self.limit_state.evaluate(x)

        def gradient() -> FloatArray:
            if dg_dx is None:
                return self._forward_differences(u, g)
            with np.errstate(invalid="ignore"):
                return self.inputs.standard_gradient(dg_dx(), dx_dz)

        return g, gradient

    def _forward_differences(self, u: FloatArray, g: FloatArray) -> FloatArray:
        stepped = [self.evaluate(u + _DIFFERENCE_STEP * axis)[0] for axis in np.eye(len(u))]
        with np.errstate(invalid="ignore"):
            return (np.array(stepped) - g).T / _DIFFERENCE_STEP
