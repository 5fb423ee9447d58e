"""A result document as the sentences and tables that the terminal and notebooks show."""

from collections.abc import Iterator

from sfem.report.case_tables import accuracy_table, assumptions_table, case_tables
from sfem.report.document import Document, is_detailed
from sfem.report.sentences import named_answer
from sfem.report.study_tables import cases_table, references_table
from sfem.report.table import Table
from sfem.severity import in_percent


def blocks(document: Document) -> list[Table | str]:
    """Paragraphs and tables, in reading order. A table with no rows is left out."""
    return [block for block in _blocks(document) if isinstance(block, str) or block.rows]


def _blocks(document: Document) -> Iterator[Table | str]:
    cases = document["cases"]
    if len(cases) > 1:
        yield cases_table(document)
    if is_detailed(document):
        for case in cases:
            yield named_answer(case, document)
            yield from case_tables(case, document["analysis"])
            yield accuracy_table(case)
    else:
        yield assumptions_table(cases)
        surfaces = [case["results"].get("response_surface", {}) for case in cases]
        if worst_error := max(surface.get("error") or 0.0 for surface in surfaces):
            yield (
                f"K came from a response surface, within {in_percent(worst_error)} of solves it "
                "had not seen."
            )
    yield references_table(document)
