"""The load that a weld adds to the problem of a crack.

The stress of the plain wall, carried on into the weld, is in equilibrium everywhere. But it leaves
a traction on the weld's surface, as it does on the faces of the crack. The solve takes both away.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.integration import FacePoints
from sfem.fracture.bodies.wall import Wall

# The principal stresses [flat axis, ...] at flat points [axis, ...].
StressField = Callable[[NumberArray], NumberArray]


def surface_forces(
    wall: Wall, flat_nodes: NumberArray, faces: Sequence[FacePoints], stress: StressField
) -> NumberArray:
    """Nodal forces [node, axis] of the traction that a stress leaves on faces of the flat mesh.

    The normals are those of the flat wall, carried over. The faces of a curved mesh are not quite
    round, so that a hoop stress would press on them, and bend a thin pipe.
    """
    forces: NumberArray = np.zeros_like(flat_nodes)
    for face in faces:
        points = face.values(flat_nodes)
        axes = wall.axes(points.reshape(3, -1).T)
        stretches = np.sqrt((axes**2).sum(axis=2))
        to_real_area = stretches.prod(axis=1, keepdims=True) / stretches
        along_axes = (stress(points) * face.normal_area).reshape(3, -1).T * to_real_area
        traction = np.einsum("pf,pfi->ip", along_axes / stretches, axes)
        forces = forces + face.against_values(traction.reshape(points.shape))
    return forces
