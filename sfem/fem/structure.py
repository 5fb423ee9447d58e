"""A whole static problem as arrays: what mesh files hold."""

from dataclasses import dataclass, field, replace

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.elements import MOST_FACES
from sfem.fem.integration import on_faces
from sfem.fem.loads import pressure_forces
from sfem.fem.mesh import Material, Mesh


@dataclass(frozen=True)
class Structure:
    """A mesh with its named groups, and whatever it has of materials, supports and loads."""

    mesh: Mesh
    material: Material  # NaN for a cell that has none
    fixed: BoolArray  # [node, axis]
    prescribed: FloatArray  # [node, axis]: the displacements where fixed
    forces: FloatArray  # [node, axis]: point loads
    pressures: FloatArray  # [cell, face]
    node_sets: dict[str, IntArray] = field(default_factory=dict)
    cell_sets: dict[str, IntArray] = field(default_factory=dict)
    face_sets: dict[str, IntArray] = field(default_factory=dict)  # rows of (cell, local face)
    cell_numbers: IntArray | None = None  # as the user's file has them
    frames: FloatArray | None = None  # [node, own axis, axis]: for `fixed` and `prescribed`
    notes: tuple[str, ...] = ()  # warnings from reading the file, for the user
    # Names that could mean several groups of nodes, each with the message that refuses it. Their
    # node sets are empty.
    ambiguous_names: dict[str, str] = field(default_factory=dict)

    @classmethod
    def bare(cls, mesh: Mesh) -> "Structure":
        """The mesh without material, supports or loads."""
        cell_count = len(mesh.elements)
        return cls(
            mesh,
            material=Material(np.full(cell_count, np.nan), np.full(cell_count, np.nan)),
            fixed=np.zeros(mesh.nodes.shape, dtype=bool),
            prescribed=np.zeros(mesh.nodes.shape),
            forces=np.zeros(mesh.nodes.shape),
            pressures=np.zeros((cell_count, MOST_FACES)),
        )

    def nodal_forces(self) -> FloatArray:
        """Point loads and pressures together, as forces [node, axis]."""
        loaded_faces = on_faces(self.mesh, np.argwhere(self.pressures))
        return self.forces + pressure_forces(self.mesh, loaded_faces, self.pressures).real

    def used_nodes(self) -> BoolArray:
        """Which nodes belong to a cell."""
        return np.bincount(self.mesh.cells.ravel(), minlength=len(self.mesh.nodes)) > 0

    def without_loose_nodes(self) -> "Structure":
        """The same structure without the nodes that no cell uses."""
        used = self.used_nodes()
        new_index: IntArray = np.cumsum(used) - 1
        node_sets = {name: new_index[nodes[used[nodes]]] for name, nodes in self.node_sets.items()}
        return replace(
            self,
            mesh=replace(self.mesh, nodes=self.mesh.nodes[used], cells=new_index[self.mesh.cells]),
            fixed=self.fixed[used],
            prescribed=self.prescribed[used],
            forces=self.forces[used],
            node_sets=node_sets,
            frames=None if self.frames is None else self.frames[used],
        )

    def cell_number(self, cell: int) -> int:
        """The number by which the user knows a cell."""
        if self.cell_numbers is None:
            return int(cell + 1)
        return int(self.cell_numbers[cell])


@dataclass(frozen=True)
class Field:
    """A solved mesh, with results at its nodes."""

    mesh: Mesh
    data: dict[str, FloatArray]
    marks: dict[str, FloatArray] = field(default_factory=dict)  # positions, for figures
    curves: dict[str, FloatArray] = field(default_factory=dict)  # that only figures need
