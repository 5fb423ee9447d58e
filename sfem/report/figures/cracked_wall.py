"""Figures of a flaw in a wall: a sketch, and the mesh and stress near the front."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from sfem.fem.structure import Field
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.report.figures import meshes, pipe
from sfem.report.figures.canvas import CRACK_FACE, GREY, RED, STEEL, Picture, dimension, panels


class Sizes(NamedTuple):
    """Of a single body with its wall laid flat, in mm."""

    width: float
    thickness: float
    length: float
    a: float
    c: float
    depth: float

    @classmethod
    def of(cls, body: FlawedWall) -> "Sizes":
        """In plain numbers."""
        flaw = body.flaw
        section = body.wall.section
        of_wall = [section.width, section.thickness, section.length]
        return cls(*np.real([*of_wall, flaw.a, flaw.c, flaw.depth]).tolist())


def sketch(body: FlawedWall) -> Picture:
    """The section of the wall, and the flaw enlarged."""
    wall = body.wall
    sizes = Sizes.of(body)
    figure, (whole, near) = panels(2, 3.2 if wall.section.bend else 2.5, width_ratios=[3, 2])
    _draw_flat(near, body, sizes)
    _dimension_flaw(near, body, sizes)
    if wall.section.bend:
        caption = pipe.draw(whole, wall, body.flaw)
    else:
        _draw_flat(whole, body, sizes)
        _dimension_wall(whole, sizes, left=0.0 if body.flaw.at_edge else -sizes.width / 2)
        caption = (
            "The section through the crack, and the crack enlarged, in mm. The plate is "
            f"{sizes.length:.4g} long, and loaded normal to this section."
        )
    return Picture("sketch", caption, figure)


def _draw_flat(axes: Axes, body: FlawedWall, sizes: Sizes) -> None:
    corner = (0.0 if body.flaw.at_edge else -sizes.width / 2, 0)
    axes.add_patch(Rectangle(corner, sizes.width, sizes.thickness, facecolor=STEEL, edgecolor=GREY))
    axes.fill(*body.flaw.outline().T, facecolor=CRACK_FACE, edgecolor=RED)
    axes.set(aspect="equal")
    axes.axis("off")


def _dimension_wall(axes: Axes, sizes: Sizes, left: float) -> None:
    right = left + sizes.width
    top = sizes.thickness
    gap = 0.04 * max(sizes.width, top)
    dimension(axes, (left, top + gap), (right, top + gap), f"width {sizes.width:.4g}", (0, 1))
    dimension(axes, (left - gap, 0), (left - gap, top), f"thickness\n{top:.4g}", (-1, 0))
    if sizes.depth:
        depth = sizes.depth
        dimension(axes, (right + gap, 0), (right + gap, depth), f"depth\n{depth:.4g}", (1, 0))
    middle = ((left + right) / 2, 0)
    axes.annotate(
        "front face, y = 0", middle, (0, -4), textcoords="offset points", ha="center", va="top"
    )
    axes.set(xlim=(left - 2 * gap, right + 2 * gap), ylim=(-3 * gap, top + 4 * gap))


def _dimension_flaw(axes: Axes, body: FlawedWall, sizes: Sizes) -> None:
    flaw = body.flaw
    c = sizes.c if "c" in flaw.sizes else sizes.thickness  # of a long flaw, a piece is shown
    size = max(sizes.a, c)
    below = flaw.outline()[:, 1].min() - 0.12 * size
    start = 0.0 if flaw.at_edge else -c
    highest = sizes.depth + sizes.a
    if "c" in flaw.sizes:
        dimension(axes, (0, below), (c, below), f"c = {c:.4g}", (0, -1))
    if "a" in flaw.sizes:
        left = start - 0.12 * size
        dimension(axes, (left, sizes.depth), (left, highest), f"a = {sizes.a:.4g}", (-1, 0))
    axes.set_xlim(start - size, c + 0.3 * size)
    axes.set_ylim(below - 0.4 * size, highest + 0.4 * size)


def near_crack(body: FlawedWall, field: Field) -> Iterator[Picture]:
    """The mesh, and then the opening stress, on the crack plane and on a section across the front.

    A pipe is drawn laid flat.
    """
    sizes = Sizes.of(body)
    mesh = field.mesh
    nodes = field.marks["flat nodes"]
    free = [getattr(sizes, name) for name in body.flaw.rooms(body.wall.section)]
    across = 0 if body.flaw.front == "along_y" else 1  # the axis along which the section runs
    plane = mesh.face_outlines(mesh.faces_on(np.abs(nodes[:, 2]) < 1e-9 * max(free)))
    section = mesh.face_outlines(mesh.faces_on(np.abs(nodes[:, 1 - across]) < 1e-9 * max(free)))
    laid_flat = " The pipe is drawn laid flat." if body.wall.section.bend else ""

    figure, (left, right) = panels(2)
    meshes.draw_edges(left, nodes[:, :2], plane, STEEL)
    meshes.draw_edges(right, nodes[:, [across, 2]], section, STEEL)
    _frame_plane(left, sizes, field, margin=max(free))
    _frame_section(right, field, across, reach=2 * sizes.a if body.weld else 0.8 * min(free))
    caption = (
        "The mesh at the crack front (red). The innermost ring holds the quarter-point elements."
    )
    yield Picture("mesh", caption + laid_flat, figure)

    figure, (left, right) = panels(2)
    stress = field.data["stress"][:, 2]
    is_close = np.linalg.norm(nodes - [0, sizes.depth, 0], axis=1) < 2 * max(free)
    limits = tuple(np.percentile(stress[is_close], [2, 90]))
    meshes.draw_values(left, nodes[:, :2], plane, stress, limits)
    drawn = meshes.draw_values(right, nodes[:, [across, 2]], section, stress, limits)
    _frame_plane(left, sizes, field, margin=max(free))
    _frame_section(right, field, across, reach=2 * free[0])
    label = "opening stress σzz (MPa)"
    figure.colorbar(drawn, ax=[left, right], label=label, extend="both", shrink=0.8)
    caption = "The stress at the mean inputs. It is singular at the front, so the scale is cut off."
    yield Picture("stress", caption + laid_flat, figure)


def _within_mesh(field: Field, axis: int, centre: float, reach: float) -> tuple[float, float]:
    coordinates = field.marks["flat nodes"][:, axis]
    return max(coordinates.min(), centre - reach), min(coordinates.max(), centre + reach)


def _frame_plane(axes: Axes, sizes: Sizes, field: Field, margin: float) -> None:
    """Shows the whole flaw."""
    axes.plot(*field.marks["front"][:, :2].T, color=RED, lw=1.2)
    axes.set_xlim(_within_mesh(field, 0, 0.0, sizes.c + margin))
    low, high = _within_mesh(field, 1, sizes.depth, sizes.a + margin)
    axes.set_ylim(max(low, min(field.marks["front"][:, 1].min(), 0)), high)  # not up into a weld
    axes.set(xlabel="x (mm)", ylabel="y (mm)", title="Crack plane, z = 0")


def _frame_section(axes: Axes, field: Field, across: int, reach: float) -> None:
    """Shows `reach` round the last point of the front."""
    axes.set_xlim(_within_mesh(field, across, field.marks["front"][-1, across], reach))
    axes.set_ylim(_within_mesh(field, 2, 0.0, 1.2 * reach))
    axes.set(xlabel=f"{'xy'[across]} (mm)", ylabel="z (mm)", title=f"Section {'yx'[across]} = 0")
