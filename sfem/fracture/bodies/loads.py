"""Unit loads, and their stress through the uncracked wall as a function of y / thickness."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.complex_step import real


@dataclass(frozen=True)
class Polynomial:
    """A stress profile, by its coefficients from the constant up."""

    coefficients: tuple[float, ...]

    def __call__(self, position: NumberArray) -> NumberArray:
        return np.asarray(np.polynomial.polynomial.polyval(position, self.coefficients))

    def flipped(self) -> "Polynomial":
        """The profile as seen from the back face."""
        from_back = np.polynomial.Polynomial([1, -1])
        composed = np.polynomial.Polynomial(self.coefficients)(from_back)
        return Polynomial(tuple(map(float, composed.coef)))

    @property
    def symmetric(self) -> bool:
        """Whether it mirrors about mid-thickness."""
        return not any(self.coefficients[1:])


@dataclass(frozen=True)
class Tabulated:
    """A stress profile of straight lines between points at rising positions."""

    positions: tuple[float, ...]
    stresses: tuple[float, ...]

    def __call__(self, position: NumberArray) -> NumberArray:
        knots = np.array(self.positions)
        stresses = np.array(self.stresses)
        slopes = np.diff(stresses) / np.diff(knots)
        piece = np.clip(np.searchsorted(knots, position.real) - 1, 0, len(slopes) - 1)
        return stresses[piece] + slopes[piece] * (position - knots[piece])

    def flipped(self) -> "Tabulated":
        """The profile as seen from the back face."""
        return Tabulated(tuple(1 - x for x in reversed(self.positions)), self.stresses[::-1])

    @property
    def symmetric(self) -> bool:
        """Whether it mirrors about mid-thickness."""
        opposite = self(1 - np.array(self.positions))
        return np.allclose(opposite, self.stresses, rtol=1e-12, atol=0)

    @property
    def membrane(self) -> float:
        """The mean stress through the wall."""
        return float(np.trapezoid(self.stresses, self.positions))

    @property
    def bending(self) -> float:
        """The stress at the front face of the straight line that has the same moment.

        It is 6 times the integral of the stress times (1/2 - y/t), by Simpson's rule on each piece.

        >>> round(Tabulated((0, 0.25, 1), (130, 115, 70)).bending, 9)
        30.0
        """
        knots = np.array(self.positions)
        points = np.array([knots[:-1], (knots[:-1] + knots[1:]) / 2, knots[1:]])
        moments = real(self(points)) * (0.5 - points)
        return float(np.array([1, 4, 1]) @ moments @ np.diff(knots))


Profile = Polynomial | Tabulated


@dataclass(frozen=True)
class UnitLoad:
    """One load, whose K is multiplied by its amplitude: mostly the input of the same name."""

    name: str
    profile: Profile
    primary: bool = True  # a secondary stress is self-balancing, and does not cause collapse
    factor: str = ""  # the key of a further factor on its amplitude, which others may share
    pressures: tuple[float, float] = (0.0, 0.0)  # of a fluid, on the front and on the back face
    equivalent: float = 0.0  # von Mises' membrane stress, where all its components are known

    def amplitude(self, loads: Mapping[str, Numeric]) -> Numeric:
        """Under loads given by their keys, for a load that the wall does not shape."""
        return loads.get(self.name, 0.0) * loads.get(self.factor, 1.0)

    def pressure_on(self, open_at: str) -> float:
        """That on the faces of a flaw that is open there. It is seen from where it opens."""
        return {"buried": 0.0, "both": max(self.pressures)}.get(open_at, self.pressures[0])

    @property
    def peak(self) -> float:
        """About the largest stress through the wall, of either sign."""
        return float(np.abs(self.profile(np.linspace(0, 1, 9))).max())

    def linearised(self) -> "UnitLoad":
        """With a table replaced by the straight line of the same force and moment."""
        if not isinstance(self.profile, Tabulated):
            return self
        bending = self.profile.bending
        return replace(self, profile=Polynomial((self.profile.membrane + bending, -2 * bending)))

    def flipped(self) -> "UnitLoad":
        """The load as seen from the back face."""
        return replace(self, profile=self.profile.flipped(), pressures=self.pressures[::-1])


TENSION = UnitLoad("load.tension", Polynomial((1.0,)))
BENDING = UnitLoad("load.bending", Polynomial((1.0, -2.0)))
# A pipe shapes these two by the radius and the angle.
HOOP = UnitLoad("hoop", Polynomial((1.0,)))
GLOBAL_BENDING = UnitLoad("load.global_bending", Polynomial((1.0,)))

# The keys of further loads, which a pipe turns into the amplitudes of those above.
PRESSURE = "load.pressure"
AXIAL_FORCE = "load.axial_force"
MOMENT = "load.moment"
# What a pressure does to a weld on a pipe, beyond the other unit loads. It leaves the crack alone.
PRESSURE_ON_WELD = UnitLoad(PRESSURE, Polynomial((1.0,)))
STRESS_TABLE = "load.stress_table.scale"
# Of an uncracked model: the factors on all its stress, on its primary and on its secondary part.
MODEL_FACTOR = "load.model.factor"
MODEL = "load.model.mechanical_factor"
MODEL_THERMAL = "load.model.thermal_factor"
PRIMARY_KEYS = (
    TENSION.name,
    BENDING.name,
    STRESS_TABLE,
    MODEL,
    PRESSURE,
    GLOBAL_BENDING.name,
    AXIAL_FORCE,
    MOMENT,
)
