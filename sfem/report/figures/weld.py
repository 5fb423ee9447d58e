"""Figures of a weld with a flaw at its toe: its section, and Mk against the depth of the flaw."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture import toe_handbook
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.weld_shape import WeldShape
from sfem.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    STEEL,
    Picture,
    dimension,
    labelled,
    panels,
)

_POINTS = 200


def sketch(body: FlawedWall) -> Picture:
    """The section across the weld, and its toe enlarged. The cracked face is at the top."""
    weld = body.weld
    assert weld is not None
    thickness, a, width, height, span, radius = (
        float(real(size))
        for size in (
            *(body.wall.section.thickness, body.flaw.a),
            *(weld.width, weld.height, weld.span, weld.toe_radius),
        )
    )
    margin = max(thickness, width / 2)
    s, up = _profile(weld, margin)
    below = -thickness - (up if weld.on_both_faces else 0 * up)
    mouth = float(real(weld.mouth_height))

    figure, (whole, near) = panels(2, 3.0, width_ratios=[3, 2])
    for axes in (whole, near):
        outline = (np.r_[s, s[::-1]], np.r_[up, below[::-1]])
        axes.fill(*outline, facecolor=STEEL, edgecolor=GREY, lw=0.8)
        axes.plot([0, 0], [mouth, mouth - a], color=RED, lw=1.6, solid_capstyle="butt")
        axes.set(aspect="equal")
        axes.axis("off")

    toe = (span - width) / 2
    top = up.max() + 0.1 * margin
    dimension(whole, (toe, top), (toe + width, top), f"width {width:.4g}", (0, 1))
    right = span + 0.3 * margin
    dimension(whole, (right, 0), (right, height), f"height {height:.4g}", (1, 0))
    left = -1.1 * margin
    dimension(whole, (left, -thickness), (left, 0), f"{thickness:.4g}", (-1, 0))

    reach = 1.5 * max(a, min(radius, height))
    dimension(near, (-0.1 * reach, mouth), (-0.1 * reach, mouth - a), f"a = {a:.4g}", (-1, 0))
    near.set(xlim=(-reach, reach), ylim=(-reach, reach))
    near.set_title(f"angle {float(real(weld.angle)):.3g}°, toe radius {radius:.3g}")
    caption = "The section across the weld, and the toe with the crack (red) enlarged, in mm."
    if body.wall.section.bend:
        caption += " The pipe is drawn laid flat, with the cracked face at the top."
    return Picture("weld", caption, figure)


def _profile(weld: WeldShape, margin: float) -> tuple[FloatArray, FloatArray]:
    """The surface from one side of the weld to the other: s, and its height over the wall."""
    crowded = np.linspace(0, 1, _POINTS) ** 3
    before = -margin * crowded[::-1]
    on_flank, rise = weld.surface(crowded * real(weld.foot))
    s = real(np.r_[before, on_flank])
    up = real(weld.mouth_height + np.r_[-weld.drop(before), rise])
    if weld.has_attachment:
        s = np.append(s, s[-1])
        up = np.append(up, up[-1] + real(weld.crown_width))
    return np.r_[s, real(weld.span) - s[::-1]], np.r_[up, up[::-1]]


def magnification(body: FlawedWall, curve: FloatArray) -> Picture:
    """`curve` has rows of (a / thickness, Mk in tension, Mk in bending)."""
    assert body.weld is not None
    thickness = float(real(body.wall.section.thickness))
    width = float(real(body.weld.width)) / thickness
    depths = np.geomspace(toe_handbook.DEPTHS[0], 0.5, _POINTS)
    fits = {"BS 7910, long crack": (toe_handbook.long_crack(depths, width), GREEN)}
    own_depth = float(real(body.flaw.a)) / thickness
    aspect = float(real(body.flaw.a / body.flaw.c))
    least, greatest = toe_handbook.ASPECTS
    if body.flaw.front == "ellipse" and least <= aspect <= greatest:
        fits["Bowness and Lee"] = (toe_handbook.deepest_point(depths, aspect, width), ORANGE)

    figure, (tension, bending) = panels(2, sharey=True)
    for axes, ours, stress in (
        (tension, curve[:, 1], "membrane"),
        (bending, curve[:, 2], "bending"),
    ):
        axes.plot(curve[:, 0], ours, "o-", color=BLUE, ms=3, label="finite elements")
        for name, (fit, colour) in fits.items():
            axes.plot(depths, getattr(fit, stress), "--", color=colour, lw=1, label=name)
        axes.axvline(own_depth, color=RED, lw=0.8, label="this flaw")
        axes.set_xlim(min(depths[0], own_depth) / 1.3, 1)
        labelled(axes, "a / thickness", f"Mk of {stress} stress", log="x")
    caption = (
        "Mk at the deepest point, for flaws of this shape at this weld, on a coarse mesh. The "
        "dashed lines are handbook fits for a sharp toe at 45°, quoted second-hand."
    )
    return Picture("mk", caption, figure)
