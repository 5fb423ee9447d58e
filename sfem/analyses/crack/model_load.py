"""The stress of an uncracked model as the loads of a crack deck, with its results and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sfem.analyses.crack.growth_tables import CYCLED
from sfem.analyses.crack.load_checks import keys_for
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.errors import InputError
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import (
    BENDING,
    MODEL,
    MODEL_FACTOR,
    MODEL_THERMAL,
    PRESSURE,
    TENSION,
    Tabulated,
    UnitLoad,
)
from sfem.severity import Remark, Unsafe, in_percent

if TYPE_CHECKING:
    from sfem.analyses.crack.deck import CrackDeck

_SAME_LENGTH = 0.02
_NOTABLE_TILT = 5.0  # degrees
_NOTABLE_RISE = 1.1  # of the stress, along the flaw
_CLEARLY_LARGER = 1.3
_KINDS = {MODEL: "mechanical", MODEL_THERMAL: "thermal"}


@dataclass(frozen=True)
class Profile:
    """The model's stress normal to the crack, at the mean inputs, against the depth in mm."""

    depth: FloatArray
    primary: FloatArray
    secondary: FloatArray | None = None
    face_pressure: float | None = None  # which the faces of the flaw carry as well


@dataclass(frozen=True)
class ModelResults:
    """`membrane` and `bending` are those of the primary stress, with any table's."""

    membrane: float
    bending: float
    stress_profile: Profile


def model_loads(deck: "CrackDeck") -> tuple[UnitLoad, ...]:
    """The mechanical stress is primary, and the thermal stress secondary."""
    if deck.load.model is None:
        return ()
    stress = deck.load.model.stress
    loads = []
    if any(stress.mechanical):
        profile = Tabulated(stress.positions, stress.mechanical)
        pressures = (0.0, 0.0) if deck.load.face_pressure is False else stress.pressures
        loads.append(
            UnitLoad(
                MODEL,
                profile,
                factor=MODEL_FACTOR,
                pressures=pressures,
                equivalent=stress.equivalent,
            )
        )
    if any(stress.thermal):
        profile = Tabulated(stress.positions, stress.thermal)
        loads.append(UnitLoad(MODEL_THERMAL, profile, primary=False, factor=MODEL_FACTOR))
    return tuple(loads)


def _ranges(deck: "CrackDeck", load: str) -> list[str]:
    """The keys that make it cycle."""
    return [key for key in keys_for(deck, load) if key.startswith("growth.")]


def check_model(deck: "CrackDeck") -> None:
    """Refuse a range or a factor of a stress that the model does not have."""
    present = {load.name for load in model_loads(deck)}
    if deck.proof_test and deck.proof_test.model and not present:
        raise InputError("proof_test.model is a factor on load.model, which is missing; add it.")
    for load, kind in _KINDS.items():
        keys = _ranges(deck, load)
        if deck.load.model and f"{kind}_factor" in deck.load.model.model_fields_set:
            keys.append(load)
        if keys and load not in present:
            lack = f"has no {kind} stress along its line" if deck.load.model else "is missing"
            raise InputError(f"{keys[0]} is a factor on the stress of load.model, which {lack}.")


def model_results(deck: "CrackDeck", body: FlawedWall) -> list[ModelResults]:
    """For the mean body; none without a model."""
    if deck.load.model is None:
        return []
    stress = deck.load.model.stress
    means = deck.means
    of_tables = body.linearised({**means, TENSION.name: 0.0, BENDING.name: 0.0})
    mechanical = means[MODEL_FACTOR] * means[MODEL]
    thermal = means[MODEL_FACTOR] * means[MODEL_THERMAL] * np.array(stress.thermal)
    profile = Profile(
        depth=np.array(stress.positions) * real(body.wall.section.thickness),
        primary=mechanical * np.array(stress.mechanical),
        secondary=thermal if any(stress.thermal) else None,
        face_pressure=_face_pressure(deck) or None,
    )
    membrane, bending = (float(real(of_tables[load.name])) for load in (TENSION, BENDING))
    return [ModelResults(membrane, bending, profile)]


def _face_pressure(deck: "CrackDeck") -> float:
    open_at = deck.mean_body.open_at
    return float(
        sum(
            real(load.amplitude(deck.means)) * load.pressure_on(open_at)
            for load in model_loads(deck)
        )
    )


def model_warnings(deck: "CrackDeck") -> list[str]:
    """Those of the model and its line, and where the deck does not fit them."""
    if deck.load.model is None:
        return []
    warnings = [*_on_the_line(deck), *_on_the_normal(deck), *deck.load.model.stress.warnings]
    warnings += [*_on_the_loads(deck), *(_on_the_ranges(deck) if deck.growth else ())]
    return [type(warning)(f"load.model: {warning}") for warning in warnings]


def _on_the_line(deck: "CrackDeck") -> Iterator[str]:
    table = deck.load.model
    assert table is not None
    stress = table.stress
    body = deck.mean_body
    thickness = float(real(body.wall.section.thickness))
    if abs(stress.length / thickness - 1) > _SAME_LENGTH:
        yield Unsafe(
            f"The line is {stress.length:.4g} mm long, but {body.wall.name}.thickness is "
            f"{thickness:.4g} mm. Its stress is stretched to fit that, and keeps its size."
        )
    if table.tilt > _NOTABLE_TILT:
        yield f"The line leaves the crack's plane at {table.tilt:.0f}°. Check the normal."
    reach = float(real(body.flaw.c))
    distances, ratios = np.array([(0.0, 1.0), *stress.beside]).T
    within = np.minimum(distances, reach)
    ratios = np.asarray(np.interp(within, distances, ratios))
    ratio, distance = ratios.max(), within[ratios.argmax()]
    if ratio > _NOTABLE_RISE:
        yield Unsafe(
            f"The line's stress is taken to hold all along the flaw, but {distance:.3g} mm to its "
            f"side the stress is {in_percent(ratio - 1)} higher. Try the line there too."
        )
    front, back = stress.pressures
    inside, outside = (back, front) if deck.crack.side == "outer" else (front, back)
    if deck.pipe and outside > inside:
        yield Unsafe(
            f'With crack.side = "{deck.crack.side}", `from` must lie on that face. The model then '
            "has its pressure on the outside of the pipe. Check that from and to are not swapped."
        )


def _on_the_normal(deck: "CrackDeck") -> Iterator[str]:
    """Under pressure the hoop stress is the larger, which shows a normal of the wrong kind."""
    assert deck.load.model is not None
    stress = deck.load.model.stress
    across = Tabulated(stress.positions, stress.mechanical).membrane
    along = stress.along_crack
    found = f"mean stress is {across:.4g} MPa across the crack, and {along:.4g} MPa along it"
    if deck.crack.orientation == "circumferential":
        if any(stress.pressures) and across > _CLEARLY_LARGER * abs(along):
            yield f"Its {found}. For a circumferential crack, the normal runs along the pipe."
    elif along > _CLEARLY_LARGER * np.abs(stress.mechanical).max() > 0:
        advice = "For an axial crack, the normal runs round the pipe."
        yield Unsafe(
            f"Its {found}. {advice if deck.pipe else 'A flaw across that would be worse.'}"
        )


def _on_the_ranges(deck: "CrackDeck") -> Iterator[str]:
    assert deck.growth is not None
    means = deck.means
    for load in model_loads(deck):
        keys = _ranges(deck, load.name)
        if not keys:
            key = "thermal_range" if load.name == MODEL_THERMAL else "model_range"
            yield Unsafe(
                f"Its {_KINDS[load.name]} stress is steady. To cycle it, set growth.{key}."
            )
        peak = abs(float(real(load.amplitude(means))))
        for key in keys if deck.has_toughness else ():
            if (size := abs(means.get(key, 0.0)) * means["growth.scale"]) > peak:
                yield Unsafe(
                    f"{key} makes the stress cycle by {size:g} times the model's, but fracture is "
                    f"checked against only {peak:g} times. Check both."
                )
    if deck.growth.has_one_load and CYCLED[deck.growth.history_as] in _KINDS:
        yield Remark(
            "The numbers of the cycles are multiples of the model's own loads. If they state a "
            "unit, they are first turned into MPa, so the model should be under 1 MPa."
        )


def _on_the_loads(deck: "CrackDeck") -> Iterator[str]:
    assert deck.load.model is not None
    stress = deck.load.model.stress
    if pressure := _face_pressure(deck):
        yield Remark(
            f"The model has a pressure of {pressure:.4g} MPa where the flaw is open, and the faces "
            "of the flaw carry it too. If no fluid reaches them, set load.face_pressure = false."
        )
    if any(stress.pressures) and PRESSURE in deck.inputs:
        yield "The model has a pressure of its own, and load.pressure adds to it."
    if deck.mean_body.weld:
        yield Remark(
            "[weld] raises this stress at the toe. If the model already has the shape of the weld, "
            "that is counted twice: remove one of the two."
        )
    if deck.on_diagram and any(stress.thermal):
        yield Remark(
            "Thermal stress counts as secondary, so it adds to Kr but not to Lr. That does not "
            "hold for the thrust of a long, restrained member."
        )
