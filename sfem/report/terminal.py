"""Plain text for the terminal, and a progress bar on standard error."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from sfem.progress import reported_to
from sfem.report.sentences import Document
from sfem.report.summary import Table, blocks

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 15.0


def inert(text: str) -> str:
    """Users' text cannot move the cursor or change the terminal."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda m: repr(m[0])[1:-1], text
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table_text(table: Table) -> str:
    rows = [
        [inert(cell) for cell in row]
        for row in [table.headers, *table.rows]
        if any(row) or table.verbatim
    ]
    if table.verbatim:
        return "\n".join([f"{table.title}:", *(row[0] for row in rows)])
    widths = [max(_width(row[i]) for row in rows) for i in range(len(table.headers))]
    lines = [table.title]
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            gap + cell if right else cell + gap
            for cell, gap, right in zip(row, gaps, table.numeric, strict=True)
        ]
        lines.append(("  " + "  ".join(cells)).rstrip())
    return "\n".join(lines)


def text(document: Document) -> str:
    parts = [*([document["title"]] if "title" in document else []), *blocks(document)]
    return "\n\n".join(inert(part) if isinstance(part, str) else table_text(part) for part in parts)


@contextmanager
def progress() -> Iterator[None]:
    """A bar once work has run for a while; in a log, a line now and then."""
    bar: Any = None
    tasks: dict[str, Any] = {}
    interactive = sys.stderr.isatty()
    due = monotonic() + (_QUIET_SECONDS if interactive else _LOG_SECONDS)

    def listen(task: str, done: int, total: int | None) -> None:
        nonlocal bar, due
        if monotonic() < due or total == 1:
            return
        due = monotonic() + (0.05 if interactive else _LOG_SECONDS)
        if not interactive:
            sys.stderr.write(f"{task}: {done:,}{f' of {total:,}' if total else ''}\n")
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

            columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
            bar = Progress(*columns, console=Console(stderr=True), transient=True)
            bar.start()
        if task not in tasks:
            tasks[task] = bar.add_task(task, total=total)
        bar.update(tasks[task], completed=done, total=total)

    try:
        with reported_to(listen):
            yield
    finally:
        if bar is not None:
            bar.stop()
