"""The discrete problem of one flawed wall: its mesh, its loads, and K of any displacements."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, NumberArray
from sfem.complex_step import real
from sfem.fem.elements import Element
from sfem.fem.integration import FacePoints, on_faces
from sfem.fem.loads import pressure_forces
from sfem.fem.mesh import Material, Mesh
from sfem.fem.solvers.solver import Solver
from sfem.fracture.bodies.flawed_wall import POISSON_RATIO, FlawedWall
from sfem.fracture.bodies.loads import Tabulated, UnitLoad
from sfem.fracture.integrals.domain import FaceLoad
from sfem.fracture.integrals.face_filter import linear_part
from sfem.fracture.integrals.sliding import Sliding
from sfem.fracture.integrals.tube_advance import Advances, domain_k
from sfem.fracture.meshing.topology import CrackTopology
from sfem.fracture.meshing.weld_topology import WeldTopology
from sfem.fracture.sources.weld_loads import StressField, surface_forces


@dataclass(frozen=True)
class WallProblem:
    """Young's modulus is one. The body may carry a complex step.

    Each load is a pressure on the crack faces, which by superposition gives the K of that stress
    in the uncracked wall. Only in a plate is load 0, the unit tension, applied to the ends instead.
    A primary load also acts on any weld.
    """

    body: FlawedWall
    topology: CrackTopology
    element: Element
    flat_nodes: NumberArray  # [node, axis], in the wall laid flat
    mesh: Mesh

    @classmethod
    def of(cls, body: FlawedWall, topology: CrackTopology, element: Element) -> "WallProblem":
        """Mesh the body."""
        crack = body.flat
        flat_nodes = topology.nodes(crack)
        # Slender curved cells would ripple at 8 points: see `linear_part`. All cells of a crack
        # all round are slender, and under its loads they do not lock.
        if crack.is_ring:
            element = Element.BRICK
        elements = np.full(len(topology.cells), element)
        if crack.bend:
            elements[topology.web_cells] = Element.BRICK
        if isinstance(topology, WeldTopology):
            elements[topology.integrated_in_full] = Element.BRICK
        mesh = Mesh(body.wall.place(flat_nodes), topology.cells, elements)
        return cls(body, topology, element, flat_nodes, mesh)

    def stepped(self, name: str) -> "WallProblem":
        """The problem after a complex step in one parameter."""
        parameters = self.body.parameters
        step = {name: parameters[name] + 1j * COMPLEX_STEP}
        if name == POISSON_RATIO:
            return replace(self, body=self.body.with_parameters(step))
        lengths = {key: value + 0j for key, value in parameters.items() if key != POISSON_RATIO}
        return self.of(self.body.with_parameters(lengths | step), self.topology, self.element)

    @property
    def material(self) -> Material:
        """With a unit modulus."""
        return Material(1.0, self.body.poisson_ratio)

    @property
    def loads_on_faces(self) -> tuple[UnitLoad, ...]:
        """Those that are applied to the crack faces."""
        return self.body.loads[1:] if self.body.wall.pulled_at_ends else self.body.loads

    @cached_property
    def crack_faces(self) -> list[FacePoints]:
        """The points at which the loads on the crack faces are integrated; none without any."""
        if not self.loads_on_faces:
            return []
        has_kinks = any(isinstance(load.profile, Tabulated) for load in self.body.loads)
        return on_faces(self.mesh, self.topology.crack_faces, 8 if has_kinks else 3)

    @cached_property
    def face_loads(self) -> list[FaceLoad]:
        """Each load's traction times area at those points."""
        loads: list[FaceLoad] = [None] if self.body.wall.pulled_at_ends else []
        for load in self.loads_on_faces:
            loads.append([self._on_face(load, face) for face in self.crack_faces])
        return loads

    def _on_face(self, load: UnitLoad, face: FacePoints) -> NumberArray:
        wall = self.body.wall
        stress = wall.opening_stress(load, face.values(self.flat_nodes))
        return self.pressure_on(face, stress)

    def pressure_on(self, face: FacePoints, pressure: NumberArray) -> NumberArray:
        """Forces [axis, point, cell]. In a pipe or at a weld, they leave the crack unrippled."""
        forces = -pressure * face.normal_area
        is_curved = bool(self.body.wall.section.bend or self.body.weld)
        on_crack = any(face is own for own in self.crack_faces)
        if self.element == Element.REDUCED_BRICK and is_curved and on_crack:
            return linear_part(face, forces, self.topology.web_cells)
        return forces

    def forces(self) -> NumberArray:
        """Nodal forces [load, node, axis] of the unit loads."""
        forces = []
        for load, tractions in zip(self.body.loads, self.face_loads, strict=True):
            if tractions is None:
                ends = on_faces(self.mesh, self.topology.end_faces)
                forces.append(pressure_forces(self.mesh, ends, -1.0))
            else:
                pairs = zip(self.crack_faces, tractions, strict=True)
                on_crack = np.sum([face.against_values(part) for face, part in pairs], axis=0)
                forces.append(on_crack + self.weld_forces(load))
        return np.stack(forces)

    def weld_forces(self, load: UnitLoad) -> NumberArray | float:
        """Those [node, axis] that free the weld's surface of the plain wall's stress.

        A stress that balances itself through the wall dies out before it reaches the weld, or else
        is the stress with the weld in place. So the toe raises only membrane and bending stress.
        """
        if self.body.weld is None or not load.primary:
            return 0.0
        return -self.on_weld(partial(self.body.wall.stress_in_weld, load.linearised()))

    def on_weld(self, stress: StressField) -> NumberArray:
        """Nodal forces of the traction that a stress leaves on the surfaces with a weld."""
        return surface_forces(self.body.wall, self.flat_nodes, self._weld_faces, stress)

    @cached_property
    def _weld_faces(self) -> list[FacePoints]:
        assert isinstance(self.topology, WeldTopology)
        return on_faces(self.mesh.moved(self.flat_nodes), self.topology.weld_faces)

    def _sliding(self, displacements: NumberArray) -> Sliding | None:
        if not isinstance(self.topology, WeldTopology):
            return None
        return Sliding.of(self.topology, self.mesh, self.material, displacements)

    def sliding_k(self, displacements: FloatArray) -> FloatArray | None:
        """K_II and K_III [mode, load, position]; None where symmetry leaves only opening."""
        sliding = self._sliding(displacements)
        if sliding is None:
            return None
        return real(np.array([sliding.in_plane, sliding.along_front]) @ self.advances.smoothing.T)

    @cached_property
    def advances(self) -> Advances:
        """The virtual advances of the front."""
        axes = self.body.wall.axes(self.flat_nodes[self.topology.web_nodes])
        return Advances.of(self.topology, self.body.flat.at_mouth(), self.flat_nodes, axes)

    def k(self, displacements: NumberArray) -> NumberArray:
        """K [load, position] of displacements [load, node, axis], by the domain integral."""
        body = self.body
        sliding = self._sliding(displacements)
        return domain_k(
            self.advances,
            self.mesh,
            self.material,
            displacements,
            self.crack_faces,
            self.face_loads,
            body.flaw.least_k * body.flaw.k_scale(body.wall.section, body.positions)[:, 0],
            sliding.mutual_release_rates(self.material) if sliding else None,
        )

    def crack_energies(self) -> FloatArray:
        """About the energy [load] that opens the crack, which is the yardstick of solver error.

        The energy of the whole wall would hide the error in a small crack.
        """
        peaks = np.array([load.peak for load in self.body.loads])
        a = real(self.body.flaw.a)
        c = min(real(self.body.flaw.c), real(self.flat_nodes[self.topology.front, 0]).max())
        return np.asarray(peaks**2 * a * c * np.minimum(a, c))


@dataclass(frozen=True)
class Equilibrium:
    """A solved problem. Its solver holds the problem's matrix until the next one is solved."""

    problem: WallProblem
    displacements: FloatArray  # [load, node, axis]
    solver: Solver
    factorised: FlawedWall  # the body whose matrix the solver last factorised
