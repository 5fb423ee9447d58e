"""The choice of reliability method, and the checks that keep each from being silently wrong.

With no method named, FORM gives beta and what drives it, and sampling gives pf.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfem.errors import ComputationError
from sfem.probability import cautions
from sfem.probability.design_point import DesignPoint
from sfem.probability.estimate import Estimate, index_of
from sfem.probability.experience import Experience
from sfem.probability.exploration import Hunt, ModeSearches
from sfem.probability.failure_search import FailureSearch
from sfem.probability.first_order import first_order, second_order
from sfem.probability.importance import MOST_ADAPTED_VARIABLES, completed, importance, unadapted
from sfem.probability.limit_state import LimitState, StandardSpace
from sfem.probability.nataf import RandomInputs
from sfem.probability.neighbours import Neighbours
from sfem.probability.result import CheckRecord, ConvergenceRecord, ModeRecord, Reliability
from sfem.probability.sampling import monte_carlo
from sfem.probability.settings import Settings
from sfem.probability.sorm import ADVICE
from sfem.probability.subset import subset
from sfem.probability.tally import Goal, Tally
from sfem.severity import Remark, Unsafe

_PROMISED_COV = 0.03
_CHECKED_PF = Goal(most=300_000, target_cov=0.02, fewest=4000)
_CHECK = Goal(most=40_000, target_cov=0.04)  # of a named method
_BRIEF_CHECK = Goal(most=12_000, target_cov=0.025, fewest=1000)  # about the design points alone
_MOST_SUBSET_SAMPLES = 5_000_000


def analyse(
    limit_state: LimitState,
    inputs: RandomInputs,
    settings: Settings,
    experience: Experience | None = None,
    neighbours: Neighbours | None = None,
) -> Reliability:
    """The probability that g <= 0. Raises ComputationError rather than give a doubtful number.

    The cases of a large sweep share an `experience`, which can shorten their checks. Those with
    the same limit state are `neighbours`, which saves time and changes no result.
    """
    space = StandardSpace(limit_state, inputs)
    rng = np.random.default_rng(settings.seed)
    if settings.method == "monte_carlo":
        result = _monte_carlo(space, settings, rng)
    elif settings.method == "subset":
        result = _subset(space, settings, rng)
    elif settings.method == "importance":
        result = _importance(space, settings, rng)
    else:
        result = _from_design_points(space, settings, rng, experience, neighbours)
    calls = result.calls if result.method in ("form", "sorm") else space.calls
    return replace(
        result, calls=calls, total_calls=space.calls, beta_generalised=index_of(result.pf)
    )


def _from_design_points(
    space: StandardSpace,
    settings: Settings,
    rng: np.random.Generator,
    experience: Experience | None,
    neighbours: Neighbours | None,
) -> Reliability:
    """FORM or SORM. Its pf is the answer if the method is named and has one, or is unchecked."""
    method = settings.method or "form"
    hunt = _hunt(space, settings, neighbours.searches(space) if neighbours else None)
    if not settings.checks(space.limit_state):
        result = _approximation(space, hunt, method)
        return result.warned([cautions.UNCHECKED] if settings.check is None else [])

    goal = _CHECK if settings.method and hunt.points else _checked_goal(settings)
    if experience is None or settings.samples or settings.target_cov:
        estimate = _sampled_pf(space, hunt.nearest_first(), rng, goal)
    else:
        estimate = _sampled_in_sweep(space, hunt.nearest_first(), rng, goal, experience, neighbours)
    hunt.search_from_failures(estimate.failures)
    if settings.method is None:
        return _checked_answer(space, hunt, estimate, settings, method)
    try:
        result = _approximation(space, hunt, method)
    except ComputationError as error:
        if goal is _CHECK:
            estimate = _sampled_pf(space, hunt.nearest_first(), rng, _checked_goal(settings))
        result = _checked_answer(space, hunt, estimate, settings, method)
        if not hunt.points:
            return result
        cause = str(error).removesuffix(ADVICE).strip()
        return result.warned([f"This pf is from sampling, because {cause}"])
    warnings = cautions.about_approximation(method.upper(), result.pf, estimate)
    return replace(result, check=_check_record(estimate), warnings=(*warnings, *result.warnings))


def _hunt(space: StandardSpace, settings: Settings, made: ModeSearches | None = None) -> Hunt:
    """The design points that FORM finds by itself."""
    hunt = Hunt(space, settings, made)
    if hunt.hit_stated_limit and settings.method is not None:
        raise hunt.diagnosis()
    hunt.widen()
    return hunt


def _approximation(space: StandardSpace, hunt: Hunt, method: str) -> Reliability:
    found = hunt.found()
    result = first_order(space, found, method)
    if method == "sorm":
        result = second_order(space, found.points, result)
    return result.warned(cautions.about_design_point(found) + cautions.about_rivals(found))


def _checked_goal(settings: Settings) -> Goal:
    target_cov = settings.target_cov or _CHECKED_PF.target_cov
    most = 10_000_000 if settings.target_cov else _CHECKED_PF.most
    return Goal(int(settings.samples or most), target_cov, _CHECKED_PF.fewest)


def _sampled_pf(
    space: StandardSpace, points: Sequence[DesignPoint], rng: np.random.Generator, goal: Goal
) -> Estimate:
    """Adaptive importance sampling, or subset simulation where that does not settle."""
    estimate = importance(space, points, rng, goal, control=points[0] if points else None)
    target_cov = goal.target_cov or _PROMISED_COV
    if estimate.cov is None:
        # Among few variables the search sees more than chains do, so they would add nothing.
        settled = space.dimension <= 12
    else:
        settled = estimate.cov <= 1.5 * target_cov and not estimate.lumpy
    if settled or goal.most < _CHECK.most:
        return estimate
    by_chains = subset(space, rng, min(15 * goal.most, _MOST_SUBSET_SAMPLES), 1.25 * target_cov)
    if by_chains.cov is None or _is_clearly_larger(estimate, by_chains):
        return estimate
    if estimate.cov is None or estimate.lumpy or by_chains.cov < estimate.cov:
        return replace(by_chains, mode_shares=estimate.mode_shares, failures=estimate.failures)
    return estimate


def _sampled_in_sweep(
    space: StandardSpace,
    points: Sequence[DesignPoint],
    rng: np.random.Generator,
    goal: Goal,
    experience: Experience,
    neighbours: Neighbours | None,
) -> Estimate:
    """About the design points alone, where earlier cases vouch for that and it settles."""
    if points and experience.trusts_design_points:
        tally = neighbours.samples(space, points, _BRIEF_CHECK) if neighbours else None
        if tally is None:
            tally = Tally(unadapted(points, space.dimension), points[0], rng)
        else:  # any further samples follow on from these
            rng.bit_generator.state = tally.rng.bit_generator.state
            tally.rng = rng
        brief = completed(space, tally, _BRIEF_CHECK)
        if brief.cov is not None and brief.cov <= _PROMISED_COV and not brief.lumpy:
            return brief
    estimate = _sampled_pf(space, points, rng, goal)
    experience.learn(points, estimate)
    return estimate


def _checked_answer(
    space: StandardSpace, hunt: Hunt, estimate: Estimate, settings: Settings, method: str
) -> Reliability:
    """The sampled pf, with FORM's beta and sensitivities if there is a design point."""
    target_cov = settings.target_cov or _PROMISED_COV
    if not hunt.points:
        _require_an_answer(hunt, estimate)
        result = _sampled(space, method, estimate, target_cov)
        return replace(result, calls=hunt.first_calls, check=_check_record(estimate)).warned(
            [
                Remark(
                    "FORM found no design point, so beta is the generalised one and there are no "
                    "importance factors. pf is from sampling, and is not affected."
                )
            ]
        )
    found = hunt.found()
    form = first_order(space, found, method)
    if estimate.cov is None:
        return form.warned(
            [Unsafe("This pf is FORM's and is unchecked: sampling found no failure.")]
        )
    result = _with_estimate(space, form, estimate, target_cov)
    warnings = cautions.about_beta(found, estimate.pf) + cautions.about_design_point(found)
    if space.limit_state.label(0) is None:  # otherwise the table of modes says as much
        warnings += cautions.about_rivals(found)
    return replace(result, check=_check_record(estimate)).warned(warnings)


def _require_an_answer(hunt: Hunt, estimate: Estimate) -> None:
    """Without a design point, raise if nothing fails or if g has no value for most inputs."""
    if estimate.cov is None:
        raise hunt.nothing_fails()
    if estimate.undefined > 0.5:
        raise hunt.diagnosis()


def _monte_carlo(space: StandardSpace, settings: Settings, rng: np.random.Generator) -> Reliability:
    if space.limit_state.has_surrogate and space.dimension <= MOST_ADAPTED_VARIABLES:
        FailureSearch(space, (), rng.spawn(1)[0]).run()  # refines it where the failures are
    samples, target_cov = settings.budget
    return _sampled(space, "monte_carlo", monte_carlo(space, rng, samples, target_cov), target_cov)


def _importance(space: StandardSpace, settings: Settings, rng: np.random.Generator) -> Reliability:
    state = space.limit_state
    hunt = _hunt(space, settings)
    samples, target_cov = settings.budget
    adapt = settings.checks(state) or state.has_surrogate or not hunt.points
    estimate = importance(space, hunt.nearest_first(), rng, Goal(samples, target_cov), adapt=adapt)
    if adapt:
        hunt.search_from_failures(estimate.failures)
    if hunt.points:
        form = first_order(space, hunt.found(), "importance")
        result = _with_estimate(space, form, estimate, target_cov)
        result = replace(result, beta=index_of(estimate.pf))
    else:
        _require_an_answer(hunt, estimate)
        result = _sampled(space, "importance", estimate, target_cov)
    if not hunt.explored:
        return result
    check = subset(space, rng, 20_000, 0.2)
    result = replace(result, check=_check_record(check))
    if not _is_clearly_larger(check, estimate):
        return result
    return result.warned(
        [
            Unsafe(
                'This pf may miss part of the failure region: a short run of method = "subset" '
                f"gives {check.pf:.3g} (cov {check.cov:.2f})."
            )
        ]
    )


def _subset(space: StandardSpace, settings: Settings, rng: np.random.Generator) -> Reliability:
    """Chains follow falling g, which can lead them away from the likeliest failures."""
    state = space.limit_state
    samples, target_cov = settings.budget
    if not (settings.checks(state) or state.has_surrogate):
        return _sampled(space, "subset", subset(space, rng, samples, target_cov), target_cov)
    hunt = Hunt(space, settings)
    hunt.widen()
    # The check comes first, since it also refines a surrogate.
    goal = replace(_CHECKED_PF, target_cov=min(target_cov or 1.0, _PROMISED_COV))
    check = importance(space, hunt.nearest_first(), rng.spawn(1)[0], goal)

    def falls_short(estimate: Estimate) -> bool:
        """Runs that reach a region only now and then are lumpy, and usually too low."""
        if settings.check is False or check.cov is None or check.lumpy:
            return False
        too_low = 1.05 * estimate.interval[1] < check.interval[0]
        return estimate.lumpy or too_low or _is_clearly_larger(check, estimate)

    estimate = subset(space, rng, samples, target_cov, give_up=falls_short)
    if not falls_short(estimate):
        result = _sampled(space, "subset", estimate, target_cov)
        return replace(result, check=_check_record(check))
    result = _sampled(space, "subset", check, target_cov)
    return replace(result, check=_check_record(check)).warned(
        [
            f"Subset simulation gave {estimate.pf:.3g}, but its chains did not find every failure "
            "region reliably. This pf is from importance sampling."
        ]
    )


def _is_clearly_larger(one: Estimate, other: Estimate) -> bool:
    """Sampling goes wrong by missing a region, so only a larger pf counts against an estimate."""
    if one.cov is None or one.lumpy:
        return False
    error = math.hypot(one.cov * one.pf, (other.cov or 0) * other.pf)
    return one.pf - other.pf > max(3.5 * error, 0.1 * other.pf)


def _check_record(estimate: Estimate) -> CheckRecord:
    return CheckRecord(method=estimate.method, pf=estimate.pf, pf_cov=estimate.cov)


def _sampled(
    space: StandardSpace, method: str, estimate: Estimate, target_cov: float | None
) -> Reliability:
    """A result that has no design point."""
    bare = Reliability(method, index_of(estimate.pf), estimate.pf, space.calls, space.calls)
    return _with_estimate(space, bare, estimate, target_cov)


def _with_estimate(
    space: StandardSpace, result: Reliability, estimate: Estimate, target_cov: float | None
) -> Reliability:
    """`result`, with a sampled pf in place of its own."""
    return replace(
        result,
        pf=estimate.pf,
        pf_method=estimate.method,
        pf_cov=estimate.cov,
        pf_interval=estimate.interval,
        pf_undefined=estimate.undefined or None,
        samples=estimate.samples,
        modes=_mode_records(space.limit_state.mode_names, estimate),
        convergence=tuple(
            ConvergenceRecord(samples=samples, pf=pf, error=error)
            for samples, pf, error in estimate.history
        ),
    ).warned(cautions.about_sampling(estimate, target_cov))


def _mode_records(names: Sequence[str], estimate: Estimate) -> tuple[ModeRecord, ...]:
    if not names or estimate.mode_shares is None:
        return ()
    as_first, alone = estimate.mode_shares.tolist()
    return tuple(
        ModeRecord(name=name, pf=share * estimate.pf, share=share, pf_alone=own * estimate.pf)
        for name, share, own in zip(names, as_first, alone, strict=True)
    )
