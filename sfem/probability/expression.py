"""Arithmetic expressions of named variables, with exact gradients.

The text is parsed into a list of operations from a fixed table; it is never executed. All numbers
are floats, so no power can take long.
"""

import ast
import keyword
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from sfem.arrays import FloatArray, Number
from sfem.errors import InputError, suggestion

MAX_LENGTH = 10_000
MAX_DEPTH = 100


class _Operation(NamedTuple):
    value: Callable[..., Number]
    slopes: Callable[..., tuple[Number, ...]]  # of (result, *arguments), by each argument


def _test(compare: Callable[[Number, Number], Number]) -> _Operation:
    """1 or 0, and undefined where either side is."""
    return _Operation(
        lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)),
        lambda y, a, b: (0, 0),
    )


_UNARY = {
    "abs": _Operation(np.abs, lambda y, x: (np.copysign(1, x),)),
    "sqrt": _Operation(np.sqrt, lambda y, x: (0.5 / y,)),
    "exp": _Operation(np.exp, lambda y, x: (y,)),
    "log": _Operation(np.log, lambda y, x: (1 / x,)),
    "log10": _Operation(np.log10, lambda y, x: (1 / (x * math.log(10)),)),
    "log2": _Operation(np.log2, lambda y, x: (1 / (x * math.log(2)),)),
    "sin": _Operation(np.sin, lambda y, x: (np.cos(x),)),
    "cos": _Operation(np.cos, lambda y, x: (-np.sin(x),)),
    "tan": _Operation(np.tan, lambda y, x: (1 + y * y,)),
    "asin": _Operation(np.arcsin, lambda y, x: (1 / np.cos(y),)),
    "acos": _Operation(np.arccos, lambda y, x: (-1 / np.sin(y),)),
    "atan": _Operation(np.arctan, lambda y, x: (1 / (1 + x * x),)),
    "sinh": _Operation(np.sinh, lambda y, x: (np.cosh(x),)),
    "cosh": _Operation(np.cosh, lambda y, x: (np.sinh(x),)),
    "tanh": _Operation(np.tanh, lambda y, x: (1 - y * y,)),
    "erf": _Operation(special.erf, lambda y, x: (2 * np.exp(-x * x) / math.sqrt(math.pi),)),
    "sign": _Operation(np.sign, lambda y, x: (0,)),
}
_UNARY |= {"ln": _UNARY["log"]} | {f"arc{f}": _UNARY[f"a{f}"] for f in ("sin", "cos", "tan")}
_POWER = _Operation(np.power, lambda y, a, b: (b * a ** (b - 1), y * np.log(a) if y else 0))
_BINARY = {
    "pow": _POWER,
    "hypot": _Operation(np.hypot, lambda y, a, b: (a / y, b / y)),
    "atan2": _Operation(np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
}
_FOLDED = {
    "min": _Operation(np.minimum, lambda y, a, b: (a <= b, a > b)),
    "max": _Operation(np.maximum, lambda y, a, b: (a >= b, a < b)),
}
_WHERE = _Operation(
    lambda test, a, b: np.where(np.isnan(test), np.nan, np.where(test != 0, a, b)),
    lambda y, test, a, b: (0, test != 0, test == 0),
)
_NEGATIVE = _Operation(np.negative, lambda y, x: (-1,))
_OPERATORS: dict[type, _Operation] = {
    ast.Add: _Operation(np.add, lambda y, a, b: (1, 1)),
    ast.Sub: _Operation(np.subtract, lambda y, a, b: (1, -1)),
    ast.Mult: _Operation(np.multiply, lambda y, a, b: (b, a)),
    ast.Div: _Operation(np.divide, lambda y, a, b: (1 / b, -y / b)),
    ast.Pow: _POWER,
    ast.Lt: _test(np.less),
    ast.LtE: _test(np.less_equal),
    ast.Gt: _test(np.greater),
    ast.GtE: _test(np.greater_equal),
    ast.Eq: _test(np.equal),
    ast.NotEq: _test(np.not_equal),
    ast.And: _test(np.logical_and),
    ast.Or: _test(np.logical_or),
}
FUNCTIONS = (*_UNARY, *_BINARY, *_FOLDED, "where")
_CONSTANTS = {"pi": math.pi, "e": math.e}


class Expression:
    """A parsed expression. Its `branches` are the arguments of an outermost `min`."""

    def __init__(self, text: str, variables: Iterable[str]) -> None:
        self._known = {unicodedata.normalize("NFKC", name): name for name in variables}
        self._tape: list[tuple[_Operation | str | np.float64, tuple[int, ...]]] = []
        tree = self._parse(text)
        self._result = self._record(tree, 0)
        self.is_test = isinstance(tree, ast.Compare | ast.BoolOp)
        self.used = frozenset(step for step, _ in self._tape if isinstance(step, str))
        self._last_use = {i: slot for slot, (_, used) in enumerate(self._tape) for i in used}
        self.branches: list[int] = []
        pending = [self._result]
        while pending:
            step, arguments = self._tape[slot := pending.pop()]
            if step is _FOLDED["min"]:
                pending += reversed(arguments)
            else:
                self.branches.append(slot)

    def _parse(self, text: str) -> ast.expr:
        if len(text) > MAX_LENGTH:
            raise InputError(f"has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
        if "#" in text:
            raise InputError("holds '#'; put comments outside the quotes.")
        for name in [name for name in self._known if keyword.iskeyword(name)]:  # such as lambda
            text = re.sub(rf"\b{name}\b", f"{name}__", text)
            self._known[f"{name}__"] = name
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
        except (RecursionError, MemoryError):
            raise InputError(f"is nested deeper than the limit of {MAX_DEPTH}.") from None
        except (SyntaxError, ValueError) as error:
            reason = getattr(error, "msg", error)
            if "too many nested" in str(reason):
                raise InputError(f"is nested deeper than the limit of {MAX_DEPTH}.") from None
            raise InputError(f"cannot be read: {reason}. Write it like 2*R - S**2.") from None

    def _add(self, step: _Operation | str | np.float64, *arguments: int) -> int:
        self._tape.append((step, arguments))
        return len(self._tape) - 1

    def _record(self, node: ast.expr, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise InputError(f"is nested deeper than the limit of {MAX_DEPTH}.")

        def inner(child: ast.expr) -> int:
            return self._record(child, depth + 1)

        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                if abs(number) > 1e308:
                    raise InputError("holds a number that is too large.")
                return self._add(np.float64(number))
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._add(_NEGATIVE, inner(operand))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return inner(operand)
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                chain = []  # a long sum leans to the left, but is not deep
                while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
                    chain.append(node)
                    node = node.left
                slot = inner(node)
                for link in reversed(chain):
                    slot = self._add(_OPERATORS[type(link.op)], slot, inner(link.right))
                return slot
            case ast.BoolOp(op=joint, values=values):
                return self._fold(_OPERATORS[type(joint)], [inner(value) for value in values])
            case ast.Compare(ops=ops) if all(type(op) in _OPERATORS for op in ops):
                sides = [inner(side) for side in (node.left, *node.comparators)]
                tests = [
                    self._add(_OPERATORS[type(op)], *sides[i : i + 2]) for i, op in enumerate(ops)
                ]
                return self._fold(_OPERATORS[ast.And], tests)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in FUNCTIONS:
                    raise InputError(
                        f"calls the unknown function '{name}'. {suggestion(name, FUNCTIONS)}"
                    )
                return self._call(name, [inner(argument) for argument in arguments])
        raise InputError(
            "may hold only numbers, its variables, + - * / **, comparisons and the functions "
            f"{', '.join(FUNCTIONS)}."
        )

    def _name(self, name: str) -> int:
        if name in self._known:
            return self._add(self._known[name])
        if name in _CONSTANTS:
            return self._add(np.float64(_CONSTANTS[name]))
        raise InputError(
            f"names '{name}', which is not a variable. {suggestion(name, self._known)}"
        )

    def _fold(self, operation: _Operation, slots: list[int]) -> int:
        return reduce(lambda left, right: self._add(operation, left, right), slots)

    def _call(self, name: str, slots: list[int]) -> int:
        if name in _FOLDED and len(slots) >= 2:
            return self._fold(_FOLDED[name], slots)
        count = 1 if name in _UNARY else 3 if name == "where" else 2
        if len(slots) != count:
            raise InputError(f"gives {name}() {len(slots)} arguments; it takes {count}.")
        return self._add(_UNARY.get(name) or _BINARY.get(name) or _WHERE, *slots)

    def _forward(self, values: Mapping[str, Number], keep: bool) -> list[Number]:
        slots: list[Number] = []
        with np.errstate(all="ignore"):
            for step, arguments in self._tape:
                if not isinstance(step, _Operation):
                    slots.append(values[step] if isinstance(step, str) else step)
                    continue
                slots.append(step.value(*[slots[i] for i in arguments]))
                for i in () if keep else arguments:
                    if self._last_use[i] == len(slots) - 1:
                        slots[i] = None  # frees large arrays as soon as they are used
        return slots

    def __call__(self, values: Mapping[str, Number]) -> Number:
        """The value, for numbers or arrays; NaN where it is undefined."""
        return self._forward(values, keep=False)[self._result]

    def linearise(
        self, values: Mapping[str, float], by: tuple[str, ...]
    ) -> tuple[FloatArray, FloatArray]:
        """Values [branch] and gradients [branch, variable] at one point, in reverse mode."""
        slots = self._forward({name: np.float64(values[name]) for name in self.used}, keep=True)
        column = {name: index for index, name in enumerate(by)}
        gradients = np.zeros((len(self.branches), len(by)))
        with np.errstate(all="ignore"):
            for row, branch in zip(gradients, self.branches, strict=True):
                weights = [0.0] * branch + [1.0]
                for slot in range(branch, -1, -1):
                    step, arguments = self._tape[slot]
                    if not weights[slot]:
                        continue
                    if isinstance(step, _Operation):
                        slopes = step.slopes(slots[slot], *[slots[i] for i in arguments])
                        for i, slope in zip(arguments, slopes, strict=True):
                            weights[i] += weights[slot] * slope if slope else 0.0
                    elif step in column:
                        row[column[step]] += weights[slot]  # type: ignore[index]
        return np.array([slots[branch] for branch in self.branches], dtype=float), gradients
