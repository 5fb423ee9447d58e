"""A result document in plain words: its answers, errors and warnings."""

from collections.abc import Iterator, Mapping
from typing import Any

from sfem.report.glossary import METHODS

Document = Mapping[str, Any]


def shown(value: Any, unit: str = "") -> str:
    """Five significant digits; errors as percentages."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{100 * value:.2g}" if unit == "%" else f"{value + 0.0:.5g}"
        return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    if isinstance(value, list | tuple):
        return ", ".join(shown(part) for part in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {shown(part)}" for key, part in value.items())
    return str(value)


def rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")


def answer(case: Document) -> str:
    """The result of one case in plain words."""
    if case["status"] != "ok":
        return f"There is no result: {case['error']}"
    results, reliability = case["results"], case.get("reliability")
    parts = list(_probability(reliability)) if reliability else []
    if results.get("end") == "no growth":
        parts.append("At the mean inputs the crack stops growing.")
    elif results.get("life") is not None:
        cause = (
            f", ending in {results['end']}"
            if "end" in results
            else f"; it fails from the {results['governing']}"
        )
        parts.append(
            f"The life at the mean inputs is {shown(rounded(results['life']))} cycles{cause}."
        )
    return " ".join(parts or _findings(results)) or "The tables give the results."


def _findings(results: Document) -> Iterator[str]:
    """Of a case that has neither a probability nor a life."""
    r = {
        key: shown(rounded(value, 4)) for key, value in results.items() if isinstance(value, float)
    }
    if "g" in r:
        yield f"g is {r['g']}; no input is random."
    if "k_max" in r:
        yield f"The largest K is {r['k_max']} MPa√mm."
    if "reserve_factor" in r:
        yield f"The plate fails at {r['reserve_factor']} times the primary load."
    if "max_displacement" in r:
        yield f"The largest displacement is {r['max_displacement']} mm."
    for curve in results.get("curves", ()):
        yield (
            f"At reliability {curve['reliability']:g}, lg N = {curve['log10_c']:.3f} − "
            f"{curve['m']:.3f} lg S."
        )
    if "activation_energy" in r or ("c" in r and "sigma" in r):
        yield (
            "The fit is ln t = "
            + " + ".join(
                f"{r[key]}{term}"
                for key, term in (("a", ""), ("b", " / T"), ("c", " ln S"))
                if key in r
            ).replace("+ -", "− ")
            + "."
        )
    if "use_log_life" in r:
        row = max(results["life_bounds"], key=lambda row: row["reliability"])
        life, lower = (shown(rounded(row[key])) for key in ("life", "lower"))
        yield (
            f"In service, the life at reliability {row['reliability']:g} is {life}, with a lower "
            f"bound of {lower}."
        )
    if "count" in results:
        yield f"The mean curve has lg C = {r['log10_c']} and m = {r['m']}."
    if "upper_log10_c" in r:
        yield f"Its upper bound has lg C = {r['upper_log10_c']}."


def _probability(reliability: Document) -> Iterator[str]:
    method, pf = METHODS[reliability["method"]], reliability["pf"]
    for key, value in reliability.get("solved", {}).items():
        yield f"The target β is met at {key} = {shown(value)}."
    if reliability["beta"] is None:
        bound = reliability["pf_interval"][pf == 0]
        yield (
            f"The probability of failure is {'below' if pf == 0 else 'above'} "
            f"{shown(rounded(bound))}, by {method}."
        )
        return
    interval = ""
    if "pf_interval" in reliability:
        interval = ", 95 % interval {} to {}".format(
            *(shown(rounded(end)) for end in reliability["pf_interval"])
        )
    yield (
        f"The probability of failure is {shown(rounded(pf))} (β = "
        f"{reliability['beta']:.3f}{interval}), by {method}."
    )
    if importance := reliability.get("importance"):
        key = max(importance, key=importance.get)
        yield f"The scatter of {key} drives it most ({100 * importance[key]:.0f} %)."


def notices(document: Document) -> list[tuple[str, str]]:
    """Each error and each different warning once, with the cases that it concerns."""
    cases = document["cases"]
    found: dict[tuple[str, str], list[str]] = {}
    for case in cases:
        if "error" in case:
            found.setdefault(("error", case["error"]), []).append(case["name"])
    for case in cases:
        for text in case["warnings"]:
            found.setdefault(("warning", text), []).append(case["name"])
    listed = []
    for (kind, text), names in found.items():
        place = f"case '{names[0]}'" + (f" and {len(names) - 1} more" if names[1:] else "")
        listed.append((kind, text if len(names) == len(cases) else f"{place}: {text}"))
    if len(listed) > 30:
        listed[30:] = [
            ("warning", f"{len(listed) - 30} further notices are in the JSON and CSV results.")
        ]
    return listed
