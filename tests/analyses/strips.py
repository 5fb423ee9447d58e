"""Strips with through cracks, meshed without the product's help, and ways to disguise a model.

A strip spans 0 <= x <= WIDTH and is pulled along y. Its cracks lie in the plane y = 0, and their
fronts run along z. It is in plane strain.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from sfem.fem.elements import Element
from sfem.fem.elements.brick20 import NODES as BRICK_NODES
from sfem.fem.mesh import Material, Mesh
from sfem.fem.structure import Structure
from sfem.formats.mesh_writer import write_structure
from tests.decks import case

WIDTH = 40.0
HEIGHT = 80.0  # of one half
THICKNESS = 2.0
STRESS = 100.0
BOX = 2.0  # half the side of the square of rings round a tip
_RINGS = (0.0, 0.15, 0.45, 1.0)
_RIM = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)])
_LEVELS = (0, BOX, 6, 14, 34, HEIGHT)


def section(tips, focused):
    """Corners [quadrilateral, 4, (x, y)] of the upper half, anticlockwise."""
    fixed_lines = sorted({0.0, WIDTH, *(tip + side * BOX for tip in tips for side in (-1, 0, 1))})
    lines = [0.0]
    for left, right in pairwise(fixed_lines):
        lines += list(np.linspace(left, right, int(np.ceil((right - left) / 6)) + 1)[1:])
    quadrilaterals = [
        [(left, low), (right, low), (right, high), (left, high)]
        for left, right in pairwise(lines)
        for low, high in pairwise(_LEVELS)
        if low or not focused or all(abs((left + right) / 2 - tip) > BOX for tip in tips)
    ]
    for tip in tips if focused else ():
        for inner, outer in pairwise(_RINGS):
            for first, second in pairwise(BOX * _RIM):
                corners = [inner * first, outer * first, outer * second, inner * second]
                quadrilaterals.append(np.add(corners, (tip, 0)))
    return np.array(quadrilaterals, dtype=float)


def strip(*cracks, whole=False, layers=1, focused=True, quarter_points=True):
    """Each crack is (left x, right x). Without `focused`, plain bricks meet at the tips.

    The node set TIP_n holds the nth front from the left.
    """
    tips = sorted(x for crack in cracks for x in crack if 0 < x < WIDTH)
    quadrilaterals = section(tips, focused)
    if whole:
        quadrilaterals = np.vstack([quadrilaterals, quadrilaterals[:, ::-1] * (1, -1)])
    xi, eta, zeta = BRICK_NODES.T
    bilinear = (1 + np.outer(xi, xi[:4])) * (1 + np.outer(eta, eta[:4])) / 4
    points = np.zeros((layers, len(quadrilaterals), len(BRICK_NODES), 4))
    points[..., :2] = bilinear @ quadrilaterals
    points[..., 2] = (np.arange(layers)[:, None, None] + (1 + zeta) / 2) * THICKNESS / layers
    points = points.reshape(-1, len(BRICK_NODES), 4)

    def cracked(x):
        inside = [(left < x) & (x < right) for left, right in cracks]
        mouths = [x == end for crack in cracks for end in crack if end in (0, WIDTH)]
        return np.any([np.zeros(x.shape, dtype=bool), *inside, *mouths], axis=0)

    # The fourth coordinate keeps the nodes of a lower crack face apart from the upper ones.
    points = np.round(points, 9) + 0.0
    below = points[..., 1].mean(axis=1, keepdims=True) < 0
    points[..., 3] = below & (points[..., 1] == 0) & cracked(points[..., 0])
    nodes, cells = np.unique(points.reshape(-1, 4), axis=0, return_inverse=True)
    nodes = nodes[:, :3].copy()
    cells = cells.reshape(len(points), -1)
    x, y, z = nodes.T.copy()
    fronts = {f"TIP_{n}": np.flatnonzero((x == tip) & (y == 0)) for n, tip in enumerate(tips, 1)}

    for tip in tips if quarter_points else ():
        spoke = (_RINGS[1] if focused else 1) * BOX
        square_radius = np.maximum(np.abs(x - tip), np.abs(y))
        on_spoke = np.isclose(square_radius, spoke / 2)
        nodes[on_spoke, :2] = (nodes[on_spoke, :2] + (tip, 0)) / 2

    mesh = Mesh.uniform(nodes, cells, Element.BRICK)
    model = replace(Structure.bare(mesh), material=Material(2e5, 0.3), node_sets=fronts)
    model.fixed[:, 2] = (z == 0) | (z == THICKNESS)
    model.fixed[(x == 0) & (y == HEIGHT) & (z == 0), 0] = True
    if whole:
        model.fixed[((x == 0) | (x == WIDTH)) & (y == -HEIGHT) & (z == 0), 1] = True
    else:
        model.fixed[(y == 0) & ~cracked(x), 1] = True
    model.pressures[tuple(mesh.faces_on(np.abs(y) == HEIGHT).T)] = -STRESS
    return model


def at_fronts(model):
    """[node]: those in the sets TIP_n."""
    return np.isin(np.arange(len(model.mesh.nodes)), np.concatenate([*model.node_sets.values()]))


def with_separate_tip_nodes(model, own_nodes, held, rng):
    """Each collapsed edge gets distinct nodes.

    With `own_nodes`, not even neighbouring cells share one. `held` says which of them keep the
    support of the ligament: "all", or "one" at each place, picked at random.
    """
    mesh = model.mesh
    cells = mesh.cells.copy()
    copies = {}
    for cell, slot in np.argwhere(at_fronts(model)[cells]):
        # Neighbours share the nodes that lie on the same ray from the tip.
        outward = BRICK_NODES[slot] * (-1, 1, 1)
        far = mesh.cells[cell, (outward == BRICK_NODES).all(axis=1).argmax()]
        key = (mesh.cells[cell, slot], far, cell if own_nodes else None)
        cells[cell, slot] = copies.setdefault(key, len(mesh.nodes) + len(copies))
    origin = np.r_[np.arange(len(mesh.nodes)), [key[0] for key in copies]]
    fixed = model.fixed[origin]
    if held == "one":
        shuffled = len(mesh.nodes) + rng.permutation(len(copies))
        fixed[np.delete(shuffled, np.unique(origin[shuffled], return_index=True)[1]), 1] = False
    return replace(
        model,
        mesh=replace(mesh, nodes=mesh.nodes[origin], cells=cells),
        fixed=fixed,
        prescribed=model.prescribed[origin],
        forces=model.forces[origin],
        node_sets={name: np.flatnonzero(np.isin(origin, s)) for name, s in model.node_sets.items()},
    ).without_loose_nodes()


def renumbered(model, rng):
    """With its nodes and cells in a random order."""
    mesh = model.mesh
    nodes = rng.permutation(len(mesh.nodes))
    cells = rng.permutation(len(mesh.cells))
    new_number = np.argsort(nodes)
    return Structure(
        Mesh(mesh.nodes[nodes], new_number[mesh.cells[cells]], mesh.elements[cells]),
        model.material.of(cells),
        model.fixed[nodes],
        model.prescribed[nodes],
        model.forces[nodes],
        model.pressures[cells],
        node_sets={name: new_number[members] for name, members in model.node_sets.items()},
    )


def turned(model, rng):
    """Turned and moved at random, with its supports in turned axes."""
    turn = Rotation.from_quat(rng.standard_normal(4)).as_matrix()
    nodes = model.mesh.nodes @ turn.T + rng.uniform(-100, 100, 3)
    frames = np.tile(turn.T, (len(nodes), 1, 1))
    return replace(model, mesh=model.mesh.moved(nodes), forces=model.forces @ turn.T, frames=frames)


def flipped_cells(cells):
    """Each cell listed from its top face, which turns a mirror image the right way out."""
    flip = [(node * (1, 1, -1) == BRICK_NODES).all(axis=1).argmax() for node in BRICK_NODES]
    return cells[:, flip]


def reflected(model, axis):
    """Its mirror image."""
    sign = np.where(np.arange(3) == axis, -1, 1)
    mesh = model.mesh
    return replace(
        model,
        mesh=replace(mesh, nodes=mesh.nodes * sign, cells=flipped_cells(mesh.cells)),
        prescribed=model.prescribed * sign,
        forces=model.forces * sign,
        pressures=model.pressures[:, [1, 0, 2, 3, 4, 5]],
    )


def solved(folder, model, **changes):
    """The case that comes of writing the model to a file and running it."""
    write_structure(folder / "model.inp", model)
    return case({"analysis": "solid", "mesh": {"file": str(folder / "model.inp")}}, **changes)
