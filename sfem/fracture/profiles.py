"""Stress profiles through the thickness of the uncracked plate, as functions of y / thickness."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Number


@dataclass(frozen=True)
class Polynomial:
    """Coefficients from the constant up."""

    coefficients: tuple[float, ...]

    def __call__(self, position: Number) -> Number:
        return np.polynomial.polynomial.polyval(position, self.coefficients)

    def mirrored(self) -> "Polynomial":
        """The profile as seen from the back face."""
        flipped = np.polynomial.Polynomial(self.coefficients)(np.polynomial.Polynomial([1, -1]))
        return Polynomial(tuple(map(float, flipped.coef)))

    @property
    def symmetric(self) -> bool:
        return not any(self.coefficients[1:])


@dataclass(frozen=True)
class Table:
    """Straight lines between points at rising positions."""

    positions: tuple[float, ...]
    stresses: tuple[float, ...]

    def __call__(self, position: Number) -> Number:
        x, y = np.array(self.positions), np.array(self.stresses)
        piece = np.clip(np.searchsorted(x, np.real(position)) - 1, 0, len(x) - 2)
        return y[piece] + (np.diff(y) / np.diff(x))[piece] * (position - x[piece])

    def mirrored(self) -> "Table":
        """The profile as seen from the back face."""
        return Table(tuple(1 - x for x in reversed(self.positions)), self.stresses[::-1])

    @property
    def symmetric(self) -> bool:
        return np.allclose(self(1 - np.array(self.positions)), self.stresses, rtol=1e-12, atol=0)


Profile = Polynomial | Table
BENDING = Polynomial((1.0, -2.0))
