"""K on every front of a user's model at the mean inputs, and its gradient."""

from collections.abc import Sequence

import numpy as np

from sfem.analyses.solid.front_k import LoadedFront, UnitK
from sfem.analyses.solid.problem import SolidProblem
from sfem.analyses.solid.results import Cracks, ListedCrack
from sfem.analyses.solid.setup import Setup
from sfem.complex_step import derivative, real, stepped
from sfem.errors import ComputationError
from sfem.fracture.bodies.user_fronts import tip_material
from sfem.fracture.bodies.user_model import crack_name
from sfem.fracture.integrals.lip_motion import radial_stretch
from sfem.fracture.meshing.quarter_points import has_quarter_points
from sfem.fracture.meshing.tip_nodes import position
from sfem.fracture.sources.solves import Solves
from sfem.severity import Remark


def mean_cracks(problem: SolidProblem) -> tuple[Cracks, list[str]]:
    """The results and their warnings. Raises ComputationError if K cannot be trusted at all."""
    deck = problem.deck
    setup = problem.setup
    units = _unit_ks(problem)
    fronts = [unit.under(setup.amplitudes(deck.means)) for unit in units]
    _check_agreement(setup, fronts)
    if len(deck.random):
        # A random load whose mean is zero plays no part above, but it does in pf.
        raised = {
            key: given.mean + (given.distribution.sd if given.distribution else 0)
            for key, given in deck.inputs.items()
        }
        _check_agreement(setup, [unit.under(setup.amplitudes(raised)) for unit in units])

    worst = int(np.argmax([front.k.max() for front in fronts]))
    gradient = _gradient(problem, int(np.concatenate([front.k for front in fronts]).argmax()))
    if len(fronts) == 1:
        return Cracks(fronts[0].result(), gradient), fronts[0].warnings()
    listed = tuple(_listed(index, front) for index, front in enumerate(fronts))
    warnings = [
        type(warning)(f"{crack.name.capitalize()}: {warning}")  # of the same severity
        for crack, front in zip(listed, fronts, strict=True)
        for warning in front.warnings()
    ]
    if deck.crack.front is not None and (unnamed := _unnamed(deck.crack.front, setup)):
        warnings.append(
            Remark(
                f"crack.front does not name {', '.join(unnamed)}, which the mesh also holds. k_max "
                f"and pf cover all {len(fronts)} fronts, and `cracks` lists each."
            )
        )
    return Cracks(listed[worst].result, gradient, listed), warnings


def _unit_ks(problem: SolidProblem) -> list[UnitK]:
    """For each front, with the mean elastic constants."""
    means = problem.deck.means
    mesh = problem.setup.structure.mesh
    material = problem.setup.material(means)
    integrals = problem.model.integrals
    u = problem.model.displacements(material)
    products = integrals.k_products(material, u).real
    correlated = integrals.correlated_k(material, u).real
    body = problem.body_at(means)
    modes = body.modes(Solves(problem.model).unit_k(body)).real[..., 0]
    units = []
    for advance, stations in zip(integrals.advances, body.fronts, strict=True):
        tip = tip_material(material, advance.front)
        unit = UnitK(
            advance=advance,
            quarter_points=has_quarter_points(mesh, advance.front.nodes),
            products=products[..., stations],
            correlated=correlated[..., stations],
            modes=modes[..., stations],
            poisson_ratio=float(real(tip.poisson_ratio)),
            stretch=real(tip.plane_strain_modulus) * radial_stretch(mesh, advance.front, u),
        )
        units.append(unit)
    return units


def _listed(index: int, front: LoadedFront) -> ListedCrack:
    x, y, z = front.unit.advance.frames.points[front.k.argmax()]
    return ListedCrack(crack_name(index), x, y, z, front.result())


def _unnamed(group: str, setup: Setup) -> list[str]:
    """The names of the fronts that have no node in the group."""
    named = setup.traced.node_of[setup.file.nodes(group, "crack.front")]
    return [
        crack_name(index)
        for index, front in enumerate(setup.fronts)
        if not np.isin(front.nodes, named).any()
    ]


def _check_agreement(setup: Setup, fronts: Sequence[LoadedFront]) -> None:
    largest_k = max(front.peak for front in fronts)
    for front in fronts:
        if front.is_credible(largest_k):
            continue
        station = front.mismatch.argmax()
        place = position(setup.structure.mesh, front.unit.advance.front.nodes[station])
        repair = "Check the elements, supports and loads at the front, and refine the mesh there."
        if not front.unit.quarter_points:
            repair = "Set crack.quarter_points = true, or refine the mesh round the front."
        raise ComputationError(
            f"at {place} the domain integral gives K = {front.size[station]:.4g}, and the motion "
            f"of the crack faces gives {front.k_from_faces[station]:.4g}. They differ too much for "
            f"either to be trusted. {repair}"
        )


def _gradient(problem: SolidProblem, station: int) -> dict[str, float]:
    """Of K at one of the body's positions, by a complex step in each constant and load."""
    setup = problem.setup
    keys = [*setup.constants, *dict.fromkeys(key for own in setup.factors.values() for key in own)]
    values = stepped(problem.deck.means, keys)
    body = problem.body_at(values)
    k = body.superpose(setup.loading(values), Solves(problem.model).unit_k(body))
    return dict(zip(keys, derivative(k[station]).tolist(), strict=True))
