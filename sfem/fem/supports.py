"""Supports in any direction, and whether they stop every rigid motion."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.structure import Structure


def held_directions(structure: Structure) -> FloatArray:
    """[node, 3, axis]: each node's unit directions of support, with zeros for the free ones."""
    return structure.fixed[:, :, None] * (
        np.eye(3) if structure.frames is None else structure.frames
    )


def with_support(structure: Structure, nodes: IntArray, directions: FloatArray) -> Structure:
    """Also hold these nodes at zero along the unit directions [direction, axis]."""
    fixed, prescribed = structure.fixed.copy(), structure.prescribed.copy()
    if structure.frames is None and np.allclose(
        np.abs(directions).max(axis=1), 1, rtol=0, atol=1e-13
    ):
        held = np.ix_(nodes, np.abs(directions).argmax(axis=1))
        fixed[held], prescribed[held] = True, 0.0
        return replace(structure, fixed=fixed, prescribed=prescribed)
    if prescribed[nodes].any():
        raise InputError("a slanted support cannot share a node with a prescribed displacement.")
    frames = (
        np.tile(np.eye(3), (len(fixed), 1, 1))
        if structure.frames is None
        else structure.frames.copy()
    )
    before = held_directions(structure)[nodes]
    weights, axes = np.linalg.eigh(before.mT @ before + directions.T @ directions)
    fixed[nodes], frames[nodes] = weights > 1e-6, axes.mT
    return replace(structure, fixed=fixed, frames=frames)


def check_held(structure: Structure) -> None:
    """Raise an error that says how any connected part could still move."""
    from scipy.sparse.csgraph import connected_components

    mesh = structure.mesh
    links = (np.repeat(mesh.cells[:, 0], 20), mesh.cells.ravel())
    count, part = connected_components(
        sparse.coo_array(
            (np.ones(mesh.cells.size, dtype=bool), links), shape=(len(mesh.nodes),) * 2
        ),
        directed=False,
    )
    nodes, row = np.nonzero(structure.fixed)
    directions = held_directions(structure)[nodes, row]
    arms = (mesh.nodes[nodes] - mesh.nodes.mean(axis=0)) / np.ptp(mesh.nodes, axis=0).max()
    modes = np.hstack([directions, np.cross(arms, directions)])
    restraint = np.zeros((count, 6, 6))
    np.add.at(restraint, part[nodes], modes[:, :, None] * modes[:, None, :])
    stiffness, motions = np.linalg.eigh(restraint)
    for loose in np.flatnonzero(stiffness[:, 0] <= 1e-13 * stiffness[:, -1])[:1]:
        sliding = np.linalg.eigh(restraint[loose, :3, :3])
        if sliding[0][0] <= 1e-12 * sliding[0][-1]:
            motion = f"slide along {'xyz'[np.abs(sliding[1][:, 0]).argmax()]}"
        else:
            motion = f"turn about {'xyz'[np.abs(motions[loose, 3:, 0]).argmax()]}"
        cell = structure.cell_number(int((part[mesh.cells[:, 0]] == loose).argmax()))
        what = (
            "the model"
            if count == 1
            else f"the part with element {cell}, which is not joined to the rest,"
        )
        raise InputError(f"{what} is free to move: it can {motion}. Add supports that stop it.")
