"""A user's cracked model on the failure assessment diagram, by a reference stress that is given."""

from collections.abc import Iterator, Sequence

import numpy as np

from sfem.analyses.analysis import Case
from sfem.analyses.diagram import DiagramLine, OnDiagram, Reserve
from sfem.analyses.solid.deck import SolidDeck
from sfem.analyses.solid.problem import SolidProblem
from sfem.complex_step import real
from sfem.errors import InputError
from sfem.fracture.assessment.reserve import reserve_factor
from sfem.fracture.bodies.user_model import REFERENCE_STRESS
from sfem.fracture.sources.solves import Solves
from sfem.severity import Remark, Unsafe

_LOAD_TABLES = ("pressures.", "tractions.")


def on_diagram(problem: SolidProblem) -> tuple[OnDiagram, Reserve]:
    """At the mean inputs."""
    body = problem.body_at(problem.deck.means)
    assessment = problem.assessment_at(problem.deck.means)
    assert assessment.diagram is not None
    unit_k = Solves(problem.model).unit_k(body)
    point = assessment.point(body, unit_k)
    kr, rho, lr = (
        real(part).ravel() for part in np.broadcast_arrays(point.kr, point.rho, point.lr)
    )
    worst = kr.argmax()
    line = DiagramLine.of(assessment.diagram)
    primary = [name for name in assessment.loads if name not in problem.setup.thermal]
    reserve = Reserve(reserve_factor(assessment, body, real(unit_k)[..., 0], primary))
    return OnDiagram(kr[worst], lr[worst], rho[worst], line.lr[-1], line), reserve


def check_search(deck: SolidDeck) -> None:
    """The reference stress belongs to the loads as they are written, so a search must keep them."""
    if (deck.reliability.solve_for or "").startswith(_LOAD_TABLES):
        raise InputError(
            f"{REFERENCE_STRESS} would not follow reliability.solve_for. Solve for load.factor."
        )


def diagram_doubts(case: Case[SolidDeck], primary: Sequence[tuple[str, ...]]) -> Iterator[str]:
    """Where the reference stress cannot follow the loads. `primary` has the factors of each."""
    deck = case.deck
    changed = [key for key in case.overrides if key.startswith(_LOAD_TABLES)]
    if changed and not any(key.startswith(REFERENCE_STRESS) for key in case.overrides):
        yield Unsafe(
            f"{REFERENCE_STRESS} is taken to hold with {changed[0]} as it is in this case. It "
            "follows only factors, such as load.factor, from case to case."
        )
    own_keys = [key for keys in primary for key in keys[1:]]
    varied = [k for k in own_keys if k in deck.random.names or not k.startswith(_LOAD_TABLES)]
    for key in varied:
        if key.startswith(_LOAD_TABLES) and not deck.means[key]:
            yield Unsafe(f"{key} has a mean of zero, so it adds nothing to the reference stress.")
    if varied and len(primary) > 1:
        yield Remark("The reference stress follows whichever primary load is raised the most.")
