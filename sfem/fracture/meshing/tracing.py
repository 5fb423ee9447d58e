"""Finding and ordering the crack fronts in a mesh that someone else made."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.elements import Element
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fracture.meshing.crack_signs import crack_signs
from sfem.fracture.meshing.edges import END, START, connected_labels, marked
from sfem.fracture.meshing.quarter_points import singular_corners
from sfem.fracture.meshing.tip_edges import Tip, TipEdges, find_tip_edges
from sfem.fracture.meshing.tip_nodes import Places, check_moved_alike, find_places, position, tied

MAX_FRONTS = 100
# Ranking points along this direction makes an order that does not depend on the numbering.
_SLANT = np.array([1.0, -0.01, -1e-4])


@dataclass(frozen=True)
class Front:
    """Edges of three nodes, in order. A closed front ends on its first node."""

    nodes: IntArray  # [station]: corners and mid-sides alternate
    faces: IntArray  # [edge, side, (cell, local face)]: the crack faces behind each edge

    @property
    def half(self) -> bool:
        """Whether the crack plane is a symmetry plane, so that only one face is modelled."""
        return self.faces.shape[1] == 1

    @property
    def closed(self) -> bool:
        """Whether the front is a loop."""
        return bool(self.nodes[0] == self.nodes[-1])

    @property
    def tip_cell(self) -> int:
        """A cell at the front, whose material is that of the tip."""
        return int(self.faces[0, 0, 0])


@dataclass(frozen=True)
class TracedModel:
    """A model in which each point of each crack front is one node."""

    structure: Structure
    fronts: tuple[Front, ...]
    singular_nodes: IntArray  # of the fronts, and of every other edge that acts like one
    node_of: IntArray  # [node of the model as given]: its number here
    leader: IntArray  # [node of the model as given]: the one there to which it was tied
    signs: tuple[str, ...]  # warnings of cracks that gave no front

    @property
    def tied_nodes(self) -> int:
        """How many nodes were given up in tying the fronts."""
        return int((self.leader != np.arange(len(self.leader))).sum())

    @property
    def on_whole_fronts(self) -> BoolArray:
        """[node]: those of the fronts that have two faces."""
        listed = [front.nodes for front in self.fronts if not front.half]
        return marked(self.structure.mesh, np.concatenate([self.node_of[:0], *listed]))

    def carry(self, given: Structure) -> Structure:
        """The model as it was given but under other loads, on the nodes that it has here."""
        joined = tied(given, self.leader)
        check_moved_alike(given, joined, self.leader)
        return joined.without_loose_nodes()


def trace_fronts(structure: Structure, group: IntArray | None = None) -> TracedModel:
    """Every crack front: those through the nodes of `group`, and those that the mesh shows."""
    places = find_places(structure.mesh)
    merged = tied(structure, places.leader)
    mesh = merged.mesh
    tips = find_tip_edges(merged)
    named = marked(mesh, places.leader[:0] if group is None else places.leader[group])
    chain, is_front = _choose_fronts(mesh, places, tips, named)
    on_front = marked(mesh, tips.nodes[is_front])
    signs = crack_signs(
        mesh, places, tips.only(is_front), tips.only(~is_front), merged.linked_nodes()
    )
    if (astray := np.flatnonzero(named & ~on_front)).size:
        raise InputError(
            f"the group crack.front is not a crack front at {position(mesh, astray[0])}. Behind a "
            "front lie two free faces; or, in a half model, one free face, with the plane ahead "
            "and the front itself held in the normal direction only. Its elements are quadratic."
        )
    labels = np.unique(chain[is_front])
    if len(labels) > MAX_FRONTS:
        raise InputError(f"there are {len(labels)} crack fronts; the limit is {MAX_FRONTS}.")
    fronts = [_front(mesh, tips.only(is_front & (chain == label))) for label in labels]
    fronts.sort(key=lambda front: float(mesh.nodes[front.nodes].mean(axis=0) @ np.abs(_SLANT)))

    own = np.arange(len(mesh.nodes))
    leader = np.where(on_front[places.leader], places.leader, own)
    joined = tied(structure, leader)
    check_moved_alike(structure, joined, leader)
    node_of = (np.cumsum(marked(mesh, joined.mesh.cells)) - 1)[leader]
    return TracedModel(
        structure=joined.without_loose_nodes(),
        fronts=tuple(replace(front, nodes=node_of[front.nodes]) for front in fronts),
        singular_nodes=np.unique(node_of[tips.nodes]),
        node_of=node_of,
        leader=leader,
        signs=tuple(signs),
    )


def _choose_fronts(
    mesh: Mesh, places: Places, tips: TipEdges, named: BoolArray
) -> tuple[IntArray, BoolArray]:
    """For each tip edge, a label of the chain that it lies in, and whether that is a front.

    A chain is a front if part of it is named, or is meshed as a crack tip. Once a model has one,
    so is every slit, and every other free part of a crack's symmetry plane. The end of a support
    on some other plane is more likely to be a bearing.
    """
    possible = np.isin(tips.kinds, (Tip.WHOLE, Tip.HALF)) & ~tips.is_linear
    ends = tips.nodes[:, [START, END]]
    chain = connected_labels(len(mesh.nodes), ends[possible])[ends[:, 0]]

    focused = marked(mesh, places.collapses[:, 1]) | singular_corners(mesh) | _among_wedges(mesh)
    evident = possible & (focused[ends].all(axis=1) | named[tips.nodes].any(axis=1))
    chosen = evident.copy()
    if evident.any():
        chosen |= tips.kinds == Tip.WHOLE
    on_a_plane = tips.kinds == Tip.HALF
    planes = np.flatnonzero(evident & on_a_plane)
    size = np.ptp(mesh.nodes, axis=0).max()
    for edge in planes[np.unique(chain[planes], return_index=True)[1]]:
        normal = face_normals(mesh, tips.faces[edge, 1:])[0]
        offsets = (mesh.nodes[ends] - mesh.nodes[ends[edge, 0]]) @ normal
        chosen |= on_a_plane & (np.abs(offsets).max(axis=1) < 1e-4 * size)
    return chain, possible & np.isin(chain, chain[chosen])


def _among_wedges(mesh: Mesh) -> BoolArray:
    """[node]: those at which only wedges meet, as they do in a fan round a tip."""
    return ~marked(mesh, mesh.cells[mesh.elements != Element.WEDGE])


def _front(mesh: Mesh, tips: TipEdges) -> Front:
    """The front that one chain of tip edges makes."""
    if len(np.unique(tips.kinds)) > 1:
        raise InputError(
            f"the crack front through {position(mesh, tips.nodes[0, START])} lies partly on a "
            "symmetry plane and partly inside the body. Model the whole crack."
        )
    if (forks := np.flatnonzero(np.bincount(tips.nodes.ravel()) > 2)).size:
        raise InputError(
            f"the crack front branches at {position(mesh, forks[0])}. K needs a single line: "
            "check the supports and the shared nodes there."
        )
    steps = _walk(tips.nodes, mesh.nodes @ _SLANT)
    nodes = [steps[0].start]
    for step in steps:
        nodes += [step.middle, step.end]
    crack_faces = 1 if tips.kinds[0] == Tip.HALF else 2
    return Front(np.array(nodes), tips.faces[[step.edge for step in steps], :crack_faces])


@dataclass(frozen=True)
class _Step:
    """An edge, taken in one direction."""

    edge: int
    start: int
    middle: int
    end: int


def _walk(edges: IntArray, rank: FloatArray) -> list[_Step]:
    """Along an unbranched chain of edges [edge, 3], from its end of the highest `rank` [node]."""
    leaving = defaultdict(list)
    for edge, (start, middle, end) in enumerate(edges.tolist()):
        leaving[start].append(_Step(edge, start, middle, end))
        leaving[end].append(_Step(edge, end, middle, start))
    loose_ends = [node for node, steps in leaving.items() if len(steps) == 1]
    first = max(loose_ends or leaving, key=lambda node: rank[node])
    walk = [min(leaving[first], key=lambda step: rank[step.end])]
    while len(walk) < len(edges):
        last = walk[-1]
        walk.append(next(step for step in leaving[last.end] if step.edge != last.edge))
    return walk
