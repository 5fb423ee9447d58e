"""A whole static problem as arrays: what mesh files hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray
from sfem.fem.elements import MOST_FACES
from sfem.fem.integration import on_faces
from sfem.fem.links import Links
from sfem.fem.loads import pressure_forces
from sfem.fem.mesh import Material, Mesh
from sfem.fem.volume_loads import BodyLoad, body_forces, thermal_forces

INSTANCE_STRIDE = 10**15


def label_of(number: int, instances: tuple[str, ...]) -> str:
    """What the user calls the node or the element with this number.

    >>> label_of(INSTANCE_STRIDE + 7, ("PIPE-1", "PIPE-2")), label_of(7, ())
    ('PIPE-2.7', '7')
    """
    if number < 0 or len(instances) < 2:  # a negative one belongs to the assembly
        return str(abs(number))
    instance, own_number = divmod(int(number), INSTANCE_STRIDE)
    return f"{instances[instance]}.{own_number}"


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
    body_loads: tuple[BodyLoad, ...] = ()
    thermal_strain: FloatArray | None = None  # [cell, node of the cell]
    links: Links | None = None
    # With several instances, their names. Those of the nth add n INSTANCE_STRIDE to their numbers.
    instances: tuple[str, ...] = ()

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
        """Point loads, pressures and body loads together, as forces [node, axis]."""
        loaded_faces = on_faces(self.mesh, np.argwhere(self.pressures))
        of_pressures = pressure_forces(self.mesh, loaded_faces, self.pressures).real
        return self.forces + of_pressures + body_forces(self.mesh, self.body_loads)

    def all_forces(self, material: Material) -> NumberArray:
        """The same with those of the thermal strain, and then the reference points' own."""
        forces: NumberArray = self.nodal_forces()
        if self.thermal_strain is not None:
            forces = forces + thermal_forces(self.mesh, material, self.thermal_strain)
        return np.vstack([forces, self.links.forces]) if self.links else forces

    def motion(self) -> FloatArray:
        """The prescribed displacements [node, axis] along x, y and z, whatever the own axes."""
        own = self.fixed * self.prescribed
        return own if self.frames is None else np.einsum("nij,ni->nj", self.frames, own)

    def all_motion(self) -> FloatArray:
        """The same, and then those of the reference points."""
        return np.vstack([self.motion(), self.links.prescribed]) if self.links else self.motion()

    def unloaded(self) -> "Structure":
        """With its supports at rest, and no load."""
        links = self.links
        if links is not None:
            links = replace(links, prescribed=0 * links.prescribed, forces=0 * links.forces)
        return replace(
            self,
            prescribed=np.zeros_like(self.prescribed),
            forces=np.zeros_like(self.forces),
            pressures=np.zeros_like(self.pressures),
            body_loads=(),
            thermal_strain=None,
            links=links,
        )

    @property
    def is_loaded(self) -> bool:
        """Whether anything strains it."""
        sizes = [self.forces, self.pressures, self.prescribed, self.thermal_strain]
        sizes += [self.links.forces, self.links.prescribed] if self.links else []
        return any(np.any(size) for size in sizes) or any(load.size for load in self.body_loads)

    def active_equations(self) -> tuple[sparse.csr_array, IntArray]:
        """Those [equation, unknown] that do not give way to a support, and their dependents."""
        assert self.links is not None
        dependents = self.links.dependents
        active = np.flatnonzero(~(self.links.gives_way & self.held_unknowns()[dependents]))
        return self.links.matrix(len(self.mesh.nodes))[active], dependents[active]

    def held_unknowns(self) -> BoolArray:
        """[unknown]: those that are wholly held, along x, y and z. Reference points come last."""
        held = self.fixed
        if self.frames is not None:
            held = np.einsum("ni,nij->nj", self.fixed, self.frames**2) > 1 - 1e-9
        return (np.vstack([held, self.links.fixed]) if self.links else held).ravel()

    def linked_nodes(self) -> BoolArray:
        """Which nodes take part in an equation."""
        count = len(self.mesh.nodes)
        return self.links.linked_nodes(count) if self.links else np.zeros(count, dtype=bool)

    def used_nodes(self) -> BoolArray:
        """Which nodes belong to a cell."""
        return np.bincount(self.mesh.cells.ravel(), minlength=len(self.mesh.nodes)) > 0

    def without_loose_nodes(self) -> "Structure":
        """The same structure without the nodes that no cell uses."""
        used = self.used_nodes()
        new_index: IntArray = np.cumsum(used) - 1
        points = np.arange(len(self.links.names) if self.links else 0)
        node_sets = {name: new_index[nodes[used[nodes]]] for name, nodes in self.node_sets.items()}
        return replace(
            self,
            mesh=replace(self.mesh, nodes=self.mesh.nodes[used], cells=new_index[self.mesh.cells]),
            fixed=self.fixed[used],
            prescribed=self.prescribed[used],
            forces=self.forces[used],
            node_sets=node_sets,
            frames=None if self.frames is None else self.frames[used],
            links=self.links and self.links.renumbered(np.r_[new_index, used.sum() + points]),
        )

    def cell_number(self, cell: int) -> str:
        """The number by which the user knows a cell."""
        if self.cell_numbers is None:
            return str(cell + 1)
        return label_of(self.cell_numbers[cell], self.instances)


def superposed(parts: Sequence[Structure], factors: FloatArray) -> Structure:
    """The first part under the sum of the loads of all, each times its factor [part]."""

    def total(arrays: Sequence[FloatArray | None]) -> Any:
        pairs = zip(factors, arrays, strict=True)
        terms = [factor * array for factor, array in pairs if array is not None]
        return np.sum(terms, axis=0) if terms else None

    links = parts[0].links
    if links is not None:
        links = replace(
            links,
            prescribed=total([part.links.prescribed for part in parts if part.links]),
            forces=total([part.links.forces for part in parts if part.links]),
        )
    pairs = zip(factors.tolist(), parts, strict=True)
    return replace(
        parts[0],
        prescribed=total([part.prescribed for part in parts]),
        forces=total([part.forces for part in parts]),
        pressures=total([part.pressures for part in parts]),
        body_loads=tuple(load.times(factor) for factor, part in pairs for load in part.body_loads),
        thermal_strain=total([part.thermal_strain for part in parts]),
        links=links,
    )


@dataclass(frozen=True)
class Field:
    """A solved mesh, with results at its nodes."""

    mesh: Mesh
    data: dict[str, FloatArray]
    marks: dict[str, FloatArray] = field(default_factory=dict)  # positions, for figures
    curves: dict[str, FloatArray] = field(default_factory=dict)  # that only figures need
