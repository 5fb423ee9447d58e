"""A straight pipe, or the cylinder of a vessel."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from sfem.arrays import FloatArray, NumberArray, Numeric
from sfem.complex_step import magnitude, real, smaller
from sfem.fem.mesh import Material
from sfem.fracture.assessment import pipe_reference_stress as formulas
from sfem.fracture.bodies.body import Amplitudes, Limit, Restraint
from sfem.fracture.bodies.flaw import Flaw
from sfem.fracture.bodies.loads import (
    AXIAL_FORCE,
    BENDING,
    GLOBAL_BENDING,
    HOOP,
    MOMENT,
    PRESSURE,
    PRESSURE_ON_WELD,
    TENSION,
    UnitLoad,
)
from sfem.fracture.bodies.wall import ReferenceStress, Wall, pure_bending
from sfem.fracture.section import Bend, Section
from sfem.fracture.weld_shape import WeldShape

Orientation = Literal["axial", "circumferential"]
Side = Literal["inner", "outer"]
LONG = 1e9  # mm: the length of a pipe whose ends are too far away to matter
# Ri / t that can be meshed. A deck's mean is held to less, which leaves room for its scatter.
_THICKEST = 0.5
_THINNEST = 2000.0
_MOST_OF_BORE = 0.7  # of its radius, that a weld may take


@dataclass(frozen=True)
class Pipe(Wall):
    """Its `side` is the front face. The real wall touches the flat one along the line x = z = 0.

    For an axial crack, x runs along the pipe and z round it. For a circumferential one, x runs
    round it and z along it.
    """

    inner_radius: Numeric
    thickness: Numeric
    length: Numeric
    orientation: Orientation
    side: Side
    arc_level: float = 0.0  # the y / thickness at which lengths round the pipe are measured
    capped: bool = True  # whether pressure also pulls along the pipe
    face_pressure: bool = True  # whether it reaches the faces of a crack that is open to it

    name = "pipe"
    dimensions = ("inner_radius", "thickness", "length")
    pulled_at_ends = False

    @property
    def form(self) -> Hashable:
        return (self.name, self.orientation, self.side, self.arc_level)

    # Geometry

    @property
    def is_axial(self) -> bool:
        """Whether the crack is."""
        return self.orientation == "axial"

    @property
    def outer_radius(self) -> Numeric:
        """Ro"""
        return self.inner_radius + self.thickness

    @property
    def _outwards(self) -> int:
        """The sign of dr/dy."""
        return 1 if self.side == "inner" else -1

    def radius_at(self, y: Numeric) -> Numeric:
        """Of a point at y from the front face."""
        return self.inner_radius + y if self.side == "inner" else self.outer_radius - y

    @property
    def _arc_radius(self) -> Numeric:
        return self.radius_at(self.arc_level * self.thickness)

    @cached_property
    def section(self) -> Section:
        circle = 2 * np.pi * self._arc_radius
        if self.is_axial:
            return Section(self.length, self.thickness, circle, bend=Bend("z", self._arc_radius))
        return Section(circle, self.thickness, self.length, bend=Bend("x", self._arc_radius))

    @property
    def _round(self) -> int:
        """The axis that runs round the pipe at the crack."""
        return 2 if self.is_axial else 0

    def place(self, points: NumberArray) -> NumberArray:
        y = points[:, 1]
        angle = points[:, self._round] / self._arc_radius
        sag = 2 * self.radius_at(0.0) * np.sin(angle / 2) ** 2
        placed = list(points.T)
        placed[self._round] = self.radius_at(y) * np.sin(angle)
        placed[1] = y * np.cos(angle) - self._outwards * sag
        return np.column_stack(placed)

    def axes(self, points: NumberArray) -> NumberArray:
        round_ = self._round
        angle = points[:, round_] / self._arc_radius
        stretch = self.radius_at(points[:, 1]) / self._arc_radius
        axes = np.zeros((len(points), 3, 3), dtype=np.result_type(stretch))
        axes[:, 2 - round_, 2 - round_] = 1
        axes[:, round_, round_] = stretch * np.cos(angle)
        axes[:, round_, 1] = -self._outwards * stretch * np.sin(angle)
        axes[:, 1, round_] = self._outwards * np.sin(angle)
        axes[:, 1, 1] = np.cos(angle)
        return axes

    def seen_from(self, level: float, flaw: Flaw) -> tuple[Self, Flaw]:
        if level == 1:
            pipe = replace(self, side="outer" if self.side == "inner" else "inner")
        else:
            pipe = replace(self, arc_level=level)
        stretch = 1.0 if self.is_axial else pipe._arc_radius / self._arc_radius
        return pipe, replace(flaw, c=flaw.c * stretch)

    def limits(self, flaw: Flaw) -> list[Limit]:
        ratio = self.inner_radius / self.thickness
        margin = smaller(ratio / _THICKEST - 1, 1 - ratio / _THINNEST)
        return [Limit(margin, lambda: f"a pipe with Ri/t = {ratio:g} cannot be meshed.")]

    def coordinates(self, flaw: Flaw) -> list[Numeric]:
        """How curved the wall is, beside its thickness and beside the length of the flaw."""
        radius = self.inner_radius + self.thickness / 2
        if flaw.front == "along_x":
            return [0.4 * np.log(radius / self.thickness)]
        bulge = flaw.c / np.sqrt(radius * self.thickness)
        return [1.5 * self.thickness / radius, 0.8 * np.log(1 + bulge)]

    # Loads

    @property
    def _bore_share(self) -> Numeric:
        """Ri^2 / (Ro^2 - Ri^2): the area of the bore over that of the wall."""
        return self.inner_radius**2 / (self.thickness * (self.inner_radius + self.outer_radius))

    def axial_stress(self, loads: Amplitudes) -> Numeric:
        """The uniform stress along the pipe, of its end caps and of a force."""
        area = np.pi * self.inner_radius**2 / self._bore_share
        caps = loads.get(PRESSURE, 0.0) * self._bore_share if self.capped else 0.0
        return caps + loads.get(AXIAL_FORCE, 0.0) / area

    def global_bending(self, loads: Amplitudes) -> Numeric:
        """The stress at the outer radius, as it is given or from the moment."""
        return loads.get(GLOBAL_BENDING.name, 0.0) + loads.get(MOMENT, 0.0) / self._section_modulus

    @property
    def _section_modulus(self) -> Numeric:
        return np.pi * (self.outer_radius**4 - self.inner_radius**4) / (4 * self.outer_radius)

    def is_wetted(self, flaw: Flaw) -> bool:
        is_open = flaw.front == "along_y" or (flaw.breaks_surface and self.side == "inner")
        return is_open and self.face_pressure

    def amplitudes(self, flaw: Flaw, loads: Amplitudes) -> Amplitudes:
        pressure = loads.get(PRESSURE, 0.0)
        tension = loads.get(TENSION.name, 0.0) + (pressure if self.is_wetted(flaw) else 0.0)
        if self.is_axial:
            return {**loads, TENSION.name: tension, HOOP.name: 2 * pressure * self._bore_share}
        return {
            **loads,
            TENSION.name: tension + self.axial_stress(loads),
            GLOBAL_BENDING.name: self.global_bending(loads),
        }

    def opening_stress(self, load: UnitLoad, points: NumberArray) -> NumberArray:
        """The unit hoop stress is Lame's, over its value at the outer radius."""
        radius = self.radius_at(points[1])
        if load == PRESSURE_ON_WELD:
            return np.zeros_like(points[1])
        if load.name == HOOP.name:
            return np.asarray((1 + (self.outer_radius / radius) ** 2) / 2)
        if load.name == GLOBAL_BENDING.name:
            return np.asarray(radius * np.cos(points[0] / self._arc_radius) / self.outer_radius)
        return load.profile(points[1] / self.thickness)

    def stress_in_weld(self, load: UnitLoad, points: NumberArray) -> NumberArray:
        """A hoop stress needs a radial one to hold it: d(r sigma_r)/dr = sigma_theta."""
        y = points[1]
        face = np.where(real(y) < real(self.thickness) / 2, 0.0, self.thickness)

        def opening(level: NumberArray) -> NumberArray:
            if load == PRESSURE_ON_WELD:
                return self._unloaded_by_pressure(face)
            return self.opening_stress(load, np.stack([points[0], level, points[2]]))

        radial = 0 * y
        if self.is_axial:
            mean = (opening(face) + 4 * opening((face + y) / 2) + opening(y)) / 6
            radial = mean * (1 - self.radius_at(face) / self.radius_at(y))
        elif load == PRESSURE_ON_WELD:
            radial = self._lame({PRESSURE: 1.0}, y)[0] - self._lame({PRESSURE: 1.0}, face)[0]
        return np.stack([0 * y, radial, opening(y)])

    def _unloaded_by_pressure(self, face: NumberArray) -> NumberArray:
        """What a weld on the face at y needs of a unit pressure, beyond the unit tension's share.

        The pressure in the bore acts on a weld there as a tension does. The unit tension brings
        that to a weld on either face if the crack is wetted, and otherwise to none.
        """
        in_bore = real(self.radius_at(face)) < real(self.inner_radius + self.thickness / 2)
        return np.asarray(in_bore - float(self.side == "inner" and self.face_pressure))

    def membrane_stress(self, loads: Amplitudes) -> Numeric:
        if self.is_axial:
            hoop = loads.get(PRESSURE, 0.0) * self.inner_radius / self.thickness
            return hoop + loads.get(TENSION.name, 0.0)
        return self._uniform_along(loads) + self.global_bending(loads)

    @property
    def free_span(self) -> Numeric:
        """At a girth weld, 1 / beta of a cylindrical shell, for Poisson's ratio 0.3."""
        radius = self.inner_radius + self.thickness / 2
        return 0.778 * np.sqrt(radius * self.thickness)

    def room_for(self, weld: WeldShape) -> list[Limit]:
        """A seam weld takes a modest arc, and a weld in the bore leaves most of it free."""
        limits = []
        if self.is_axial:
            limits.append(
                Limit(
                    1 - weld.width / self.inner_radius,
                    lambda: (
                        f"weld.width = {weld.width:g} is too wide: a seam weld on this pipe needs "
                        f"width <= {self.inner_radius:g}."
                    ),
                )
            )
        if self.side == "inner" or weld.on_both_faces:
            reach = weld.height + weld.has_attachment * weld.crown_width
            limits.append(
                Limit(
                    1 - reach / (_MOST_OF_BORE * self.inner_radius),
                    lambda: (
                        f"the weld reaches {reach:.4g} into the bore, with any attachment, but may "
                        f"reach {_MOST_OF_BORE * self.inner_radius:.4g}. Lower weld.height or "
                        "weld.width."
                    ),
                )
            )
        return limits

    def _uniform_along(self, loads: Amplitudes) -> Numeric:
        """All uniform stress along the pipe. `load.tension` is normal to the crack."""
        return self.axial_stress(loads) + (0.0 if self.is_axial else loads.get(TENSION.name, 0.0))

    def _lame(self, loads: Amplitudes, y: NumberArray) -> tuple[NumberArray, NumberArray]:
        """The radial and the hoop stress of the pressure."""
        mean = loads.get(PRESSURE, 0.0) * self._bore_share
        falling = mean * (self.outer_radius / self.radius_at(y)) ** 2
        return np.asarray(mean - falling), np.asarray(mean + falling)

    def carried_stress(self, flaw: Flaw, loads: Amplitudes, points: FloatArray) -> FloatArray:
        radial, hoop = self._lame(loads, points[1])
        along = self._uniform_along(loads) + np.zeros_like(hoop)
        if self.is_axial:
            return real(np.stack([along, radial, hoop]))
        along = along + self.global_bending(loads) * self.opening_stress(GLOBAL_BENDING, points)
        return real(np.stack([hoop, radial, along]))

    def displacement(
        self, flaw: Flaw, loads: Amplitudes, points: FloatArray, material: Material
    ) -> FloatArray:
        """That of `carried_stress`."""
        nu = material.poisson_ratio
        radial, hoop = self._lame(loads, points[:, 1])
        along = self._uniform_along(loads)
        hoop_strain = (hoop - nu * (radial + along)) / material.youngs_modulus
        axial_strain = (along - nu * (radial + hoop)) / material.youngs_modulus
        from_axis = real(self.place(points) + np.array([0, self._outwards * self.radius_at(0), 0]))
        strains = [hoop_strain] * 3
        strains[2 - self._round] = axial_strain
        moved = real(np.column_stack(strains) * from_axis)
        if self.is_axial:
            return moved
        slope = self._outwards * self.global_bending(loads) / self.outer_radius
        return moved + pure_bending(from_axis, slope, material)

    # Collapse

    def _hoop_stress(self, loads: Amplitudes) -> Numeric:
        """p Rm / t, which reaches the yield strength at Tresca's limit pressure."""
        return loads.get(PRESSURE, 0.0) * (self.inner_radius / self.thickness + 0.5)

    def reference_stress(
        self, flaw: Flaw, loads: Amplitudes, restraint: Restraint
    ) -> ReferenceStress:
        """A pipe is its own restraint."""
        crack = flaw.in_section(self.section)
        bending = loads.get(BENDING.name, 0.0)
        if self.is_axial:
            membrane = self._hoop_stress(loads) + loads.get(TENSION.name, 0.0)
            value, source = formulas.axial(crack, self.inner_radius, membrane, bending)
        else:
            radii = (self.radius_at(0.0), self.radius_at(self.thickness))
            stresses = (self._uniform_along(loads), self.global_bending(loads), bending)
            value, source = formulas.circumferential(crack, radii, *stresses)
        return ReferenceStress(value, f"{self.orientation} {flaw.kind} flaw in a pipe, {source}")

    def uncracked_stress(self, flaw: Flaw, loads: Amplitudes) -> Numeric:
        """Von Mises' stress in a thin pipe, on the side of the bend where it is larger.

        A plastic hinge forms at 4 / pi times the bending stress that first yields the pipe.
        """
        hoop = self._hoop_stress(loads) + (loads.get(TENSION.name, 0.0) if self.is_axial else 0.0)
        from_balance = magnitude(self._uniform_along(loads) - hoop / 2)
        along = from_balance + np.pi / 4 * magnitude(self.global_bending(loads))
        return np.sqrt(0.75 * hoop**2 + along**2)
