"""What each command does. Each returns its exit code, and imports only what it needs."""

import json
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from sfem.cli.console import say, show
from sfem.cli.exit_codes import BAD_INPUT, DONE, MISSED, NOT_COMPUTED
from sfem.cli.progress_bar import progress_shown
from sfem.errors import InputError
from sfem.report import terminal
from sfem.report.document import Document
from sfem.report.formatting import counted, inert
from sfem.report.glossary import METHODS
from sfem.report.notices import notices
from sfem.report.study_tables import references_table

if TYPE_CHECKING:
    from sfem.analyses.loading import Study
    from sfem.deck.schema import Deck

_MOST_LINES = 20  # of each kind that `check` prints
_MOST_INPUT_NAMES = 12


def run(arguments: Namespace) -> int:
    """Run a deck, and print its results."""
    from sfem import api
    from sfem.report.folder import json_text

    with progress_shown():
        result = api.run(
            arguments.deck,
            set=_settings(arguments),
            out=arguments.out,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
        )
    show(json_text(result) if arguments.json else terminal.text(result))
    sys.stdout.flush()  # the warnings come last, where they are seen
    if arguments.out:
        say("report", str(arguments.out / "report.html"))
    _say_notices(result, arguments.deck)
    return _exit_code(result)


def check(arguments: Namespace) -> int:
    """Validate a deck, and say what would run."""
    from sfem.analyses.loading import load

    study = load(arguments.deck, _settings(arguments))
    show(inert(f"{study.label}: {study.analysis}, {counted(len(study.cases), 'case')}"))
    plans = Counter(
        _plan(summary, study.cases[index].deck) for index, summary in study.summaries.items()
    )
    for plan, count in plans.most_common(_MOST_LINES):
        show(inert(f"  {count:,} x {plan}"))

    warnings = list(dict.fromkeys(_known_warnings(study)))
    for warning in warnings[:_MOST_LINES]:
        say("warning", f"{study.label}: {warning}")
    for index, reason in list(study.refused.items())[:_MOST_LINES]:
        say("error", f"{study.label}: case '{study.cases[index].name}': {reason}")
    return BAD_INPUT if study.refused else DONE


def mesh(arguments: Namespace) -> int:
    """Write the mesh of the first case that can run."""
    from sfem.analyses.analysis import analysis_named
    from sfem.analyses.loading import load
    from sfem.formats.mesh_writer import write_structure
    from sfem.report.folder import refuse_inputs

    study = load(arguments.deck, _settings(arguments))
    refuse_inputs(study, [arguments.output])
    case = next(case for case in study.cases if case.index not in study.refused)
    structure = analysis_named(study.analysis).structure(case)
    write_structure(arguments.output, structure, case.deck.title or study.label)

    written = f"{len(structure.mesh.cells):,} elements, {len(structure.mesh.nodes):,} nodes"
    if len(study.cases) > 1:
        written += f", for case '{case.name}'"
    show(inert(f"{arguments.output}: {written}"))
    return DONE


def example(arguments: Namespace) -> int:
    """List the starter decks, or write one into the current folder."""
    from sfem import examples

    if arguments.name is None:
        titles = examples.titles()
        width = max(map(len, titles))
        for name, title in titles.items():
            show(f"{name:{width}}  {title}")
    else:
        written = examples.write(arguments.name, Path())
        show(f"Wrote {', '.join(written)}. Next: sfem run {written[0]}")
    return DONE


def verify(arguments: Namespace) -> int:
    """Run the decks that carry reference values, and compare."""
    codes = []
    verdicts: Counter[bool | None] = Counter()
    for path in arguments.paths:
        decks = sorted(path.rglob("*.toml")) if path.is_dir() else [path]
        for deck in decks:
            try:
                result = _run_with_references(deck, required=not path.is_dir())
            except InputError as error:  # one bad deck does not stop the rest
                say("error", str(error))
                codes.append(BAD_INPUT)
                continue
            if result is None:
                continue
            show(inert(f"{deck}: {result.get('title', '')}"))
            show(terminal.table_text(references_table(result)) + "\n")
            _say_notices(result, deck)
            verdicts.update(_verdicts(result))
            codes.append(_exit_code(result))
    if not codes:
        raise InputError("no deck there carries a [[reference]].")
    if verdicts:
        show(f"{verdicts[True]} met, {verdicts[False]} missed, {verdicts[None]} shown only.")
    return max(codes)


def schema(arguments: Namespace) -> int:
    """Print the JSON Schema of decks."""
    from sfem.analyses.json_schema import deck_schema

    show(json.dumps(deck_schema(), indent=1))
    return DONE


def cache(arguments: Namespace) -> int:
    """Show the cache of solves, or clear it."""
    from sfem.solve_cache.store import user_store

    store = user_store()
    if store is None:
        show("The cache of solves is off. Name a folder for it in SFEM_CACHE.")
        return DONE
    files = store.files()
    megabytes = sum(file.size for file in files) / 1e6
    held = f"{counted(len(files), 'file')}, {megabytes:,.1f} MB"
    if arguments.clear or arguments.action == "clear":
        try:
            store.clear()
        except OSError as error:
            raise InputError(f"cannot clear {store.folder}: {error.strerror}.") from None
        show(inert(f"{store.folder}: removed {held}"))
    else:
        show(inert(f"{store.folder}: {held} of at most {store.limit / 1e6:,.0f} MB"))
    if fault := store.fault():
        say(
            "warning",
            f"{store.folder} cannot be used ({fault}), so no new solve is kept. "
            "Name another folder in SFEM_CACHE.",
        )
    return DONE


def _settings(arguments: Namespace) -> dict[str, object]:
    from sfem.deck.overrides import parse_setting

    return dict(map(parse_setting, arguments.set))


def _plan(summary: str, deck: "Deck") -> str:
    """The analysis's own summary, and the method with its random inputs if there are any."""
    from sfem.deck.schema import RandomDeck

    if not isinstance(deck, RandomDeck) or not deck.random.names:
        return summary
    names = list(deck.random.names)
    if len(names) > _MOST_INPUT_NAMES:
        names = [*names[:_MOST_INPUT_NAMES], "..."]
    return f"{summary}; {METHODS[deck.reliability.method]} on {', '.join(names)}"


def _known_warnings(study: "Study") -> Iterator[str]:
    """Those that need no solve: of the deck's files, of its values, and of a user's model."""
    from sfem.analyses.analysis import analysis_named

    yield from study.notes
    analysis = analysis_named(study.analysis)
    for case in study.cases:
        yield from case.deck.doubts
        if case.index not in study.refused:
            yield from analysis.notes(case)


def _run_with_references(deck: Path, required: bool) -> Document | None:
    """None for a deck that has no reference values, unless they are `required`."""
    from sfem import api
    from sfem.analyses.loading import load

    if any(load(deck).references.values()):
        with progress_shown():
            return api.run(deck)
    if required:
        raise InputError(f"{deck.name} has no [[reference]] to verify.")
    return None


def _verdicts(document: Document) -> Iterator[bool | None]:
    """Whether each reference value was met; None for one that is only shown."""
    for case in document["cases"]:
        for reference in case.get("references", ()):
            yield reference["met"]


def _say_notices(document: Document, deck: Path) -> None:
    for notice in notices(document):
        say(notice.kind, f"{deck.name}: {notice.text}")


def _exit_code(document: Document) -> int:
    if any(case["status"] != "ok" for case in document["cases"]):
        return NOT_COMPUTED
    return MISSED if False in _verdicts(document) else DONE
