"""Figures of a cruciform joint."""

from collections.abc import Iterator

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, NullFormatter

from sfem.joints.geometry import Joint
from sfem.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    STEEL,
    Picture,
    Shown,
    dimension,
    labelled,
    panels,
    short,
)
from sfem.report.glossary import SED

_QUARTERS = np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)])


def _sketch(joint: Joint, ends: str) -> Picture:
    figure, (whole, near) = panels(2, 2.9, width_ratios=[3, 2])
    sites, t, half = joint.sites(), joint.thickness, joint.cross_thickness / 2
    roots = np.array([site.position for site in sites if site.kind == "root"])
    for axes in (whole, near):
        for outline in joint.outlines():
            axes.fill(*np.array(outline).T, facecolor=STEEL, edgecolor=GREY, lw=0.7)
        for pair in ([0, 3], [1, 2]) if len(roots) else ():
            axes.plot(*roots[pair].T, color=RED, lw=1.8)
        axes.set(aspect="equal")
        axes.axis("off")
    drop = np.array([0, -joint.half_height - t])
    dimension(
        whole, joint.foot(1) + drop, joint.end(1) + drop, f"length {joint.length:.4g}", (0, -1)
    )
    whole.set_title(f"offset {joint.offset:.3g}, angle {joint.angle:.3g}°, {ends} ends")
    whole.autoscale_view()
    h, v = joint.legs_horizontal[0], joint.legs_vertical[0]
    reach, top = half + max(joint.legs_horizontal) + t, sites[1].position[1] + 0.25 * t
    dimension(
        near,
        (reach - 0.2 * t, joint.foot(1, -1)[1]),
        (reach - 0.2 * t, joint.foot(1, 1)[1]),
        f"{t:.4g}",
        (-1, 0),
    )
    dimension(near, (-half, -top - 0.3 * t), (half, -top - 0.3 * t), f"{2 * half:.4g}", (0, -1))
    dimension(near, (half, top), (half + h, top), f"{h:.4g}", (0, 1))
    dimension(
        near,
        (half + h + 0.3 * t, top - 0.25 * t - v),
        (half + h + 0.3 * t, top - 0.25 * t),
        f"{v:.4g}",
        (1, 0),
    )
    near.set(xlim=(-reach, reach), ylim=(-top - t, top + t))
    fused = (
        "The welds penetrate fully."
        if joint.penetration is None
        else f"The unfused roots are red; the penetration is {joint.penetration:.3g}."
    )
    return Picture("sketch", f"The joint at the mean inputs, in mm. {fused}", figure)


def pictures(shown: Shown) -> Iterator[Picture]:
    joint, field, sites = shown.deck.joint_at(shown.deck.means), shown.field, shown.results["sites"]
    yield _sketch(joint, shown.deck.joint.ends)
    worst, radius = max(sites, key=lambda site: site["sed"]), joint.control_radius
    if field is not None and worst["sed"] > 0:
        figure, (whole, near) = panels(2, 3.3)
        norm = LogNorm(worst["sed"] / 300, 3 * worst["sed"], clip=True)
        triangles = field.mesh.cells[:, _QUARTERS].reshape(-1, 3)
        for axes in (whole, near):
            drawn = axes.tripcolor(
                *field.mesh.nodes.T,
                triangles,
                field.data["sed"].clip(worst["sed"] / 300),
                shading="gouraud",
                norm=norm,
                rasterized=True,
            )
            for site in sites:
                axes.add_patch(Circle((site["x"], site["y"]), radius, fill=False, color=RED, lw=1))
            axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        reach = max(max(abs(site["x"]), abs(site["y"])) for site in sites) + 0.5 * joint.thickness
        whole.set(xlim=(-reach, reach), ylim=(-reach, reach))
        near.triplot(
            *field.mesh.nodes.T,
            field.mesh.cells[:, :3],
            color="white",
            lw=0.2,
            alpha=0.6,
            rasterized=True,
        )
        near.set(
            xlim=(worst["x"] - 3 * radius, worst["x"] + 3 * radius),
            ylim=(worst["y"] - 3 * radius, worst["y"] + 3 * radius),
            title=worst["name"],
        )
        bar = figure.colorbar(
            drawn,
            ax=[whole, near],
            label=f"SED range ({SED})",
            shrink=0.8,
            format=FuncFormatter(lambda value, _: short(value)),
        )
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
        yield Picture(
            "sed",
            "The strain energy density, with the control areas in red and the worst site enlarged.",
            figure,
        )
        figure, (axes,) = panels(height=2.9)
        axes.barh(
            [site["name"] for site in sites],
            [site["sed"] for site in sites],
            color=[ORANGE if site["kind"] == "root" else BLUE for site in sites],
        )
        axes.invert_yaxis()
        labelled(axes, f"averaged SED range ({SED})", "site")
        yield Picture("sites", "The averaged SED at each toe (blue) and root (orange).", figure)
