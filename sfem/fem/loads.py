"""Consistent nodal forces of surface loads."""

from collections.abc import Callable, Sequence

import numpy as np

from sfem.arrays import Number
from sfem.fem.integration import FacePoints
from sfem.fem.mesh import Mesh

# Maps positions [axis, point, cell] to a value at each point.
Profile = Callable[[Number], Number]


def pressure_forces(mesh: Mesh, faces: Sequence[FacePoints], pressure: Profile) -> Number:
    """Forces [node, axis] of a pressure, positive into the body."""
    forces = np.zeros_like(mesh.nodes)
    for points in faces:
        local = pressure(points.values(mesh.nodes))
        forces = forces - points.against_values(local * points.normal_area)
    return forces


def traction_forces(mesh: Mesh, faces: Sequence[FacePoints], traction: Number) -> Number:
    """Forces [node, axis] of a uniform force per area [axis]."""
    forces = np.zeros_like(mesh.nodes)
    for points in faces:
        forces = forces + points.against_values(np.multiply.outer(traction, points.area))
    return forces
