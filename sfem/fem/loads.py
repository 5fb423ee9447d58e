"""Consistent nodal forces of surface loads."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Number
from sfem.fem.integration import FacePoints
from sfem.fem.mesh import Mesh


def face_pressure(points: FacePoints, pressure: Number) -> Number:
    """Traction times area [axis, point, cell] of one pressure, or of pressures [cell, face]."""
    local = pressure[points.cells, points.face] if np.ndim(pressure) else pressure
    return -local * points.normal_area


def pressure_forces(mesh: Mesh, faces: Sequence[FacePoints], pressure: Number) -> Number:
    """Forces [node, axis] of a pressure, positive into the body."""
    forces = np.zeros_like(mesh.nodes)
    for points in faces:
        forces = forces + points.against_values(face_pressure(points, pressure))
    return forces


def traction_forces(mesh: Mesh, faces: Sequence[FacePoints], traction: Number) -> Number:
    """Forces [node, axis] of a uniform force per area [axis]."""
    forces = np.zeros_like(mesh.nodes)
    for points in faces:
        forces = forces + points.against_values(np.multiply.outer(traction, points.area))
    return forces
