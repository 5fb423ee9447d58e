"""The stress normal to a plane, along a line through the wall of an uncracked model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sfem.analyses.solid.element_doubts import stress_noise
from sfem.analyses.solid.uncracked import Solution, UncrackedModel
from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.integration import face_normals
from sfem.fem.locate import Located, locate_in_cells, locate_on_faces
from sfem.fem.stresses import VOIGT, as_tensors, nodal_stress, stress_by_cell, von_mises
from sfem.severity import Unsafe, in_percent

# Shares of the line. They are closest near the faces, where the stress at a notch is steepest.
_POSITIONS = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2
_SEARCHED = np.linspace(0, 1, 501)
_INSIDE = 1e-4  # of the line's length: how far outside a cell a point may lie, and be in it
_AT_A_FACE = 0.02  # and how far an end may miss a face, which a mesh follows only roughly
_OFFSETS = 2.0 ** np.arange(-4, 4.5, 0.5)  # in lengths of the line: where others run beside it
_FEWEST_CELLS = {True: 1.5, False: 3.5}  # through the wall, by whether they are quadratic
_LARGEST_JUMP = 0.05  # of the peak, between one cell's stress and the mean with its neighbours'
_LARGEST_SHEAR = 0.25  # of the peak
_LARGEST_OTHER_STRESS = 2.5  # times the peak; in a pressurised pipe the hoop stress has about 2


@dataclass(frozen=True)
class WallStress:
    """The stress normal to the crack's plane [position], for one times the model's loads."""

    positions: tuple[float, ...]  # from 0 at the front face to 1 at the back
    mechanical: tuple[float, ...]
    thermal: tuple[float, ...]
    # Of the mean mechanical stress through the wall: its component along the crack, and von Mises'
    along_crack: float
    equivalent: float
    length: float  # of the line, where it is in the material
    pressures: tuple[float, float]  # on the front and on the back face
    # Distances along the crack, each with the largest stress there over the largest on the line
    beside: tuple[tuple[float, float], ...]
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def stress_through_wall(
    model: UncrackedModel, start: FloatArray, end: FloatArray, normal: FloatArray
) -> WallStress:
    """From `start` on the front face to `end` on the back one. `normal` may have any length."""
    mesh = model.mechanical.structure.mesh
    normal = normal / np.linalg.norm(normal)
    start, end, warnings = _in_the_wall(model, start, end)
    length = float(np.linalg.norm(end - start))

    def located(shares: FloatArray) -> Located:
        return locate_in_cells(mesh, start + np.outer(shares, end - start), 2 * _AT_A_FACE * length)

    positions = _with_interfaces(lambda shares: model.regions[located(shares).cells])
    line = located(positions)
    mechanical, thermal = (
        _Sample.of(model, part, line) for part in (model.mechanical, model.thermal)
    )
    profiles = [part.normal_to(normal) for part in (mechanical, thermal)]
    if not np.any(profiles):
        raise InputError(
            f"{model.name} has no stress normal to the crack along this line. Check the normal, "
            "and the model's loads and supports."
        )
    warnings += _mesh_doubts(model, line, positions, end - start, [mechanical, thermal], normal)
    warnings += _plane_doubts(mechanical.smooth + thermal.smooth, normal)
    front, back = (_pressure_at(model.mechanical, point, end - start) for point in (start, end))
    membrane = np.asarray(np.trapezoid(mechanical.smooth, positions, axis=0))
    sideways = np.cross(normal, end - start)
    return WallStress(
        positions=tuple(positions.tolist()),
        mechanical=tuple(profiles[0].tolist()),
        thermal=tuple(profiles[1].tolist()),
        along_crack=float(sideways @ membrane @ sideways / (sideways @ sideways)),
        equivalent=float(von_mises(membrane[VOIGT][None])[0]),
        length=length,
        pressures=(front, back),
        beside=_beside(model, start, end, normal, profiles[0] + profiles[1]),
        files=model.files,
        warnings=(*warnings, *model.warnings),
    )


def _with_interfaces(regions_at: Callable[[FloatArray], IntArray]) -> FloatArray:
    """The positions, with a close pair at each change of material, where the stress jumps."""
    pairs = []
    for before in np.flatnonzero(np.diff(regions_at(_SEARCHED))):
        between = np.linspace(_SEARCHED[before], _SEARCHED[before + 1], 101)
        change = np.argmax(np.diff(regions_at(between)) != 0)
        pairs += [between[change] - _INSIDE / 2, between[change + 1] + _INSIDE / 2]
    return np.union1d(_POSITIONS, np.clip(pairs, 0, 1))


def _point(position: FloatArray) -> str:
    return "[{:.5g}, {:.5g}, {:.5g}]".format(*np.round(position, 9) + 0.0)


def _in_the_wall(
    model: UncrackedModel, start: FloatArray, end: FloatArray
) -> tuple[FloatArray, FloatArray, list[str]]:
    """The ends of the line's first stretch in the material, and warnings if that is not a wall."""
    mesh = model.mechanical.structure.mesh
    length = np.linalg.norm(end - start)

    def is_inside(shares: FloatArray) -> BoolArray:
        points = start + np.outer(shares, end - start)
        return locate_in_cells(mesh, points, _INSIDE * length).gap <= _INSIDE * length

    inside = is_inside(_SEARCHED)
    if inside.sum() < 2:
        raise InputError(
            f"the line does not cross the wall: it lies outside {model.name}, which reaches from "
            f"{_point(mesh.nodes.min(axis=0))} to {_point(mesh.nodes.max(axis=0))}."
        )
    first = int(inside.argmax())
    outside_again = first + np.flatnonzero(~inside[first:])
    last = int(outside_again[0]) - 1 if len(outside_again) else len(inside) - 1
    shares = _SEARCHED[[first, last]]
    is_cut = np.abs(shares - (0, 1)) > _AT_A_FACE
    entry, leaving = start + np.outer(np.where(is_cut, shares, (0, 1)), end - start)
    if first == last:
        raise InputError(f"the line only touches {model.name}, at {_point(entry)}.")

    warnings: list[str] = []
    if is_cut.any():
        warnings.append(
            Unsafe(
                "The line does not cross the wall from face to face: part of it lies outside the "
                f"material. Only the stretch from {_point(entry)} to {_point(leaving)} is used."
            )
        )
    goes_on = is_inside(np.array([-_AT_A_FACE, 1 + _AT_A_FACE])) & inside[[0, -1]] & ~is_cut
    for key in np.array(["from", "to"])[goes_on]:
        warnings.append(
            Unsafe(
                f"The line does not cross the wall: the point `{key}` lies inside the material, or "
                "the line runs along a face. Put its ends on the two faces of the wall."
            )
        )
    return entry, leaving, warnings


@dataclass(frozen=True)
class _Sample:
    """Stress tensors [point, i, j] of one solution."""

    smooth: FloatArray  # averaged at the nodes, within each material
    own: FloatArray  # as the cell that holds each point gives it
    noise: float

    @classmethod
    def of(cls, model: UncrackedModel, solution: Solution, places: Located) -> "_Sample":
        structure = solution.structure
        mesh = structure.mesh
        state = (mesh, structure.material, solution.u, structure.thermal_strain)
        nodes = mesh.cells[places.cells]
        neighbours = np.isin(mesh.cells, nodes).any(axis=1)
        smooth = np.zeros((*nodes.shape, 6))
        for region in np.unique(model.regions[places.cells]):
            cells = np.flatnonzero(neighbours & (model.regions == region))
            in_region = model.regions[places.cells] == region
            smooth[in_region] = nodal_stress(*state, cells)[nodes[in_region]]

        own = np.zeros_like(smooth)
        for points, at_nodes in stress_by_cell(*state, np.unique(places.cells)):
            in_batch = np.isin(places.cells, points.cells)
            rows = np.searchsorted(points.cells, places.cells[in_batch])
            own[in_batch, : at_nodes.shape[1]] = at_nodes[rows]
        noise = stress_noise(structure, solution.u)
        return cls(
            as_tensors(places.interpolate(smooth)), as_tensors(places.interpolate(own)), noise
        )

    def normal_to(self, normal: FloatArray) -> FloatArray:
        """[point]. It is zero if it is only rounding."""
        stress = normal @ self.smooth @ normal
        return stress * (np.abs(stress).max() > self.noise)


def _mesh_doubts(
    model: UncrackedModel,
    line: Located,
    positions: FloatArray,
    along: FloatArray,
    samples: list[_Sample],
    normal: FloatArray,
) -> Iterator[str]:
    structure = model.mechanical.structure
    mesh = structure.mesh
    nodes = mesh.cells[line.cells]
    widths = np.ptp(mesh.nodes[nodes] @ along, axis=1) / (along @ along)
    count = float(np.trapezoid(1 / widths, positions))
    is_quadratic = all(element.shape.is_quadratic for element, _ in mesh.batches(line.cells))
    peak = max(np.abs(sample.normal_to(normal)).max() for sample in samples)
    jump = max(np.abs(normal @ (s.own - s.smooth) @ normal).max() for s in samples) / peak
    advice = "The stress at the faces may be too low. Refine the mesh there."
    if count < _FEWEST_CELLS[is_quadratic]:
        cells = "quadratic" if is_quadratic else "linear"
        yield Unsafe(
            f"The mesh is too coarse along the line: it has about {count:.0f} {cells} "
            f"element{'s' * (round(count) != 1)} through the wall. {advice}"
        )
    elif jump > _LARGEST_JUMP:
        yield Unsafe(
            "The mesh is too coarse along the line: between elements, the stress jumps by about "
            f"{in_percent(2 * jump)} of its peak. {advice}"
        )
    if structure.linked_nodes()[nodes].any():
        yield "The line runs beside a tie or a coupling, which disturbs the stress."


def _plane_doubts(stress: FloatArray, normal: FloatArray) -> Iterator[str]:
    """Stress [point, i, j] that the normal component alone leaves out."""
    traction = stress @ normal
    opening = traction @ normal
    peak = np.abs(opening).max()
    shear = np.linalg.norm(traction - np.outer(opening, normal), axis=1).max()
    principal = np.linalg.eigvalsh(stress)[:, -1].max()
    if shear > _LARGEST_SHEAR * peak:
        yield Unsafe(
            f"The shear stress on the crack's plane reaches {shear:.4g} MPa, beside a normal "
            f"stress of {peak:.4g} MPa. It is left out of K and Lr. Check the normal, or turn "
            "the flaw onto the plane of the largest principal stress."
        )
    elif principal > _LARGEST_OTHER_STRESS * peak:
        yield Unsafe(
            f"The stress along the crack's plane reaches {principal:.4g} MPa, but that normal to "
            f"it only {peak:.4g} MPa. It is left out of K and Lr. Check the normal."
        )


def _pressure_at(solution: Solution, point: FloatArray, along: FloatArray) -> float:
    """On the face of the wall at one end of the line. A pull counts as none."""
    structure = solution.structure
    faces = np.argwhere(structure.pressures > 0)
    length = np.linalg.norm(along)
    faces = faces[np.abs(face_normals(structure.mesh, faces) @ along) > 0.3 * length]
    if not len(faces):
        return 0.0
    foot = locate_on_faces(structure.mesh, faces, point[None], _AT_A_FACE * length)
    is_on_it = foot.gap[0] <= 1.5 * _AT_A_FACE * length
    return float(structure.pressures[foot.cells[0], foot.faces[0]]) if is_on_it else 0.0


def _beside(
    model: UncrackedModel, start: FloatArray, end: FloatArray, normal: FloatArray, own: FloatArray
) -> tuple[tuple[float, float], ...]:
    """The largest normal stress on parallel lines in the crack's plane, over that of `own`."""
    mesh = model.mechanical.structure.mesh
    length = float(np.linalg.norm(end - start))
    sideways = np.cross(normal, end - start)
    offsets = np.r_[_OFFSETS, -_OFFSETS]
    points = start + np.outer(_POSITIONS[::8], end - start) + offsets[:, None, None] * sideways
    places = locate_in_cells(mesh, points.reshape(-1, 3), _INSIDE * length)
    parts = [_Sample.of(model, part, places) for part in (model.mechanical, model.thermal)]
    stress = normal @ (parts[0].smooth + parts[1].smooth) @ normal
    stress = np.where(places.gap <= _INSIDE * length, stress, -np.inf)
    largest = stress.reshape(2, len(_OFFSETS), -1).max(axis=(0, 2))
    ratios = np.maximum(1 + (largest - own.max()) / np.abs(own).max(), 0)
    return tuple(zip((length * _OFFSETS).tolist(), ratios.tolist(), strict=True))
