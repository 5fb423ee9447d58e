"""Running a whole study, in this process or on others.

An analysis puts cases that share work into groups. A group's pilots run first, and leave a memory,
such as a surrogate. The rest run in chunks, each from its own copy of that memory. Groups and
chunks depend neither on the number of processes nor on a resume, so the results do not either.
"""

from collections.abc import Container, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

from sfem.analyses.analysis import Case, Group, Workspace, analysis_named
from sfem.analyses.loading import Study
from sfem.compiled import single_threaded_blas, thread_count
from sfem.errors import ComputationError, InputError
from sfem.execution.cases import refused_entry, run_cases
from sfem.execution.document import StudyResult
from sfem.execution.entry import FinishedCase
from sfem.execution.journal import Journal
from sfem.execution.ranking import ranked
from sfem.execution.workers import Reply, Task, Workers
from sfem.progress import advance

_QUICK_CASES_PER_PROCESS = 200  # fewer do not repay the second that it takes to start


def run_study(
    study: Study,
    workspace: Workspace,
    journal: Journal | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> StudyResult:
    """Run each case that the journal does not hold yet: here, in `jobs` processes, or on Dask.

    With `jobs` None, only a large sweep of quick cases goes to other processes.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs} must be at least 1.")
    entries = journal.finished() if journal else {}
    for index, reason in study.refused.items():
        entries[index] = refused_entry(study.cases[index], reason)

    analysis = analysis_named(study.analysis)
    if not scheduler:
        analysis.prepare()
    runnable = [case for case in study.cases if case.index not in study.refused]
    groups = [
        group
        for group in analysis.groups(runnable)
        if _any_unfinished(group.pilots + group.rest, entries)
    ]

    def collect(stream: Iterator[FinishedCase]) -> None:
        for finished in stream:
            index = finished.case.index
            if index not in entries:  # a resumed group runs its pilots again, for their memory
                entries[index] = finished.entry
                if journal:
                    journal.add(index, finished.entry)
            advance("cases", len(entries), len(study.cases))

    if scheduler:
        from sfem.execution.cluster import cluster

        with cluster(scheduler) as workers:
            collect(_run_elsewhere(workers, groups, entries))
    elif jobs is None and _processes_that_pay(groups) > 1:
        with single_threaded_blas():
            collect(_run_quick_sweep(groups, entries, workspace))
    elif jobs is not None and jobs > 1 and _can_be_shared(groups):
        from sfem.execution.processes import local_processes

        with local_processes(jobs) as workers:
            collect(_run_elsewhere(workers, groups, entries))
    else:
        with single_threaded_blas():
            collect(_run_here(groups, entries, workspace))

    cases = [FinishedCase(case, entries[case.index]) for case in study.cases]
    return StudyResult(study, tuple(ranked(cases) if study.ranked else cases))


def _any_unfinished(cases: list[Case[Any]], done: Container[int]) -> bool:
    return any(case.index not in done for case in cases)


def _can_be_shared(groups: list[Group]) -> bool:
    """Whether there is more than one task. The pilots of a group are a single task."""
    pilot_tasks = sum(1 for group in groups if group.pilots)
    return pilot_tasks + sum(len(group.rest) for group in groups) > 1


def _processes_that_pay(groups: list[Group]) -> int:
    """Quick cases spend their time in Python, which threads cannot share."""
    if not all(group.is_quick for group in groups):
        return 1
    cases = sum(len(group.rest) for group in groups)
    return min(thread_count(), cases // _QUICK_CASES_PER_PROCESS)


def _unfinished_chunks(group: Group, done: Container[int]) -> list[list[Case[Any]]]:
    starts = range(0, len(group.rest), group.chunk)
    chunks = [group.rest[start : start + group.chunk] for start in starts]
    return [chunk for chunk in chunks if _any_unfinished(chunk, done)]


def _run_here(
    groups: list[Group], done: Container[int], workspace: Workspace
) -> Iterator[FinishedCase]:
    for group in groups:
        yield from map(FinishedCase, group.pilots, run_cases(group.pilots, group.memory, workspace))
        for chunk in _unfinished_chunks(group, done):
            memory = deepcopy(group.memory)
            yield from map(FinishedCase, chunk, run_cases(chunk, memory, workspace))


def _run_quick_sweep(
    groups: list[Group], done: Container[int], workspace: Workspace
) -> Iterator[FinishedCase]:
    """The pilots solve here on all cores, while further processes start to share the rest."""
    from sfem.execution.processes import local_processes

    further_processes = _processes_that_pay(groups) - 1
    pilots = [replace(group, rest=[]) for group in groups]
    rest = [replace(group, pilots=[]) for group in groups]
    with local_processes(further_processes, beside_this=True) as workers:
        for _ in range(further_processes):
            workers.submit(Task([], deepcopy(groups[0].memory)))
        yield from _run_here(pilots, done, workspace)
        with suppress(ComputationError, OSError):  # where no process can start, all runs here
            yield from _run_here_and_elsewhere(workers, rest, done, workspace)
    yield from _run_here(rest, done, workspace)


def _run_here_and_elsewhere(
    workers: Workers, groups: list[Group], done: Container[int], workspace: Workspace
) -> Iterator[FinishedCase]:
    """The workers take chunks from the front of the queue, and this process from its back."""
    tasks = [
        Task(chunk, group.memory) for group in groups for chunk in _unfinished_chunks(group, done)
    ]
    queued = {workers.submit(task): task for task in tasks}
    while queued:
        last = next(reversed(queued))
        if last.cancel():
            task = queued.pop(last)
            entries = run_cases(task.cases, deepcopy(task.memory), workspace)
            yield from map(FinishedCase, task.cases, entries)
        else:
            wait(queued, return_when=FIRST_COMPLETED)
        for future in [future for future in queued if future.done()]:
            task = queued.pop(future)
            yield from map(FinishedCase, task.cases, workers.reply(task, future).entries)


def _run_elsewhere(
    workers: Workers, groups: list[Group], done: Container[int]
) -> Iterator[FinishedCase]:
    """Cases in the order in which they finish. A group's chunks start when its pilots are back."""
    running: dict[Future[Reply], Task] = {}
    waiting: dict[Future[Reply], Group] = {}

    def start(task: Task) -> Future[Reply]:
        future = workers.submit(task)
        running[future] = task
        return future

    for group in groups:
        waiting[start(Task(group.pilots, group.memory))] = group

    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            task = running.pop(future)
            reply = workers.reply(task, future)
            yield from map(FinishedCase, task.cases, reply.entries)
            if future in waiting:
                for chunk in _unfinished_chunks(waiting.pop(future), done):
                    start(Task(chunk, reply.memory))
