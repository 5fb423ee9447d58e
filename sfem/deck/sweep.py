"""The [sweep] table: each key with its values."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TypeAlias

import numpy as np

from sfem.deck.units import split
from sfem.errors import InputError, suggestion

MAX_CASES = 100_000
_RANGE_KEYS = ("from", "to", "steps")

Axes: TypeAlias = dict[str, list[object]]


def axes(table: object, prefix: str = "") -> Axes:
    """The values of each dotted key.

    >>> axes({"crack": {"a": {"from": 1, "to": 2, "steps": 3}}})
    {'crack.a': [1.0, 1.5, 2.0]}
    """
    if not isinstance(table, Mapping):
        raise InputError("sweep must be a table: write [sweep], then each key with its values.")
    found: Axes = {}
    for name, value in table.items():
        key = f"{prefix}{name}"
        if isinstance(value, np.ndarray | tuple | range):
            value = np.asarray(value).tolist()
        if isinstance(value, Mapping) and value.keys() & _RANGE_KEYS:
            found[key] = _evenly_spaced(key, value)
        elif isinstance(value, Mapping):
            found |= axes(value, f"{key}.")
        elif isinstance(value, list) and value:
            found[key] = value
        else:
            raise InputError(
                f"sweep.{key} must be a list of values, or {{ from = 1, to = 2, steps = 5 }}."
            )
    return found


def points(swept: Axes) -> Iterator[dict[str, object]]:
    """Every combination of values, by key. The last key changes fastest.

    >>> list(points({"a": [1], "b": [2, 3]}))
    [{'a': 1, 'b': 2}, {'a': 1, 'b': 3}]
    """
    for values in product(*swept.values()):
        yield dict(zip(swept, values, strict=True))


def _evenly_spaced(key: str, table: Mapping[str, object]) -> list[object]:
    for name in table:
        if name not in _RANGE_KEYS:
            raise InputError(f"unknown key 'sweep.{key}.{name}'. {suggestion(name, _RANGE_KEYS)}")
    if len(table) < len(_RANGE_KEYS):
        raise InputError(f"sweep.{key} needs all of from, to and steps.")
    steps = table["steps"]
    if isinstance(steps, bool) or not isinstance(steps, int | float) or not steps >= 1 or steps % 1:
        raise InputError(f"sweep.{key}.steps = {steps} must be a whole number, at least 1.")
    check_count(steps)
    start, unit = _end(key, table["from"])
    end, end_unit = _end(key, table["to"])
    if unit != end_unit:
        raise InputError(f"sweep.{key}: write from and to in the same unit.")
    # Twelve digits keep round-off out of the names of the cases.
    values = [float(f"{value:.12g}") for value in np.linspace(start, end, int(steps))]
    return [f"{value} {unit}" if unit else value for value in values]


def _end(key: str, value: object) -> tuple[float, str]:
    quantity = split(str(value))
    if quantity is None or not math.isfinite(quantity[0]):
        raise InputError(f"sweep.{key}: from and to must be finite numbers, not {value}.")
    return quantity


def check_count(cases: float) -> None:
    """Refuse more than MAX_CASES cases, before they are built."""
    if cases > MAX_CASES:
        raise InputError(
            f"the cases and the sweep make {cases:,.0f} cases; the limit is {MAX_CASES:,}. "
            "Use fewer steps."
        )
