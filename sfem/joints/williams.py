"""Williams' eigenfields at a sharp notch in plane strain, from Kolosov's potentials.

The metal lies between the angles -gamma and gamma. Mode I is symmetric about the bisector, and
K = sqrt(2 pi) r^(1 - lambda) times the hoop (I) or the shear (II) stress on it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import FloatArray, Number
from sfem.fem.mesh import Material

_ANGLES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


def eigenvalue(half_angle: float, mode: int) -> float:
    """The smallest positive root of sin(2 lambda gamma) = -+ lambda sin(2 gamma), other than 1."""
    from scipy.optimize import brentq

    def equation(value: Number) -> Number:
        wedge, flat = np.sin(2 * value * half_angle), value * np.sin(2 * half_angle)
        return wedge + flat if mode == 1 else (wedge - flat) / (value - 1)

    grid = np.linspace(0.4012345, 2.1012345, 171)
    first = np.flatnonzero(np.diff(np.sign(equation(grid))))[0]
    return float(brentq(equation, grid[first], grid[first + 1], xtol=1e-14))


@dataclass(frozen=True)
class Eigenfield:
    """One mode with unit K. Positions z are complex, with the bisector as the real axis."""

    half_angle: float
    mode: int
    material: Material

    @cached_property
    def exponent(self) -> float:
        return eigenvalue(self.half_angle, self.mode)

    def _raw(self, z: Number, power: float) -> tuple[Number, Number]:
        """Displacement [axis, ...] and stress [i, j, ...] of the free wedge's field r^power."""
        a, gamma = (1.0 if self.mode == 1 else 1j), self.half_angle
        b = -np.conj(a * np.exp(2j * power * gamma) + power * np.conj(a) * np.exp(2j * gamma))
        raised = z**power
        slope, kappa = power * a * raised / z, 3 - 4 * self.material.poisson_ratio
        u = (kappa * a * raised - z * np.conj(slope) - np.conj(b * raised)) / (
            2 * self.material.shear_modulus
        )
        mean, deviator = (
            2 * slope.real,
            (power - 1) * slope * np.conj(z) / z + power * b * raised / z,
        )
        stress = [[mean - deviator.real, deviator.imag], [deviator.imag, mean + deviator.real]]
        return np.array([u.real, u.imag]), np.array(stress)

    @cached_property
    def _on_unit_arc(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Positions, displacement and stress."""
        on_bisector = self._raw(np.array(1 + 0j), self.exponent)[1][1, 2 - self.mode]
        z = np.exp(1j * self.half_angle * _ANGLES)
        u, stress = (
            part / (np.sqrt(2 * np.pi) * on_bisector) for part in self._raw(z, self.exponent)
        )
        return z, u, stress

    @property
    def energy_factor(self) -> float:
        """e, in the averaged strain energy density e K^2 / (E R^(2 - 2 lambda))."""
        density = energy_density(self._on_unit_arc[2], self.material)
        return float(self.material.youngs_modulus * (_WEIGHTS @ density) / (2 * self.exponent))

    def _reciprocal_flux(self, z: Number, u: Number, stress: Number) -> Number:
        dual, dual_stress = self._raw(z, -self.exponent)
        return np.einsum("ij...,i...->j...", stress, dual) - np.einsum(
            "ij...,i...->j...", dual_stress, u
        )

    def intensity(self, z: Number, u: Number, stress: Number, weight: Number) -> float:
        """K of a solution, by Betti's reciprocal work with the field r^-lambda.

        `weight` [axis, ...] is area times the gradient of a function that rises from 0 near the
        tip to 1 further out.
        """
        arc, *own = self._on_unit_arc
        unit = (
            self.half_angle
            * _WEIGHTS
            @ (self._reciprocal_flux(arc, *own) * [arc.real, arc.imag]).sum(axis=0)
        )
        return float((self._reciprocal_flux(z, u, stress) * weight).sum() / unit)


def energy_density(stress: Number, material: Material) -> Number:
    """Of plane-strain stress [i, j, ...]."""
    return ((stress**2).sum(axis=(0, 1)) - material.poisson_ratio * np.trace(stress) ** 2) / (
        4 * material.shear_modulus
    )
