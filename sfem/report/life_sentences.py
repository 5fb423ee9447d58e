"""The annual pf, what has been learnt and the next inspection, in plain words."""

from collections.abc import Iterator

from sfem.report.document import Section
from sfem.report.formatting import as_known, roughly


def span(cycles: float, results: Section) -> str:
    """In years if the results have a rate."""
    year = results.get("cycles_per_year")
    return f"{roughly(cycles / year)} years" if year else f"{roughly(cycles)} cycles"


def over_time(results: Section) -> Iterator[str]:
    """These follow the sentences on pf before any update."""
    if results.get("annual_pf"):
        yield f"In the last year of service, the annual pf is {roughly(results['annual_pf'], 2)}."
    proof_test = results.get("proof_test", {})
    inspection = results.get("inspection", {})
    if proof_test.get("pf") is not None:
        yield f"Given that it survived the proof test, pf is {_updated(proof_test)}."
    if inspection.get("pf") is not None:
        if "measurements" in results:
            also = " too" if proof_test else ""
            yield f"Given the measured sizes{also}, pf is {_updated(inspection)}."
        elif inspection.get("cycles") or inspection.get("planned"):
            which = "the planned ones" if inspection.get("planned") else "they"
            pf = _updated(inspection)
            yield f"That is without inspections; if {which} find nothing, pf is {pf}."
    if results.get("implausible"):
        yield "The measurements do not fit the inputs, so do not rely on that; a warning says why."
    if inspection.get("overdue"):
        yield "The target is already missed, so no further inspection can hold it."
    elif inspection.get("next_cycles") is not None:
        date = f", by {inspection['next_date']}" if "next_date" in inspection else ""
        due = span(inspection["next_cycles"], results)
        yield f"To hold the target, the next inspection is due at {due}{date}."
    elif not inspection and (held := (proof_test or results).get("years_at_target")) is not None:
        yield f"The target holds for {roughly(held)} years."


def _updated(update: Section) -> str:
    if update["pf"] == 0:
        return "too small to measure"
    return as_known(update["pf"], update["pf_error"])
