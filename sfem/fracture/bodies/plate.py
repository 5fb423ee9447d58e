"""A flat plate."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray, NumberArray, Numeric
from sfem.complex_step import real
from sfem.fem.mesh import Material
from sfem.fracture import handbook
from sfem.fracture.assessment import reference_stress
from sfem.fracture.bodies.body import Amplitudes, Restraint
from sfem.fracture.bodies.flaw import Flaw
from sfem.fracture.bodies.loads import BENDING, TENSION, UnitLoad
from sfem.fracture.bodies.wall import ReferenceStress, Wall, pure_bending
from sfem.fracture.section import Section


@dataclass(frozen=True)
class Plate(Wall):
    """Whole dimensions along x, y and z. It is loaded along z, and its ends are free to rotate."""

    width: Numeric
    thickness: Numeric
    length: Numeric

    name = "plate"
    dimensions = ("width", "thickness", "length")
    pulled_at_ends = True

    @property
    def section(self) -> Section:
        return Section(self.width, self.thickness, self.length)

    def place(self, points: NumberArray) -> NumberArray:
        return points

    def axes(self, points: NumberArray) -> NumberArray:
        return np.broadcast_to(np.eye(3), (len(points), 3, 3))

    def opening_stress(self, load: UnitLoad, points: NumberArray) -> NumberArray:
        return load.profile(points[1] / self.thickness)

    def displacement(
        self, flaw: Flaw, loads: Amplitudes, points: FloatArray, material: Material
    ) -> FloatArray:
        """That of pure bending. A residual stress is there before the plate is measured."""
        thickness = real(self.thickness)
        slope = -2 * loads.get(BENDING.name, 0.0) / thickness
        return pure_bending(points - [0, thickness / 2, 0], slope, material)

    def reference_stress(
        self, flaw: Flaw, loads: Amplitudes, restraint: Restraint
    ) -> ReferenceStress:
        crack = flaw.in_section(self.section)
        membrane = loads.get(TENSION.name, 0.0)
        bending = loads.get(BENDING.name, 0.0)
        pinned = restraint == "pinned"
        name = f"{flaw.kind} flaw in a plate"
        if flaw.front == "along_y":
            value = reference_stress.through_flaw_in_plate(crack, membrane, bending, pinned)
            return ReferenceStress(value, f"{name}, {restraint}" if flaw.at_edge else name)
        if flaw.breaks_surface:
            value = reference_stress.surface_flaw_in_plate(crack, membrane, bending, pinned)
            return ReferenceStress(value, f"{name}, {restraint}")
        value = reference_stress.buried_flaw_in_plate(crack, membrane, bending)
        return ReferenceStress(value, f"{name}, with no credit for restraint")

    def handbook_k(self, flaw: Flaw, loads: Amplitudes, phi: FloatArray) -> FloatArray | None:
        if flaw.front != "ellipse" or flaw.at_edge:
            return None
        membrane = float(real(loads.get(TENSION.name, 0.0)))
        bending = float(real(loads.get(BENDING.name, 0.0)))
        return handbook.newman_raju(flaw.in_section(self.section), phi, membrane, bending)
