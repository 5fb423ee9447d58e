"""Figures of a user's own model."""

from collections.abc import Iterator

import numpy as np
from matplotlib.collections import PolyCollection

from sfem.fem.integration import face_normals
from sfem.report.figures import meshes
from sfem.report.figures.canvas import GREY, RED, Picture, Shown, panels
from sfem.report.figures.crack import front_picture


def pictures(shown: Shown) -> Iterator[Picture]:
    field = shown.field
    assert field is not None
    mesh, front, stress = field.mesh, field.marks.get("front"), field.data["von_mises"]
    faces = mesh.boundary_faces()
    rings, normals = meshes.outlines(mesh, faces), face_normals(mesh, faces)
    # Look from the side of the crack, or of the highest stress.
    focus = mesh.nodes[stress.argmax()] if front is None else front.mean(axis=0)
    size = np.ptp(mesh.nodes, axis=0)
    eye = np.where(focus < mesh.nodes.min(axis=0) + size / 2, -1, 1) * np.array([0.55, 0.65, 0.52])
    eye /= np.linalg.norm(eye)
    right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
    view = np.array([right, np.cross(eye, right)]).T
    rings = rings[normals @ eye > -0.05]
    rings = rings[np.argsort((mesh.nodes @ eye)[rings].mean(axis=1))]
    values, flat = stress[rings].mean(axis=1), mesh.nodes @ view
    figure, both = panels(1 if front is None else 2, 3.8)
    for axes in both:
        drawn = PolyCollection(
            list(flat[rings]),
            array=values,
            cmap="viridis",
            edgecolors="#ffffffaa",
            linewidths=0.3,
            rasterized=True,
        )
        drawn.set_clim(0, max(np.percentile(values, 97 if front is None else 75), 1e-12))
        axes.add_collection(drawn)
        axes.set(aspect="equal")
        axes.axis("off")
    both[0].autoscale_view()
    for name, (x, y) in zip("xyz", view, strict=True):
        arrow = {"arrowstyle": "<-", "color": GREY, "shrinkB": 0}
        both[0].annotate(
            name,
            (0, 0),
            (24 * x, 24 * y),
            xycoords="axes fraction",
            textcoords="offset points",
            arrowprops=arrow,
            ha="center",
            va="center",
        )
    if front is not None:
        (x, y), reach = (front @ view).mean(axis=0), 0.8 * np.ptp(front, axis=0).max()
        both[1].plot(*(front @ view).T, color=RED, lw=1.5)
        both[1].set(
            xlim=(x - reach, x + reach),
            ylim=(y - reach, y + reach),
            title="At the crack front (red)",
        )
    figure.colorbar(drawn, ax=both, label="von Mises stress (MPa)", extend="max", shrink=0.8)
    extent = " × ".join(f"{length:.4g}" for length in size)
    yield Picture(
        "sketch",
        f"The model, which spans {extent} mm along x, y and z, with its stress at the mean inputs.",
        figure,
    )
    if "front" in shown.results:
        yield front_picture(shown.results["front"])
