"""K on one front of a user's model, found in two ways, and how far it can be trusted."""

from dataclasses import dataclass

import numpy as np

from sfem.analyses.solid.results import AlongFront, FrontResult
from sfem.arrays import FloatArray
from sfem.fracture.bodies.user_model import LEAST_SLIDING, signed_k
from sfem.fracture.integrals.spline_advance import SplineAdvance
from sfem.fracture.meshing.ellipse import ellipse_angles
from sfem.severity import Unsafe

_SPREAD = 0.02  # between domains, beyond which K draws a warning
_MODE_MISMATCH = 0.03  # between K and that of the three modes, beyond which it draws a warning
_MISMATCH = 0.1  # between the two ways of finding K, beyond which it draws a warning
_GROSS_MISMATCH = 0.25  # and beyond which there is no result
_GROSS_WITHOUT_QUARTER_POINTS = 0.5  # the opening of such a mesh is up to a third too low
_CLOSED = 1e-3  # of the peak of K
_CLOSED_IF_MIXED = 0.02  # the error of the sliding modes reaches the opening one
_IDLE = 0.01  # of the stress scale: a K below this is zero, to within its error
_TINY = 1e-300


@dataclass(frozen=True)
class UnitK:
    """What each unit load does at one front."""

    advance: SplineAdvance
    quarter_points: bool
    products: FloatArray  # [load, load, domain, station]: K^2 = A . products . A
    correlated: FloatArray  # [load, mode, station]; the squares of the modes add up to K^2
    modes: FloatArray  # the same from the interaction integral, in a whole model
    poisson_ratio: float
    stretch: FloatArray  # [load, edge]: stress times the root of length, beside the front

    def under(self, amplitudes: FloatArray) -> "LoadedFront":
        """With these amplitudes [load] of the unit loads."""
        by_domain = [
            signed_k(products, self.modes, amplitudes).real
            for products in np.moveaxis(self.products, 2, 0)
        ]
        products = self.products.mean(axis=2)
        return LoadedFront(
            unit=self,
            k=signed_k(products, self.modes, amplitudes).real,
            size=signed_k(products, 0 * self.modes, amplitudes).real,
            by_domain=np.array(by_domain),
            correlated=np.tensordot(amplitudes, self.correlated, axes=1),
            modes=np.tensordot(amplitudes, self.modes, axes=1),
            stress_scale=float(np.median(np.abs(amplitudes @ self.stretch))),
        )


@dataclass(frozen=True)
class LoadedFront:
    """One front under one combination of the loads."""

    unit: UnitK
    k: FloatArray  # [station]
    size: FloatArray  # [station]: of all the energy released, whether the crack opens or closes
    by_domain: FloatArray  # [domain, station]
    correlated: FloatArray  # [mode, station]
    modes: FloatArray  # [mode, station]
    stress_scale: float  # the size that errors in K have even where K itself is zero

    @property
    def peak(self) -> float:
        """The largest size of K, or where the loads give none, a size to compare noise with."""
        return max(float(self.size.max()), 0.1 * self.stress_scale, _TINY)

    @property
    def spread(self) -> float:
        """The largest difference between domains, over the peak of K."""
        return float(np.ptp(self.by_domain, axis=0).max() / self.peak)

    @property
    def k_from_faces(self) -> FloatArray:
        """The size of K [station] by displacement correlation, with all its modes."""
        return np.linalg.norm(self.correlated, axis=0)

    @property
    def mismatch(self) -> FloatArray:
        """The difference [station] between the two ways of finding K."""
        return np.abs(self.k_from_faces - self.size)

    def is_credible(self, largest_k: float) -> bool:
        """Whether both ways give numbers, which roughly agree on three quarters of the front.

        The measure is the largest K in the model, so an idle crack is not judged on its noise.
        """
        scale = max(largest_k, self.k_from_faces.max(), self.stress_scale)
        limit = _GROSS_MISMATCH if self.unit.quarter_points else _GROSS_WITHOUT_QUARTER_POINTS
        return bool(np.quantile(self.mismatch, 0.75) <= limit * scale)

    def result(self) -> FrontResult:
        """As it is reported."""
        advance = self.unit.advance
        points = advance.frames.points
        x, y, z = points.T
        k_i, k_ii, tearing = self.modes
        mean_normal = advance.frames.normal.mean(axis=0)
        along = AlongFront(
            phi=ellipse_angles(points),
            s=advance.frames.arc,
            x=x,
            y=y,
            z=z,
            k=self.k,
            k_i=self.k if advance.front.half else k_i,
            k_ii=k_ii,
            k_iii=tearing * np.sqrt(1 - self.unit.poisson_ratio),
            k_correlation=self.correlated[0],
        )
        return FrontResult(
            k_max=float(self.k.max()),
            k_domain_spread=self.spread,
            symmetry="half" if advance.front.half else "whole",
            closed_front=advance.front.closed,
            normal=mean_normal / max(float(np.linalg.norm(mean_normal)), _TINY),
            front=along,
            k_by_domain=self.by_domain,
        )

    def warnings(self) -> list[str]:
        """Every reason to doubt this K."""
        if self.unit.quarter_points and self.size.max() < _IDLE * self.stress_scale:
            return []
        opening = self.modes[0]
        sliding = np.hypot(*self.modes[1:])
        mixed = sliding.max() / max(np.abs(opening).max(), 0.01 * self.peak)
        warnings = []
        if self.spread > _SPREAD:
            warnings.append(
                f"K differs by {100 * self.spread:.1f} % between integration domains. Refine the "
                "mesh round the front."
            )
        if mixed > LEAST_SLIDING:
            warnings.append(
                "The crack is not in mode I; `front` gives k_i, k_ii and k_iii. K is the mode I "
                "value that releases the same energy, and is held against the toughness. A crack "
                "that kinks can start at up to a quarter less load."
            )
        of_modes = np.abs(np.hypot(opening, sliding) - self.size)
        if not self.unit.advance.front.half and np.median(of_modes) > _MODE_MISMATCH * self.peak:
            warnings.append(
                "The three modes do not add up to K within 3 %. Refine the mesh round the front."
            )
        if not self.unit.quarter_points:
            warnings.append(
                Unsafe(
                    "The elements at the front have no quarter points, so K is too low. Set "
                    "crack.quarter_points = true."
                )
            )
        elif np.median(self.mismatch) > _MISMATCH * self.peak:
            warnings.append(
                "K from the crack's opening differs from the domain integral by more than 10 %. "
                "Refine the mesh."
            )
        closing = self.k if self.unit.advance.front.half else opening
        if closing.min() < -(_CLOSED_IF_MIXED if mixed > LEAST_SLIDING else _CLOSED) * self.peak:
            warnings.append(
                Unsafe(
                    "K is negative in mode I on part of the front: the crack closes there, and "
                    "contact of its faces is not modelled."
                )
            )
        at_surface = self.k.argmax() in self.unit.advance.free_ends
        if at_surface and self.k.max() > 1.01 * np.median(self.k):
            warnings.append(
                "K is largest where the front meets a free surface, where it depends on the mesh."
            )
        return warnings
