"""The unit loads of a user's model, as nodal forces and as tractions on its faces."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.integration import FacePoints, on_faces
from sfem.fem.loads import face_pressure, traction_forces
from sfem.fem.structure import Structure
from sfem.fracture.integrals.volume_terms import VolumeLoad
from sfem.fracture.meshing.edges import marked

FACE_ORDER = 3  # Gauss points along each side of a loaded face, in the domain integral


def _among(points: FacePoints, faces: IntArray) -> BoolArray:
    """[cell]: which of the faces that `points` lie on are rows of `faces`."""
    return np.isin(points.cells, faces[faces[:, 1] == points.face, 0])


@dataclass(frozen=True)
class SurfaceLoad:
    """A unit pressure, or a unit traction, on some faces."""

    faces: IntArray  # rows of (cell, local face)
    traction: FloatArray | None = None  # [axis]; None is a pressure

    def on(self, points: FacePoints) -> FloatArray:
        """Traction times area [axis, point, cell]."""
        if self.traction is None:
            return _among(points, self.faces) * face_pressure(points, 1.0).real
        return _among(points, self.faces) * np.multiply.outer(self.traction, points.area)

    def applied_to(self, structure: Structure) -> Structure:
        """The model under this load alone."""
        loaded = structure.unloaded()
        if self.traction is None:
            loaded.pressures[tuple(self.faces.T)] = 1.0
            return loaded
        faces = on_faces(structure.mesh, self.faces)
        return replace(loaded, forces=traction_forces(structure.mesh, faces, self.traction).real)

    @property
    def in_volume(self) -> VolumeLoad:
        """It has no such part."""
        return VolumeLoad()


@dataclass(frozen=True)
class FileLoad:
    """Loads and prescribed displacements of the mesh file that are scaled together.

    The domain integral can take a traction but not a point load. So point loads that cover whole
    faces are turned back into the traction that they stand for.
    """

    structure: Structure  # under these loads alone

    @cached_property
    def _traction_faces(self) -> IntArray:
        return _covered_faces(self.structure, np.asarray(self.structure.forces.any(axis=1)))

    @cached_property
    def _tractions(self) -> FloatArray:
        return _tractions(self.structure, self._traction_faces)

    @property
    def point_loads(self) -> BoolArray:
        """[node]: the loaded nodes that lie on none of those faces."""
        mesh = self.structure.mesh
        covered = marked(mesh, mesh.face_nodes(self._traction_faces))
        return np.asarray(self.structure.forces.any(axis=1) & ~covered)

    @property
    def faces(self) -> IntArray:
        """Rows of (cell, local face) that carry a pressure or a traction."""
        return np.vstack([np.argwhere(self.structure.pressures), self._traction_faces])

    def on(self, points: FacePoints) -> FloatArray:
        """Traction times area [axis, point, cell]."""
        spread = _among(points, self._traction_faces) * points.values(self._tractions) * points.area
        return face_pressure(points, self.structure.pressures) + spread

    def applied_to(self, structure: Structure) -> Structure:
        """The model under this load alone."""
        return self.structure

    @property
    def in_volume(self) -> VolumeLoad:
        """Its gravity, rotation and thermal strain."""
        return VolumeLoad(self.structure.body_loads, self.structure.thermal_strain)


UnitLoad = SurfaceLoad | FileLoad


def _covered_faces(structure: Structure, loaded: BoolArray) -> IntArray:
    """The faces of the surface on which nearly all nodes are `loaded` [node]."""
    if not loaded.any():
        return np.empty((0, 2), dtype=int)
    boundary = structure.mesh.boundary_faces()
    nodes = structure.mesh.face_nodes(boundary)
    in_order = np.sort(nodes, axis=1)
    is_new = np.diff(in_order, axis=1, prepend=-1) > 0
    unloaded = (~loaded[in_order] & is_new).sum(axis=1)
    covered = unloaded <= np.where(is_new.sum(axis=1) > 4, 2, 0)
    # Along a line where the traction changes sign, one edge of a face may carry nothing. Nor do
    # the corners of a triangle under a uniform traction.
    left_over = loaded & ~marked(structure.mesh, nodes[covered])
    is_nearly = (unloaded == 3) & (is_new.sum(axis=1) > 4)
    return boundary[covered | (is_nearly & left_over[nodes].any(axis=1))]


def _tractions(structure: Structure, faces: IntArray) -> FloatArray:
    """The traction [node, axis] on `faces` whose consistent nodal forces are the point loads."""
    mesh = structure.mesh
    tractions = np.zeros_like(structure.forces)
    if not len(faces):
        return tractions
    from scipy.sparse.linalg import spsolve

    mass = sparse.csr_array((len(mesh.nodes), len(mesh.nodes)))
    for points in on_faces(mesh, faces, FACE_ORDER):
        shapes = points.rule.values
        local = np.einsum("pa,pb,pc->cab", shapes, shapes, points.area)
        cell_nodes = points.cell_nodes
        rows, columns = np.broadcast_arrays(cell_nodes[:, :, None], cell_nodes[:, None, :])
        mass += sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=mass.shape)
    nodes = np.unique(mesh.face_nodes(faces))
    tractions[nodes] = spsolve(mass[nodes][:, nodes].tocsc(), structure.forces[nodes])
    return tractions
