"""What the analyses that use the failure assessment diagram share: its inputs and its results."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.deck.quantities import Input
from sfem.errors import InputError
from sfem.fracture.assessment.diagram import STRONGEST_WITH_PLATEAU, Diagram, Yielding


def check_strengths(
    yield_strength: Input | None, tensile_strength: Input | None, yielding: Yielding | None
) -> None:
    """The messages go on from the name of the table."""
    if yield_strength is None:
        return
    strength = yield_strength.mean
    if tensile_strength and tensile_strength.mean <= strength:
        raise InputError(f"needs tensile_strength above yield_strength = {strength:g}.")
    if yielding == "plateau" and strength >= STRONGEST_WITH_PLATEAU:
        raise InputError(
            f"has a yield plateau, whose length is known only below a yield_strength of "
            f'{STRONGEST_WITH_PLATEAU:g} MPa. Use yielding = "continuous".'
        )


@dataclass(frozen=True)
class DiagramLine:
    """Points of Kr = f(Lr), up to collapse."""

    lr: FloatArray
    kr: FloatArray

    @classmethod
    def of(cls, diagram: Diagram) -> "DiagramLine":
        """With a point at each of its corners."""
        lr_max = float(real(diagram.lr_max))
        corners = [0.997, 1.0] if diagram.yielding == "plateau" else [1.0]
        along = np.union1d(np.linspace(0, lr_max, 41), np.minimum(corners, lr_max))
        return cls(along, real(diagram.line(along)))


@dataclass(frozen=True)
class OnDiagram:
    """The assessment point of the worst place on the front."""

    kr: float
    lr: float
    rho: float
    lr_max: float
    fad_line: DiagramLine
    lr_uncracked: float | None = None  # where it is the larger


@dataclass(frozen=True)
class Reserve:
    """The factor on the primary loads at which the body fails."""

    reserve_factor: float
