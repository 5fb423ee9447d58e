"""What a result says of a proof test: the chance of surviving it, and pf given that alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.evidence import AsFound, Growing
from sfem.analyses.crack.sampled_growth import plain_inputs
from sfem.analyses.inspections import UpdatedPf
from sfem.analyses.lives import CyclesAtTarget
from sfem.probability.lives import UpdatedCurve
from sfem.serialise import INLINE
from sfem.severity import Remark, Unsafe, in_percent

_UNLIKELY_SURVIVAL = 0.05


@dataclass(frozen=True)
class AfterProofTest:
    """Given the test alone. A flaw that does not grow has only a pf."""

    at_service_life: UpdatedPf | None = field(default=None, metadata=INLINE)
    pf_curve: UpdatedCurve | None = None
    at_target: CyclesAtTarget | None = field(default=None, metadata=INLINE)
    survival: float | None = None  # to about 0.01


@dataclass(frozen=True)
class ProofTested:
    """The part of the results that a proof test adds."""

    proof_test: AfterProofTest


def add_proof_test(
    after: AfterProofTest, model: AsFound | Growing, deck: CrackDeck, outcome: Outcome
) -> None:
    """With the chance of survival, and what the credit for it rests on."""
    with np.errstate(all="ignore"):
        survival = float(model.survives(plain_inputs(deck)).mean())
    outcome.parts.append(ProofTested(replace(after, survival=survival)))
    outcome.warnings += _cautions(deck, survival)
    if outcome.reliability is not None and after.at_service_life is not None:
        pf = after.at_service_life.pf
        outcome.reliability = replace(outcome.reliability, pf_after_proof_test=pf)


def _cautions(deck: CrackDeck, survival: float) -> Iterator[str]:
    yield Remark(
        "The credit for the proof test holds if the flaw was there, and the toughness was no "
        "higher in the test than in service. Cautious inputs, such as a lower bound of the "
        "toughness, can overstate it."
    )
    if survival < _UNLIKELY_SURVIVAL:
        share = f"only {in_percent(survival)}" if survival else "hardly any"
        yield Unsafe(
            f"The proof test is implausible under the inputs: {share} of the flaws would survive "
            "it. Check its loads and the inputs before you take credit for it."
        )
    if deck.growth and deck.growth.kind == "hydrogen":
        yield Unsafe(
            "Hydrogen lowers the toughness, but the proof test is judged with that of service. A "
            "test in water or air proves less than this."
        )
