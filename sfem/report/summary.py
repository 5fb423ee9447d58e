"""A result document as the tables that the terminal, notebooks and the report share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sfem.report.glossary import HEADLINES, METHODS, TERMS
from sfem.report.sentences import Document, answer, rounded, shown

DETAILED_CASES = 4  # with more cases than this, only the table of cases is shown
_LISTS = {
    "sites": "Sites",
    "levels": "Levels",
    "curves": "R-S-N lines: lg N = log10_c − m lg S",
    "parallel_curves": "R-S-N lines parallel to the median line",
    "lognormal_curves": "R-S-N lines from lognormal levels",
    "life_bounds": "Reliable life, with one-sided confidence bounds",
    "directions": "Directions",
    "test_plan": "Test levels",
    "specimens": "Specimens",
    "priors": "Earlier variances",
    "probes": "Probes",
    "life_band": "Life across the SED band (cycles)",
    "life_quantiles": "Life quantiles, with 95 % intervals (cycles)",
}
_LONGEST_LIST = 24


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    verbatim: bool = False  # lines to paste, not cells


def table(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    numeric = [all(not isinstance(row[i], str | list) for row in rows) for i in range(len(headers))]
    return Table(title, headers, [[shown(cell) for cell in row] for row in rows], numeric)


def _value(results: Document, key: str) -> Any:
    value = results.get(key)
    return rounded(100 * value, 2) if value is not None and TERMS[key][1] == "%" else value


def cases_table(document: Document) -> Table:
    cases = document["cases"]
    keys = [
        k for k in HEADLINES[document["analysis"]] if any(k in case["results"] for case in cases)
    ]
    reliabilities = [case.get("reliability", {}) for case in cases]
    extras = [k for k in ("beta", "pf", "pf_cov", "solved") if any(k in r for r in reliabilities)]
    rows = []
    for case, reliability in zip(cases, reliabilities, strict=True):
        importance = reliability.get("importance")
        row = [case["name"], *(_value(case["results"], key) for key in keys)]
        row += [
            rounded(reliability.get(k)) if k.startswith("pf") else reliability.get(k)
            for k in extras
        ]
        row += [max(importance, key=importance.get) if importance else ""] * bool(extras)
        count = len(case["warnings"])
        rows.append(
            [
                *row,
                "FAILED"
                if case["status"] != "ok"
                else f"{count} warning{'s' * (count > 1)}"
                if count
                else "ok",
            ]
        )
    headers = [f"{key} ({TERMS[key][1]})" if TERMS[key][1] else key for key in keys]
    title = "Flaws, the worst first" if "rank" in cases[0] else "Cases"
    return table(
        title, ["case", *headers, *extras, *["main driver"] * bool(extras), "status"], rows
    )


def _records(title: str, records: Sequence[Document]) -> Table:
    def is_cell(value: Any) -> bool:
        return not isinstance(value, Mapping) and not (isinstance(value, list) and len(value) > 6)

    keys = dict.fromkeys(
        key for record in records for key, value in record.items() if is_cell(value)
    )
    if title == "Sites":
        keys = dict.fromkeys(
            (
                "name",
                "sed",
                "opening_angle",
                "lambda1",
                "k1",
                "k2",
                "hot_spot_linear",
                "hot_spot_quadratic",
            )
        )
    if len(records) > _LONGEST_LIST:
        title += f" (the first {_LONGEST_LIST} of {len(records)}; the JSON has all)"
    return table(
        title, list(keys), [[record.get(key) for key in keys] for record in records[:_LONGEST_LIST]]
    )


def case_tables(case: Document, analysis: str) -> Iterator[Table]:
    results, reliability = case["results"], case.get("reliability", {})
    rows = [
        [words, _value(results, key), unit]
        for key, (words, unit) in TERMS.items()
        if (analysis, key) not in (("crack", "a"), ("crack", "c"))
        and results.get(key) is not None
        and not isinstance(results[key], list | Mapping)
    ]
    if rows:
        yield Table(
            "Results",
            ["", "value", "unit"],
            [[a, shown(b), c] for a, b, c in rows],
            [False, True, False],
        )
    if point := reliability.get("design_point"):
        slopes = reliability.get("sensitivity", {})
        rows = [
            [
                key,
                value,
                rounded(100 * reliability["importance"][key]),
                rounded(reliability.get("partial_factors", {}).get(key), 4),
            ]
            + [rounded(slopes.get(key, {}).get(moment)) for moment in ("mean", "cov")]
            for key, value in sorted(
                point.items(), key=lambda item: -reliability["importance"][item[0]]
            )
        ]
        yield table(
            "Design point",
            ["input", "value", "importance (%)", "partial factor", "dβ/dmean", "dβ/dcov"],
            rows[:_LONGEST_LIST],
        )
    if len(reliability.get("design_points", ())) > 1:
        yield _records(
            "Competing design points",
            [
                {k: p[k] for k in ("mode", "beta", "pf") if k in p}
                for p in reliability["design_points"]
            ],
        )
    for key, title in _LISTS.items():
        if isinstance(results.get(key), list) and results[key]:
            if key == "levels" and "stress_kind" in results:
                title += f" (lives at R = {shown(results['reliability'])})"
            yield _records(
                title + f", S as stress {results['stress_kind']}"
                if "stress_kind" in results
                else title,
                results[key],
            )
    if results.get("checks"):
        yield table(
            "Checks",
            ["check", "verdict"],
            [[name, check["verdict"]] for name, check in results["checks"].items()],
        )
    if inspection := results.get("inspection"):
        yield _records("Inspections, each finding nothing", [inspection])
    if results.get("deck_lines"):
        yield Table(
            "For a deck",
            [""],
            [[line] for line in results["deck_lines"].splitlines()],
            [False],
            True,
        )


def accuracy_table(case: Document) -> Table:
    """How far the numbers can be trusted, and what they cost."""
    results, reliability, cost = case["results"], case.get("reliability", {}), case["cost"]
    rows = [
        [TERMS[key][0], f"{shown(results[key], '%')} %"]
        for key in ("k_error", "k_domain_spread", "sed_error")
        if key in results
    ]
    for key, name in (("response_surface", "Response surface"), ("surrogate", "Surrogate")):
        if (fit := results.get(key, {})).get("solves"):
            rows.append(
                [
                    name,
                    f"{fit['solves']} solves; error {shown(fit['error'], '%')} % on solves it "
                    "had not seen",
                ]
            )
    if "iterations" in reliability:
        rows.append(["Search for the design point", f"{reliability['iterations']} iterations"])
    if "pf_breitung" in reliability:
        listed = (
            shown(rounded(reliability.get(f"pf_{name}")))
            for name in ("form", "breitung", "hohenbichler")
        )
        rows.append(["pf by FORM, Breitung, Hohenbichler", ", ".join(listed)])
    if "samples" in reliability:
        rows.append(
            [
                "Sampling",
                f"{reliability['samples']:,} samples; cov of pf "
                f"{shown(rounded(reliability['pf_cov'], 2))}",
            ]
        )
    if check := reliability.get("check"):
        rows.append(
            [
                f"Check by {METHODS[check['method']]}",
                f"pf {shown(rounded(check['pf']))}, cov {shown(rounded(check['pf_cov'], 2))}",
            ]
        )
    if cost["unknowns"]:
        rows.append(
            [
                "Finite elements",
                f"{cost['unknowns']:,} unknowns; {cost['solves']} solves; {cost['seconds']:.1f} s",
            ]
        )
    return table("Accuracy", ["", ""], rows)


def references_table(document: Document) -> Table:
    verdicts = {True: "met", False: "MISSED", None: "shown only"}
    rows = [
        [
            case["name"],
            r["key"],
            r["value"],
            r["computed"],
            rounded(r["tolerance"], 2),
            verdicts[r["met"]],
            r["source"],
        ]
        for case in document["cases"]
        for r in case.get("references", ())
    ]
    return table(
        "Reference values",
        ["case", "key", "reference", "computed", "tolerance", "", "source"],
        rows,
    )


def blocks(document: Document, accuracy: bool = True) -> Iterator[Table | str]:
    """Sentences and tables, in reading order."""
    cases, analysis = document["cases"], document["analysis"]
    if len(cases) > 1:
        yield cases_table(document)
    for case in cases if len(cases) <= DETAILED_CASES else ():
        yield f"{case['name']}: {answer(case)}" if len(cases) > 1 else answer(case)
        yield from case_tables(case, analysis)
        if accuracy and (checks := accuracy_table(case)).rows:
            yield checks
    errors = [case["results"].get("response_surface", {}).get("error") for case in cases]
    if len(cases) > DETAILED_CASES and any(errors):
        yield (
            f"K came from a response surface, within {shown(max(filter(None, errors)), '%')} % "
            "of solves it had not seen."
        )
    if (references := references_table(document)).rows:
        yield references
