"""From solid elements and named groups of elements to a structure with sets.

In gmsh's files and those of meshio, points, lines and surface elements have no stiffness. They only
mark the nodes and faces of a group.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.formats.element_types import SOLID_TYPES, CellBlock, mesh_from_blocks
from sfem.formats.mesh_markers import MarkerBlock, OutsideFaces

ENTITY_NAMES = ("point", "curve", "surface", "volume")  # by dimension


@dataclass(frozen=True)
class GroupName:
    """What a group of one dimension is called. A number is unique only within its dimension."""

    text: str
    dimension: int
    is_number: bool

    @property
    def qualified(self) -> str:
        """The name that no group of another dimension shares, such as 'surface 1'."""
        return f"{ENTITY_NAMES[self.dimension]} {self.text}"


@dataclass
class GroupedElements:
    """What a reader collects from a file."""

    file: str
    positions: FloatArray  # [node, axis]
    solids: list[CellBlock] = field(default_factory=list)
    markers: list[MarkerBlock] = field(default_factory=list)
    # Volumes hold places in the run of all solid blocks; other groups hold their own elements.
    volumes: dict[GroupName, list[IntArray]] = field(default_factory=dict)
    marked: dict[GroupName, list[MarkerBlock]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    solid_count: int = 0

    def add_solids(self, block: CellBlock) -> IntArray:
        """Add a block, and return the places of its cells."""
        self.solids.append(block)
        self.solid_count += len(block.nodes)
        return np.arange(self.solid_count - len(block.nodes), self.solid_count)


def unsupported_solids(file: str, found: Iterable[str]) -> InputError:
    """The refusal of a mesh with other solid elements, or with none."""
    supported = dict.fromkeys(kind.shape.description for kind in SOLID_TYPES)
    return InputError(
        f"{file} has {', '.join(sorted(found)) or 'no solid'} elements; only "
        f"{', '.join(supported)} are supported. In gmsh, set Mesh.ElementOrder = 2 "
        "and Mesh.SecondOrderIncomplete = 1, and put the volume in a physical group."
    )


def structure_from_groups(elements: GroupedElements) -> Structure:
    """The mesh and its sets. Every group is a node set; some are sets of cells or faces too."""
    if not elements.solid_count:
        raise unsupported_solids(elements.file, [])
    if not (np.abs(elements.positions) < 1e100).all():
        raise InputError(f"{elements.file} has a node whose position is not finite. Mesh it again.")
    blocks, cell_of_place = _without_copies(elements.solids)
    mesh = mesh_from_blocks(elements.positions, blocks)
    notes = list(elements.notes)

    in_solid = _nodes_mask(len(mesh.nodes), (block.nodes for block in blocks))
    notes += _loose_marker_notes(elements, in_solid)

    nodes = {}
    cells = {}
    for name, places in elements.volumes.items():
        members = np.concatenate(places)
        cells[name] = np.unique(cell_of_place[members])
        nodes[name] = _nodes_of_cells(blocks, cells[name], len(mesh.nodes))
    for name, markers in elements.marked.items():
        nodes[name] = np.unique(np.concatenate([block.nodes.ravel() for block in markers]))
    faces = _surface_faces(mesh, elements, notes)

    structure = replace(
        Structure.bare(mesh),
        cell_numbers=np.concatenate([block.numbers for block in blocks]),
        cell_sets={name.text: members for name, members in cells.items()},
        face_sets={name.text: members for name, members in faces.items()},
        notes=tuple(notes),
    )
    return _with_node_sets(structure, nodes, elements.file)


def _without_copies(solids: Sequence[CellBlock]) -> tuple[list[CellBlock], IntArray]:
    """The blocks with each cell once, and the cell that each original place became.

    MSH 2 writes an element once for each group that it is in.
    """
    width = max(block.nodes.shape[1] for block in solids)
    padded = [
        np.pad(block.nodes, ((0, 0), (0, width - block.nodes.shape[1])), constant_values=-1)
        for block in solids
    ]
    keys = np.ascontiguousarray(np.sort(np.concatenate(padded), axis=1))
    as_bytes = keys.view(f"V{keys.itemsize * width}").ravel()
    _, first_place, key_of_place = np.unique(as_bytes, return_index=True, return_inverse=True)
    is_first = np.zeros(len(keys), dtype=bool)
    is_first[first_place] = True
    cell_of_place = (np.cumsum(is_first) - 1)[first_place[key_of_place]]

    ends = np.cumsum([len(block.nodes) for block in solids])
    blocks = [
        CellBlock(block.kind, block.nodes[kept], block.numbers[kept])
        for block, kept in zip(solids, np.split(is_first, ends[:-1]), strict=True)
    ]
    return blocks, cell_of_place


def _nodes_mask(node_count: int, connectivities: Iterable[IntArray]) -> BoolArray:
    mask = np.zeros(node_count, dtype=bool)
    for nodes in connectivities:
        mask[nodes] = True
    return mask


def _nodes_of_cells(blocks: Sequence[CellBlock], cells: IntArray, node_count: int) -> IntArray:
    """The nodes of some cells, which are given in rising order."""
    starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
    by_block = np.split(cells, np.searchsorted(cells, starts[1:-1]))
    connectivities = (
        block.nodes[own - start]
        for block, own, start in zip(blocks, by_block, starts[:-1], strict=True)
    )
    return np.flatnonzero(_nodes_mask(node_count, connectivities))


def _loose_marker_notes(elements: GroupedElements, in_solid: BoolArray) -> list[str]:
    """Notes on what is not attached to the solid, and so can neither be held nor carry load."""
    notes = [
        f"{elements.file}: the {ENTITY_NAMES[name.dimension]} group '{name.text}' has nodes that "
        "belong to no solid element. They are left out of it."
        for name, markers in elements.marked.items()
        if not all(in_solid[block.nodes].all() for block in markers)
    ]
    # Lone points and curves are construction geometry, such as the centres of arcs.
    loose_surface_count = sum(
        int((~in_solid[block.nodes].all(axis=1)).sum())
        for block in elements.markers
        if block.corner_count > 2
    )
    if loose_surface_count:
        notes.append(
            f"{elements.file}: {loose_surface_count} surface elements are not faces of the solid. "
            "They are left out, as shells are not supported."
        )
    return notes


def _surface_faces(
    mesh: Mesh, elements: GroupedElements, notes: list[str]
) -> dict[GroupName, IntArray]:
    """Rows of (cell, local face) for each surface group that lies on the outside of the mesh."""
    surfaces = {name: blocks for name, blocks in elements.marked.items() if name.dimension == 2}
    if not surfaces:
        return {}
    outside = OutsideFaces(mesh, elements.file)
    faces = {name: outside.marked_by(name.text, blocks, notes) for name, blocks in surfaces.items()}
    return {name: members for name, members in faces.items() if len(members)}


def _with_node_sets(structure: Structure, nodes: dict[GroupName, IntArray], file: str) -> Structure:
    """Add the node sets, and settle what a name means that groups of several dimensions share.

    Each of those groups gets a qualified name. The plain name leaves a volume out, and joins the
    rest if the user named them alike. A shared number says nothing of the user's intent, so it
    stands for no nodes unless only one group is left.
    """
    namesakes = defaultdict(list)
    for name in sorted(nodes, key=lambda name: name.dimension):
        namesakes[name.text].append(name)

    node_sets = {}
    cell_sets = dict(structure.cell_sets)
    face_sets = dict(structure.face_sets)
    ambiguous_names = {}
    notes = list(structure.notes)
    for text, names in namesakes.items():
        if len(names) == 1:
            node_sets[text] = nodes[names[0]]
            continue
        for name in names:
            node_sets.setdefault(name.qualified, nodes[name])
            if name.dimension == 3:
                cell_sets.setdefault(name.qualified, cell_sets[text])
            if name.dimension == 2 and text in face_sets:
                face_sets.setdefault(name.qualified, face_sets[text])

        choices = " or ".join(f"'{name.qualified}'" for name in names)
        shared = f"{file}: groups of several dimensions are called '{text}'."
        meant = [name for name in names if name.dimension < 3] or names
        if len(meant) > 1 and any(name.is_number for name in meant):
            node_sets[text] = np.empty(0, dtype=np.int64)
            ambiguous_names[text] = f"{shared} Write {choices}."
            continue
        node_sets[text] = np.unique(np.concatenate([nodes[name] for name in meant]))
        kinds = " and the ".join(ENTITY_NAMES[name.dimension] for name in meant)
        notes.append(
            f"{shared} As a support or a crack front, that means the {kinds}. To choose, write "
            f"{choices}."
        )
    return replace(
        structure,
        node_sets=node_sets,
        cell_sets=cell_sets,
        face_sets=face_sets,
        ambiguous_names=ambiguous_names,
        notes=tuple(notes),
    )
