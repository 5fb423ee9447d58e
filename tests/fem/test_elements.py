"""Properties that every element must have. A new one is tested as soon as it is registered."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sfem.errors import ComputationError
from sfem.fem.assembly import Assembler
from sfem.fem.elements import Element, tetrahedra
from sfem.fem.elements.quadrature import gauss
from sfem.fem.elements.shape import END, MIDDLE, START, face_rule
from sfem.fem.integration import Points, face_normals, inverted_cells, on_faces
from sfem.fem.loads import pressure_forces, traction_forces
from sfem.fem.locate import locate_in_cells, locate_on_faces
from sfem.fem.mesh import Material
from sfem.fem.solvers.solver import Solver
from sfem.fem.stresses import cell_stress, nodal_stress
from sfem.fem.volume_loads import BodyLoad, body_forces, thermal_forces
from tests.blocks import box, on_boundary

STEEL = Material(200.0, 0.3)
STRAIN = np.array([[1.0, 0.2, -0.3], [0.2, -0.5, 0.4], [-0.3, 0.4, 0.7]])
MIXED = [Element.BRICK, Element.WEDGE]
MIXED_LINEAR = [Element.BENDING_BRICK, Element.LINEAR_WEDGE]
MIXTURES = [MIXED, MIXED_LINEAR]
SOLIDS = [element for element in Element if element.shape.dimension == 3]


def each_of(elements):
    return pytest.mark.parametrize("element", elements, ids=lambda e: getattr(e, "name", "MIXED"))


def cube(element, count):
    dimension = 3 if element in MIXTURES else element.shape.dimension
    return box((count,) * dimension, element)


def distorted(mesh):
    """Inner corners are moved at random, and the edges stay straight."""
    moves = 0.08 * np.random.default_rng(1).uniform(-1, 1, mesh.nodes.shape)
    nodes = mesh.nodes + moves * ~on_boundary(mesh)[:, None]
    edges = mesh.cell_edges().reshape(-1, 3)
    edges = edges[edges[:, MIDDLE] != edges[:, START]]
    nodes[edges[:, MIDDLE]] = nodes[edges[:, [START, END]]].mean(axis=1)
    return mesh.moved(nodes)


def with_boundary_values(mesh, exact):
    fixed = np.broadcast_to(on_boundary(mesh)[:, None], exact.shape)
    solver = Solver(mesh, fixed, "direct")
    given = exact * fixed
    return given - solver.solve(solver.update(mesh, STEEL, displacements=given[None])[0], 1e-13)


@each_of(Element)
def test_shape_functions_interpolate_polynomials_of_their_degree(element):
    shape = element.shape
    assert shape.functions(shape.nodes) == pytest.approx(np.eye(shape.node_count), abs=1e-14)
    points = np.random.default_rng(0).uniform(-1, 1, (30, shape.dimension))
    for powers in product(range(3), repeat=shape.dimension):
        if sum(powers) <= 1 + shape.is_quadratic:
            found = shape.functions(points) @ (shape.nodes**powers).prod(axis=1)
            assert found == pytest.approx((points**powers).prod(axis=1), abs=1e-12)


@each_of(Element)
def test_a_face_has_exactly_the_nodes_whose_functions_live_on_it(element):
    shape = element.shape
    for number, face in enumerate(shape.faces):
        alive = np.abs(face_rule(shape, number, 4).values).max(axis=0) > 1e-12
        assert sorted(face.nodes) == np.flatnonzero(alive).tolist()


@each_of([*Element, *MIXTURES])
def test_faces_close_each_cell_as_the_divergence_theorem_says(element):
    mesh = distorted(cube(element, 2))
    outflow = np.zeros((len(mesh.cells), mesh.nodes.shape[1]))
    for points in on_faces(mesh, mesh.faces_on(np.ones(len(mesh.nodes), dtype=bool))):
        outflow[points.cells] += (points.values(mesh.nodes) * points.normal_area).sum(axis=1).T
    for kind, cells in mesh.batches():
        volumes = Points.inside(mesh, kind, cells).volume.sum(axis=0)
        assert np.abs(outflow[cells] - volumes[:, None]).max() < 1e-13
    assert outflow.sum(axis=0) == pytest.approx(1)


@each_of([*Element, *MIXTURES])
def test_the_boundary_is_the_surface_of_the_box_and_faces_out(element):
    mesh = cube(element, 2)
    boundary = mesh.boundary_faces()
    area = sum(points.area.sum() for points in on_faces(mesh, boundary))
    assert area == pytest.approx(2 * mesh.nodes.shape[1])
    from_centre = mesh.nodes[mesh.face_nodes(boundary)] - 0.5
    heights = np.einsum("fni,fi->fn", from_centre, face_normals(mesh, boundary))
    assert heights == pytest.approx(0.5)


@each_of(Element)
def test_the_mirrored_order_turns_a_cell_inside_out(element):
    mesh = cube(element, 1)
    mirrored = replace(mesh, cells=mesh.cells[:, element.shape.mirrored])
    assert len(inverted_cells(mesh)) == 0
    assert len(inverted_cells(mirrored)) == len(mesh.cells)


@each_of(Element)
def test_extrapolation_to_the_nodes_is_exact_for_the_stress_of_its_degree(element):
    shape = element.shape
    slope = np.array([0.3, -0.7, 0.5])[: shape.dimension] * shape.is_quadratic
    found = element.integration.extrapolation @ (1 + element.rule.points @ slope)
    assert found == pytest.approx(1 + shape.nodes @ slope, abs=1e-12)


@each_of([*Element, *MIXTURES])
def test_distorted_patch(element):
    mesh = distorted(cube(element, 3))
    dimension = mesh.nodes.shape[1]
    exact = mesh.nodes @ STRAIN[:dimension, :dimension]
    assert with_boundary_values(mesh, exact) == pytest.approx(exact, abs=1e-10)


@each_of([*SOLIDS, *MIXTURES])
def test_a_uniform_stress_reaches_the_nodes(element):
    mesh = distorted(cube(element, 3))
    exact = STEEL.lame_lambda * np.trace(STRAIN) * np.eye(3) + 2 * STEEL.shear_modulus * STRAIN
    voigt = exact[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    assert np.abs(nodal_stress(mesh, STEEL, mesh.nodes @ STRAIN) - voigt).max() < 1e-7


@each_of([*Element, *MIXTURES])
def test_only_rigid_motions_cost_no_energy(element):
    mesh = distorted(cube(element, 2))
    matrix = Assembler(mesh).stiffness(mesh, STEEL).toarray()
    assert matrix == pytest.approx(matrix.T, abs=1e-10)
    stiffness = np.linalg.eigvalsh(matrix)
    rigid_motions = {2: 3, 3: 6}[mesh.nodes.shape[1]]
    assert np.count_nonzero(stiffness < 1e-10 * stiffness[-1]) == rigid_motions


@each_of([*Element, *MIXTURES])
def test_the_compiled_stiffness_gives_the_integral_of_the_stress(element):
    mesh = distorted(cube(element, 2))
    u = np.random.default_rng(2).standard_normal(mesh.nodes.shape)
    forces = np.zeros_like(u)
    for kind, cells in mesh.batches():
        points = Points.inside(mesh, kind, cells)
        forces += points.against_gradients(cell_stress(mesh, STEEL, u, points))
    assert Assembler(mesh).stiffness(mesh, STEEL) @ u.ravel() == pytest.approx(forces.ravel())


def finer_rule(shape):
    """At the points of a low rule, the error may be smaller than elsewhere."""
    if shape.corner_count == 4 and shape.dimension == 3:
        return shape.tabulate(tetrahedra.collapsed_gauss(4))
    like = {6: Element.WEDGE.shape.full_quadrature, 8: gauss(3, dimension=3)}
    return shape.tabulate(like.get(shape.corner_count, shape.full_quadrature))


@each_of(Element)
def test_convergence_rates(element):
    """u is the gradient of a harmonic function, which is in equilibrium for any material."""
    shape = element.shape
    wave = 1.5 * np.array({2: [1j, 1.0], 3: [0.6j, 0.8j, 1.0]}[shape.dimension])

    def errors(count):
        mesh = cube(element, count)
        u = with_boundary_values(mesh, (np.exp(mesh.nodes @ wave)[:, None] * wave).real)
        points = Points(mesh, np.arange(len(mesh.cells)), element, finer_rule(shape))
        potential = np.exp(np.tensordot(wave, points.values(mesh.nodes), 1))
        value = points.values(u) - np.multiply.outer(wave, potential).real
        slope = points.gradient(u) - np.multiply.outer(np.outer(wave, wave), potential).real
        return np.sqrt([(value**2 * points.volume).sum(), (slope**2 * points.volume).sum()])

    degree = 1 + shape.is_quadratic
    assert np.log2(errors(4) / errors(8)) == pytest.approx([degree + 1, degree], abs=0.1)


@each_of([*SOLIDS, *MIXTURES])
def test_both_solvers_agree(element):
    mesh = distorted(cube(element, 4))
    fixed = np.repeat(mesh.nodes[:, :1] == 0, 3, axis=1)
    forces = np.random.default_rng(3).standard_normal(mesh.nodes.shape)
    found = []
    for method in ("direct", "iterative"):
        solver = Solver(mesh, fixed, method)
        solver.update(mesh, STEEL)
        found.append(solver.solve(forces, 1e-10))
    assert solver.iterative
    assert found[1] == pytest.approx(found[0], abs=1e-7 * np.abs(found[0]).max())


@each_of([*SOLIDS, *MIXTURES])
def test_a_free_expansion_has_no_stress_and_needs_no_force(element):
    mesh = distorted(cube(element, 2))
    strain = np.full(mesh.cells.shape, 0.01)
    assert np.abs(nodal_stress(mesh, STEEL, 0.01 * mesh.nodes, strain)).max() < 1e-11
    needed = Assembler(mesh).stiffness(mesh, STEEL) @ (0.01 * mesh.nodes.ravel())
    assert needed == pytest.approx(thermal_forces(mesh, STEEL, strain).ravel(), abs=1e-12)


@each_of([*SOLIDS, *MIXTURES])
def test_body_loads_add_up_to_the_weight_and_the_centrifugal_force(element):
    mesh = cube(element, 2)
    cells = np.arange(len(mesh.cells))
    along_z = np.array([0.0, 0.0, 1.0])
    loads = [BodyLoad(cells, 3.0, along_z), BodyLoad(cells, 2.0, along_z, np.array([-1.0, 0, 9]))]
    assert body_forces(mesh, loads).sum(axis=0) == pytest.approx([2 * 1.5, 2 * 0.5, 3])


@each_of([*SOLIDS, *MIXTURES])
def test_points_are_found_in_curved_cells_and_on_faces(element):
    mesh = distorted(cube(element, 3))
    x, y, _ = mesh.nodes.T
    mesh = mesh.moved(mesh.nodes + np.outer(0.3 * x * (1 - x) * y * (1 - y), [1, 1, 0]))
    points = np.random.default_rng(4).uniform(0, 1, (40, 3))
    found = locate_in_cells(mesh, np.vstack([points, [0.5, 0.5, 1.01]]), reach=0.1)
    assert found.interpolate(mesh.nodes[mesh.cells[found.cells]])[:-1] == pytest.approx(points)
    assert 0.01 - 1e-9 < found.gap[-1] < 0.015
    above = points * [1, 1, 0] + [0, 0, 1.02]
    feet = locate_on_faces(mesh, mesh.faces_on(mesh.nodes[:, 2] == 1), above, reach=0.1)
    assert feet.gap == pytest.approx(0.02) and feet.overhang.max() < 1e-9


def test_one_layer_of_bricks_with_incompatible_modes_bends_exactly():
    mesh = box((3, 1, 1), Element.BENDING_BRICK, size=(30.0, 2.0, 1.0))
    x, y, z = (mesh.nodes - [0, 1, 0.5]).T
    exact = np.column_stack([x * y, -(x**2 + 0.3 * (y**2 - z**2)) / 2, -0.3 * y * z])
    bending = np.outer(STEEL.youngs_modulus * y, [1, 0, 0, 0, 0, 0])
    assert nodal_stress(mesh, STEEL, exact) == pytest.approx(bending, abs=1e-8)
    forces = (Assembler(mesh).stiffness(mesh, STEEL) @ exact.ravel()).reshape(-1, 3)
    assert np.abs(forces[(x > 0) & (x < 30)]).max() < 1e-8


def test_consistent_face_loads():
    mesh = box((1, 1, 1), size=(2.0, 3.0, 1.0))
    faces = on_faces(mesh, mesh.faces_on(mesh.nodes[:, 2] == 1))
    forces = traction_forces(mesh, faces, np.array([0.0, 0.0, 1.0]))
    assert np.sort(forces[mesh.nodes[:, 2] == 1, 2]) == pytest.approx([-6 / 12] * 4 + [6 / 3] * 4)
    assert pressure_forces(mesh, faces, -1.0) == pytest.approx(forces)


def test_assembly_does_not_depend_on_the_threads(monkeypatch):
    mesh, matrices = distorted(box((4, 3, 3))), []
    for threads in "137":
        monkeypatch.setenv("SFEM_THREADS", threads)
        matrices.append(Assembler(mesh).stiffness(mesh, STEEL).data.copy())
    assert np.array_equal(matrices[0], matrices[1]) and np.array_equal(matrices[0], matrices[2])


def test_an_inverted_element_is_named():
    mesh = box((3, 1, 1))
    nodes = mesh.nodes.copy()
    nodes[mesh.cells[2, 6]] -= 3
    with pytest.raises(ComputationError, match="element 3 "):
        Assembler(mesh).stiffness(mesh.moved(nodes), STEEL)
