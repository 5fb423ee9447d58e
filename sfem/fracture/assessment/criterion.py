"""Whether a cracked body fails: by K against the toughness, or on the assessment diagram."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, NumberArray, Numeric
from sfem.complex_step import larger, real
from sfem.fracture.assessment.diagram import Diagram, plasticity_correction
from sfem.fracture.assessment.toughness import Toughness
from sfem.fracture.bodies.body import Amplitudes, CrackedBody, Restraint


@dataclass(frozen=True)
class AssessmentPoint:
    """Where each position of the front [position, sample] lies on the diagram."""

    k_primary: NumberArray
    k_secondary: Numeric  # as it counts: without its negative part, unless that gets credit
    lr: Numeric
    rho: Numeric
    toughness: Numeric

    @property
    def kr(self) -> NumberArray:
        """Kr = (K_p + K_s) / toughness + rho."""
        return (self.k_primary + self.k_secondary) / self.toughness + self.rho


@dataclass(frozen=True)
class Assessment:
    """The loads on a body and what resists them, as numbers or as one for each sample."""

    loads: Amplitudes
    toughness: Toughness
    diagram: Diagram | None = None  # without one, K alone decides
    restraint: Restraint = "restrained"
    compressive_residual: bool = True  # whether a negative K of residual stress gets credit
    lr_factor: Numeric = 1.0  # on the reference stress
    collapse_scale: float = 1.0  # a typical K, which gives the margin to collapse the unit of K
    k_factor: Numeric | None = None  # on K, of primary and of residual stress

    def point(self, body: CrackedBody, unit_k: NumberArray) -> AssessmentPoint:
        """Lr and rho are zero without a diagram."""
        primary, secondary = body.split(self.loads, unit_k)
        has_secondary = np.ndim(secondary) > 0
        if self.k_factor is not None:
            primary = self.k_factor * primary
            secondary = self.k_factor * secondary if has_secondary else 0.0
        if has_secondary and not self.compressive_residual:
            secondary = larger(secondary, 0)
        lr: Numeric = 0.0
        rho: Numeric = 0.0
        if self.diagram is not None:
            lr = self._lr(body, self.diagram)
            if has_secondary:
                rho = plasticity_correction(primary, secondary, lr)
        return AssessmentPoint(primary, secondary, lr, rho, self.toughness.of(body))

    def margins(self, body: CrackedBody, unit_k: NumberArray) -> NumberArray:
        """g [branch, sample] in units of K: each position of the front, and then any collapse.

        Without a diagram, g = toughness - K. On it, Kr <= f(Lr) is multiplied through by the
        toughness, which leaves no pole: g = toughness (f(Lr) - rho) - K.
        """
        point = self.point(body, unit_k)
        if self.diagram is None:
            k = point.k_primary
            return point.toughness - (k + point.k_secondary if np.ndim(point.k_secondary) else k)
        resistance = point.toughness * (self.diagram.line(point.lr) - point.rho)
        fracture = resistance - point.k_primary - point.k_secondary
        collapse = (
            self.diagram.lr_max - self._towards_collapse(body, point.lr)
        ) * self.collapse_scale
        return np.vstack([fracture, np.broadcast_to(collapse, fracture.shape[1:])])

    def collapses(self, body: CrackedBody) -> BoolArray:
        """Whether Lr is past the end of the diagram, which needs no K."""
        if self.diagram is None:
            return np.array(False)
        lr = self._towards_collapse(body, self._lr(body, self.diagram))
        return real(lr) >= real(self.diagram.lr_max)

    def _towards_collapse(self, body: CrackedBody, lr: Numeric) -> Numeric:
        """A pipe may burst under stress that is parallel to its flaw, which Lr leaves out."""
        assert self.diagram is not None
        return larger(lr, body.uncracked_stress(self.loads) / self.diagram.yield_strength)

    def _lr(self, body: CrackedBody, diagram: Diagram) -> Numeric:
        stress = body.reference_stress(self.loads, self.restraint)
        return self.lr_factor * stress / diagram.yield_strength
