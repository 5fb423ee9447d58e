"""A flaw in a wall: the cracked body that sfem meshes itself, and can resize and grow."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray, Numeric
from sfem.complex_step import magnitude, real, smaller
from sfem.fracture.bodies.body import (
    EVERY,
    Amplitudes,
    CrackedBody,
    FrontPart,
    Limit,
    Restraint,
    Selection,
    StandIn,
    of_sample,
)
from sfem.fracture.bodies.flaw import LARGEST_FRACTION, Flaw
from sfem.fracture.bodies.loads import BENDING, TENSION, Tabulated, UnitLoad
from sfem.fracture.bodies.wall import ReferenceStress, Wall
from sfem.fracture.bodies.weld import Weld
from sfem.fracture.meshing.pattern import MeshPattern
from sfem.fracture.meshing.topology import CrackTopology
from sfem.fracture.meshing.weld_topology import crack_topology
from sfem.fracture.section import FlatCrack
from sfem.fracture.toe_trend import back_face_trend, magnification_trend

POISSON_RATIO = "poisson_ratio"
_INSIDE = 1 - 1e-9  # keeps a size within its limit, whatever the rounding


@dataclass(frozen=True)
class FlawedWall(CrackedBody):
    """Any flaw in any wall, under unit loads of which the first is tension.

    Young's modulus is no parameter: under given stresses, K does not depend on it.
    """

    wall: Wall
    flaw: Flaw
    poisson_ratio: Numeric = 0.3
    loads: tuple[UnitLoad, ...] = (TENSION,)
    mirrored: bool = False  # flaw and loads mirror about mid-thickness, so the flaw stays centred
    flipped: bool = False  # y runs from the back face, at which a growing flaw has opened
    weld: Weld | None = None  # with the flaw at its toe
    km: Numeric | None = None  # of any misalignment. It is no parameter: it only adds bending

    @property
    def family(self) -> Hashable:
        plain = (self.wall.form, self.flaw.kind, self.loads, self.mirrored)
        if self.weld is None:
            return plain
        return (*plain, self.weld.kind, self.wall.is_wetted(self.flaw))

    @cached_property
    def parameters(self) -> dict[str, Numeric]:
        sizes = {name: getattr(self.flaw, name) for name in self.flaw.sizes}
        if self.mirrored:
            del sizes["depth"]
        dimensions = {name: getattr(self.wall, name) for name in self.wall.dimensions}
        if self.weld:
            dimensions |= {name: getattr(self.weld, of) for name, of in Weld.PARAMETERS.items()}
        return {**sizes, **dimensions, POISSON_RATIO: self.poisson_ratio}

    @property
    def lengths(self) -> dict[str, Numeric]:
        """The parameters that are in mm."""
        others = (POISSON_RATIO, "weld_angle")
        return {name: value for name, value in self.parameters.items() if name not in others}

    def with_parameters(self, changes: Mapping[str, Numeric]) -> Self:
        dimensions = dict(changes)
        poisson_ratio = dimensions.pop(POISSON_RATIO, self.poisson_ratio)
        sizes = {name: dimensions.pop(name) for name in self.flaw.sizes if name in dimensions}
        shape = {
            of: dimensions.pop(name) for name, of in Weld.PARAMETERS.items() if name in changes
        }
        weld = self.weld.resized(shape) if self.weld and shape else self.weld
        wall = replace(self.wall, **dimensions) if dimensions else self.wall
        if self.mirrored:
            sizes["depth"] = wall.section.thickness / 2
        flaw = replace(self.flaw, **sizes).spanning(wall.section)
        return replace(self, wall=wall, flaw=flaw, weld=weld, poisson_ratio=poisson_ratio)

    def at(self, samples: Selection) -> Self:
        some = super().at(samples)
        if isinstance(self.km, np.ndarray) and self.km.ndim:
            return replace(some, km=self.km[samples])
        return some

    def single(self, sample: int = 0) -> Self:
        one = super().single(sample)
        return one if self.km is None else replace(one, km=of_sample(self.km, sample))

    def limits(self) -> list[Limit]:
        nu = self.poisson_ratio
        elastic = Limit(
            smaller(nu + 0.999, 0.499 - nu),
            lambda: f"material.poisson_ratio = {nu:g} must lie between -1 and 0.499.",
        )
        in_section = self.flaw.limits(self.wall.section, self.wall.name)
        of_weld = self.weld.limits(self.wall) if self.weld else []
        return [*self.wall.limits(self.flaw), *in_section, *of_weld, elastic]

    def cut_to_fit(self) -> Self:
        rooms = self.flaw.rooms(self.wall.section)
        largest = {size: _INSIDE * LARGEST_FRACTION * room for size, room in rooms.items()}
        sizes = {size: getattr(self.flaw, size) for size in rooms}
        if all((real(sizes[size]) <= real(largest[size])).all() for size in sizes):
            return self
        return self.with_parameters({size: smaller(sizes[size], largest[size]) for size in sizes})

    # The mesh

    @property
    def flat(self) -> FlatCrack:
        """The wall laid flat with the flaw in it, which is what is meshed."""
        return replace(self.flaw.in_section(self.wall.section), weld=self.weld)

    def mesh_pattern(self, density: float) -> MeshPattern:
        """How many cells these bodies need, and how they join."""
        cracks = [self.single(sample).flat for sample in self._outermost()]
        return self.flaw.mesh_pattern(cracks, self.mirrored, density)

    def _outermost(self) -> set[int]:
        """The samples nearest to the corners of the box that their parameters span."""
        rows = [real(values) for values in self.parameters.values()]
        spread = np.array([row / np.ptp(row) for row in rows if np.ptp(row)])
        if not len(spread):
            return {0}
        corners = np.array(list(product((-1, 1), repeat=len(spread))))
        return set((corners @ spread).argmax(axis=1).tolist())

    def topology(self, density: float) -> CrackTopology:
        """Cells, supports and node sets, which serve every body of the family."""
        return crack_topology(self.mesh_pattern(density))

    # The front

    @property
    def positions(self) -> FloatArray:
        return self.flaw.positions(self.wall.section, self.mirrored)

    @property
    def front_parts(self) -> list[FrontPart]:
        return self.flaw.front_parts(self.positions)

    def place_of(self, position: int) -> str:
        return self.flaw.place_of(self.positions[position])

    @property
    def tip_positions(self) -> IntArray:
        """The position of each tip that grows. In a mirrored body, two tips may share one."""
        places = np.array([[tip.position] for tip in self.flaw.tips])
        places = np.abs(places) if self.mirrored else places
        return np.asarray(np.abs(self.positions - places).argmin(axis=1))

    @property
    def front_length(self) -> Numeric:
        return self.flaw.front_length

    # K

    def misaligned(self, loads: Amplitudes) -> Amplitudes:
        """The loads, with the bending of any misalignment, on the side that opens the crack."""
        if self.km is None:
            return loads
        membrane = self.wall.membrane_stress(self.linearised(loads))
        added = (self.km - 1) * magnitude(membrane)
        return {**loads, BENDING.name: loads.get(BENDING.name, 0.0) + added}

    def amplitudes(self, loads: Amplitudes) -> Amplitudes:
        """The size of each unit load, by its name, under loads given by their keys."""
        sizes = self.wall.amplitudes(self.flaw, self.misaligned(loads))
        for load in self.loads:
            if load.factor:
                size = load.amplitude(loads)
                tension = sizes.get(TENSION.name, 0.0) + size * load.pressure_on(self.open_at)
                sizes = {**sizes, load.name: size, TENSION.name: tension}
        return sizes

    def split(self, loads: Amplitudes, unit_k: NumberArray) -> tuple[NumberArray, Numeric]:
        loads = self.amplitudes(loads)
        primary = loads.get(self.loads[0].name, 0.0) * unit_k[0]
        secondary: Numeric = 0.0
        for load, k in zip(self.loads[1:], unit_k[1:], strict=True):
            if load.primary:
                primary = primary + loads.get(load.name, 0.0) * k
            else:
                secondary = secondary + loads.get(load.name, 0.0) * k
        return primary, secondary

    def superpose(self, loads: Amplitudes, unit_k: NumberArray) -> NumberArray:
        primary, secondary = self.split(loads, unit_k)
        return primary + secondary if self.has_secondary else primary

    @property
    def has_secondary(self) -> bool:
        """Whether any of the unit loads is a residual stress."""
        return not all(load.primary for load in self.loads)

    def term_sizes(self, loads: Mapping[str, float]) -> FloatArray:
        amplitudes = self.single().amplitudes(loads)
        return np.abs(real(np.array([amplitudes.get(load.name, 0.0) for load in self.loads])))

    def primary_stresses(self, loads: Mapping[str, float]) -> FloatArray:
        """About the largest stress [load] of each primary unit load, under loads of these sizes."""
        peaks = [load.peak if load.primary else 0.0 for load in self.loads]
        return self.term_sizes(loads) * peaks

    def linearised(self, loads: Amplitudes) -> Amplitudes:
        """The loads, with any table of primary stress counted as membrane and bending stress."""
        membrane = loads.get(TENSION.name, 0.0)
        bending = loads.get(BENDING.name, 0.0)
        for load in self.loads:
            if load.primary and isinstance(load.profile, Tabulated):
                # Seen from the back, the table's bending has changed its sign, and the key's not.
                sign = -1 if self.flipped else 1
                membrane = membrane + load.amplitude(loads) * load.profile.membrane
                bending = bending + load.amplitude(loads) * sign * load.profile.bending
        return {**loads, TENSION.name: membrane, BENDING.name: bending}

    def reference_formula(self, loads: Amplitudes, restraint: Restraint) -> ReferenceStress:
        """The reference stress, with the name of its formula."""
        linearised = self.linearised(self.misaligned(loads))
        return self.wall.reference_stress(self.flaw, linearised, restraint)

    def reference_stress(self, loads: Amplitudes, restraint: Restraint) -> Numeric:
        return self.reference_formula(loads, restraint).value

    def uncracked_stress(self, loads: Amplitudes) -> Numeric:
        stress = self.wall.uncracked_stress(self.flaw, loads)
        for load in self.loads:
            if load.equivalent:  # the sum is an upper bound
                stress = stress + magnitude(load.amplitude(loads)) * load.equivalent
        return stress

    def k_scale(self, positions: Selection = EVERY) -> NumberArray:
        places = self.positions[positions]
        plain = self.flaw.k_scale(self.wall.section, places)
        if self.weld is None:
            return plain
        plain = plain * back_face_trend(self.flat, places)
        raised = plain * magnification_trend(self.flat, places)
        by_load = [raised if load.primary else plain for load in self.loads]
        return np.array(np.broadcast_arrays(*by_load))

    def coordinates(self) -> NumberArray:
        in_section = self.flaw.coordinates(self.wall.section)
        rows = [*in_section, *self.wall.coordinates(self.flaw), 2 * self.poisson_ratio]
        if self.weld:
            rows += self.weld.coordinates(self.flaw.a, self.wall.section)
        return np.array(np.broadcast_arrays(*rows)).reshape(len(rows), -1)

    def stand_ins(self) -> list[StandIn]:
        flaws = self.flaw.stand_ins(self.wall.section)
        if flaws[0][0] is self.flaw:
            return [StandIn(self)]
        return [StandIn(replace(self, flaw=flaw), share) for flaw, share in flaws]

    # Growth

    @property
    def open_at(self) -> str:
        """The face at which the flaw is open: "front", "back", "both", or "buried" for none."""
        if self.flaw.front == "along_y":
            return "both"
        if not self.flaw.breaks_surface:
            return "buried"
        return "back" if self.flipped else "front"

    def reopened(self, flaw: Flaw, at_back: bool) -> Self:
        """The body with the flaw that its own has become, seen from the face where that opens."""
        loads = tuple(load.flipped() for load in self.loads) if at_back else self.loads
        wall, flaw = self.wall.seen_from(1.0, flaw) if at_back else (self.wall, flaw)
        return replace(self, wall=wall, flaw=flaw, loads=loads, mirrored=False, flipped=at_back)

    def breached(self) -> Self:
        """The body with the through crack that its flaw becomes when the wall gives way.

        A toe only moves stress from one part of that front to another, so the weld is left out.
        """
        wall, flaw = self.wall.seen_from(0.5, self.flaw)
        return replace(self, wall=wall, flaw=flaw.breached(wall.section), mirrored=False, weld=None)
