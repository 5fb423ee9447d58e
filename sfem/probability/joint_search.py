"""FORM's searches for many cases at once.

The cases have one limit state g(x), and differ in the distributions of x. Each search takes the
steps that it would take alone, but one call of g serves a step of them all.
"""

from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from sfem.probability.design_point import Search, resumed, search_steps
from sfem.probability.exploration import ModeSearches, Start, other_mode_starts
from sfem.probability.limit_state import LimitState
from sfem.probability.nataf import RandomInputs
from sfem.probability.settings import Settings


def search_jointly(
    limit_state: LimitState, cases: Sequence[RandomInputs], settings: Settings
) -> dict[RandomInputs, ModeSearches]:
    """The searches of each case: from the origin, and then in its other modes.

    A case is left out if its first search finds no design point, or if any of its searches reaches
    a point that `evaluate_many` leaves out.
    """
    origins = [(inputs, Start(np.zeros(len(inputs)))) for inputs in cases]
    firsts = {
        inputs: first
        for inputs, first in zip(cases, _in_step(limit_state, origins, settings), strict=True)
        if first is not None and first.point is not None
    }
    starts = {case: list(other_mode_starts(limit_state, first)) for case, first in firsts.items()}
    all_starts = [(inputs, start) for inputs in firsts for start in starts[inputs]]
    all_others = iter(_in_step(limit_state, all_starts, settings))

    searches = {}
    for inputs, first in firsts.items():
        modes = [start.mode for start in starts[inputs]]
        others = [other for other in islice(all_others, len(modes)) if other is not None]
        if len(others) == len(modes):
            searches[inputs] = ModeSearches(first, list(zip(modes, others, strict=True)))
    return searches


def _in_step(
    limit_state: LimitState, starts: Sequence[tuple[RandomInputs, Start]], settings: Settings
) -> list[Search | None]:
    """The search from each start; None for one that had to be given up."""
    inputs = [case for case, _ in starts]
    steps = [
        search_steps(u, settings.tolerance, settings.iterations, mode, limit_state.rough)
        for _, (u, mode) in starts
    ]
    finished: list[Search | None] = [None] * len(starts)
    requests = {index: next(search) for index, search in enumerate(steps)}
    while requests:
        running = list(requests)
        linearised = [inputs[index].linearised(u) for index, u in requests.items()]
        evaluations = limit_state.evaluate_many(np.array([x for x, _ in linearised]).T)
        if evaluations is None:
            break
        requests = {}
        for point, g, dg_dx in zip(*evaluations, strict=True):
            index = running[point]
            _, dx_dz = linearised[point]
            gradient = partial(inputs[index].standard_gradient, dg_dx, dx_dz)
            request = resumed(steps[index], (g, gradient))
            if isinstance(request, Search):
                finished[index] = request
            else:
                requests[index] = request
    return finished
