"""A circular flaw in an infinite body, whose K needs no solve and whose life is an integral."""

from dataclasses import dataclass

import numpy as np

from sfem.analyses.analysis import Outcome, Workspace
from sfem.analyses.crack.groups import groups
from sfem.analyses.crack.life import run_growth
from sfem.analyses.crack.probability import assess
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.updating import update_as_found
from sfem.analyses.loading import load
from sfem.fracture.sources.choice import KSources
from sfem.fracture.sources.source import KSource
from sfem.serialise import merged, plain
from tests.decks import PLATE, changed

# It fractures at a radius of 10.
PENNY = changed(
    PLATE,
    plate={"width": 1000, "thickness": 1000, "length": 1000},
    crack={"a": 1, "aspect": 1},
    load__tension=200,
    material__toughness=400 * np.sqrt(10 / np.pi),
)


def penny_k(a):
    """Under unit stress."""
    return 2 * np.sqrt(a / np.pi)


class _ClosedForm(KSource):
    """For uniform stress."""

    def unit_k(self, bodies, positions=slice(None)):
        shape = (len(bodies.loads), len(bodies.positions[positions]), 1)
        return np.ones(shape) * penny_k(bodies.flaw.a)

    def raised_unit_k(self, bodies, factor):
        return factor * self.unit_k(bodies)

    scaled_k = front = gradients_at = None


@dataclass(frozen=True)
class ExactProblem(CrackProblem):
    @property
    def sources(self):
        return KSources(lambda _: _ClosedForm(), {}, tolerance=None)

    growth_sources = sources


def exact_problem(deck, **changes):
    case = load(changed(deck, **changes)).cases[0]
    return ExactProblem(case.deck, groups([case])[0].memory, Workspace())


def exact_case(deck, **changes):
    """As a case of `sfem.run`, with all that follows K, and with the closed form of that."""
    problem = exact_problem(deck, **changes)
    outcome = Outcome()
    if problem.deck.growth:
        run_growth(problem, outcome)
    else:
        assess(problem, outcome)
        update_as_found(problem, outcome)
    return {
        "results": merged(outcome.parts),
        "reliability": outcome.reliability and plain(outcome.reliability.record()),
        "warnings": [*problem.deck.doubts, *outcome.warnings],
    }


def life_by_quadrature(rate_at, first=1.0, last=10.0):
    """`rate_at` gives the mean da/dN [size] at K [size] under unit stress."""
    a = np.geomspace(first, last, 4001)
    with np.errstate(divide="ignore"):
        return np.trapezoid(1 / rate_at(penny_k(a)), a)
