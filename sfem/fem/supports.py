"""Supports in any direction, and whether they stop every rigid motion."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure

_ON_AN_AXIS = 1e-13  # how far from one a direction's largest component may be
_INDEPENDENT = 1e-6  # the least eigenvalue for which a direction counts as held
# A rigid motion is free if its restraint is below this part of the strongest.
_FREE_MOTION = 1e-13
_FREE_SLIDING = 1e-12
_MOST_LINKED_PARTS = 300


def held_directions(structure: Structure) -> FloatArray:
    """[node, 3, axis]: each node's unit directions of support, with zeros for the free ones."""
    own_axes = np.eye(3) if structure.frames is None else structure.frames
    return structure.fixed[:, :, None] * own_axes


def with_support(structure: Structure, nodes: IntArray, directions: FloatArray) -> Structure:
    """Also hold these nodes at zero along the unit directions [direction, axis]."""
    largest_components = np.abs(directions).max(axis=1)
    along_axes = np.allclose(largest_components, 1, rtol=0, atol=_ON_AN_AXIS)
    if along_axes and structure.frames is None:
        return _held_along_axes(structure, nodes, np.abs(directions).argmax(axis=1))
    return _held_in_own_frames(structure, nodes, directions)


def _held_along_axes(structure: Structure, nodes: IntArray, axes: IntArray) -> Structure:
    fixed = structure.fixed.copy()
    prescribed = structure.prescribed.copy()
    fixed[np.ix_(nodes, axes)] = True
    prescribed[np.ix_(nodes, axes)] = 0.0
    return replace(structure, fixed=fixed, prescribed=prescribed)


def _held_in_own_frames(structure: Structure, nodes: IntArray, directions: FloatArray) -> Structure:
    """Give each node axes of its own, some of which span its old and new supports together."""
    if structure.prescribed[nodes].any():
        raise InputError("a slanted support cannot share a node with a prescribed displacement.")
    before = held_directions(structure)[nodes]
    strengths, axes = np.linalg.eigh(before.mT @ before + directions.T @ directions)

    fixed = structure.fixed.copy()
    fixed[nodes] = strengths > _INDEPENDENT
    if structure.frames is None:
        frames: FloatArray = np.tile(np.eye(3), (len(fixed), 1, 1))
    else:
        frames = structure.frames.copy()
    frames[nodes] = axes.mT
    return replace(structure, fixed=fixed, frames=frames)


def check_held(structure: Structure) -> None:
    """Raise an error that says how a connected part could still move, if any can."""
    part_count, part_of_node = _connected_parts(structure.mesh)
    restraints = _restraints(structure, part_count, part_of_node)
    if structure.links is not None:
        _check_held_with_links(structure, restraints, part_of_node)
        return
    strengths = np.linalg.eigvalsh(restraints)
    loose_parts = np.flatnonzero(strengths[:, 0] <= _FREE_MOTION * strengths[:, -1])
    if len(loose_parts):
        part = loose_parts[0]
        raise _loose(structure, part_of_node, part, _free_motion(restraints[part]))


def slide_along_hinges(structure: Structure) -> FloatArray | None:
    """The direction of a slide, if supports along turned axes leave a model only that motion.

    Radial supports in a bore do so. The slide strains nothing, unless a load drives it.
    """
    if structure.frames is None or structure.links is not None:
        return None
    restraints = _restraints(structure, *_connected_parts(structure.mesh))
    strengths, motions = np.linalg.eigh(restraints[0])
    is_free = strengths <= _FREE_MOTION * strengths[-1]
    if len(restraints) > 1 or is_free.sum() != 1 or np.abs(motions[3:, 0]).max() > _INDEPENDENT:
        return None
    return motions[:3, 0] / np.linalg.norm(motions[:3, 0])


def _loose(structure: Structure, part_of_node: IntArray, part: int, motion: str) -> InputError:
    subject = "the model"
    if part_of_node.any():
        part_of_cell = part_of_node[structure.mesh.cells[:, 0]]
        number = structure.cell_number(int(np.argmax(part_of_cell == part)))
        joined = "" if structure.links else ", which is not joined to the rest,"
        subject = f"the part with element {number}{joined}"
    return InputError(f"{subject} is free to move: it can {motion}. Add supports that stop it.")


def _check_held_with_links(
    structure: Structure, restraints: FloatArray, part_of_node: IntArray
) -> None:
    """Each equation is one more unit spring, between the parts and the free reference points."""
    assert structure.links is not None
    node_count = len(part_of_node)
    part_count = len(restraints)
    if part_count > _MOST_LINKED_PARTS:  # the solver finds a free motion too, but later
        return
    equations, _ = structure.active_equations()
    terms = equations[:, : 3 * node_count].tocoo()
    nodes, axes = np.divmod(terms.col, 3)
    stretches = terms.data[:, None] * _stretches(structure, nodes, np.eye(3)[axes])
    columns = 6 * part_of_node[nodes, None] + np.arange(6)
    entries = (stretches.ravel(), (np.repeat(terms.row, 6), columns.ravel()))
    of_parts = sparse.csr_array(entries, shape=(terms.shape[0], 6 * part_count))
    of_points = equations[:, 3 * node_count + np.flatnonzero(~structure.links.fixed)]
    largest = np.full(terms.shape[0], np.finfo(float).tiny)
    np.maximum.at(largest, terms.row, np.abs(terms.data))
    weights = sparse.diags_array(1 / np.where(np.diff(of_parts.indptr), largest, 1))
    of_parts = weights @ of_parts
    of_points = weights @ of_points

    stiffness = sparse.block_diag(restraints).toarray() + (of_parts.T @ of_parts).toarray()
    strongest = stiffness.max()
    coupling = (of_points.T @ of_parts).toarray()
    stiffness -= coupling.T @ np.linalg.lstsq((of_points.T @ of_points).toarray(), coupling)[0]
    strengths, motions = np.linalg.eigh(stiffness)
    if strengths[0] <= _FREE_MOTION * strongest:
        by_part = motions[:, 0].reshape(-1, 6)
        part = int(np.linalg.norm(by_part, axis=1).argmax())
        free = motions[6 * part : 6 * part + 6, strengths <= _FREE_MOTION * strongest]
        restraint = np.eye(6) - free @ np.linalg.pinv(free, 1e-6)
        raise _loose(structure, part_of_node, part, _free_motion(restraint))


def _connected_parts(mesh: Mesh) -> tuple[int, IntArray]:
    """How many parts the mesh has that share no node, and the part of each node."""
    from scipy.sparse.csgraph import connected_components

    first_nodes = np.repeat(mesh.cells[:, 0], mesh.cells.shape[1])
    links = (np.ones(mesh.cells.size, dtype=bool), (first_nodes, mesh.cells.ravel()))
    graph = sparse.coo_array(links, shape=(len(mesh.nodes), len(mesh.nodes)))
    return connected_components(graph, directed=False)


def _restraints(structure: Structure, part_count: int, part_of_node: IntArray) -> FloatArray:
    """[part, 6, 6]: the stiffness against three shifts and three turns, with unit springs."""
    nodes, own_axes = np.nonzero(structure.fixed)
    stretches = _stretches(structure, nodes, held_directions(structure)[nodes, own_axes])
    restraints = np.zeros((part_count, 6, 6))
    np.add.at(restraints, part_of_node[nodes], stretches[:, :, None] * stretches[:, None, :])
    return restraints


def _stretches(structure: Structure, nodes: IntArray, directions: FloatArray) -> FloatArray:
    """[spring, 6]: one along d at the arm r is stretched by (d, r x d) . (shift, turn)."""
    positions = structure.mesh.nodes
    size = np.ptp(positions, axis=0).max()
    arms = (positions[nodes] - positions.mean(axis=0)) / size
    return np.hstack([directions, np.cross(arms, directions)])


def _free_motion(restraint: FloatArray) -> str:
    """In words, a motion that a singular restraint [6, 6] allows."""
    strengths, shifts = np.linalg.eigh(restraint[:3, :3])
    if strengths[0] <= _FREE_SLIDING * max(strengths[-1], 1):
        return f"slide along {_nearest_axis(shifts[:, 0])}"
    _, motions = np.linalg.eigh(restraint)
    return f"turn about {_nearest_axis(motions[3:, 0])}"


def _nearest_axis(direction: FloatArray) -> str:
    return "xyz"[np.abs(direction).argmax()]
