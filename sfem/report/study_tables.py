"""The tables that run across the cases of a study."""

from collections.abc import Iterator, Sequence

from sfem.report.case_tables import in_shown_unit
from sfem.report.document import CaseEntry, Document, Section, main_driver, reliability_of
from sfem.report.formatting import counted, rounded
from sfem.report.glossary import HEADLINES, TERMS
from sfem.report.table import Table

# A header, and one value for each case.
_Column = tuple[str, Sequence[object]]
_VERDICTS = {True: "met", False: "MISSED", None: "shown only"}


def cases_table(document: Document) -> Table:
    """One row for each case, with its main results."""
    cases = document["cases"]
    columns = [
        ("case", [case["name"] for case in cases]),
        *_result_columns(cases, document["analysis"]),
        *_reliability_columns(cases),
        *_update_columns(cases),
        ("status", [_status(case) for case in cases]),
        *_extra_columns(cases),
    ]
    headers = [header for header, _ in columns]
    rows = list(zip(*(values for _, values in columns), strict=True))
    title = "Flaws, the worst first" if "rank" in cases[0] else "Cases"
    return Table.of(title, headers, rows)


def references_table(document: Document) -> Table:
    """Each reference value of the deck, beside the value that was computed."""
    rows = [
        [
            case["name"],
            reference["key"],
            reference["value"],
            reference["computed"],
            rounded(reference["tolerance"], 2),
            _VERDICTS[reference["met"]],
            reference["source"],
        ]
        for case in document["cases"]
        for reference in case.get("references", ())
    ]
    headers = ["case", "key", "reference", "computed", "tolerance", "", "source"]
    return Table.of("Reference values", headers, rows)


def _result_columns(cases: Sequence[CaseEntry], analysis: str) -> Iterator[_Column]:
    for key in HEADLINES[analysis]:
        if any(key in case["results"] for case in cases):
            unit = TERMS[key].unit
            header = f"{key} ({unit})" if unit else key
            yield header, [in_shown_unit(case["results"], key) for case in cases]


def _has_two_betas(reliability: Section) -> bool:
    """Whether beta is FORM's while pf is sampled."""
    return "samples" in reliability and reliability["beta"] != reliability.get("beta_generalised")


def _reliability_columns(cases: Sequence[CaseEntry]) -> Iterator[_Column]:
    reliabilities = [reliability_of(case) for case in cases]
    if not any(reliabilities):
        return
    keys = ["beta", "pf", "pf_cov", "solved"]
    if any(_has_two_betas(reliability) for reliability in reliabilities):
        keys.insert(1, "beta_generalised")
    for key in keys:
        if any(key in reliability for reliability in reliabilities):
            values = [reliability.get(key) for reliability in reliabilities]
            if key.startswith("pf"):
                values = [rounded(value) for value in values]
            yield key, values
    yield "main driver", [main_driver(reliability) or "" for reliability in reliabilities]


def _update_columns(cases: Sequence[CaseEntry]) -> Iterator[_Column]:
    for table, key in (("proof_test", "pf"), ("inspection", "pf"), ("inspection", "next_years")):
        values = [rounded(case["results"].get(table, {}).get(key)) for case in cases]
        if any(value is not None for value in values):
            yield f"{table}.{key}", values


def _extra_columns(cases: Sequence[CaseEntry]) -> Iterator[_Column]:
    """The user's own columns in a table of flaws. They are not rounded: a number may be an id."""
    extras = [case.get("extra", {}) for case in cases]
    for header in dict.fromkeys(header for extra in extras for header in extra):
        yield header, [str(extra.get(header, "")) for extra in extras]


def _status(case: CaseEntry) -> str:
    if case["status"] != "ok":
        return "FAILED"
    if reliability_of(case).get("no_failure_region"):
        return "no failure found"
    if case["warnings"]:
        return counted(len(case["warnings"]), "warning")
    return "ok"
