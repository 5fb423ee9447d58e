"""The model of a crack case at its mean inputs, for mesh files and figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.arrays import FloatArray, NumberArray
from sfem.complex_step import real
from sfem.fem.integration import FacePoints, on_faces
from sfem.fem.mesh import Material
from sfem.fem.stresses import VOIGT, nodal_stress, von_mises
from sfem.fem.structure import Field, Structure
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import PRESSURE
from sfem.fracture.meshing.weld_topology import WeldTopology
from sfem.fracture.sources.wall_problem import WallProblem

_TOUCHING = 1e-12  # of the mesh's extent
_ROUNDING = 1e-11  # of the largest load


def _amplitudes(deck: CrackDeck, body: FlawedWall) -> FloatArray:
    sizes = body.amplitudes(deck.means)
    return real(np.array([sizes.get(load.name, 0.0) for load in body.loads]))


def _material(deck: CrackDeck) -> Material:
    return Material(deck.means["material.youngs_modulus"], deck.means["material.poisson_ratio"])


def _face_stress(deck: CrackDeck, problem: WallProblem, points: FloatArray) -> FloatArray:
    """The uncracked stress, at flat points [axis, ...], of the loads on the crack faces."""
    body = problem.body
    stress = np.zeros(points.shape[1:])
    for amplitude, load in zip(_amplitudes(deck, body), body.loads, strict=True):
        if load in problem.loads_on_faces:
            stress += amplitude * real(body.wall.opening_stress(load, points))
    return stress


def _carried(deck: CrackDeck, body: FlawedWall, points: FloatArray) -> FloatArray:
    return body.wall.carried_stress(body.flaw, deck.means, points)


def _pressures(deck: CrackDeck, problem: WallProblem) -> Iterator[tuple[FacePoints, FloatArray]]:
    """The loaded faces, each group with its pressure [point, cell].

    A pipe gets its real loads back: the pressure in its bore, and the stress on its ends.
    """
    body = problem.body
    mesh = problem.mesh
    topology = problem.topology
    flat = real(problem.flat_nodes)
    if body.wall.pulled_at_ends:
        for face in on_faces(mesh, topology.end_faces):
            yield face, np.full(face.area.shape, -_amplitudes(deck, body)[0])
    for face in problem.crack_faces:
        points = real(face.values(flat))
        yield face, _face_stress(deck, problem, points) - _carried(deck, body, points)[2]
    if body.wall.pulled_at_ends:
        return
    if isinstance(topology, WeldTopology):
        for face in on_faces(mesh, topology.weld_faces):
            yield face, _fluid_pressure(deck, body, real(face.values(flat)))
    for axis, level in _plane_sides(body, flat):
        on_side = np.abs(flat[:, axis] - level) <= _TOUCHING * np.ptp(flat[:, axis])
        for face in on_faces(mesh, mesh.faces_on(on_side)):
            yield face, -_carried(deck, body, real(face.values(flat)))[axis]


def _fluid_pressure(deck: CrackDeck, body: FlawedWall, points: FloatArray) -> FloatArray:
    """On the face of the wall that is nearest to each of the flat points [axis, ...]."""
    thickness = real(body.wall.section.thickness)
    on_face = np.where(points[1] < thickness / 2, 0.0, thickness)
    return np.asarray(-_carried(deck, body, np.stack([points[0], on_face, points[2]]))[1])


def _plane_sides(body: FlawedWall, flat: FloatArray) -> list[tuple[int, float]]:
    """Those of the flat mesh, each as an axis and a level. A face with a weld is none."""
    far_x, back, far_z = flat.max(axis=0)
    _, front, near_z = flat.min(axis=0)
    if body.weld is None:
        return [(0, far_x), (1, back), (2, far_z), (1, front)]
    return [(0, far_x), (2, far_z), (2, near_z)] + [(1, back)] * (not body.weld.on_both_faces)


def _forces_on_weld(deck: CrackDeck, problem: WallProblem) -> FloatArray:
    """[node, axis]: what is left of the solve's forces once a pipe has its real loads back."""
    body = problem.body

    def beyond_pressure(points: NumberArray) -> FloatArray:
        return _carried(deck, body, real(points)) + _fluid_pressure(deck, body, real(points))

    forces = problem.on_weld(beyond_pressure)
    for amplitude, load in zip(_amplitudes(deck, body), body.loads, strict=True):
        if load in problem.loads_on_faces:
            forces = forces + amplitude * problem.weld_forces(load)
    return real(forces)


def structure(deck: CrackDeck, problem: WallProblem) -> Structure:
    """Each face carries its mean pressure; point loads make up the variation within it."""
    body = problem.body
    mesh = problem.mesh
    topology = problem.topology
    bare = Structure.bare(mesh)
    pressures = np.zeros_like(bare.pressures)
    exact = _forces_on_weld(deck, problem) if body.weld else np.zeros_like(bare.forces)
    for face, pressure in _pressures(deck, problem):
        area = real(face.area)
        pressures[face.cells, face.face] = (pressure * area).sum(axis=0) / area.sum(axis=0)
        exact += real(face.against_values(problem.pressure_on(face, pressure)))
    pressures[np.abs(pressures) < _ROUNDING * np.abs(pressures).max()] = 0
    node_sets = {
        "FRONT": topology.front,
        "END": np.unique(mesh.face_nodes(topology.end_faces)),
        "CRACK": np.unique(mesh.face_nodes(topology.crack_faces)),
    }
    for axis, held in zip("XYZ", topology.fixed.T, strict=True):
        node_sets[f"FIXED_{axis}"] = np.flatnonzero(held)
    loaded = replace(
        bare,
        material=_material(deck),
        fixed=topology.fixed,
        pressures=pressures,
        node_sets=node_sets,
    )
    if not body.wall.pulled_at_ends:  # where the mesh is cut from a pipe, it moves with the pipe
        moved = _uncracked_displacement(deck, problem) * topology.fixed
        is_moved = np.abs(moved) > _ROUNDING * np.abs(moved).max()
        loaded = replace(loaded, prescribed=np.where(is_moved, moved, 0))
    rest = exact - loaded.nodal_forces()
    return replace(loaded, forces=np.where(np.abs(rest) > _ROUNDING * np.abs(exact).max(), rest, 0))


def _uncracked_displacement(deck: CrackDeck, problem: WallProblem) -> FloatArray:
    body = problem.body
    return body.wall.displacement(body.flaw, deck.means, real(problem.flat_nodes), _material(deck))


def field(deck: CrackDeck, problem: WallProblem, displacements: FloatArray) -> Field:
    """Displacement and stress under all loads, with the uncracked wall's own fields added back.

    `displacements` [load, node, axis] are those of the problem's unit loads.
    """
    body = problem.body
    mesh = problem.mesh
    flat = real(problem.flat_nodes)
    u = np.tensordot(_amplitudes(deck, body), displacements, axes=1)
    u /= deck.means["material.youngs_modulus"]
    stress = nodal_stress(mesh, _material(deck), u)
    stress += _uncracked_stress(deck, problem)
    u += _uncracked_displacement(deck, problem)
    data = {"displacement": u, "stress": stress, "von_mises": von_mises(stress)}
    return Field(mesh, data, {"front": flat[problem.topology.front], "flat nodes": flat})


def _uncracked_stress(deck: CrackDeck, problem: WallProblem) -> FloatArray:
    """[node, component] along the global axes. Pressure on the faces is no stress of the wall."""
    body = problem.body
    flat = real(problem.flat_nodes)
    principal = _carried(deck, body, flat.T)
    principal[2] = _face_stress(deck, problem, flat.T)
    if body.weld:
        is_in_weld = (flat[:, 1] < 0) | (flat[:, 1] > real(body.wall.section.thickness))
        principal[2, is_in_weld] = _stress_in_weld(deck, problem, flat[is_in_weld].T)
    if body.wall.is_wetted(body.flaw):
        principal[2] -= deck.means.get(PRESSURE, 0.0)
    axes = real(body.wall.axes(flat))
    directions = axes / np.linalg.norm(axes, axis=2, keepdims=True)
    tensor = np.einsum("fn,nfi,nfj->nij", principal, directions, directions)
    return np.asarray(tensor[:, *VOIGT])


def _stress_in_weld(deck: CrackDeck, problem: WallProblem, points: FloatArray) -> FloatArray:
    """What `_face_stress` is in the wall, at flat points [axis, point] of a weld."""
    body = problem.body
    stress = np.zeros(points.shape[1:])
    for amplitude, load in zip(_amplitudes(deck, body), body.loads, strict=True):
        if load.primary and load in problem.loads_on_faces:
            stress += amplitude * real(body.wall.opening_stress(load.linearised(), points))
    return stress
