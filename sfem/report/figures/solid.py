"""Figures of a user's own model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from sfem.arrays import FloatArray, IntArray
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Field
from sfem.report.figures.canvas import GREY, RED, Picture, Shown, panels
from sfem.report.figures.crack import diagram_picture, front_picture
from sfem.serialise import JsonObject

_EYE = np.array([0.55, 0.65, 0.52])  # no two axes overlap when seen from here
_VISIBLE_SLIDING = 0.02  # of the largest K
_ARROW_LENGTH = 24  # points


def pictures(shown: Shown) -> Iterator[Picture]:
    """The model with its stress, K along the front on which it is largest, and the diagram."""
    assert shown.field is not None
    results = dict(shown.results)
    cracks = results.get("cracks")
    worst = next(iter(shown.field.marks), None)
    if cracks:
        worst = max(cracks, key=lambda crack: crack["k_max"])["name"]
    yield _sketch(shown.field, worst)
    if "front" in results:
        picture = front_picture(_without_idle_modes(results["front"]))
        if cracks:
            caption = (
                f"K along the front of {worst}, the worst of {len(cracks)}, at the mean inputs."
            )
            picture = replace(picture, caption=caption)
        yield picture
    if "fad_line" in results:
        yield diagram_picture(results)


def _without_idle_modes(front: JsonObject) -> JsonObject:
    sliding = np.abs([front.get("k_ii", [0]), front.get("k_iii", [0])]).max()
    if sliding > _VISIBLE_SLIDING * np.abs(front["k"]).max():
        return front
    return {key: values for key, values in front.items() if key not in ("k_i", "k_ii", "k_iii")}


def _sketch(field: Field, close_up: str | None) -> Picture:
    """The whole model, and beside it the front that `close_up` names among the field's marks."""
    mesh = field.mesh
    stress = field.data["von_mises"]
    focus = mesh.nodes[stress.argmax()] if close_up is None else field.marks[close_up].mean(axis=0)
    centre = (mesh.nodes.min(axis=0) + mesh.nodes.max(axis=0)) / 2
    eye = np.where(focus < centre, -_EYE, _EYE) / np.linalg.norm(_EYE)  # on the side of the focus
    view = _projection(eye)
    faces = mesh.boundary_faces()
    # Many small faces lie at a crack tip, and their stress would take up the whole scale.
    face_stress = stress[_visible(mesh, faces, eye)].mean(axis=1)
    top_of_scale = max(np.percentile(face_stress, 97 if close_up is None else 75), 1e-12)

    def draw(axes: Axes, faces: IntArray, eye: FloatArray) -> PolyCollection:
        outlines = _visible(mesh, faces, eye)
        drawn = PolyCollection(
            list((mesh.nodes @ _projection(eye))[outlines]),
            array=stress[outlines].mean(axis=1),
            cmap="viridis",
            edgecolors="#ffffffaa",
            linewidths=0.3,
            rasterized=True,
        )
        drawn.set_clim(0, top_of_scale)
        axes.add_collection(drawn)
        axes.set(aspect="equal")
        axes.axis("off")
        return drawn

    figure, views = panels(1 if close_up is None else 2, 3.8)
    drawn = draw(views[0], faces, eye)
    views[0].autoscale_view()
    _draw_triad(views[0], view)
    if close_up is not None:
        front = field.marks[close_up]
        near, near_eye = _close_view(mesh, faces, front, eye)
        draw(views[1], near, near_eye)
        _zoom_to_front(views[1], front, _projection(near_eye))
    if len(field.marks) > 1:
        for name, front in field.marks.items():
            views[0].annotate(
                name,
                (front @ view).mean(axis=0),
                (0, -_ARROW_LENGTH),
                textcoords="offset points",
                arrowprops={"arrowstyle": "-", "color": RED},
                color=RED,
                ha="center",
            )
        views[1].set_title(f"At the front of {close_up} (red)")
    figure.colorbar(drawn, ax=views, label="von Mises stress (MPa)", extend="max", shrink=0.8)

    extent = " × ".join(f"{length:.4g}" for length in np.ptp(mesh.nodes, axis=0))
    return Picture(
        "sketch",
        f"The model, which spans {extent} mm along x, y and z, with its stress at the mean inputs.",
        figure,
    )


def _projection(eye: FloatArray) -> FloatArray:
    """[axis, (right, up)], as seen from a direction."""
    right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
    return np.column_stack([right, np.cross(eye, right)])


def _visible(mesh: Mesh, faces: IntArray, eye: FloatArray) -> IntArray:
    """The outlines of the faces that look towards the eye, the farthest first."""
    outlines = mesh.face_outlines(faces[face_normals(mesh, faces) @ eye > -0.05])
    return outlines[np.argsort((mesh.nodes @ eye)[outlines].mean(axis=1))]


def _close_view(
    mesh: Mesh, faces: IntArray, front: FloatArray, eye: FloatArray
) -> tuple[IntArray, FloatArray]:
    """The faces and the eye for a close-up. A closed front may be hidden, so it is seen alone."""
    if (front[0] != front[-1]).any():
        return faces, eye
    middle = front.mean(axis=0)
    distances = np.linalg.norm(mesh.nodes[mesh.face_corners(faces)] - middle, axis=2)
    near = faces[distances.max(axis=1) < np.ptp(front, axis=0).max()]
    normal = np.linalg.svd(front - middle, full_matrices=False)[2][-1]
    slanted = np.copysign(1, (face_normals(mesh, near) @ normal).sum()) * normal + 0.3 * eye
    return near, slanted / np.linalg.norm(slanted)


def _draw_triad(axes: Axes, view: FloatArray) -> None:
    for name, direction in zip("xyz", view, strict=True):
        axes.annotate(
            name,
            (0, 0),
            _ARROW_LENGTH * direction,
            xycoords="axes fraction",
            textcoords="offset points",
            arrowprops={"arrowstyle": "<-", "color": GREY, "shrinkB": 0},
            ha="center",
            va="center",
        )


def _zoom_to_front(axes: Axes, front: FloatArray, view: FloatArray) -> None:
    projected = front @ view
    x, y = projected.mean(axis=0)
    reach = 0.8 * np.ptp(front, axis=0).max()
    axes.plot(*projected.T, color=RED, lw=1.5)
    axes.set(
        xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), title="At the crack front (red)"
    )
