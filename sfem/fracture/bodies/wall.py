"""What a wall provides, so that any flaw can be placed in it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from sfem.arrays import FloatArray, NumberArray, Numeric
from sfem.complex_step import real
from sfem.fem.mesh import Material
from sfem.fracture.bodies.body import Amplitudes, Limit, Restraint
from sfem.fracture.bodies.flaw import Flaw
from sfem.fracture.bodies.loads import TENSION, UnitLoad
from sfem.fracture.section import Section
from sfem.fracture.weld_shape import WeldShape


@dataclass(frozen=True)
class ReferenceStress:
    """A reference stress in MPa, and the name of the formula that gave it."""

    value: Numeric
    name: str


@dataclass(frozen=True)
class Wall(ABC):
    """The uncracked part: a plate or a pipe. It is given points of its flat section."""

    name: ClassVar[str]  # of its table in a deck
    dimensions: ClassVar[tuple[str, ...]]  # its fields that are lengths, in mm
    pulled_at_ends: ClassVar[bool]  # whether tension acts there, and not on the crack faces

    @property
    def form(self) -> Hashable:
        """Equal for walls whose K differs only through their dimensions."""
        return self.name

    @property
    @abstractmethod
    def section(self) -> Section:
        """The wall laid flat, which is what is meshed."""

    @abstractmethod
    def place(self, points: NumberArray) -> NumberArray:
        """Where points [point, axis] lie in the real wall."""

    @abstractmethod
    def axes(self, points: NumberArray) -> NumberArray:
        """The slopes [point, flat axis, axis] of `place`."""

    def seen_from(self, level: float, flaw: Flaw) -> tuple[Self, Flaw]:
        """The wall and the flaw with c measured at another `level` y / thickness.

        Level 1 is the back face, which then becomes the front face.
        """
        return self, flaw

    def is_wetted(self, flaw: Flaw) -> bool:
        """Whether an internal pressure acts on the faces of the flaw."""
        return False

    def amplitudes(self, flaw: Flaw, loads: Amplitudes) -> Amplitudes:
        """The size of each unit load, by its name, under loads given by their keys."""
        return loads

    @abstractmethod
    def opening_stress(self, load: UnitLoad, points: NumberArray) -> NumberArray:
        """The stress of a unit load normal to the crack plane, at points [axis, ...]."""

    def stress_in_weld(self, load: UnitLoad, points: NumberArray) -> NumberArray:
        """The stress [flat axis, ...] of a primary unit load, carried on past a face of the wall.

        It is in equilibrium there. A weld has no surface that the stress along x would act on.
        """
        opening = self.opening_stress(load, points)
        return np.stack([0 * opening, 0 * opening, opening])

    def membrane_stress(self, loads: Amplitudes) -> Numeric:
        """The mean stress normal to the crack, which a crooked weld turns into bending."""
        return loads.get(TENSION.name, 0.0)

    @property
    def free_span(self) -> Numeric:
        """The length of a pinned beam that bends as the wall does at a kink."""
        return self.section.length

    def room_for(self, weld: WeldShape) -> list[Limit]:
        """Bounds that the wall adds to those of a weld on it."""
        return []

    def carried_stress(self, flaw: Flaw, loads: Amplitudes, points: FloatArray) -> FloatArray:
        """The stress [flat axis, ...] at points [axis, ...] of the uncracked wall's real loads.

        Those are the loads that the solve moves from the wall's own surfaces to the crack faces.
        """
        return np.zeros_like(points)

    @abstractmethod
    def displacement(
        self, flaw: Flaw, loads: Amplitudes, points: FloatArray, material: Material
    ) -> FloatArray:
        """How the loads that act on the crack faces would move the uncracked wall [point, axis]."""

    @abstractmethod
    def reference_stress(
        self, flaw: Flaw, loads: Amplitudes, restraint: Restraint
    ) -> ReferenceStress:
        """The stress of the primary loads that, over the yield strength, gives Lr."""

    def uncracked_stress(self, flaw: Flaw, loads: Amplitudes) -> Numeric:
        """The stress that would make it collapse with no crack, where that can be the larger."""
        return 0.0

    def limits(self, flaw: Flaw) -> list[Limit]:
        """Bounds that the wall adds to those of the flaw in its section."""
        return []

    def coordinates(self, flaw: Flaw) -> list[Numeric]:
        """Those that the wall adds to the flaw's in its section."""
        return []

    def handbook_k(self, flaw: Flaw, loads: Amplitudes, phi: FloatArray) -> FloatArray | None:
        """K of the primary loads by a published formula, where one applies. phi is in radians."""
        return None


def pure_bending(points: FloatArray, slope: Numeric, material: Material) -> FloatArray:
    """The displacements [point, axis] of any bar along z under the stress sigma_zz = slope y."""
    nu = material.poisson_ratio
    x, y, z = points.T
    shape = np.column_stack([-nu * x * y, -(z**2 + nu * (y**2 - x**2)) / 2, y * z])
    return real(slope / material.youngs_modulus * shape)
