"""Exact gradients of K by a flawed wall's parameters.

Differentiating A u = f by a parameter p gives A du/dp = df/dp - (dA/dp) u. The right side is the
pseudo-load. Node velocities and all explicit terms come from a complex step.
"""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray
from sfem.complex_step import derivative, real
from sfem.fem.stresses import internal_force_derivatives
from sfem.fracture.bodies.flawed_wall import POISSON_RATIO
from sfem.fracture.integrals.tube_advance import adjoint_forces
from sfem.fracture.sources.wall_problem import Equilibrium, WallProblem

_TOLERANCE = 1e-5


def _pseudo_loads(solved: Equilibrium, stepped: Sequence[WallProblem]) -> FloatArray:
    """df/dp - (dA/dp) u, as [parameter, load, node, axis]."""
    problem = solved.problem
    external = derivative(np.stack([moved.forces() for moved in stepped]))
    changes = [(moved.mesh.nodes, moved.material) for moved in stepped]
    internal = internal_force_derivatives(
        problem.mesh, problem.material, solved.displacements, changes
    )
    return external - internal


def _direct(solved: Equilibrium, names: Sequence[str]) -> dict[str, FloatArray]:
    """One right-hand side for each parameter and load, on the factor already made."""
    problem = solved.problem
    stepped = [problem.stepped(name) for name in names]
    # Accuracy is judged on the change of u that a relative change of p would cause.
    a = problem.body.flaw.a
    sizes = problem.body.parameters | {"depth": a, "toe_radius": a, POISSON_RATIO: 1.0}
    typical = real(np.array([sizes[name] for name in names]))
    energies = np.outer(typical**-2.0, problem.crack_energies()).ravel()
    du_dp = solved.solver.solve(_pseudo_loads(solved, stepped), _TOLERANCE, energies)
    return {
        name: derivative(moved.k(solved.displacements + 1j * COMPLEX_STEP * slope))
        for name, moved, slope in zip(names, stepped, du_dp, strict=True)
    }


def along_front(solved: Equilibrium, k: FloatArray, names: Sequence[str]) -> dict[str, FloatArray]:
    """dK/dp [load, position] by the named parameters, given K [load, position].

    K grows as the root of the scale of the whole body: the sum of p dK/dp over its lengths is K/2.
    When all lengths are wanted, that gives the gradient by the first without a solve.
    """
    lengths = solved.problem.body.lengths
    if not lengths.keys() <= set(names):
        return _direct(solved, names)
    first = next(iter(lengths))
    gradients = _direct(solved, [name for name in names if name != first])
    size = lengths.pop(first)
    others = sum(length * gradients[name] for name, length in lengths.items())
    return gradients | {first: real((k / 2 - others) / size)}


def by_adjoint(solved: Equilibrium, k: FloatArray, position: int) -> dict[str, FloatArray]:
    """dK/dp [load] at one position, where K is `k` [load], from one solve for each load.

    With A v = dK/du, the gradient is the explicit one plus v times the pseudo-load.
    """
    problem = solved.problem
    body = problem.body
    forces = adjoint_forces(
        problem.advances,
        problem.mesh,
        problem.material,
        solved.displacements,
        problem.crack_faces,
        problem.face_loads,
        k,
        position,
    )
    # The adjoint meets loads with the energy of the whole wall, so its error must be less.
    volume = 4 * np.ptp(real(problem.flat_nodes), axis=0).prod()
    tolerance = np.clip(1e-4 * np.sqrt(problem.crack_energies()[0] / volume), 1e-10, _TOLERANCE)
    adjoints = solved.solver.solve(forces, float(tolerance))

    stepped = [problem.stepped(name) for name in body.parameters]
    pseudo_loads = _pseudo_loads(solved, stepped)
    slopes = np.einsum("ni,plni->pl", adjoints[0], pseudo_loads)
    # The K of each further load also depends on the displacements of the first.
    slopes[:, 1:] += np.einsum("lni,pni->pl", adjoints[1:], pseudo_loads[:, 0])
    displacements = solved.displacements + 0j
    slopes += [derivative(moved.k(displacements))[:, position] for moved in stepped]
    return dict(zip(body.parameters, slopes, strict=True))
