"""Loads that make no sense for a deck's wall and flaw, and those that give it no K."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sfem.analyses.crack.evidence_tables import in_proof_test
from sfem.analyses.crack.growth_tables import CYCLED
from sfem.complex_step import real
from sfem.errors import InputError
from sfem.fracture.bodies.loads import AXIAL_FORCE, GLOBAL_BENDING, MOMENT, PRESSURE, STRESS_TABLE
from sfem.fracture.bodies.pipe import Pipe

if TYPE_CHECKING:
    from sfem.analyses.crack.deck import CrackDeck

_ALONG_PIPE = (AXIAL_FORCE, GLOBAL_BENDING.name, MOMENT)
_NEGLIGIBLE_STRESS = 1.0  # MPa
_STRONGEST_STEEL = 1500.0  # MPa


def keys_for(deck: "CrackDeck", load: str) -> list[str]:
    """The keys by which the deck gives a load, such as "load.pressure", or makes it cycle."""
    keys = [key for key in (load, in_proof_test(load)) if key in deck.inputs]
    name = next(name for name, cycled in CYCLED.items() if cycled == load)
    keys += [key for key in deck.inputs if key.endswith(f".{name}_range")]
    if deck.growth and deck.growth.has_one_load and deck.growth.history_as == name:
        keys.append(f'growth.history_as = "{name}"')
    return keys


def refuse_senseless(deck: "CrackDeck") -> None:
    """Raise InputError for a load that this wall cannot have."""
    if not deck.load.stress_table and (keys := keys_for(deck, STRESS_TABLE)):
        raise InputError(f"{keys[0]} is a factor on load.stress_table, which is missing; add it.")
    if deck.pipe is None:
        of_pipes = [key for load in (PRESSURE, *_ALONG_PIPE) for key in keys_for(deck, load)]
        of_pipes += ["load.face_pressure"] * (
            deck.load.face_pressure is not None and not deck.load.model
        )
        if of_pipes:
            raise InputError(
                f"{of_pipes[0]} needs a [pipe]. For a plate, give the stress normal to the crack "
                "as tension and bending."
            )
        return
    growth = deck.growth
    if growth and growth.has_one_load and "history_as" not in growth.model_fields_set:
        raise InputError(
            "growth.history_as is missing; in a pipe, say what cycles: "
            '"pressure", "tension", "bending" or "global_bending".'
        )
    load = deck.load
    varies = load.stress_table or load.model or load.residual_table or len(load.residual) > 1
    if deck.crack.side is None and (varies or keys_for(deck, "load.bending")):
        raise InputError(
            "crack.side is missing; the stress varies through the wall, so say which face it is "
            'given from: "inner" or "outer".'
        )


def doubts(deck: "CrackDeck") -> Iterator[str]:
    """What in the deck of a pipe has no effect, or looks like a slip."""
    pipe = deck.mean_body.wall
    if isinstance(pipe, Pipe):
        yield from _on_parallel_loads(deck, pipe)
        yield from _on_pressure(deck, pipe)
        yield from _on_the_flaw(deck)
        yield from _on_face_pressure(deck, pipe)
        yield from _on_small_loads(deck, pipe)


def _on_parallel_loads(deck: "CrackDeck", pipe: Pipe) -> Iterator[str]:
    body = deck.mean_body
    if pipe.is_axial:
        for key in (key for load in _ALONG_PIPE for key in keys_for(deck, load)):
            yield (
                f"{key} gives a stress along the pipe. That is parallel to an axial crack, so it "
                "gives no K, and counts only towards the collapse of the whole pipe."
            )
    elif not pipe.capped and (keys := keys_for(deck, PRESSURE)):
        rest = "no K but that of the pressure on its faces" if pipe.is_wetted(body.flaw) else "no K"
        yield (
            f'With pipe.ends = "open", {keys[0]} gives only hoop stress. That is parallel to a '
            f"circumferential crack, so it gives {rest}."
        )


def _on_the_flaw(deck: "CrackDeck") -> Iterator[str]:
    if "kind" not in deck.crack.model_fields_set and deck.crack.side and not deck.crack.depth:
        yield (
            "There is no crack.kind, so the flaw is buried at mid-wall. For one that is open at "
            f'the {deck.crack.side} face, give kind = "surface".'
        )
    if deck.mean_body.flat.is_ring:
        for key in deck.inputs:
            if key.endswith("_range") and deck.means[key] < 0:
                yield (
                    f"{key} is negative, but a crack all round grows only at the rate of the side "
                    "that a positive moment pulls. The other side may grow faster."
                )


def _on_face_pressure(deck: "CrackDeck", pipe: Pipe) -> Iterator[str]:
    if deck.load.face_pressure is not None and not (keys_for(deck, PRESSURE) or deck.load.model):
        yield "load.face_pressure has no effect without load.pressure."
    if deck.load.face_pressure and not pipe.is_wetted(deck.mean_body.flaw):
        yield "load.face_pressure has no effect on a crack that is not open to the inside."


def _on_small_loads(deck: "CrackDeck", pipe: Pipe) -> Iterator[str]:
    for load, larger_unit in ((AXIAL_FORCE, "kN"), (MOMENT, "kN*m")):
        for key in (key for key in keys_for(deck, load) if key in deck.inputs):
            alone = {load: deck.means[key]}
            stress = abs(float(real(pipe.axial_stress(alone) + pipe.global_bending(alone))))
            if 0 < stress < _NEGLIGIBLE_STRESS:
                yield (
                    f"{key} = {deck.means[key]:g} {deck.inputs[key].unit} gives a stress of only "
                    f"{stress:.2g} MPa. If it is in {larger_unit} or another unit, state that."
                )


def _on_pressure(deck: "CrackDeck", pipe: Pipe) -> Iterator[str]:
    """One that no pipe could hold, or whose range is larger than its peak."""
    peak = deck.means.get(PRESSURE, 0.0)
    hoop = peak * float(real(pipe.inner_radius / pipe.thickness))
    if hoop > deck.means.get("material.tensile_strength", _STRONGEST_STEEL):
        yield (
            f"load.pressure = {peak:g} MPa gives a hoop stress of {hoop:.0f} MPa, which would "
            "burst the pipe with no flaw. If it is in bar or psi, state that."
        )
    if PRESSURE not in deck.inputs and not deck.has_toughness:
        return
    for key in keys_for(deck, PRESSURE):
        size = deck.means.get(key, 0.0) * deck.means.get("growth.scale", 1.0)
        if key.endswith("_range") and size > peak:
            yield (
                f"{key} makes the pressure cycle by {size:g} MPa, but load.pressure, the peak that "
                f"fracture is checked against, is only {peak:g} MPa. Check both, and their units."
            )
