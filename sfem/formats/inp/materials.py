"""The materials of a deck. Density and expansion are read only if a load needs them."""

import re
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.mesh import Material
from sfem.fem.steps import Expansion
from sfem.formats.inp.cards import Card

_LARGEST_POISSON_RATIO = 0.499
_SPLIT_NUMBER = re.compile(r"\d+,\d+[ED]-\d+|0,0\d+", re.IGNORECASE)
ISOTROPIC = ("ISO", "ISOTROPIC")


@dataclass
class MaterialCard:
    """One *MATERIAL card, with its constants once *ELASTIC has given them."""

    name: str
    place: str
    elasticity: Material | None = None
    others: dict[str, Card] = field(default_factory=dict)  # its *DENSITY and *EXPANSION


def elasticity_of(card: Card) -> Material:
    """*ELASTIC: E and Poisson's ratio, and perhaps the one temperature at which they hold."""
    rows = list(card.rows())
    if len(rows) != 1 or len(rows[0].fields) > 3:
        raise InputError(
            f"{card.place}: *ELASTIC takes one line of E and Poisson's ratio. Of a table by "
            "temperature, keep the line that applies."
        )
    row = rows[0]
    if row.text(1) == "0" and row.text(2).isdecimal() and row.real(2):
        raise InputError(
            f"{row.place}: '0,{row.text(2)}' looks like a decimal comma. Write 0.{row.text(2)}, or "
            "0.0 for a Poisson's ratio of zero."
        )
    youngs_modulus = row.real(0)
    poisson_ratio = row.real(1)
    if youngs_modulus <= 0 or not -1 < poisson_ratio <= _LARGEST_POISSON_RATIO:
        raise InputError(
            f"{row.place}: E must be positive, and Poisson's ratio between -1 and "
            f"{_LARGEST_POISSON_RATIO}."
        )
    return Material(youngs_modulus, poisson_ratio)


def density_of(card: Card) -> float:
    """*DENSITY: one value, and perhaps the temperature at which it holds."""
    values = set(_by_temperature(card)[:, 0].tolist())
    if card.parameters or len(values) != 1 or min(values) < 0:
        raise InputError(
            f"{card.place}: *DENSITY takes no parameter, and one value that is not negative. Of a "
            "table by temperature, keep the line that applies."
        )
    return float(values.pop())


def expansion_of(card: Card, cells: IntArray) -> Expansion:
    """*EXPANSION: rows of a coefficient and the temperature at which it holds."""
    for name, value in card.parameters.items():
        if name != "ZERO" and not (name == "TYPE" and value.upper() in ISOTROPIC):
            raise card.unsupported(name)
    coefficients, temperatures = _by_temperature(card).T
    if not len(coefficients) or (np.diff(temperatures) <= 0).any():
        raise InputError(
            f"{card.place}: *EXPANSION needs one coefficient, or a table by rising temperature."
        )
    return Expansion(cells, temperatures, coefficients, card.real("ZERO"))


def _by_temperature(card: Card) -> FloatArray:
    """[row, (value, temperature)]"""
    rows = list(card.rows())
    for row in rows:
        row.check_length(2, "a value and a temperature")
        if _SPLIT_NUMBER.fullmatch(written := ",".join(row.fields)):
            raise InputError(f"{row.place}: '{written}' looks like a decimal comma. Use a point.")
    return np.array([[row.real(0), row.real(1)] for row in rows]).reshape(-1, 2)
