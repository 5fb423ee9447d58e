"""K of a crack all round a pipe from the change of energy of an axisymmetric scikit-fem model."""

import math

import numpy as np
import skfem
from skfem.helpers import div, sym_grad

NU = 0.3


@skfem.BilinearForm
def stiffness(u, v, w):
    """For a unit modulus, and one radian."""
    r = w.x[0]
    lame = NU / ((1 + NU) * (1 - 2 * NU))
    swelling = (div(u) + u[0] / r) * (div(v) + v[0] / r)
    shearing = (sym_grad(u) * sym_grad(v)).sum(axis=(0, 1)) + u[0] * v[0] / r**2
    return (lame * swelling + shearing / (1 + NU)) * r


def work(mouth, tip, back, stress):
    """Of a stress(r) on both faces of the crack. The three radii run through the wall."""
    graded = np.append(0, np.geomspace(1e-5, 1, 30))
    radii = np.unique([tip + (mouth - tip) * graded, tip + (back - tip) * graded])
    end = 12 * math.sqrt(tip * abs(back - mouth))
    mesh = skfem.MeshTri.init_tensor(radii, np.append(0, np.geomspace(5e-5, end, 60)))
    element = skfem.ElementVector(skfem.ElementTriP2())
    on_plane = mesh.facets_satisfying(lambda x: x[1] == 0)
    is_open = (mesh.p[0, mesh.facets[:, on_plane]].mean(axis=0) - tip) * (mouth - tip) > 0
    faces = skfem.FacetBasis(mesh, element, facets=on_plane[is_open])
    forces = skfem.LinearForm(lambda v, w: stress(w.x[0]) * v[1] * w.x[0]).assemble(faces)
    basis = skfem.Basis(mesh, element)
    held = basis.get_dofs(on_plane[~is_open]).all("u^2")
    return forces @ skfem.solve(*skfem.condense(stiffness.assemble(basis), forces, D=held))


def ring_k(mouth, tip, back, stress):
    step = 0.002 * (tip - mouth)
    gain = work(mouth, tip + step, back, stress) - work(mouth, tip - step, back, stress)
    return math.sqrt(gain / (2 * abs(step) * tip) / (1 - NU**2))
