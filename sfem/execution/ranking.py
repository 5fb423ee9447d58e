"""The order of a table of flaws, from the worst to the most harmless."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import ndtri

from sfem.execution.entry import FinishedCase

_SERVICE_CYCLES = ("growth.cycles", "fatigue.cycles")


@dataclass(frozen=True, order=True)
class _Safety:
    """Flaws are compared field by field, and the smaller is the worse.

    A measure that a flaw lacks is infinite, so the next one decides.
    """

    assessed: bool  # a flaw with no result may be the worst of all
    beta: float = math.inf
    never_fails: bool = False
    life: float = math.inf
    reserve_factor: float = math.inf
    margin: float = math.inf  # g, of an expression
    negative_k: float = math.inf


def ranked(flaws: Iterable[FinishedCase]) -> list[FinishedCase]:
    """The flaws with their ranks, the worst first. Equal flaws keep the table's order."""
    in_order = sorted(map(_accept_never_failing, flaws), key=_safety)
    return [replace(flaw, rank=rank) for rank, flaw in enumerate(in_order, start=1)]


def _accept_never_failing(flaw: FinishedCase) -> FinishedCase:
    """Among many flaws, one that cannot fail is an ordinary finding and not an error.

    It stays an error if the flaw's other results show that the search missed a failure.
    """
    entry = flaw.entry
    if not entry.no_failure_region or _fails_at_means(flaw) or _some_sampled_life_fails(flaw):
        return flaw
    reliability = {
        "method": flaw.case.deck.reliability.settings.method or "form",
        "beta": None,
        "pf": 0.0,
        "no_failure_region": True,
    }
    warning = f"This flaw ranks last, with pf taken as 0: {entry.error}"
    accepted = replace(
        entry, error=None, reliability=reliability, warnings=(*entry.warnings, warning)
    )
    return replace(flaw, entry=accepted)


def _safety(flaw: FinishedCase) -> _Safety:
    if flaw.entry.error is not None:
        return _Safety(assessed=False)
    return _Safety(
        assessed=True,
        beta=_beta(flaw),
        never_fails=flaw.entry.no_failure_region,
        life=_measure(flaw, "life"),
        reserve_factor=_measure(flaw, "reserve_factor"),
        margin=_measure(flaw, "g"),
        negative_k=-(flaw.entry.results.get("k_max") or 0.0),
    )


def _measure(flaw: FinishedCase, key: str) -> float:
    """JSON has no infinity, so an endless life or reserve factor arrives here as None."""
    value = flaw.entry.results.get(key)
    return math.inf if value is None else float(value)


def updated_beta(results: Mapping[str, Any]) -> float | None:
    """Given any measurements and proof test. Inspections that are only planned do not count."""
    pf = results.get("inspection" if "measurements" in results else "proof_test", {}).get("pf")
    return None if pf is None else float(-ndtri(pf))


def _beta(flaw: FinishedCase) -> float:
    """The beta of the flaw's pf. Infinite if it is certain to survive, and minus that to fail."""
    if (updated := updated_beta(flaw.entry.results)) is not None:
        return updated
    reliability = flaw.entry.reliability
    if reliability is None:
        fails = _fails_at_means(flaw)
    elif reliability.get("beta_generalised") is not None:
        return float(reliability["beta_generalised"])
    elif reliability["beta"] is None:  # every sample failed, or none did
        fails = reliability["pf"] > 0.5
    else:
        return float(reliability["beta"])
    return -math.inf if fails else math.inf


def _service_cycles(flaw: FinishedCase) -> float:
    """The cycles that the flaw must survive; 0 if the deck gives none."""
    means = flaw.case.deck.means
    in_years = means.get("growth.years", 0.0) * flaw.entry.results.get("cycles_per_year", 0.0)
    return float(max(in_years, *(means.get(key, 0.0) for key in _SERVICE_CYCLES)))


def _fails_at_means(flaw: FinishedCase) -> bool:
    return (
        _measure(flaw, "life") <= _service_cycles(flaw)
        or _measure(flaw, "reserve_factor") <= 1
        or _measure(flaw, "g") <= 0
    )


def _some_sampled_life_fails(flaw: FinishedCase) -> bool:
    curve = flaw.entry.results.get("pf_curve")
    if not curve:
        return False
    service = _service_cycles(flaw)
    points = zip(curve["cycles"], curve["pf"], strict=True)
    return any(pf and cycles is not None and cycles <= service for cycles, pf in points)
