"""Layers of twenty-node bricks, raised on faces of a mesh."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, IntArray

_CORNERS = slice(0, None, 2)  # of a face's outline
_MIDDLES = slice(1, None, 2)


@dataclass(frozen=True)
class Extrusion:
    """New cells and nodes. The nodes are numbered on from those of the mesh."""

    cells: IntArray  # [cell, 20]
    base: IntArray  # [new node]: the node of the mesh on which it stands
    level: IntArray  # [new node]: in half layers


def extrude(outlines: IntArray, layers: IntArray, is_edge: BoolArray) -> Extrusion:
    """Raise `layers` [face] of bricks on faces with these `outlines` [face, 8].

    Nothing rises on the nodes that `is_edge` [node] marks, so the cells there collapse to wedges.
    """
    face, layer = np.nonzero(np.arange(layers.max()) < layers[:, None])
    corners = outlines[face, _CORNERS]
    middles = outlines[face, _MIDDLES]
    base = np.hstack([corners, corners, middles, middles, corners])
    level = 2 * layer[:, None] + np.repeat([0, 2, 0, 2, 1], 4)

    is_new = (level > 0) & ~is_edge[base]
    pairs, number = np.unique([base[is_new], level[is_new]], axis=1, return_inverse=True)
    cells = base.copy()
    cells[is_new] = len(is_edge) + number.ravel()
    return Extrusion(cells, *pairs)
