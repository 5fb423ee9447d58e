"""Which of the cases that run in a row have the same limit state of fracture."""

from collections.abc import Iterable
from typing import NamedTuple

from sfem.analyses.fracture_limit_state import FractureProblem
from sfem.deck.overrides import RawTable
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.bodies.body import CrackedBody
from sfem.probability.nataf import RandomInputs
from sfem.probability.neighbours import Neighbours
from sfem.probability.settings import Settings


class _Definition(NamedTuple):
    """All that g(x) and its search depend on, among cases that share their source of K.

    The body and the assessment are those with every random input at one. They hold the fixed
    inputs, and whatever a deck derives from its means, such as the length of the mean front.
    """

    names: tuple[str, ...]  # of the random inputs
    settings: Settings
    choices: RawTable  # the keys of the deck that are no inputs
    body: CrackedBody
    assessment: Assessment

    @classmethod
    def of(cls, problem: FractureProblem) -> "_Definition":
        deck = problem.deck
        values = deck.values([1.0] * len(deck.random))
        return cls(
            names=deck.random.names,
            settings=deck.reliability.settings,
            choices={key: value for key, value in deck.leaves.items() if key not in deck.inputs},
            body=problem.body_at(values),
            assessment=problem.assessment_at(values),
        )


def neighbours_among(problems: Iterable[FractureProblem]) -> dict[RandomInputs, Neighbours]:
    """The neighbours of each case that has any, by its random inputs.

    The problems share their source of K, and come in the order in which they will run.
    """
    definitions: list[_Definition] = []
    members: list[list[RandomInputs]] = []
    for problem in problems:
        definition = _Definition.of(problem)
        if definition not in definitions:
            definitions.append(definition)
            members.append([])
        members[definitions.index(definition)].append(problem.deck.random)

    found: dict[RandomInputs, Neighbours] = {}
    for definition, cases in zip(definitions, members, strict=True):
        if len(cases) > 1:
            found |= dict.fromkeys(cases, Neighbours(cases, definition.settings))
    return found
