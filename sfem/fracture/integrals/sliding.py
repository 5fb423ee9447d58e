"""K of the two sliding modes, from the lips of a crack that is meshed on both sides.

The domain integral gives the whole release rate, G = (K_I^2 + K_II^2 + K_III^2 / (1 - nu)) / E'.
At a weld toe, sliding has a few per cent of that, so the lips give it well enough to take it out.
"""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.mesh import Material, Mesh
from sfem.fracture.meshing.grading import straightened
from sfem.fracture.meshing.weld_topology import WeldTopology


@dataclass(frozen=True)
class Sliding:
    """K [load, station] of each mode."""

    in_plane: NumberArray  # mode II
    along_front: NumberArray  # mode III

    @classmethod
    def of(
        cls, topology: WeldTopology, mesh: Mesh, material: Material, displacements: NumberArray
    ) -> "Sliding":
        """K = E' sqrt(pi / 2L) (4 d(L/4) - d(L)) / 4, for the gap d between edges of length L."""
        front = topology.front[::2]
        lip = topology.lip[::2]
        edge = mesh.nodes[front] - mesh.nodes[lip]
        length = np.sqrt((edge**2).sum(axis=1))
        ahead = edge / length[:, None]
        along = np.cross(ahead, [0, 0, 1])

        u = displacements
        gap_at_quarter = u[:, topology.quarter] - u[:, topology.opposite_quarter]
        gap_at_lip = u[:, lip] - u[:, topology.opposite_lip[::2]]
        to_k = material.plane_strain_modulus * np.sqrt(np.pi / (2 * length)) / 4
        k = to_k[:, None] * (4 * gap_at_quarter - gap_at_lip)
        in_plane = (k * ahead).sum(axis=2)
        along_front = (k * along).sum(axis=2) * (1 - material.poisson_ratio)
        return cls(_at_stations(in_plane), _at_stations(along_front))

    def mutual_release_rates(self, material: Material) -> NumberArray:
        """Their part [load, station] in the release rate of each load with the first."""
        of_ii = self.in_plane * self.in_plane[0]
        of_iii = self.along_front * self.along_front[0] / (1 - material.poisson_ratio)
        return np.asarray((of_ii + of_iii) / material.plane_strain_modulus)


def _at_stations(at_corners: NumberArray) -> NumberArray:
    return straightened(np.repeat(at_corners, 2, axis=1)[:, :-1])
