"""Running cases in this process, each into its entry."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from sfem.analyses.analysis import Case, Outcome, Workspace, analysis_named
from sfem.errors import SfemError
from sfem.execution.entry import Cost, Entry
from sfem.execution.inverse import outcome_at_target, seeks_target
from sfem.probability.result import NoFailureRegion
from sfem.serialise import merged, plain
from sfem.severity import by_severity

_KEPT_BYTES = 30_000_000  # glibc takes no notice of a block above 32 MiB


def run_cases(cases: list[Case[Any]], memory: object, workspace: Workspace) -> Iterator[Entry]:
    """The entry of each case in turn. `memory` is what the analysis keeps for their group."""
    if len(cases) > 1:
        _keep_freed_memory()
        analysis_named(cases[0].deck.analysis).look_ahead(cases, memory, workspace)
    for case in cases:
        yield _run_case(case, memory, workspace)


def _keep_freed_memory() -> None:
    """glibc hands freed blocks back to the system, unless it has once freed a larger one.

    Each batch of samples would then fetch its pages anew, which adds a fifth to its time.
    """
    np.empty(_KEPT_BYTES, dtype=np.uint8)


def refused_entry(case: Case[Any], reason: str) -> Entry:
    """The entry of a case that was found, before it ran, to be past a limit."""
    return Entry(warnings=tuple(case.deck.doubts), error=reason)


def _run_case(case: Case[Any], memory: object, workspace: Workspace) -> Entry:
    """A case that cannot be computed fails alone, and keeps the results that it had reached."""
    analysis = analysis_named(case.deck.analysis)
    outcome = Outcome()
    error = None
    no_failure_region = False
    start = perf_counter()
    solves_before, factorizations_before = workspace.work()
    try:
        if seeks_target(case):
            outcome = outcome_at_target(analysis, case, workspace)
        else:
            analysis.run(case, memory, workspace, outcome)
    except NoFailureRegion as failure:
        error = str(failure)
        # While a target is sought, it concerns a trial value and not the case itself.
        no_failure_region = not seeks_target(case)
    except SfemError as failure:
        error = str(failure)
    except MemoryError:
        error = "the machine ran out of memory. Use a coarser mesh, or fewer samples."
    except (ArithmeticError, np.linalg.LinAlgError) as failure:
        error = f"the arithmetic broke down ({failure}). Check the sizes and units of the inputs."

    solves, factorizations = workspace.work()
    cost = Cost(
        unknowns=int(outcome.unknowns),
        solves=solves - solves_before,
        factorizations=factorizations - factorizations_before,
        seconds=perf_counter() - start,
    )
    warnings = list(outcome.warnings)
    reliability = None
    if error is None and outcome.reliability is not None:
        reliability = plain(outcome.reliability.record())
        warnings += outcome.reliability.warnings
    return Entry(
        results=merged(outcome.parts),
        reliability=reliability,
        warnings=tuple(dict.fromkeys([*case.deck.doubts, *by_severity(warnings)])),
        error=error,
        no_failure_region=no_failure_region,
        cost=cost,
    )
