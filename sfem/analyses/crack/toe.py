"""What a weld does to a flaw at its toe: Mk, k_m, and how much the crack slides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.analysis import Outcome, Workspace
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.growth_tables import CYCLED
from sfem.analyses.crack.load_checks import keys_for
from sfem.analyses.crack.problem import CrackProblem, model_of
from sfem.analyses.crack.setup import discretisation
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.errors import ComputationError
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import BENDING, PRIMARY_KEYS, TENSION
from sfem.fracture.sources.source import FrontK
from sfem.severity import Unsafe, in_percent

_LEAST_OPENING = 0.05  # of the largest K without the weld: a ratio to less would mean little
_NOTABLE_SLIDING = 1.05  # the K of the whole release rate, over that of its opening part
_TRIAL_WELDS = 2000
_NOTABLE_SHARE = 0.02
_CURVE_DEPTHS = (0.005, 0.015, 0.05, 0.12, 0.25, 0.5)  # over the thickness
_CURVE_DENSITY = 0.7


@dataclass(frozen=True)
class AtToe:
    """Mk is left out where the crack hardly opens without the weld."""

    km: float
    mk_a: float | None = None
    mk_c: float | None = None


def findings(problem: CrackProblem, front: FrontK) -> Findings:
    """`front` is that of the mean body."""
    body = problem.mean_body
    loads = _primary_loads(problem.deck)
    k = _primary_k(body, loads, front.k)
    plain_k = _primary_k(body, loads, _without_weld(problem)) if body.weld else k
    mk: dict[str, float] = {}
    for tip, position in zip(body.flaw.tips, body.tip_positions, strict=True):
        if abs(plain_k[position]) > _LEAST_OPENING * np.abs(plain_k).max():
            mk["mk_a" if tip.da else "mk_c"] = k[position] / plain_k[position]
    km = 1.0 if body.km is None else float(real(body.km))
    warnings = (*_on_sliding(body, front, loads), *_on_misalignment(problem.deck))
    return Findings((AtToe(km, **mk),), warnings)


def _primary_loads(deck: CrackDeck) -> dict[str, float]:
    """The mean ones. Without any, those that cycle."""
    if any(deck.means.get(key) for key in PRIMARY_KEYS):
        return deck.means
    cycled = {load: keys[0] for load in CYCLED.values() if (keys := keys_for(deck, load))}
    ranges = {load: size for load, key in cycled.items() if (size := deck.means.get(key, 1.0))}
    return ranges


def _primary_k(body: FlawedWall, loads: dict[str, float], unit_k: FloatArray) -> FloatArray:
    return real(body.split(loads, unit_k)[0])


def _without_weld(problem: CrackProblem) -> FloatArray:
    """K [load, position] of the same flaw in the plain wall."""
    memory = problem.memory
    plain = replace(problem.mean_body, weld=None)
    source = problem.sources.choose(plain, memory.varying, memory.mean_bodies.count)
    source.refine(plain)
    return real(source.unit_k(plain))[..., 0]


def _on_sliding(body: FlawedWall, front: FrontK, loads: dict[str, float]) -> Iterator[str]:
    if front.sliding is None:
        return
    k_i, k_ii, k_iii = (_primary_k(body, loads, k) for k in (front.k, *front.sliding))
    of_release_rate = np.sqrt(k_i**2 + k_ii**2 + k_iii**2 / (1 - real(body.poisson_ratio)))
    if k_i.max() <= 0:
        return
    ratio = of_release_rate[k_i > 0].max() / k_i.max()
    if ratio > _NOTABLE_SLIDING:
        yield Unsafe(
            f"The crack also slides, which the assessment leaves out. With K_II and K_III, its "
            f"energy release rate is that of a K {in_percent(ratio - 1)} larger."
        )


def _on_misalignment(deck: CrackDeck) -> Iterator[str]:
    given = [load for load in CYCLED.values() if keys_for(deck, load)]
    if deck.weld and deck.weld.is_misaligned and set(given) <= {BENDING.name}:
        yield "The weld's misalignment has no effect without a membrane stress, such as a tension."


def warn_of_unbuildable(deck: CrackDeck, outcome: Outcome) -> None:
    """Says so if many sampled welds, or that at the design point, had to be changed."""
    if deck.weld is None or deck.weld.is_flush or not len(deck.random):
        return
    u = np.random.default_rng(0).standard_normal((len(deck.random), _TRIAL_WELDS))
    sampled = deck.values(deck.random.physical(u))
    result = outcome.reliability
    at_design_point = {**deck.means, **(result.design_point or {} if result else {})}
    among_samples = deck.weld.unbuildable(sampled, deck.body_at(sampled).wall)
    at_point = deck.weld.unbuildable(at_design_point, deck.body_at(at_design_point).wall)
    for key, is_changed in among_samples.items():
        places = [f"in {in_percent(is_changed.mean())} of the welds"]
        places = places if is_changed.mean() > _NOTABLE_SHARE else []
        places += ["at the design point"] * bool(at_point[key])
        if places:
            outcome.warnings.append(
                f"{key} cannot be built {' and '.join(places)}, so the nearest value that can is "
                "used there. Truncate the distributions of the weld to choose that yourself."
            )


def mk_curve(deck: CrackDeck, workspace: Workspace) -> FloatArray:
    """Rows of (a / thickness, Mk at the deepest point in tension, the same in bending).

    The flaws have the shape of the deck's own. Depths at which that does not fit are left out.
    """
    mean = replace(deck.mean_body, loads=(TENSION, BENDING), km=None)
    flaw = mean.flaw
    rows = []
    for depth in _CURVE_DEPTHS:
        scale = float(real(depth * mean.wall.section.thickness / flaw.a))
        body = mean.with_parameters({size: getattr(flaw, size) * scale for size in flaw.sizes})
        if body.fits():
            with suppress(ComputationError):
                plain_k = _deepest_k(deck, replace(body, weld=None), workspace)
                rows.append([depth, *(_deepest_k(deck, body, workspace) / plain_k)])
    return np.array(rows).reshape(-1, 3)


def _deepest_k(deck: CrackDeck, body: FlawedWall, workspace: Workspace) -> FloatArray:
    density = min(deck.mesh.density, _CURVE_DENSITY)
    model = model_of(body, discretisation(deck, body, density), workspace)
    return model.solve(body).k[:, body.tip_positions[-1]]
