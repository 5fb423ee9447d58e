"""The tube of spider-web rings that surrounds a crack front."""

import numpy as np

from sfem.arrays import FloatArray

TUBE_HEIGHT = 1.1  # over its half-width
_RING_GROWTH = 1.6  # the radius of a ring goes as this power of its number


def web_section(rings: int, side: int, top: int) -> tuple[FloatArray, FloatArray]:
    """Rings that turn from circles at the front into the tube's rectangle.

    Returns how far each point [ring, 1, sector] lies ahead of the front, over the tube's
    half-width, and how far above the crack plane, over its height. The last sector is the crack
    face. The rectangle has `side` cells up each side and `top` across.
    """
    up = np.linspace(0, 1, side + 1)
    edge_ahead = np.concatenate([np.ones(side), np.linspace(1, -1, top + 1), -np.ones(side)])
    edge_up = np.concatenate([up[:-1], np.ones(top), up[::-1]])

    theta = np.linspace(0, np.pi, len(edge_ahead))
    radius = np.linspace(0, 1, rings + 1)[:, None, None] ** _RING_GROWTH
    ahead = radius * ((1 - radius) * np.cos(theta) + radius * edge_ahead)
    above = radius * ((1 - radius) * np.sin(theta) / TUBE_HEIGHT + radius * edge_up)
    above[..., -1] = 0  # exactly on the crack face
    return ahead, above
