"""Times, inspections and proof tests that do not fit the rest of a deck, or have no effect."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sfem.analyses.crack.evidence_tables import in_proof_test
from sfem.errors import InputError
from sfem.fracture.bodies.loads import PRIMARY_KEYS

if TYPE_CHECKING:
    from sfem.analyses.crack.deck import CrackDeck

_CALENDAR_YEARS = (1950, 2150)


def _keys_in(deck: "CrackDeck", unit: str) -> list[str]:
    """The keys that give a time in "cycles" or in "years"."""
    return [key for key in deck.leaves if unit in key.split(".")]


def refuse_senseless(deck: "CrackDeck") -> None:
    """Raise InputError for a time or a finding that this deck cannot use."""
    _check_times(deck)
    _check_inspection(deck)
    if deck.proof_test is None:
        return
    if not deck.has_toughness:
        raise InputError("material.toughness is missing; [proof_test] needs it.")
    if len(deck.proof_test.residual) > len(deck.load.residual):
        raise InputError(
            "proof_test.residual has more terms than load.residual; add zeros to that. Without "
            "proof_test.residual, the residual stress of [load] acts in the test too."
        )


def _check_times(deck: "CrackDeck") -> None:
    growth = deck.growth
    if growth is None:
        return
    in_years = _keys_in(deck, "years") + ["growth.start"] * (growth.start is not None)
    if in_years and growth.pace is None:
        raise InputError(
            f"{in_years[0].removesuffix('.0')} needs a rate: give growth.cycles_per_year, or as "
            "growth.duration the time that one pass of a history, a spectrum or blocks takes."
        )
    if growth.pace and growth.pace.distribution and (in_cycles := _keys_in(deck, "cycles")):
        raise InputError(
            f"{in_cycles[0].removesuffix('.0')} is no fixed time when the cycles in a year are "
            "random. Give years instead."
        )


def _check_inspection(deck: "CrackDeck") -> None:
    inspection = deck.inspection
    if inspection is None:
        return
    if deck.growth is None and (inspection.pod or inspection.survived):
        raise InputError("[inspection] needs a [growth] table, unless it holds only `found`.")
    sizes = deck.mean_body.flaw.sizes
    for index, found in enumerate(inspection.found):
        key = f"inspection.found.{index}"
        if deck.growth and not found.times:
            raise InputError(f"{key} needs cycles or years, or a date: when it was measured.")
        start = deck.growth.start if deck.growth else None
        if found.date and (start is None or found.date < start):
            raise InputError(f"{key}.date needs a growth.start that is no later than it.")
        if deck.growth is None and (found.cycles or found.years):
            raise InputError(f"{key} was measured after some service, which needs [growth].")
        for name in found.sizes.keys() - sizes:
            raise InputError(
                f'{key} has {name}, but a flaw of kind = "{deck.crack.kind}" has only {sizes[0]}.'
            )


def doubts(deck: "CrackDeck") -> Iterator[str]:
    """The keys that have no effect, or less than they seem to."""
    if deck.growth:
        yield from deck.growth.unused_keys()
    yield from _on_calendar_years(deck)
    yield from _on_a_light_proof_test(deck)
    inspection = deck.inspection
    if inspection and inspection.found and not (inspection.cycles or inspection.years):
        for name in sorted({"pod", "ceiling"} & inspection.model_fields_set):
            yield (
                f"inspection.{name} has no effect: the flaw has been found, and no inspection is "
                "listed that missed it."
            )
    table = "[inspection]" if inspection else "[proof_test]"
    if inspection or deck.proof_test:
        if deck.reliability.solve_for:
            yield f"{table} is not used: reliability.solve_for meets its target before any update."
        if deck.tolerable:
            yield f"The tolerable curve takes no credit for {table}."
    reliability = deck.reliability
    if not len(deck.random) and (reliability.wanted_beta or reliability.target_annual_pf):
        yield "The target of [reliability] has no effect, because no input is random."


def _on_calendar_years(deck: "CrackDeck") -> Iterator[str]:
    for key in _keys_in(deck, "years"):
        years = deck.means[key] if key in deck.means else deck.leaves[key]
        if _CALENDAR_YEARS[0] <= years <= _CALENDAR_YEARS[1]:
            yield f"{key} = {years:g} looks like a year of the calendar, but counts from the start."


def _on_a_light_proof_test(deck: "CrackDeck") -> Iterator[str]:
    means = deck.means
    tested = {load: means[key] for load in PRIMARY_KEYS if (key := in_proof_test(load)) in means}
    if tested and all(abs(size) < abs(means.get(load, 0)) for load, size in tested.items()):
        yield "The loads of [proof_test] lie below those of [load]. Check them, and their units."
