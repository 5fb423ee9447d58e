"""The unit loads of a user's model, as nodal forces and as tractions on its faces."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.integration import FacePoints, on_faces
from sfem.fem.loads import face_pressure, traction_forces
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fracture.integrals.volume_terms import VolumeLoad
from sfem.fracture.meshing.edges import marked

FACE_ORDER = 3  # Gauss points along each side of a loaded face, in the domain integral
_ROUNDING = 1e-12  # of the largest force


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
    # [node]: those of a front with two faces. The faces' forces cancel there, and tell nothing.
    shared: BoolArray

    @cached_property
    def _traction_faces(self) -> IntArray:
        return _covered_faces(self.structure, self.shared)

    @cached_property
    def _tractions(self) -> FloatArray:
        return _tractions(self.structure, self._traction_faces, self.shared)

    def _spread(self, points: FacePoints) -> FloatArray:
        """Traction times area [axis, point, cell] of the point loads."""
        at_nodes = self._tractions[_stand_ins(self.structure.mesh, points, self.shared)]
        traction = np.einsum("pn,cni->ipc", points.rule.values, at_nodes)
        return np.asarray(_among(points, self._traction_faces) * traction * points.area)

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
        return face_pressure(points, self.structure.pressures).real + self._spread(points)

    def applied_to(self, structure: Structure) -> Structure:
        """The model under this load alone."""
        return self.structure

    def forces_on(self, moved: Mesh) -> FloatArray:
        """The point loads [node, axis] that stand for the same tractions once nodes have moved."""
        forces = self.structure.forces.copy()
        for mesh, sign in ((moved, 1), (self.structure.mesh, -1)):
            for points in on_faces(mesh, self._traction_faces, FACE_ORDER):
                forces += sign * points.against_values(self._spread(points)).real
        is_changed = np.abs(forces - self.structure.forces) > _ROUNDING * np.abs(forces).max()
        return np.where(is_changed, forces, self.structure.forces)

    @property
    def in_volume(self) -> VolumeLoad:
        """Its gravity, rotation and thermal strain."""
        return VolumeLoad(self.structure.body_loads, self.structure.thermal_strain)


UnitLoad = SurfaceLoad | FileLoad


def _covered_faces(structure: Structure, shared: BoolArray) -> IntArray:
    """The faces of the surface on which nearly all nodes have a point load."""
    loaded = np.asarray(structure.forces.any(axis=1))
    if not loaded.any():
        return np.empty((0, 2), dtype=int)
    boundary = structure.mesh.boundary_faces()
    nodes = structure.mesh.face_nodes(boundary)
    in_order = np.sort(nodes, axis=1)
    is_new = np.diff(in_order, axis=1, prepend=-1) > 0
    unloaded = (~(loaded | shared)[in_order] & is_new).sum(axis=1)
    is_quadratic = is_new.sum(axis=1) > 4
    covered = (unloaded <= 2 * is_quadratic) & loaded[nodes].any(axis=1)
    # Along a line where the traction changes sign, one edge of a face may carry nothing. Nor do
    # the corners of a triangle under a uniform traction.
    left_over = loaded & ~marked(structure.mesh, nodes[covered])
    is_nearly = (unloaded == 3) & is_quadratic
    return boundary[covered | (is_nearly & left_over[nodes].any(axis=1))]


def _stand_ins(mesh: Mesh, points: FacePoints, shared: BoolArray) -> IntArray:
    """The cells' nodes [cell, node], each `shared` one replaced by the face's nearest other."""
    nodes = points.cell_nodes
    on_face = nodes[:, points.element.shape.faces[points.face].nodes]
    distance = np.linalg.norm(mesh.nodes[nodes][:, :, None] - mesh.nodes[on_face][:, None], axis=3)
    nearest = np.where(shared[on_face][:, None], np.inf, distance).argmin(axis=2)
    return np.where(shared[nodes], np.take_along_axis(on_face, nearest, axis=1), nodes)


def _tractions(structure: Structure, faces: IntArray, shared: BoolArray) -> FloatArray:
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
        stand_ins = _stand_ins(mesh, points, shared)
        rows, columns = np.broadcast_arrays(points.cell_nodes[:, :, None], stand_ins[:, None, :])
        mass += sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=mass.shape)
    nodes = np.flatnonzero(marked(mesh, mesh.face_nodes(faces)) & ~shared)
    tractions[nodes] = spsolve(mass[nodes][:, nodes].tocsc(), structure.forces[nodes])
    return tractions
