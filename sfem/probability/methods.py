"""The five reliability methods, each with the checks that keep it from being silently wrong."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sfem.errors import ComputationError
from sfem.probability import sorm
from sfem.probability.design_point import DesignPoint
from sfem.probability.estimate import Estimate
from sfem.probability.exploration import DesignPoints, design_points
from sfem.probability.limit_state import LimitState, StandardSpace
from sfem.probability.nataf import RandomInputs
from sfem.probability.result import Reliability
from sfem.probability.sampling import importance, monte_carlo
from sfem.probability.sensitivity import importance_factors, partial_factors, sensitivities
from sfem.probability.series import union
from sfem.probability.settings import Settings
from sfem.probability.subset import subset

_DISAGREEMENT = 1.8  # the factor between a method's pf and its check that draws a warning


def analyse(limit_state: LimitState, inputs: RandomInputs, settings: Settings) -> Reliability:
    """The probability that g <= 0. Raises ComputationError rather than give a doubtful number."""
    space, rng = StandardSpace(limit_state, inputs), np.random.default_rng(settings.seed)
    if settings.method == "monte_carlo":
        result = _sampled(settings, monte_carlo(space, rng, *settings.budget))
    elif settings.method == "subset":
        result = _subset(space, settings, rng)
    elif settings.method == "importance":
        result = _importance(space, settings, rng)
    else:
        result = _approximated(space, settings, rng)
    calls = space.calls if result.samples else result.calls
    return replace(
        result, calls=calls, total_calls=space.calls, beta_generalised=index_of(result.pf)
    )


def index_of(pf: float) -> float | None:
    """The generalised reliability index, where it is finite."""
    return float(-ndtri(pf)) + 0.0 if 0 < pf < 1 else None


def _warned(result: Reliability, *warnings: str) -> Reliability:
    return replace(result, warnings=result.warnings + warnings)


def _first_order(points: tuple[DesignPoint, ...], betas: list[float] | None = None) -> float:
    betas, alphas = betas or [point.beta for point in points], [point.alpha for point in points]
    if betas[0] < 0 and betas[0] == max(betas):  # the origin fails, and each point leads to safety
        return 1 - union([-beta for beta in betas], alphas) if betas[1:] else float(ndtr(-betas[0]))
    return union(betas, alphas)


def _described(space: StandardSpace, found: DesignPoints) -> dict[str, Any]:
    inputs = space.inputs
    points: list[dict[str, Any]] = []
    for point in found.points:
        label = space.limit_state.label(point.branch)
        points.append(
            {
                "beta": point.beta,
                "pf": float(ndtr(-point.beta)),
                "design_point": dict(
                    zip(inputs.names, inputs.physical(point.u).tolist(), strict=True)
                ),
                "importance": importance_factors(inputs, point),
                "u": point.u.tolist(),
            }
            | ({"mode": label} if label else {})
        )
    return {
        "iterations": len(found.first.path),
        "design_point": points[0]["design_point"],
        "importance": points[0]["importance"],
        "sensitivity": sensitivities(inputs, found.points[0]),
        "partial_factors": partial_factors(inputs, np.array([*points[0]["design_point"].values()])),
        "design_points": tuple(points),
        "history": tuple(
            {"distance": math.sqrt(u @ u), "g": g, "u": u.tolist()} for u, g in found.first.path
        ),
    }


def _approximated(
    space: StandardSpace, settings: Settings, rng: np.random.Generator
) -> Reliability:
    found = design_points(space, settings)
    points = found.points
    result = Reliability(
        settings.method,
        points[0].beta,
        _first_order(points),
        found.first_calls,
        space.calls,
        **_described(space, found),
    )
    if settings.method == "sorm":
        result = _second_order(space, points, result)
    rivals = [
        point for point in points[1:] if ndtr(-abs(point.beta)) > 0.05 * ndtr(-abs(points[0].beta))
    ]
    if rivals and abs(_first_order(points) / _first_order(points[:1]) - 1) > 0.03:
        listed = ", ".join(f"{point.beta:.3f}" for point in (points[0], *rivals[:5]))
        result = _warned(
            result,
            f"{len(rivals) + 1} design points compete (beta = {listed}). pf covers them all; "
            "beta and the importance factors describe the nearest alone.",
        )
    if not points[0].smooth:
        result = _warned(
            result,
            "The design point lies on a kink, a jump or a ripple of the limit state, where a "
            "first-order pf and its sensitivities are rough.",
        )
    if found.unresolved is not None:
        result = _warned(
            result,
            f"beta is too large: g changes sign at a distance of only {found.unresolved:.3f}, "
            'where no design point could be found. Use method = "subset".',
        )
    if found.explored:
        return _checked(result, _independent_estimate(space, points, rng))
    if settings.check is None and space.limit_state.label(0) is None:
        return _warned(
            result,
            "The limit state is slow, so no other design point was looked for and pf was not "
            "checked by sampling. Set check to true to do both.",
        )
    return result


def _second_order(
    space: StandardSpace, points: tuple[DesignPoint, ...], result: Reliability
) -> Reliability:
    curvatures = [sorm.curvatures(space, point) for point in points]
    formulas = [sorm.corrected(p.beta, k) for p, k in zip(points, curvatures, strict=True)]
    breitung, hohenbichler = (
        None
        if None in pfs
        else pfs[0]
        if len(pfs) == 1
        else _first_order(points, [-ndtri(pf) for pf in pfs])
        for pfs in zip(*formulas, strict=True)
    )
    assert breitung is not None
    return replace(
        result,
        pf=breitung,
        pf_form=result.pf,
        pf_breitung=breitung,
        pf_hohenbichler=hohenbichler,
        curvatures=tuple(curvatures[0].tolist()),
    )


def _independent_estimate(
    space: StandardSpace, points: tuple[DesignPoint, ...], rng: np.random.Generator
) -> tuple[str, Estimate]:
    """A short run of importance sampling, or of subset simulation where that does not settle."""
    estimate = importance(space, points, rng, 8000, 0.05)
    if estimate.cov is not None and estimate.cov < 0.12 and not estimate.lumpy:
        return "importance", estimate
    return "subset", subset(space, rng, 100_000, 0.1)


def _checked(result: Reliability, check: tuple[str, Estimate]) -> Reliability:
    method, estimate = check
    result = replace(result, check={"method": method, "pf": estimate.pf, "pf_cov": estimate.cov})
    name = result.method.upper()
    if estimate.undefined > 0.01 * estimate.pf:
        result = _warned(result, _undefined_warning(estimate, f"{name} cannot see them"))
    if estimate.cov is None or estimate.cov > 0.3:
        return _warned(result, f"A short sampling run could not confirm {name}'s pf.")
    if not result.pf / _DISAGREEMENT < estimate.pf < result.pf * _DISAGREEMENT:
        return _warned(
            result,
            f"{name}'s pf of {result.pf:.3g} is not reliable here: a short sampling run gives "
            f'{estimate.pf:.3g} (cov {estimate.cov:.2f}). Use method = "{method}".',
        )
    return result


def _undefined_warning(estimate: Estimate, treatment: str) -> str:
    return (
        f"The limit state is undefined at {100 * estimate.undefined:.2g} % of the points; "
        f"{treatment}. Truncate the inputs, or use distributions that keep them in range."
    )


def _sampled(settings: Settings, estimate: Estimate, **described: Any) -> Reliability:
    warnings, target = [], settings.budget[1]
    if estimate.cov is None:
        warnings.append(
            f"None of {estimate.samples:,} samples failed, so there is only an upper bound: "
            f"pf < {estimate.interval[1]:.3g}. Draw more, or use another method."
        )
    elif estimate.pf == 1:
        warnings.append(
            f"Every sample failed, so there is only a bound: pf > {estimate.interval[0]:.6g}."
        )
    elif estimate.cov > (target or 0.2):
        warnings.append(
            f"The cov of pf is {estimate.cov:.2g} after {estimate.samples:,} samples"
            f"{f', short of the target of {target:g}' if target else ''}. Raise "
            "reliability.samples."
        )
    if estimate.lumpy:
        warnings.append(
            "A few samples carry most of this pf, so its stated error may be too small. "
            "Compare it with another sampling method."
        )
    if estimate.undefined:
        warnings.append(_undefined_warning(estimate, "they are counted as failures"))
    return Reliability(
        settings.method,
        index_of(estimate.pf),
        estimate.pf,
        estimate.samples,
        estimate.samples,
        pf_cov=estimate.cov,
        pf_interval=estimate.interval,
        pf_undefined=estimate.undefined or None,
        samples=estimate.samples,
        convergence=tuple({"samples": n, "pf": pf, "error": e} for n, pf, e in estimate.history),
        warnings=tuple(warnings),
        **described,
    )


def _importance(space: StandardSpace, settings: Settings, rng: np.random.Generator) -> Reliability:
    found = design_points(space, settings)
    estimate = importance(space, found.points, rng, *settings.budget)
    result = _sampled(settings, estimate, **_described(space, found))
    result = replace(result, pf_form=_first_order(found.points))
    if found.explored:
        return _compared(result, "subset", subset(space, rng, 20_000, 0.2))
    return result


def _subset(space: StandardSpace, settings: Settings, rng: np.random.Generator) -> Reliability:
    result = _sampled(settings, subset(space, rng, *settings.budget))
    if not (space.limit_state.cheap if settings.check is None else settings.check):
        return result
    try:  # chains follow falling g, which can lead them away from the nearest failure region
        points = design_points(space, settings).points
    except ComputationError:
        return result
    return _compared(result, "importance", importance(space, points, rng, 8000, 0.05))


def _compared(result: Reliability, method: str, other: Estimate) -> Reliability:
    """Sampling goes wrong by missing a region, so only a clearly larger pf counts against it."""
    result = replace(result, check={"method": method, "pf": other.pf, "pf_cov": other.cov})
    if other.cov is None or other.lumpy:
        return result
    error = math.hypot(other.cov * other.pf, (result.pf_cov or 0) * result.pf)
    if other.pf - result.pf > max(3.5 * error, 0.2 * result.pf):
        return _warned(
            result,
            f'This pf may miss part of the failure region: a short run of method = "{method}" '
            f"gives {other.pf:.3g} (cov {other.cov:.2f}).",
        )
    return result
