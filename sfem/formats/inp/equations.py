"""The equations that a deck's constraints make, by the rows of its nodes."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.links import Links, own_axes_matrix


class Equations:
    """Collects equations along x, y and z, and the rotations that reference nodes gain.

    A node's rotations count as the displacements of one more node.
    """

    def __init__(self, node_count: int) -> None:
        self.owners: list[int] = []  # of each added node: the one whose rotations it holds
        self._node_count = node_count
        self._rotations: dict[int, int] = {}
        self._count = 0
        self._equations: list[IntArray] = []
        self._unknowns: list[IntArray] = []
        self._coefficients: list[FloatArray] = []
        self._dependents: list[IntArray] = []
        self._gives_way: list[BoolArray] = []

    @property
    def row_count(self) -> int:
        """The deck's nodes and the added ones."""
        return self._node_count + len(self.owners)

    def add_node(self, owner: int) -> int:
        """The row of a new node. `owner` is -1 if it belongs to none of the deck's."""
        self.owners.append(owner)
        return self.row_count - 1

    def give_rotations(self, node: int, holder: int | None = None) -> int:
        """The row that holds a node's rotations: `holder`, or one that is added."""
        if node not in self._rotations:
            self._rotations[node] = self.add_node(node) if holder is None else holder
        return self._rotations[node]

    def rotations_of(self, nodes: IntArray) -> IntArray:
        """The rows that hold the rotations of some nodes; -1 for a node that has none."""
        return np.array([self._rotations.get(node, -1) for node in nodes.tolist()], dtype=int)

    def add(
        self, nodes: IntArray, factors: FloatArray, first_axes: IntArray, gives_way: bool = False
    ) -> None:
        """Equations: the sum over the terms of factors . (the node's displacement) is zero.

        `nodes` is [equation, term], and `factors` [equation, term, axis]. Each equation is meant to
        determine one of `first_axes` [equation] of its first node.
        """
        equation, term, axis = np.nonzero(factors)
        self._equations.append(self._count + equation)
        self._unknowns.append(3 * nodes[equation, term] + axis)
        self._coefficients.append(factors[equation, term, axis])
        self._dependents.append(3 * nodes[:, 0] + first_axes)
        self._gives_way.append(np.full(len(nodes), gives_way))
        self._count += len(nodes)

    def linked(self) -> BoolArray:
        """[row]: the nodes that take part in an equation, or whose rotations do."""
        is_linked = np.zeros(self.row_count, dtype=bool)
        for unknowns in (*self._unknowns, *self._dependents):
            is_linked[unknowns // 3] = True
        is_linked[[*self._rotations, *self._rotations.values()]] = True
        return is_linked

    def links(
        self, new_number: IntArray, point_frames: FloatArray, names: tuple[str, ...]
    ) -> Links | None:
        """By the nodes' `new_number` [row], in which the reference points come last.

        The unknowns of those points are along their own axes, `point_frames` [point, own, axis].
        """
        if not self._count:
            return None
        no_loads = np.zeros((len(names), 3))
        links = Links(
            equations=np.concatenate(self._equations),
            unknowns=np.concatenate(self._unknowns),
            coefficients=np.concatenate(self._coefficients),
            dependents=np.concatenate(self._dependents),
            gives_way=np.concatenate(self._gives_way),
            fixed=no_loads != 0,
            prescribed=no_loads,
            forces=no_loads,
            names=names,
        ).renumbered(new_number)
        count = int(new_number.max()) + 1
        frames = np.tile(np.eye(3), (count, 1, 1))
        frames[count - len(names) :] = point_frames
        matrix = links.matrix(count - len(names)) @ own_axes_matrix(frames, count, 0)
        terms = sparse.coo_array(matrix)
        return replace(links, equations=terms.row, unknowns=terms.col, coefficients=terms.data)
