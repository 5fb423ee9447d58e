"""The cross-section of a pipe with its flaw."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Annulus

from sfem.complex_step import real
from sfem.fracture.bodies.flaw import Flaw
from sfem.fracture.bodies.pipe import LONG, Pipe
from sfem.fracture.bodies.wall import Wall
from sfem.report.figures.canvas import CRACK_FACE, GREY, RED, STEEL, dimension

_POINTS_PER_SIDE = 30


def draw(axes: Axes, pipe: Wall, flaw: Flaw) -> str:
    """To scale, with the flaw at the top. Returns the caption."""
    assert isinstance(pipe, Pipe)
    outer = float(real(pipe.outer_radius))
    thickness = float(real(pipe.thickness))
    axes.add_patch(Annulus((0, 0), outer, thickness, facecolor=STEEL, edgecolor=GREY, lw=0.6))
    x, y = _closed_outline(flaw)
    radius = real(pipe.radius_at(y))
    angle = 0 * x if pipe.is_axial else 2 * np.pi * x / real(pipe.section.width)
    outline = (radius * np.sin(angle), radius * np.cos(angle))
    axes.fill(*outline, facecolor=CRACK_FACE, edgecolor=RED, lw=2 if pipe.is_axial else 1)
    axes.annotate(
        f"{pipe.orientation} flaw",
        (0, outer),
        (0, 12),
        textcoords="offset points",
        ha="center",
        color=RED,
        arrowprops={"arrowstyle": "-", "color": RED, "lw": 0.6},
    )
    sizes = f"outer diameter {2 * outer:.4g}\nthickness {thickness:.4g}"
    dimension(axes, (-outer, 0), (outer, 0), sizes, (0, -1))
    axes.set(aspect="equal", xlim=(-1.1 * outer, 1.1 * outer), ylim=(-1.1 * outer, 1.25 * outer))
    axes.axis("off")
    length = "long" if real(pipe.length) == LONG else f"{float(real(pipe.length)):.4g} long"
    ends = "capped" if pipe.capped else "open"
    return (
        f"The cross-section of the pipe, and the crack laid flat with the {pipe.side} face below, "
        f"in mm. The pipe is {length}, with {ends} ends."
    )


def _closed_outline(flaw: Flaw) -> np.ndarray:
    """[(x, y), point], with points enough on each straight side to bend it."""
    corners = flaw.outline()
    closed = np.vstack([corners, corners[:1]])
    steps = np.linspace(0, len(corners), _POINTS_PER_SIDE * len(corners) + 1)
    return np.array([np.interp(steps, np.arange(len(closed)), values) for values in closed.T])
