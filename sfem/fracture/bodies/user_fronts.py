"""The domain integral round each crack front of a user's model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, IntArray, NumberArray
from sfem.errors import InputError
from sfem.fem.elements import Element
from sfem.fem.integration import on_faces
from sfem.fem.mesh import Material, Mesh
from sfem.fem.structure import Structure
from sfem.fracture.bodies.user_loads import FACE_ORDER, FileLoad, UnitLoad
from sfem.fracture.bodies.user_supports import held_on_faces, lone_supports
from sfem.fracture.integrals.domain import mutual_forces
from sfem.fracture.integrals.interaction import Interaction, Surface
from sfem.fracture.integrals.lip_motion import lip_motion
from sfem.fracture.integrals.spline_advance import SplineAdvance
from sfem.fracture.integrals.volume_terms import volume_load_forces
from sfem.fracture.meshing.edges import marked
from sfem.fracture.meshing.tip_nodes import position
from sfem.fracture.meshing.tracing import Front, TracedModel

_THERMAL_JUMP = 1e-4  # of the largest thermal strain


class FrontIntegrals:
    """The stations of all fronts in one row, with K squared as a quadratic form in the loads.

    `regions` [cell] differ wherever the elastic constants may.
    """

    def __init__(self, model: TracedModel, loads: Sequence[UnitLoad], regions: IntArray) -> None:
        structure = model.structure
        self._mesh = mesh = structure.mesh
        self._volume_loads = [load.in_volume for load in loads]
        obstacles = _obstacles(model, loads)
        pairs = [(front, _blocked(mesh, front, regions, obstacles)) for front in model.fronts]
        self.advances = tuple(SplineAdvance(structure, *pair) for pair in pairs)
        self._interactions = [
            None if front.half else _interaction(structure, front, blocked, loads)
            for front, blocked in pairs
        ]

        in_a_domain = np.zeros(len(mesh.cells), dtype=bool)
        for advance in self.advances:
            in_a_domain[advance.cells] = True
        self._cells = np.flatnonzero(in_a_domain)
        loaded = np.unique(np.vstack([load.faces for load in loads]), axis=0)
        self._faces = on_faces(mesh, loaded[in_a_domain[loaded[:, 0]]], FACE_ORDER)
        self._face_loads = [[load.on(points) for points in self._faces] for load in loads]

    def k_products(self, material: Material, u: NumberArray) -> NumberArray:
        """H [load, load, domain, station] from displacements [load, node, axis].

        With amplitudes A of the loads, K^2 = A . H . A. H is E' times the mutual energy release
        rate of two loads, so it holds in plane strain, and counts every mode.
        """
        rows = []
        for first in range(len(u)):
            order = np.roll(np.arange(len(u)), -first)
            face_loads = [self._face_loads[load] for load in order]
            forces = mutual_forces(
                self._mesh, material, self._cells, u[order], self._faces, face_loads
            )
            volume_loads = [self._volume_loads[load] for load in order]
            added = volume_load_forces(self._mesh, material, self._cells, u[order], volume_loads)
            by_front = [
                advance.release_rates(forces + added)
                * tip_material(material, advance.front).plane_strain_modulus
                for advance in self.advances
            ]
            rows.append(np.concatenate(by_front, axis=-1)[np.argsort(order)])
        return np.array(rows)

    def modes(self, material: Material, u: NumberArray) -> NumberArray:
        """K [load, mode, station], with that of mode III over sqrt(1 - nu).

        Their squares then add up to K^2. In a half model, which has mode I alone, only the sign
        is needed, and the motion of the faces gives it.
        """
        by_front = []
        for advance, interaction in zip(self.advances, self._interactions, strict=True):
            tip = tip_material(material, advance.front)
            if interaction is None:
                by_front.append(self._correlated_k(advance, tip, u))
            else:
                weights = np.array([1, 1, 1 / np.sqrt(1 - tip.poisson_ratio)])
                by_front.append(interaction.k(material, tip, u) * weights[:, None])
        return np.concatenate(by_front, axis=-1)

    def correlated_k(self, material: Material, u: NumberArray) -> NumberArray:
        """K [load, mode, station] from the motion of the faces. The modes' squares add up to K^2.

        E' G = K_I^2 + K_II^2 + K_III^2 / (1 - nu). A symmetry plane allows mode I alone.
        """
        by_front = [
            self._correlated_k(advance, tip_material(material, advance.front), u)
            for advance in self.advances
        ]
        return np.concatenate(by_front, axis=-1)

    def _correlated_k(self, advance: SplineAdvance, tip: Material, u: NumberArray) -> NumberArray:
        weights = [1, 0, 0] if advance.front.half else [1, 1, np.sqrt(1 - tip.poisson_ratio)]
        motion = lip_motion(self._mesh, advance.front, advance.frames, u)
        return tip.plane_strain_modulus / 4 * motion * np.array(weights)[:, None]


def tip_material(material: Material, front: Front) -> Material:
    """The elastic constants at a front."""
    return material.of(np.array(front.tip_cell))


def _interaction(
    structure: Structure, front: Front, blocked: BoolArray, loads: Sequence[UnitLoad]
) -> Interaction:
    mesh = structure.mesh
    advance = SplineAdvance(structure, front, blocked, in_tubes=True)
    boundary = mesh.boundary_faces()
    surfaces = []
    for points in on_faces(mesh, boundary[np.isin(boundary[:, 0], advance.cells)], FACE_ORDER):
        faces = np.column_stack([points.cells, np.full(len(points.cells), points.face)])
        held = np.moveaxis(held_on_faces(structure, faces), 0, -1)
        surfaces.append(Surface(points, held, [load.on(points) for load in loads]))
    return Interaction(mesh, advance, surfaces, [load.in_volume for load in loads])


@dataclass(frozen=True)
class _Obstacle:
    """Nodes [node] in whose cells a virtual advance must be zero."""

    description: str  # with its repair
    nodes: BoolArray
    spares_the_front: bool = False  # whether it does not count on the front itself


def _obstacles(model: TracedModel, loads: Sequence[UnitLoad]) -> list[_Obstacle]:
    structure = model.structure
    mesh = structure.mesh
    point_loads = np.zeros(len(mesh.nodes), dtype=bool)
    jumps = np.zeros(len(mesh.nodes), dtype=bool)
    lone = lone_supports(structure)
    for load in loads:
        if isinstance(load, FileLoad):
            point_loads |= load.point_loads
            jumps |= _thermal_jumps(load.structure)
            if load.structure is not structure and load.structure.prescribed.any():
                lone |= lone_supports(load.structure)
    lone_support = (
        "a lone support. Move it away; or, on a symmetry plane, hold every node of the ligament "
        "and the front, and none of the crack face."
    )
    other_front = "another front, or the edge of a support. Put two or more elements between them."
    return [
        _Obstacle("a change of thermal expansion, where K has no meaning.", jumps),
        _Obstacle("a point load. Move it away, or apply a pressure.", point_loads),
        _Obstacle("a tie, a coupling or an equation. Move it away.", structure.linked_nodes()),
        _Obstacle(lone_support, lone, spares_the_front=True),
        _Obstacle(other_front, marked(mesh, model.singular_nodes), spares_the_front=True),
    ]


def _thermal_jumps(structure: Structure) -> BoolArray:
    """[node]: where cells that meet have different thermal strains."""
    mesh = structure.mesh
    strain = structure.thermal_strain
    if strain is None:
        return np.zeros(len(mesh.nodes), dtype=bool)
    one_of_them = np.zeros(len(mesh.nodes))
    differs = np.zeros(len(mesh.nodes), dtype=bool)
    batches = [(mesh.cell_nodes(*batch), batch[1]) for batch in mesh.batches()]
    for nodes, cells in batches:
        one_of_them[nodes] = strain[cells, : nodes.shape[1]]
    for nodes, cells in batches:
        difference = np.abs(one_of_them[nodes] - strain[cells, : nodes.shape[1]])
        differs[nodes[difference > _THERMAL_JUMP * np.abs(strain).max()]] = True
    return differs


def _blocked(
    mesh: Mesh, front: Front, regions: IntArray, obstacles: Sequence[_Obstacle]
) -> BoolArray:
    """[cell]: where this front's advance must be zero."""
    on_front = marked(mesh, front.nodes)
    linear = [element for element in Element if not element.shape.is_quadratic]
    barred = {
        "a change of material, where K has no meaning.": regions != regions[front.tip_cell],
        "a linear element. Mesh round the front with quadratic ones.": np.isin(
            mesh.elements, linear
        ),
    }
    for obstacle in obstacles:
        nodes = obstacle.nodes & ~on_front if obstacle.spares_the_front else obstacle.nodes
        barred[obstacle.description] = np.asarray(nodes[mesh.cells].any(axis=1))
    for description, cells in barred.items():
        touched = np.flatnonzero(marked(mesh, mesh.cells[cells]) & on_front)
        if touched.size:
            raise InputError(
                f"the elements at {position(mesh, touched[0])} on the crack front touch "
                f"{description}"
            )
    return np.asarray(np.any(list(barred.values()), axis=0))
