"""K along the front at the mean inputs, with its gradients and its checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.weld_table import SHAPE_KEYS
from sfem.arrays import FloatArray, NumberArray
from sfem.complex_step import derivative, real, stepped
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import PRIMARY_KEYS
from sfem.fracture.sources.mesh_error import mesh_error, plain_mesh_error
from sfem.fracture.sources.source import FrontK, KSource
from sfem.severity import Unsafe

_COARSE = 0.01  # the k_error that draws a warning
_EVEN = 1e-9  # of the peak of K: along an even front, the first position counts as the peak
_CLOSED = -1e-3  # of the peak of K


@dataclass(frozen=True, kw_only=True)
class AlongFront:
    """K in MPa sqrt(mm), against the angle phi in degrees or the distance s in mm."""

    phi: FloatArray | None = None
    s: FloatArray | None = None  # along a straight front
    k: FloatArray
    k_correlation: FloatArray
    k_newman_raju: FloatArray | None = None
    k_ii: FloatArray | None = None  # at a weld
    k_iii: FloatArray | None = None


@dataclass(frozen=True, kw_only=True)
class FrontResults:
    """The results of every crack case. A flaw with a straight front has only one of a and c."""

    k_max: float
    k_a: float | None = None
    k_c: float | None = None
    k_mean: float | None = None
    k_plane_stress: float | None = None
    phi_max: float | None = None
    s_max: float | None = None
    k_error: float
    a: float | None = None
    c: float | None = None
    symmetry: str
    front: AlongFront
    gradient: dict[str, float]  # of k_max, by deck key
    k_newman_raju: float | None = None
    closure: FloatArray | None = None  # the places at which K is negative
    membrane: float | None = None  # of a table of primary stress
    bending: float | None = None


def front_findings(problem: CrackProblem, front: FrontK, source: KSource) -> Findings:
    """`front` is what `source` gives for the mean body."""
    deck = problem.deck
    body = problem.mean_body
    flaw = body.flaw
    assert front.correlation is not None and front.mesh_change is not None
    k = real(body.superpose(deck.means, front.k))
    top = int(np.argmax(k >= k.max() - _EVEN * np.abs(k).max()))
    change = real(body.superpose(deck.means, front.mesh_change))
    is_ellipse = flaw.front == "ellipse"
    if is_ellipse and not body.weld:
        error = mesh_error(k, change, deck.mesh.density, flaw.breaks_surface, flaw.at_edge)
    else:
        error = plain_mesh_error(k, change, deck.mesh.density)
    handbook = None
    if not (body.has_secondary or deck.load.stress_table or deck.load.model or body.weld):
        loads = body.misaligned(deck.means)
        handbook = body.wall.handbook_k(flaw, loads, np.radians(front.positions))
    places = front.positions if is_ellipse else _distances(body)
    closed = places[k < _CLOSED * np.abs(k).max()]
    at_tips = list(zip(flaw.tips, k[body.tip_positions], strict=True))
    results = FrontResults(
        k_max=k[top],
        k_a=max((value for tip, value in at_tips if tip.da), default=None),
        k_c=max((value for tip, value in at_tips if tip.dc), default=None),
        phi_max=places[top] if is_ellipse else None,
        s_max=None if is_ellipse else places[top],
        k_error=error,
        a=float(real(flaw.a)) if "a" in flaw.sizes else None,
        c=float(real(flaw.c)) if "c" in flaw.sizes else None,
        symmetry=body.mesh_pattern(deck.mesh.density).symmetry,
        front=AlongFront(
            phi=places if is_ellipse else None,
            s=None if is_ellipse else places,
            k=k,
            k_correlation=real(body.superpose(deck.means, front.correlation)),
            k_newman_raju=handbook,
        ),
        gradient=_gradient(problem, front.k[:, top], source.gradients_at(body, top)),
        k_newman_raju=None if handbook is None else handbook[top],
        closure=closed if closed.size else None,
    )
    if front.sliding is not None:
        k_ii, k_iii = (real(body.superpose(deck.means, unit_k)) for unit_k in front.sliding)
        results = replace(results, front=replace(results.front, k_ii=k_ii, k_iii=k_iii))
    if flaw.front == "along_y":
        results = _with_means(results, k, float(real(body.poisson_ratio)))
    if table := deck.load.stress_table:
        scale = table.scale.mean
        profile = table.profile
        results = replace(
            results, membrane=scale * profile.membrane, bending=scale * profile.bending
        )
    return Findings((results,), tuple(_warnings(error, closed, is_ellipse)))


def _distances(body: FlawedWall) -> FloatArray:
    """Along a straight front: from the front face, or round a pipe from its tensile side."""
    section = body.wall.section
    if body.flaw.front == "along_y":
        return real(body.positions * section.thickness)
    return real(body.positions / 360 * section.width)


def _with_means(results: FrontResults, k: FloatArray, poisson_ratio: float) -> FrontResults:
    """For a front through the wall, from the mean release rate G. A closed part releases none.

    K = sqrt(E' G) as everywhere on the front; and sqrt(E G), as handbooks have it for thin walls.
    """
    weights = np.r_[1, np.tile([4, 2], len(k) // 2)[:-1], 1]  # Simpson's rule
    k_mean = float(np.sqrt(np.average(np.maximum(k, 0) ** 2, weights=weights)))
    plane_stress = k_mean * math.sqrt(1 - poisson_ratio**2)
    return replace(results, k_c=results.k_max, k_mean=k_mean, k_plane_stress=plane_stress)


def _warnings(error: float, closed: FloatArray, is_ellipse: bool) -> Iterator[str]:
    if error > _COARSE:
        yield f'The mesh error of K may be {100 * error:.1f} %. Compare with mesh.density = "fine".'
    if not closed.size:
        return
    if is_ellipse:
        where = f"between phi = {closed[0]:g} and {closed[-1]:g} degrees"
    elif closed[0] == closed[-1]:
        where = f"at s = {closed[0]:.4g} mm"
    else:
        where = f"between s = {closed[0]:.4g} and {closed[-1]:.4g} mm"
    yield Unsafe(
        f"K is negative {where}: the crack closes there. Contact of its faces is not modelled, "
        "which lowers K on the open part."
    )


def _gradient(
    problem: CrackProblem, unit_k: FloatArray, slopes: dict[str, FloatArray]
) -> dict[str, float]:
    """Of K at one position, by every input that it depends on.

    `unit_k` [load] and its `slopes` by the body's parameters pass through the chain rule.
    """
    deck = problem.deck
    body = problem.mean_body
    loads = {*PRIMARY_KEYS, *(load.name for load in body.loads)}
    shape_tables = ("crack.", "weld.", "load.model.", f"{body.wall.name}.")
    keys = [key for key in deck.inputs if key.startswith(shape_tables) or key in loads]
    if body.weld is None:
        keys = [key for key in keys if key not in SHAPE_KEYS]
    keys += ["material.youngs_modulus", "material.poisson_ratio"]
    values = stepped(deck.means, keys)
    moved = problem.body_at(values)
    moved_k: NumberArray = unit_k[:, None]
    for name, parameter in moved.parameters.items():
        moved_k = moved_k + 1j * slopes[name][:, None] * np.asarray(parameter).imag
    return dict(zip(keys, derivative(moved.superpose(values, moved_k)).tolist(), strict=True))
