"""The answer of a case, in plain words."""

from collections.abc import Iterator
from statistics import NormalDist

from sfem.report import life_sentences
from sfem.report.document import CaseEntry, Document, Section, is_detailed, main_driver
from sfem.report.formatting import as_known, last_known_place, roughly, shown
from sfem.report.glossary import METHODS


def answer(case: CaseEntry) -> str:
    """The probability of failure and the life, or else the main findings."""
    if case["status"] != "ok":
        return f"There is no result: {case['error']}"
    results = case["results"]
    sentences: list[str] = []
    if "reliability" in case:
        sentences += _probability(case["reliability"])
    sentences += life_sentences.over_time(results)
    sentences += _life(results)
    if not sentences:
        sentences = [*_mechanics(results), *_fits(results)]
    sentences += _leak(results)
    return " ".join(sentences) or "The tables give the results."


def named_answer(case: CaseEntry, document: Document) -> str:
    """The answer, after the name of the case if the study has several."""
    if len(document["cases"]) == 1:
        return answer(case)
    return f"{case['name']}: {answer(case)}"


def opening(document: Document) -> list[str]:
    """The first paragraphs of a report: every answer, or in a large study the worst."""
    cases = document["cases"]
    if is_detailed(document):
        return [named_answer(case, document) for case in cases]
    count = f"There are {len(cases):,} cases."
    if failed := sum(case["status"] != "ok" for case in cases):
        count += f" {failed:,} of them could not be computed."
    with_pf = [case for case in cases if "reliability" in case]
    if "rank" in cases[0] or not with_pf:
        first = next((case for case in cases if case["status"] == "ok"), cases[0])
        return [count, named_answer(first, document)]
    worst = max(with_pf, key=lambda case: case["reliability"]["pf"])
    return [count, f"The least reliable is '{worst['name']}'. {answer(worst)}"]


def _probability(reliability: Section) -> Iterator[str]:
    method = METHODS[reliability.get("pf_method", reliability["method"])]
    pf = reliability["pf"]
    for key, value in reliability.get("solved", {}).items():
        yield f"The target β is met at {key} = {shown(value)}."
    if reliability.get("no_failure_region"):
        yield "No values of the inputs were found at which this flaw fails."
        return
    if reliability["beta"] is None:  # every sample failed, or none did
        low, high = reliability["pf_interval"]
        bound = f"below {roughly(high)}" if pf == 0 else f"above {roughly(low)}"
        yield f"The probability of failure is {bound}, by {method}."
        return
    if reliability.get("pf_cov") is None:
        beta = reliability["beta"]
        yield f"The probability of failure is {roughly(pf)} (β = {beta:.3f}), by {method}."
    else:
        yield from _sampled_probability(reliability, method)
    modes = reliability.get("modes", ())
    if len(modes) > 1:
        main = max(modes, key=lambda mode: mode["share"])
        yield f"The main way to fail is {main['name']} ({100 * main['share']:.0f} %)."
    if driver := main_driver(reliability):
        share = 100 * reliability["importance"][driver]
        yield f"The scatter of {driver} drives it most ({share:.0f} %)."


def _sampled_probability(reliability: Section, method: str) -> Iterator[str]:
    """pf and its generalised β, to no more digits than sampling has settled."""
    pf = reliability["pf"]
    error = reliability["pf_cov"] * pf
    low, high = (as_known(end, error) for end in reliability["pf_interval"])
    details = f"95 % interval {low} to {high}"
    beta = reliability.get("beta_generalised")
    if beta is not None:
        beta_error = error / max(NormalDist().pdf(beta), 1e-300)
        decimals = min(max(-last_known_place(beta_error), 1), 3)
        details = f"β = {beta:.{decimals}f}, {details}"
    yield f"The probability of failure is {as_known(pf, error)} ({details}), by {method}."
    if reliability["method"] in ("form", "sorm") and "pf_form" in reliability:
        yield f"FORM gives β = {reliability['beta']:.3f}."


def _life(results: Section) -> Iterator[str]:
    if results.get("end") == "no growth":
        yield "At the mean inputs the crack stops growing."
    elif results.get("life") is not None:
        life = f"The life at the mean inputs is {roughly(results['life'])} cycles"
        if "life_years" in results:
            life += f", or {roughly(results['life_years'])} years"
        if "end" in results:
            yield f"{life}, ending in {results['end']}."
        else:
            yield f"{life}; it fails from the {results['governing']}."


def _leak(results: Section) -> Iterator[str]:
    crack = results.get("leak_before_break")
    if crack is None:
        return
    if crack["stable"]:
        yield "At the mean inputs, the through crack that it would become is stable: it leaks."
    else:
        yield "At the mean inputs, the through crack that it would become is not stable."
    if results.get("leak_life"):
        time = life_sentences.span(results["leak_life"], results)
        yield f"It then lasts {time} from leak to rupture."
    if "pf_rupture" in crack:
        leak, rupture = (roughly(crack[key], 2) for key in ("pf_leak", "pf_rupture"))
        yield f"The probability is {leak} for a leak, and {rupture} for a rupture."


def _numbers(results: Section) -> dict[str, str]:
    """The results that are finite numbers, as text."""
    return {key: roughly(value, 4) for key, value in results.items() if isinstance(value, float)}


def _mechanics(results: Section) -> Iterator[str]:
    numbers = _numbers(results)
    if "g" in numbers:
        yield f"g is {numbers['g']}; no input is random."
    if "k_max" in numbers:
        yield f"The largest K is {numbers['k_max']} MPa√mm."
    if "reserve_factor" in numbers:
        yield f"Failure is reached at {numbers['reserve_factor']} times the primary load."
    elif "reserve_factor" in results and "k_max" in numbers:
        yield "Raising the primary load does not lead to failure."
    if "max_displacement" in numbers:
        yield f"The largest displacement is {numbers['max_displacement']} mm."


def _fits(results: Section) -> Iterator[str]:
    numbers = _numbers(results)
    for curve in results.get("curves", ()):
        sign = "−" if curve["m"] >= 0 else "+"
        line = f"lg N = {curve['log10_c']:.3f} {sign} {abs(curve['m']):.3f} lg S"
        yield f"At reliability {curve['reliability']:g}, {line}."
    if "activation_energy" in numbers or ("c" in numbers and "sigma" in numbers):
        factors = {"a": "", "b": " / T", "c": " ln S"}
        terms = [numbers[key] + factor for key, factor in factors.items() if key in numbers]
        formula = " + ".join(terms).replace("+ -", "− ")
        yield f"The fit is ln t = {formula}."
    if "use_log_life" in numbers:
        row = max(results["life_bounds"], key=lambda row: row["reliability"])
        yield (
            f"In service, the life at reliability {row['reliability']:g} is "
            f"{roughly(row['life'])}, with a lower bound of {roughly(row['lower'])}."
        )
    if "count" in results:
        yield f"The mean curve has lg C = {numbers['log10_c']} and m = {numbers['m']}."
    if "upper_log10_c" in numbers:
        yield f"Its upper bound has lg C = {numbers['upper_log10_c']}."
    if results.get("curves") and "deck_lines" not in results:
        yield "This fit is not suitable for design; the warnings say why."
