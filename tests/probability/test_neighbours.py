"""Joint work on a closed-form limit state whose surrogate changes, or which breaks down."""

import numpy as np
import pytest

from sfem.errors import ComputationError
from sfem.probability import Lognormal, Normal
from sfem.probability.experience import Experience
from sfem.probability.limit_state import Evaluations, LimitState
from sfem.probability.methods import analyse
from sfem.probability.nataf import RandomInputs
from sfem.probability.neighbours import Neighbours
from sfem.probability.settings import Settings

SLOPES = np.array([[1.0, 0.0, -1.0], [0.0, 1.0, -1.0]])


class TwoLinks(LimitState):
    """Two strengths against one load. The first margin is too high until one `refine` mends it."""

    cheap = False
    mode_names = ("first", "second")

    def __init__(self, mended_by=0, highest_load=np.inf, breaks=False):
        self.refinements = 0
        self.lone_steps = 0
        self.mended_by = mended_by
        self.highest_load = highest_load
        self.breaks = breaks

    @property
    def revision(self):
        return int(self.refinements >= self.mended_by)

    def refine(self, x, weights):
        self.refinements += 1
        return self.refinements == self.mended_by

    def label(self, branch):
        return self.mode_names[branch]

    def margins(self, x):
        return SLOPES @ x + [[0.0 if self.revision else 5.0], [0.0]]

    def evaluate(self, x):
        self.lone_steps += 1
        return self.margins(x[:, None])[:, 0], lambda: SLOPES

    def evaluate_many(self, x):
        if self.breaks:
            raise ComputationError("the model broke down.")
        points = np.flatnonzero(x[2] < self.highest_load)
        return Evaluations(points, self.margins(x).T[points], np.tile(SLOPES, (len(points), 1, 1)))


def swept(limit_state, together):
    cases = [
        RandomInputs({"r": Lognormal(100, 10), "t": Lognormal(110, 14), "s": Normal(55, sd)})
        for sd in np.linspace(5, 12, 10)
    ]
    neighbours = Neighbours(cases, Settings()) if together else None
    experience = Experience(needed=0)
    return [analyse(limit_state, inputs, Settings(), experience, neighbours) for inputs in cases]


@pytest.mark.parametrize(
    ("options", "lone_share"),
    [
        ({}, (0, 0)),
        ({"mended_by": 4}, (0, 0)),
        ({"highest_load": 78}, (0.1, 0.9)),
        ({"breaks": True}, (1, 1)),
    ],
)
def test_each_case_gets_what_it_would_have_found_alone(options, lone_share):
    joint = TwoLinks(**options)
    lone = TwoLinks(**options)
    for found, expected in zip(swept(joint, True), swept(lone, False), strict=True):
        assert len(found.design_points) == len(expected.design_points) == 2
        assert found.beta == pytest.approx(expected.beta, rel=1e-9)
        assert found.pf_interval == pytest.approx(expected.pf_interval, rel=1e-5)
        assert found.total_calls == expected.total_calls
        assert found.warnings == expected.warnings
    fewest, most = lone_share
    assert fewest <= joint.lone_steps / lone.lone_steps <= most
