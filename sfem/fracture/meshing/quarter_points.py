"""Quarter-point elements, whose strain has the singularity of a crack tip, 1 / sqrt(r)."""

from dataclasses import replace

import numpy as np

from sfem.arrays import BoolArray, IntArray
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fracture.meshing.edges import END, MIDDLE, START, directed_edges, marked

_TOLERANCE = 0.03  # of an edge's length


def radial_edges(mesh: Mesh, front_nodes: IntArray) -> IntArray:
    """Rows of (front corner, mid-side node, far corner): the edges that lead away from a front."""
    on_front = marked(mesh, front_nodes)
    edges = directed_edges(mesh)
    return np.unique(edges[on_front[edges[:, START]] & ~on_front[edges[:, END]]], axis=0)


def with_quarter_points(structure: Structure, front_nodes: IntArray) -> Structure:
    """With the middle of each radial edge a quarter of the way out from the front.

    A node that is moved takes the thermal strain of its new place.
    """
    mesh = structure.mesh
    rays = radial_edges(mesh, front_nodes)
    tip, middle, far = rays[
        (rays[:, MIDDLE] != rays[:, START]) & (rays[:, MIDDLE] != rays[:, END])
    ].T
    nodes = mesh.nodes.copy()
    nodes[middle] = 0.75 * nodes[tip] + 0.25 * nodes[far]
    strain = structure.thermal_strain
    if strain is not None:
        strain = strain.copy()
        for element, cells in mesh.batches(np.flatnonzero(np.isin(mesh.cells, middle).any(axis=1))):
            for start, mid, end in element.shape.edge_nodes.tolist():
                moved = cells[np.isin(mesh.cells[cells, mid], middle)]
                origin, other = mesh.nodes[mesh.cells[moved][:, [start, end]].T]
                chord = (other - origin) / ((other - origin) ** 2).sum(axis=1, keepdims=True)
                shift = (nodes - mesh.nodes)[mesh.cells[moved, mid]]
                rise = strain[moved, end] - strain[moved, start]
                strain[moved, mid] += rise * (shift * chord).sum(axis=1)
    return replace(structure, mesh=mesh.moved(nodes), thermal_strain=strain)


def has_quarter_points(mesh: Mesh, front_nodes: IntArray) -> bool:
    """Whether every radial edge has one."""
    return bool(_is_quartered(mesh, radial_edges(mesh, front_nodes)).all())


def singular_corners(mesh: Mesh) -> BoolArray:
    """[node]: the corners with quarter points on several edges. Steep grading may give one."""
    edges = directed_edges(mesh)
    quartered = np.unique(edges[_is_quartered(mesh, edges)], axis=0)
    return np.bincount(quartered[:, START], minlength=len(mesh.nodes)) >= 2


def _is_quartered(mesh: Mesh, edges: IntArray) -> BoolArray:
    start, middle, end = mesh.nodes[edges.T]
    to_middle = np.linalg.norm(middle - start, axis=1)
    length = np.linalg.norm(end - start, axis=1)
    return np.abs(to_middle - length / 4) < _TOLERANCE * length
