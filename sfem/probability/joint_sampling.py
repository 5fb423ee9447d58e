"""Importance sampling for many cases at once.

The cases have one limit state g(x). Each draws the samples that it would draw alone, from its own
density and its own generator, but one call of g serves a batch of them all.
"""

from collections.abc import Mapping

import numpy as np

from sfem.probability.design_point import FARTHEST
from sfem.probability.limit_state import LimitState
from sfem.probability.nataf import RandomInputs
from sfem.probability.tally import Goal, Tally


def sample_jointly(
    limit_state: LimitState, tallies: Mapping[RandomInputs, Tally], goal: Goal
) -> None:
    """Add samples to the tally of each case until it meets the goal. No surrogate is refined."""
    while True:
        sizes = {inputs: tally.next_batch(goal) for inputs, tally in tallies.items()}
        tallies = {inputs: tally for inputs, tally in tallies.items() if sizes[inputs]}
        if not tallies:
            return
        drawn = {inputs: tally.draw(sizes[inputs]) for inputs, tally in tallies.items()}
        x = np.hstack([inputs.physical(u.clip(-FARTHEST, FARTHEST)) for inputs, u in drawn.items()])
        margins = limit_state.margins(x)
        start = 0
        for inputs, u in drawn.items():
            end = start + sizes[inputs]
            tallies[inputs].add(u, margins[:, start:end])
            start = end
