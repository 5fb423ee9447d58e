"""K of a long crack at a weld toe, from a scikit-fem model on triangles that gmsh makes.

It shares no code with sfem. The loads are the real ones, and the release rate is the change of
energy as the tip is moved. The first axis runs along the wall, with the weld on its negative side.
The second runs from the back face at 0 to the cracked face at the thickness.
"""

import math
from dataclasses import dataclass

import gmsh
import numpy as np
import skfem
from skfem.helpers import div, sym_grad

NU = 0.3
_SLIT = 1e-4  # the opening of the crack's mouth, over its depth
_ARC_POINTS = 120


@dataclass(frozen=True)
class Joint:
    kind: str
    thickness: float
    width: float
    angle: float
    height: float
    a: float
    toe_radius: float = 0.0
    mouth: float = 1 / 4  # where on the radius the crack starts, as a share of the angle


@dataclass(frozen=True)
class Tube:
    """The radii of the cracked face and of the back face. The bore has a unit pressure."""

    front: float
    back: float
    weld: str  # "girth" or "seam"


def _half_profile(joint):
    """Points (along, up) from the plate to the middle of the weld, with the sharp toe at zero."""
    angle = math.radians(joint.angle)
    radius = joint.toe_radius
    turns = np.linspace(0, angle, _ARC_POINTS + 1) if radius else [0.0]
    start = radius * math.tan(angle / 2)
    points = [(start - radius * math.sin(turn), radius * (1 - math.cos(turn))) for turn in turns]
    run = joint.height / math.tan(angle)
    points.append((-run, joint.height))
    if joint.kind != "butt":
        points.append((-run, joint.height + joint.width - 2 * run))
    return points


def _outline(joint, ends):
    """Anticlockwise, and the place of the crack's tip in it."""
    t = joint.thickness
    near = _half_profile(joint)
    profile = near + [(-joint.width - along, up) for along, up in reversed(near)]
    front = [(along, t + up) for along, up in profile]
    back = [(along, -up) for along, up in reversed(profile)] if joint.kind == "cruciform" else []
    at = round(joint.mouth * _ARC_POINTS) if joint.toe_radius else 0
    along, up = front[at]
    slit = min(_SLIT * joint.a, 1e-3 * (joint.toe_radius or joint.a))
    crack = [(along + slit, up), (along, up - joint.a), (along, up)]
    before = [(-ends, 0), *back, (ends, 0), (ends, t), *front[:at]]
    return [*before, *crack, *front[at + 1 :], (-ends, t)], len(before) + 1


def _mesh(joint, ends, fineness, largest):
    outline, tip = _outline(joint, ends)
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.RandomFactor", 1e-12)
        geo = gmsh.model.geo
        points = [geo.addPoint(*point, 0) for point in outline]
        lines = [geo.addLine(*pair) for pair in zip(points, np.roll(points, -1), strict=True)]
        geo.addPlaneSurface([geo.addCurveLoop(lines)])
        geo.synchronize()
        corners = np.array(outline)
        least = np.full(len(corners), 0.01 * min(joint.height, joint.thickness))
        least[tip] = 1e-3 * min(joint.a, joint.thickness - joint.a)
        least[[tip - 1, tip + 1]] = 0.1 * joint.a

        def size(dimension, tag, x, y, z, suggested):
            distances = np.hypot(corners[:, 0] - x, corners[:, 1] - y)
            return min(largest, float((distances + least).min()) / fineness)

        gmsh.model.mesh.setSizeCallback(size)
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        triangles = gmsh.model.mesh.getElementsByType(2)[1].reshape(-1, 3)
    finally:
        gmsh.finalize()
    nodes = coordinates.reshape(-1, 3)[np.argsort(tags), :2]
    cells = np.searchsorted(np.sort(tags), triangles)
    return skfem.MeshTri(nodes.T.copy(), cells.T.copy()), corners[tip]


def _stiffness(radius_of):
    """For a unit modulus: in plane strain, or for one radian of a body of revolution."""

    def form(u, v, w):
        r, outwards = radius_of(w.x[1])
        hoop_u = outwards * u[1] / r
        hoop_v = outwards * v[1] / r
        lame = NU / ((1 + NU) * (1 - 2 * NU))
        swelling = (div(u) + hoop_u) * (div(v) + hoop_v)
        shearing = (sym_grad(u) * sym_grad(v)).sum(axis=(0, 1)) + hoop_u * hoop_v
        return (lame * swelling + shearing / (1 + NU)) * r

    return skfem.BilinearForm(form)


def toe_k(joint, tension=0.0, bending=0.0, tube=None, fineness=3.0, clamped_at=None):
    """(K_I, |K_II|). `tension` and `bending` act on the ends; a `tube` adds its pressure.

    With `clamped_at`, the ends are so far from the toe, and get the bending that keeps them square.
    """
    t = joint.thickness
    is_girth = tube is not None and tube.weld == "girth"
    is_seam = tube is not None and tube.weld == "seam"
    outwards = math.copysign(1, tube.front - tube.back) if tube else 0
    ends = joint.width + (math.pi * math.sqrt(tube.front * t) if is_girth else 4 * t)
    if is_seam:
        ends = math.pi * tube.front
    ends = clamped_at or ends
    flat, tip = _mesh(joint, ends, fineness, largest=t / fineness)

    def radius_of(up):
        return (tube.back + outwards * up, outwards) if is_girth else (1.0, 0.0)

    def placed(nodes):
        if not is_seam:
            return nodes
        radius = tube.back + outwards * nodes[1]
        turn = nodes[0] / tube.front
        return np.array([radius * np.sin(turn), outwards * radius * np.cos(turn)])

    boundary = flat.boundary_facets()
    along, up = flat.p[:, flat.facets[:, boundary]].mean(axis=1)
    at_ends = np.abs(along) > ends * (1 - 1e-9)
    on_back = up < 1e-9 * t
    wetted = boundary[~at_ends & (on_back if outwards > 0 else ~on_back)]
    element = skfem.ElementVector(skfem.ElementTriP2())

    def pulled(v, w):
        stress = w.tension + w.bending * (2 * w.x[1] / t - 1)
        return stress * w.n[0] * v[0] * radius_of(w.x[1])[0]

    def pressed(v, w):
        return -(w.n * v).sum(axis=0) * radius_of(w.x[1])[0]

    def assembled(advance, tension, bending):
        reach = 0.5 * min(joint.a, t - joint.a)
        distance = np.hypot(*(flat.p - tip[:, None]))
        moved = flat.p - np.outer([0, advance], np.clip(2 - 2 * distance / reach, 0, 1))
        mesh = skfem.MeshTri(placed(moved), flat.t)
        basis = skfem.Basis(mesh, element)
        forces = np.zeros(basis.N)
        for load, facets in ((pulled, boundary[at_ends]), (pressed, wetted if tube else [])):
            if len(facets):
                faces = skfem.FacetBasis(mesh, element, facets=facets)
                forces += skfem.LinearForm(load).assemble(faces, tension=tension, bending=bending)
        return basis, _stiffness(radius_of).assemble(basis), forces

    basis, matrix, forces = assembled(0.0, tension, bending)
    first, second = (np.abs(flat.p - [[x], [0]]).sum(axis=0).argmin() for x in (-ends, ends))
    held = [basis.nodal_dofs[0, first]]
    if is_seam:  # the ring is cut opposite the weld, where it is a plane of symmetry
        held = [*basis.get_dofs(boundary[at_ends]).all("u^1"), basis.nodal_dofs[1, first]]
    elif not is_girth:
        held += list(basis.nodal_dofs[1, [first, second]])
    u = skfem.solve(*skfem.condense(matrix, forces, D=np.array(held)))
    if clamped_at:
        moment = assembled(0.0, 0.0, 1.0)[2]
        bent = skfem.solve(*skfem.condense(matrix, moment, D=np.array(held)))
        restraint = -(moment @ u) / (moment @ bent)
        u = u + restraint * bent
        bending += restraint

    step = 1e-2 * min(joint.a, t - joint.a)
    # The potential energy is stationary, so the solution need not follow the moved mesh.
    trials = [assembled(advance, tension, bending) for advance in (-step, step)]
    energies = [u @ matrix @ u / 2 - forces @ u for _, matrix, forces in trials]
    release = (energies[0] - energies[1]) / (2 * step * radius_of(tip[1])[0])
    k = math.sqrt(release / (1 - NU**2))

    # The two lips give the ratio of the modes.
    behind = 0.01 * min(joint.a, t - joint.a)
    lips = placed(tip[:, None] + behind * np.array([[-2 * _SLIT, 2 * _SLIT], [1, 1]]))
    opening, sliding = np.diff((basis.probes(lips) @ u).reshape(2, 2), axis=1).ravel()
    mix = math.atan2(abs(sliding), abs(opening))
    return k * math.cos(mix), k * math.sin(mix)
