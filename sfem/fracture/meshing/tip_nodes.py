"""Separate nodes that stand at one point of a crack front, and tying them together.

A brick is collapsed onto a front either by listing one node several times, or by giving it
several nodes at one position. The second kind is meant for plasticity, where the tip blunts. An
elastic tip does not blunt, so the nodes are tied, and the model becomes one of the first kind.
"""

from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fem.supports import held_directions
from sfem.fracture.meshing.edges import END, MIDDLE, START, connected_labels

# Over a cell's median edge. This allows for rounded coordinates, and for a very small keyhole.
_SAME_POINT = 1e-4


@dataclass(frozen=True)
class Places:
    """Which nodes stand at one point of the material. Opposite faces of a crack do not."""

    leader: IntArray  # [node]: the one node that stands for all those at its place
    collapses: IntArray  # rows of (cell, leader): an edge of the cell has shrunk to that place


def find_places(mesh: Mesh) -> Places:
    """Join coincident nodes that an edge of the mesh shows to be one point."""
    edges = mesh.cell_edges()
    lengths = _distance(mesh, edges[..., START], edges[..., END])
    tolerance = np.broadcast_to(_SAME_POINT * np.median(lengths, axis=1)[:, None], lengths.shape)
    collapsed = lengths <= tolerance
    points = edges[collapsed]
    has_middle = ~collapsed & (edges[..., MIDDLE] != edges[..., START])
    lines = edges[has_middle]
    line_tolerance = tolerance[has_middle]

    def coincident(first: IntArray, second: IntArray) -> IntArray:
        pairs = np.column_stack([first, second])[first != second]
        return pairs[_distance(mesh, pairs[:, 0], pairs[:, 1]) <= line_tolerance[first != second]]

    # A collapsed edge is one point, and cells that share an edge's middle share its ends.
    pairs = [points[:, [START, END]], points[:, [START, MIDDLE]]]
    twins = _first_alike(lines, lines[:, MIDDLE])
    pairs += [
        coincident(lines[:, own], twins[:, to]) for own in (START, END) for to in (START, END)
    ]
    leader = connected_labels(len(mesh.nodes), np.vstack(pairs))

    # Edges between the same two places share their middle.
    ends = np.sort(leader[lines[:, [START, END]]], axis=1).astype(np.int64)
    twins = _first_alike(lines, ends[:, 0] * len(mesh.nodes) + ends[:, 1])
    pairs.append(coincident(lines[:, MIDDLE], twins[:, MIDDLE]))
    leader = connected_labels(len(mesh.nodes), np.vstack(pairs))

    cells = np.nonzero(collapsed)[0]
    return Places(leader, np.column_stack([cells, leader[points[:, START]]]))


def _distance(mesh: Mesh, first: IntArray, second: IntArray) -> FloatArray:
    return np.linalg.norm(mesh.nodes[first] - mesh.nodes[second], axis=-1)


def _first_alike(rows: IntArray, keys: IntArray) -> IntArray:
    """For each row, the first row that has the same key."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first[inverse]]


def support_projectors(structure: Structure) -> FloatArray:
    """[node, axis, axis]: the projection onto the directions in which each node is held."""
    held = held_directions(structure)
    return held.mT @ held


def tied(structure: Structure, leader: IntArray) -> Structure:
    """With each node replaced by its `leader` [node], which takes over its loads and supports.

    The nodes keep their numbers, so those that were replaced are left loose.
    """
    following = leader != np.arange(len(leader))
    if not following.any():
        return structure

    def summed(values: FloatArray) -> FloatArray:
        total = np.zeros_like(values)
        np.add.at(total, leader, values)
        return total

    leaders = np.unique(leader[following])
    restraint = summed(support_projectors(structure))[leaders]
    total_motion = summed(structure.motion())[leaders]
    motion = np.einsum("nij,nj->ni", np.linalg.pinv(restraint, rcond=1e-7), total_motion)

    fixed = structure.fixed.copy()
    prescribed = structure.prescribed.copy()
    frames = None if structure.frames is None else structure.frames.copy()
    if frames is None:
        fixed[leaders] = np.diagonal(restraint, axis1=1, axis2=2) > 0
        prescribed[leaders] = motion
    else:
        strengths, axes = np.linalg.eigh(restraint)
        fixed[leaders] = strengths > 1e-6
        frames[leaders] = axes.mT
        prescribed[leaders] = fixed[leaders] * np.einsum("nij,ni->nj", axes, motion)
    links = structure.links
    return replace(
        structure,
        mesh=replace(structure.mesh, cells=leader[structure.mesh.cells]),
        fixed=fixed,
        prescribed=prescribed,
        frames=frames,
        forces=summed(structure.forces),
        links=links and links.renumbered(np.r_[leader, len(leader) + np.arange(len(links.names))]),
        node_sets={name: np.unique(leader[nodes]) for name, nodes in structure.node_sets.items()},
    )


def check_moved_alike(before: Structure, after: Structure, leader: IntArray) -> None:
    """Refuse to tie nodes whose prescribed displacements pull them apart."""
    asked = before.motion()
    got = np.einsum("nij,nj->ni", support_projectors(before), after.motion()[leader])
    torn: BoolArray = np.abs(got - asked).max(axis=1) > 1e-6 * np.abs(asked).max()
    if torn.any():
        raise InputError(
            f"the separate nodes at {position(before.mesh, int(torn.argmax()))} on the crack front "
            "have different prescribed displacements. Give them the same."
        )


def position(mesh: Mesh, node: int) -> str:
    """A node's coordinates, for a message."""
    size = np.ptp(mesh.nodes, axis=0).max()
    point = np.where(np.abs(mesh.nodes[node]) < 1e-9 * size, 0.0, mesh.nodes[node])
    return "({:.5g}, {:.5g}, {:.5g})".format(*point)
