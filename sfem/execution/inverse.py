"""Inverse reliability: running a case again and again, until one input meets a target beta."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from sfem.analyses.analysis import Analysis, Case, Outcome, Workspace
from sfem.analyses.loading import with_input
from sfem.deck.overrides import with_value
from sfem.deck.schema import RandomDeck
from sfem.errors import ComputationError, InputError
from sfem.probability.inverse import solve_for_target
from sfem.probability.result import Reliability


def seeks_target(case: Case[Any]) -> bool:
    """Whether the deck gives `reliability.solve_for`."""
    return isinstance(case.deck, RandomDeck) and bool(case.deck.reliability.solve_for)


def outcome_at_target(analysis: Analysis[Any], case: Case[Any], workspace: Workspace) -> Outcome:
    """The outcome at the value of `solve_for`, or of its mean, that meets `target_beta`."""
    table = case.deck.reliability
    key = table.solve_for.removesuffix(".mean")

    given = case.deck.inputs[key]
    start = given.mean if given.distribution is None else given.distribution.stated_moments[0]
    form_alone = replace(case, raw=with_value(case.raw, "reliability.check", False))
    run_trial = analysis.trial_runner(_examples(form_alone, key, start), workspace)

    def checked(source: Case[Any], value: float) -> Case[Any]:
        changed = with_input(source, key, value)
        analysis.check(changed)
        return changed

    @cache  # both last for this one search
    def outcome_at(value: float) -> Outcome:
        return analysis.run_alone(checked(case, value), workspace)

    @cache
    def form_beta_at(value: float) -> float:
        return _reliability(run_trial(checked(form_alone, value))).beta or 0.0

    def reliability_at(value: float) -> Reliability:
        return _reliability(outcome_at(value))

    found = solve_for_target(
        form_beta_at, reliability_at, table.settings, start, table.wanted_beta, key
    )
    outcome = outcome_at(found)
    assert outcome.reliability is not None  # the search has been to this value
    return replace(outcome, reliability=replace(outcome.reliability, solved={key: found}))


def _examples(case: Case[Any], key: str, start: float) -> list[Case[Any]]:
    """The case, and those of its neighbours that the deck's rules allow."""
    step = 0.01 * abs(start) or 0.01
    examples = [case]
    for value in (start - step, start + step):
        with suppress(InputError):
            examples.append(with_input(case, key, value))
    return examples


def _reliability(outcome: Outcome) -> Reliability:
    if outcome.reliability is None or outcome.reliability.beta is None:
        raise ComputationError("this deck gives no beta to solve for.")
    return outcome.reliability
