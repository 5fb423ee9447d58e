"""Importance sampling: pf as the mean of 1[g <= 0] phi(u) / q(u), over fresh samples of q.

The density q is fixed before these samples are drawn, so the estimate has no bias from its fit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfem.probability.design_point import FARTHEST, DesignPoint
from sfem.probability.estimate import Estimate
from sfem.probability.failure_search import MOST_REFINEMENTS, FailureSearch
from sfem.probability.limit_state import StandardSpace
from sfem.probability.mixture import Mixture
from sfem.probability.regions import around_design_points
from sfem.probability.tally import Goal, Tally
from sfem.progress import advance

MOST_ADAPTED_VARIABLES = 150  # beyond this, a fit needs more samples than it saves
_MOST_REFITS = 3


def importance(
    space: StandardSpace,
    points: Sequence[DesignPoint],
    rng: np.random.Generator,
    goal: Goal,
    control: DesignPoint | None = None,
    adapt: bool = True,
) -> Estimate:
    """pf over all failure regions; without `adapt`, from samples about the design points alone.

    With `control`, only the difference from that point's half-space is sampled, whose own
    probability is known. A linear limit state then gives the exact pf.
    """
    if not adapt or space.dimension > MOST_ADAPTED_VARIABLES:
        return completed(space, Tally(unadapted(points, space.dimension), control, rng), goal)
    search = FailureSearch(space, points, rng)
    density = search.run()
    if density is None:
        return Estimate("importance", 0.0, None, (0.0, 1.0), space.calls)
    return completed(space, Tally(density, control, rng), goal, search)


def unadapted(points: Sequence[DesignPoint], dimension: int) -> Mixture:
    """The density about the design points or, where failure is common, the true one."""
    if points and points[0].beta > 0.5:
        return around_design_points(points)
    return Mixture.centred(dimension)


def completed(
    space: StandardSpace, tally: Tally, goal: Goal, search: FailureSearch | None = None
) -> Estimate:
    """Sample until the tally meets the goal, and any surrogate holds where the samples fail.

    With a `search`, a density that proves poor is fitted again.
    """
    refits = 0
    refinements = 0
    while True:
        size = tally.next_batch(goal)
        if size:
            u = tally.draw(size)
            margins = space.margins(u.clip(-FARTHEST, FARTHEST))
            tally.add(u, margins)
            advance("sampling", tally.count, tally.count + tally.still_needed(goal))
            if search is not None and refits < _MOST_REFITS and tally.is_poor():
                refits += 1
                search.add(tally.density, u, margins)
                tally = tally.afresh(search.adapt() or tally.density)
            continue
        estimate = tally.estimate()
        if estimate.failures is None:
            return estimate
        if not space.refine(estimate.failures.u, estimate.failures.weights):
            return estimate
        refinements += 1
        if refinements == MOST_REFINEMENTS:
            return replace(estimate, surrogate_settled=False)
        if search is not None:
            search.forget()
        tally = tally.afresh(tally.density)
