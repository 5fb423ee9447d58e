"""The tables of an assessment's data, of pf year by year, and of what has been learnt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sfem.probability.lives import LOWEST_PF
from sfem.report.document import Section
from sfem.report.formatting import roughly, rounded
from sfem.report.glossary import CONVERSION, GROWTH_LAW, UNITS_AS_SHOWN, UPDATE, Term
from sfem.report.table import Table

_MOST_YEARS = 25  # rows


def conversion_table(conversion: Section) -> Table:
    """How a test result became the toughness."""
    terms = CONVERSION | {"value": Term(CONVERSION["value"].words, conversion.get("unit", ""))}
    return Table.of_terms("Toughness from a test result", terms, conversion)


def tables(results: Section) -> Iterator[Table]:
    """In reading order. Those that do not apply have no rows."""
    yield Table.of_terms("Growth law", GROWTH_LAW, results.get("growth_law", {}))
    yield _update_table("Proof test", results.get("proof_test", {}), results)
    yield _update_table("Inspections", results.get("inspection", {}), results)
    yield _yearly_table(results)
    yield _measurements_table(results)
    yield _changes_table(results.get("before_and_after", ()))


def _changes_table(changes: Sequence[Section]) -> Table:
    keys = [f"{when}_{share}" for when in ("before", "after") for share in ("05", "50", "95")]
    rows = [
        [
            change["quantity"],
            UNITS_AS_SHOWN.get(change["unit"], change["unit"]),
            *(rounded(change[key]) for key in keys),
        ]
        for change in changes
    ]
    headers = ["", "unit", "before: 5 %", "50 %", "95 %", "after: 5 %", "50 %", "95 %"]
    return Table.of("Before and after the update", headers, rows)


def _update_table(title: str, update: Section, results: Section) -> Table:
    """Times are shown in years alone, where those are known."""
    hidden = "cycles" if "cycles_per_year" in results else None
    terms = {key: term for key, term in UPDATE.items() if term.unit != hidden}
    if update.get("overdue"):
        terms = {key: term for key, term in terms.items() if not key.startswith("next")}
    values = {key: _rounded(value) for key, value in update.items() if value not in (None, [])}
    return Table.of_terms(title, terms, values)


def _rounded(value: object) -> object:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return rounded(value) if isinstance(value, float) else value


def _probability(value: float | None) -> str:
    """The lives are not sampled for smaller ones."""
    return (
        f"< {roughly(LOWEST_PF)}" if value is not None and value < LOWEST_PF else roughly(value, 2)
    )


def _whole_years(curve: Section) -> dict[int, list[str]]:
    """pf and the annual pf, by the year."""
    return {
        round(years): [_probability(curve[key][at]) for key in ("pf", "annual")]
        for at, years in enumerate(curve.get("years", ()))
        if years >= 0.5 and abs(years - round(years)) < 1e-11 * years
    }


def _yearly_table(results: Section) -> Table:
    before = _whole_years(results.get("pf_curve", {}))
    update = results.get("inspection") or results.get("proof_test") or {}
    after = _whole_years(update.get("pf_curve", {}))
    step = -(-len(before) // _MOST_YEARS) or 1
    years = sorted(before, reverse=True)[::step][::-1]
    rows = [
        [year, *before[year], *(after.get(year, [None] * 2) if after else ())] for year in years
    ]
    headers = ["year", "pf", "annual pf", *(["updated pf", "updated annual pf"] if after else [])]
    return replace(Table.of("Year by year", headers, rows), numeric=[True] * len(headers))


def _measurements_table(results: Section) -> Table:
    time = "years" if "cycles_per_year" in results else "cycles"
    keys = (time, "size", "measured", "sd", "before_50", "after_50")
    rows = [[_rounded(row[key]) for key in keys] for row in results.get("measurements", ())]
    headers = [time, "size", "measured", "sd", "median before", "median after"]
    return Table.of("Measured sizes (mm)", headers, rows)
