"""The tables that show one case in full."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sfem.report import life_tables
from sfem.report.document import CaseEntry, Section, reliability_of
from sfem.report.formatting import counted, roughly, rounded, shown
from sfem.report.glossary import ASSUMPTIONS, LIST_COLUMNS, LISTS, METHODS, TERMS, THROUGH_CRACK
from sfem.report.table import Table
from sfem.severity import in_percent

_MOST_ROWS = 24
_MOST_VALUES_IN_A_CELL = 6


def case_tables(case: CaseEntry, analysis: str) -> list[Table]:
    """In reading order. The table of accuracy is apart, since a report puts figures before it."""
    results = case["results"]
    reliability = reliability_of(case)
    tables = [
        _results_table(results, analysis),
        life_tables.conversion_table(results.get("toughness_conversion", {})),
        _leak_table(results.get("leak_before_break", {})),
        _tolerable_table(results.get("tolerable_curve", {})),
        assumptions_table([case]),
        _modes_table(reliability),
        _design_point_table(reliability),
        _competing_points_table(reliability),
        *life_tables.tables(results),
        *_list_tables(results),
    ]
    if checks := results.get("checks"):
        verdicts = [[name, check["verdict"]] for name, check in checks.items()]
        tables.append(Table.of("Checks", ["check", "verdict"], verdicts))
    if extra := case.get("extra"):
        cells = [[header, str(cell)] for header, cell in extra.items()]
        tables.append(Table.of("From the table of flaws", ["", ""], cells))
    if deck_lines := results.get("deck_lines"):
        tables.append(Table.of_lines("For a deck", deck_lines))
    return [table for table in tables if table.rows]


def in_shown_unit(results: Section, key: str) -> object:
    """The result, or for a share its percentage."""
    value = results.get(key)
    if value is not None and TERMS[key].unit == "%":
        return rounded(100 * value, 2)
    return value


def assumptions_table(cases: Sequence[CaseEntry]) -> Table:
    """What the assessment assumed. Where the cases differ, each choice has its count of cases."""
    choices: dict[str, Counter[str]] = {}
    for case in cases:
        for key, choice in (case["results"].get("assumptions") or {}).items():
            choices.setdefault(key, Counter())[shown(choice)] += 1
    rows = []
    for key, counts in choices.items():
        if len(counts) == 1:
            (text,) = counts
        else:
            text = "; ".join(f"{name} ({counted(count, 'case')})" for name, count in counts.items())
        rows.append([ASSUMPTIONS.get(key, key), text])
    return Table.of("Assumptions", ["", ""], rows)


def accuracy_table(case: CaseEntry) -> Table:
    """How far the numbers can be trusted, and what they cost."""
    rows = [*_model_errors(case["results"]), *_method_errors(reliability_of(case))]
    if "effective_samples" in case["results"]:
        rows.append(("Update", f"{case['results']['effective_samples']:,} effective samples"))
    cost = case["cost"]
    if cost["unknowns"]:
        work = f"{cost['unknowns']:,} unknowns; {cost['solves']} solves; {cost['seconds']:.1f} s"
        rows.append(("Finite elements", work))
    return Table.of("Accuracy", ["", ""], rows)


def _results_table(results: Section, analysis: str) -> Table:
    # A crack's a and c are its size, which is an input. TERMS means the constants of a fit.
    hidden = ("a", "c") if analysis == "crack" else ()
    values = {
        key: in_shown_unit(results, key)
        for key in TERMS
        if key not in hidden and isinstance(results.get(key), int | float | str)
    }
    return Table.of_terms("Results", TERMS, values)


def _leak_table(crack: Section) -> Table:
    shown_so = {key: rounded(crack[key], 2) for key in crack if key.startswith("pf")}
    return Table.of_terms("Leak before break", THROUGH_CRACK, {**crack, **shown_so})


def _tolerable_table(curve: Section) -> Table:
    points = zip(curve.get("c", ()), curve.get("a", ()), strict=True)
    rows = [[rounded(c), rounded(a), "or more" if a == curve["deepest"] else ""] for c, a in points]
    return Table.of("Tolerable flaws (mm)", ["c", "a", ""], rows)


def _modes_table(reliability: Section) -> Table:
    """The ways to fail that add to pf, the likeliest first."""
    modes = sorted(reliability.get("modes", []), key=lambda mode: -mode["share"])
    rows = [
        [
            mode["name"],
            rounded(100 * mode["share"], 2),
            rounded(mode["pf"], 2),
            rounded(mode["pf_alone"], 2),
        ]
        for mode in modes
        if mode["pf_alone"] >= 1e-3 * reliability["pf"]
    ]
    return Table.of("Ways to fail", ["mode", "share of pf (%)", "pf", "pf by itself"], rows)


def _design_point_table(reliability: Section) -> Table:
    point = reliability.get("design_point", {})
    importance = reliability.get("importance", {})
    rows = []
    for key in sorted(point, key=lambda key: -importance[key]):
        partial_factor = reliability.get("partial_factors", {}).get(key)
        sensitivity = reliability.get("sensitivity", {}).get(key, {})
        rows.append(
            [
                key,
                point[key],
                rounded(100 * importance[key]),
                rounded(partial_factor, 4),
                rounded(sensitivity.get("mean")),
                rounded(sensitivity.get("cov")),
            ]
        )
    headers = ["input", "value", "importance (%)", "partial factor", "dβ/dmean", "dβ/dcov"]
    return Table.of("Design point", headers, rows).cut(_MOST_ROWS)


def _competing_points_table(reliability: Section) -> Table:
    """Empty unless there are several design points."""
    points = reliability.get("design_points", [])
    if len(points) < 2:
        points = []
    columns = [key for key in ("mode", "beta", "pf") if any(key in point for point in points)]
    return _records_table("Competing design points", points, columns)


def _list_tables(results: Section) -> Iterator[Table]:
    for key, title in LISTS.items():
        records = results.get(key)
        if not isinstance(records, list):
            continue
        if key == "cracks" and len(records) == 1:  # the table of results has said it all
            continue
        if "stress_kind" in results:
            if key == "levels":
                title += f" (lives at R = {shown(results['reliability'])})"
            title += f", S as stress {results['stress_kind']}"
        yield _records_table(title, records, LIST_COLUMNS.get(key, ()))


def _records_table(title: str, records: Sequence[Section], columns: Sequence[str] = ()) -> Table:
    """One row for each record. By default, every key that fits in a cell is a column."""
    if not columns:
        keys = (key for record in records for key in record if _fits_in_a_cell(record[key]))
        columns = list(dict.fromkeys(keys))
    rows = [[record.get(key) for key in columns] for record in records]
    return Table.of(title, columns, rows).cut(_MOST_ROWS)


def _fits_in_a_cell(value: object) -> bool:
    if isinstance(value, list):
        return len(value) <= _MOST_VALUES_IN_A_CELL
    return not isinstance(value, Mapping)


def _model_errors(results: Section) -> Iterator[tuple[str, str]]:
    for key in ("k_error", "k_domain_spread", "sed_error", "hot_spot_error"):
        if key in results:
            yield TERMS[key].words, in_percent(results[key])
    for key, name in (("response_surface", "Response surface"), ("surrogate", "Surrogate")):
        fit = results.get(key, {})
        if fit.get("solves"):
            error = in_percent(fit["error"])
            yield name, f"{fit['solves']} solves; error {error} on solves it had not seen"


def _method_errors(reliability: Section) -> Iterator[tuple[str, str]]:
    if "iterations" in reliability:
        yield "Search for the design point", f"{reliability['iterations']} iterations"
    if "pf_breitung" in reliability:
        keys = ("pf_form", "pf_breitung", "pf_hohenbichler")
        estimates = ", ".join(roughly(reliability.get(key)) for key in keys)
        yield "pf by FORM, Breitung, Hohenbichler", estimates
    elif "pf_form" in reliability and "samples" in reliability:
        yield "pf by FORM", roughly(reliability["pf_form"])
    if "samples" in reliability:
        cov = roughly(reliability["pf_cov"], 2)
        yield "Sampling", f"{reliability['samples']:,} samples; cov of pf {cov}"
    check = reliability.get("check")
    if check and check["pf"] != reliability["pf"]:  # by default, the check is the answer
        estimate = f"pf {roughly(check['pf'])}, cov {roughly(check['pf_cov'], 2)}"
        yield f"Check by {METHODS[check['method']]}", estimate
