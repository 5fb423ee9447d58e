"""What the product gives for a stored deck, over its reference."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.generated.catalogue import Entry
from benchmarks.generated.reference import EARLY

CLOSE = 0.1  # of the reference
GROSS = 1.5  # a factor on it, either way


def _answer(name: str, entry: Entry, case: Mapping[str, Any]) -> float:
    if name == "pf":
        return case["reliability"]["pf"]
    if name == "after_proof_test":
        return case["reliability"]["pf_after_proof_test"]
    if name == "annual":
        return case["results"]["annual_pf"]
    if name in ("inspected", "measured"):
        return case["results"]["inspection"]["pf"]
    curve = case["results"]["pf_curve"]
    log_pf = np.log(np.maximum(curve["pf"], 1e-300))
    log_time = np.log(EARLY[name] * entry.deck["growth"]["cycles"])
    return float(np.exp(np.interp(log_time, np.log(curve["cycles"]), log_pf)))


def ratios(entry: Entry, case: Mapping[str, Any]) -> dict[str, float]:
    """For each of the entry's references, from the results of its one case."""
    return {
        name: _answer(name, entry, case) / reference.pf
        for name, reference in entry.references.items()
    }


def is_close(ratio: float) -> bool:
    """Within 10 %."""
    return abs(ratio - 1) <= CLOSE


def is_gross(ratio: float) -> bool:
    """Off by a factor of 1.5."""
    return not 1 / GROSS < ratio < GROSS
