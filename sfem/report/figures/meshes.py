"""Drawing the eight-node faces of a solid mesh."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from sfem.arrays import FloatArray, IntArray
from sfem.fem.elements import BRICK_NODES, FACE_PLANES, FACES
from sfem.fem.mesh import Mesh

_TRIANGLES = np.array([(7, 0, 1), (1, 2, 3), (3, 4, 5), (5, 6, 7), (1, 3, 5), (1, 5, 7)])


def outlines(mesh: Mesh, faces: IntArray) -> IntArray:
    """Nodes [face, 8] in order round each face, from a corner."""
    rings = []
    for nodes, (axis, _) in zip(FACES, FACE_PLANES, strict=True):
        first, second = np.delete(BRICK_NODES[nodes], axis, axis=1).T
        rings.append(
            nodes[np.argsort(np.arctan2(second, first + 0.0) % (2 * np.pi))][
                [1, 2, 3, 4, 5, 6, 7, 0]
            ]
        )
    return mesh.cells[faces[:, :1], np.array(rings)[faces[:, 1]]]


def draw_edges(
    axes: Any, positions: FloatArray, rings: IntArray, fill: str = "none", width: float = 0.4
) -> None:
    axes.add_collection(
        PolyCollection(
            list(positions[rings]),
            facecolors=fill,
            edgecolors="#333333",
            linewidths=width,
            rasterized=len(rings) > 600,
        )
    )
    axes.set_aspect("equal")


def draw_values(
    axes: Any,
    positions: FloatArray,
    rings: IntArray,
    values: FloatArray,
    limits: tuple[float, float],
) -> Any:
    low, high = limits
    triangles = rings[:, _TRIANGLES].reshape(-1, 3)
    drawn = axes.tripcolor(
        *positions.T,
        triangles,
        values,
        shading="gouraud",
        vmin=low,
        vmax=max(high, low + 1e-12),
        cmap="viridis",
        rasterized=True,
    )
    axes.set_aspect("equal")
    return drawn
