"""Linear equations between displacements, and the reference points that take part in them.

A reference point belongs to no cell. It has three unknowns, which are displacements or rotations.
The unknowns are numbered 3 node + axis, with the reference points after the nodes of the mesh.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray

_CANCELLED = 1e-12  # of an equation's largest coefficient


@dataclass(frozen=True)
class Links:
    """Equations: the sum of each one's coefficients times their unknowns is zero.

    A node's unknowns are along x, y and z, whatever axes of its own it has.
    """

    equations: IntArray  # [term]
    unknowns: IntArray  # [term]
    coefficients: FloatArray  # [term]
    dependents: IntArray  # [equation]: the unknown that it is meant to determine
    gives_way: BoolArray  # [equation]: whether it is dropped where that unknown is held
    # Of the reference points, along their own axes: [point, axis]
    fixed: BoolArray
    prescribed: FloatArray
    forces: FloatArray
    names: tuple[str, ...]  # [point], for messages

    def matrix(self, node_count: int) -> sparse.csr_array:
        """[equation, unknown], without terms that cancel, as they do between merged nodes."""
        shape = (len(self.dependents), 3 * (node_count + len(self.names)))
        matrix = sparse.csr_array((self.coefficients, (self.equations, self.unknowns)), shape=shape)
        largest = np.zeros(shape[0])
        np.maximum.at(largest, self.equations, np.abs(self.coefficients))
        noise = _CANCELLED * np.repeat(largest, np.diff(matrix.indptr))
        matrix.data[np.abs(matrix.data) <= noise] = 0.0
        matrix.eliminate_zeros()
        return matrix

    def linked_nodes(self, node_count: int) -> BoolArray:
        """[node]: those that take part in an equation."""
        nodes = self.matrix(node_count).indices // 3
        return np.bincount(nodes, minlength=node_count)[:node_count] > 0

    def renumbered(self, new_number: IntArray) -> "Links":
        """With another number for each node and reference point."""

        def moved(unknowns: IntArray) -> IntArray:
            return 3 * new_number[unknowns // 3] + unknowns % 3

        return replace(self, unknowns=moved(self.unknowns), dependents=moved(self.dependents))


def own_axes_matrix(frames: FloatArray | None, node_count: int, points: int) -> sparse.csr_array:
    """R, with x = R x_own for all the unknowns. `frames` is [node, own axis, axis]."""
    count = node_count + points
    blocks = np.tile(np.eye(3), (count, 1, 1))
    if frames is not None:
        blocks[:node_count] = frames.mT
    matrix = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
    matrix.eliminate_zeros()
    return matrix
