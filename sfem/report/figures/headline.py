"""The one number that the figures across a study's cases show."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray
from sfem.execution.ranking import updated_beta
from sfem.report.document import Document, reliability_of
from sfem.report.figures.canvas import numbers
from sfem.report.glossary import HEADLINES, TERMS


@dataclass(frozen=True)
class Headline:
    """A result key, its words with their unit, and its value in each case: NaN if there is none."""

    key: str
    words: str
    values: FloatArray

    @property
    def lower_is_worse(self) -> bool:
        """True of beta and of a life; false of K or a stress."""
        return self.key in ("beta", "life")


def headline(document: Document) -> Headline | None:
    """Beta if any case has one; otherwise the life, or the first main result that is a number."""
    cases = document["cases"]
    reliabilities = [reliability_of(case) for case in cases]
    betas = [found.get("beta_generalised", found.get("beta")) for found in reliabilities]
    updated = [updated_beta(case["results"]) for case in cases]
    if any(beta is not None for beta in updated):
        values = numbers(
            [old if new is None else new for old, new in zip(betas, updated, strict=True)]
        )
        return Headline("beta", "β after the update", np.where(np.isinf(values), np.nan, values))
    if any(beta is not None for beta in betas):
        return Headline("beta", "reliability index β", numbers(betas))
    for key in ("life", "upper_log10_c", *HEADLINES[document["analysis"]]):
        found = [case["results"].get(key) for case in cases]
        if any(isinstance(value, int | float) for value in found):
            words, unit = TERMS[key]
            return Headline(key, f"{words} ({unit})" if unit else words, numbers(found))
    return None
