"""What a result says of the growth law: its curve, and whether the flaw stays within its range."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.growth_law import growth_of, hydrogen_pressure_key, points_of
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import PRESSURE
from sfem.fracture.growth.laws.law import Law, TipCycles
from sfem.fracture.growth.paths import Paths
from sfem.fracture.growth.presets import HIGH_RATIO, PRESETS
from sfem.severity import Remark, Unsafe, in_percent

# At 20 MPa sqrt(m), structural metals grow by about 1e-4 mm a cycle; the units differ 30-fold.
_USUAL_DELTA_K = 632.0
_USUAL_RATES = (1e-5, 1.5e-3)
_USUAL_KNEES = (30.0, 3000.0)
_STATIONS = 10  # along the life
_NOTABLE_SHARE = 0.05  # of the growth
_STEEL_MODULI = (170e3, 230e3)
_STRONGEST_IN_HYDROGEN = 915.0  # MPa, tensile
_HYDROGEN_TEMPERATURES = (-30.0, 100.0)  # °C, about the room temperature of the tests


@dataclass(frozen=True, kw_only=True)
class LawInUse:
    """At the mean inputs. A range of K and its R are of the cycles that at first do most."""

    name: str
    source: str | None = None
    threshold: float
    c: float | None = None
    m: float | None = None
    c2: float | None = None
    m2: float | None = None
    knee: float | None = None
    delta_k_a: float | None = None
    delta_k_c: float | None = None
    ratio_a: float | None = None
    ratio_c: float | None = None


@dataclass(frozen=True)
class RateCurve:
    """da/dN in mm against the range of K, at the R of the cycles that do most."""

    delta_k: FloatArray
    rate: FloatArray


@dataclass(frozen=True)
class DescribedLaw:
    """The part of the results that shows a law other than Paris'."""

    growth_law: LawInUse
    rate_curve: RateCurve


def describe_law(grower: Grower, paths: Paths) -> Findings:
    """`paths` is that of the mean inputs."""
    deck = grower.problem.deck
    law = grower.law(deck.means, 1)
    warnings = [*_on_the_constants(deck, law), *_on_the_tests(grower, paths)]
    if growth_of(deck).kind == "paris":
        return Findings(warnings=tuple(warnings))
    life = paths.life[0] if np.isfinite(paths.life[0]) else 0.0
    times = np.unique(life * (np.arange(_STATIONS) + 0.5) / _STATIONS)
    passed = [next(paths.bodies(paths.at(time)))[1] for time in times]
    warnings += [*_on_the_range(grower, law, passed), *_on_the_steel(deck), *_on_closure(grower)]
    return Findings((_described(grower, law),), tuple(warnings))


def _rates_at(law: Law, delta_k: FloatArray, ratio: float) -> FloatArray:
    """Of the law of the mean inputs, without its threshold and its factor."""
    ranges = delta_k.reshape(1, 1, -1)
    return law.curve(TipCycles(np.zeros(1, dtype=int), ranges, np.full(ranges.shape, ratio)))[0, 0]


def _described(grower: Grower, law: Law) -> DescribedLaw:
    deck = grower.problem.deck
    growth = growth_of(deck)
    body = grower.problem.mean_body
    cycles = grower.tip_cycles(body, deck.means, 1)
    # Where nothing grows, the curve without its threshold decides.
    damage = (law.cycle_rates(cycles) + 1e-30 * law.curve(cycles))[0] * grower.blocks.counts

    def of_main_cycle(values: FloatArray, move: str = "") -> float | None:
        counts = [not move or getattr(tip, move) != 0 for tip in body.flaw.tips]
        return float(values[0, counts].flat[damage[counts].argmax()]) if any(counts) else None

    ratio = of_main_cycle(cycles.ratio) or 0.0
    name = growth.kind
    source = None
    if growth.preset:
        name = f"{growth.preset}, {growth.curve or 'upper'} curve"
        name += "" if growth.feels_ratio else ", R ≥ 0.5"
        source = "second-hand, as commonly quoted from BS 7910"
    elif name == "hydrogen":
        source = "second-hand, ASME Code Case 2938 as Sandia's HELPR has it"
    in_use = LawInUse(
        name=name,
        source=source,
        threshold=float(law.threshold[0]),
        **_lines(deck, law, ratio),
        delta_k_a=of_main_cycle(cycles.delta_k, "da"),
        delta_k_c=of_main_cycle(cycles.delta_k, "dc"),
        ratio_a=of_main_cycle(cycles.ratio, "da") if growth.feels_ratio else None,
        ratio_c=of_main_cycle(cycles.ratio, "dc") if growth.feels_ratio else None,
    )
    delta_k = np.geomspace(max(law.threshold[0], 30.0), max(3000.0, 3 * law.threshold[0]), 60)
    return DescribedLaw(in_use, RateCurve(delta_k, law.factor[0] * _rates_at(law, delta_k, ratio)))


def _lines(deck: CrackDeck, law: Law, ratio: float = HIGH_RATIO) -> dict[str, float]:
    """The constants and the knee of a two-stage law at this R; nothing for another law."""
    growth = growth_of(deck)
    if growth.kind not in ("two_stage", "preset"):
        return {}
    from sfem.fracture.growth.laws.two_stage import knee

    first = 4 if growth.feels_ratio and ratio < HIGH_RATIO - 1e-9 else 0
    constants = dict(zip(("c", "m", "c2", "m2"), law.constants[first:, 0].tolist(), strict=False))
    return constants | {"knee": knee(**constants)}


def _on_the_constants(deck: CrackDeck, law: Law) -> Iterator[str]:
    growth = growth_of(deck)
    if growth.kind in ("preset", "hydrogen") or deck.fitted_law.inputs:
        return
    rate = _rates_at(law, np.array([_USUAL_DELTA_K]), 0.0)[0]
    keys = "the table" if growth.kind == "table" else "c"
    if not _USUAL_RATES[0] < rate < _USUAL_RATES[1]:
        yield Unsafe(
            f'With growth.units = "{growth.units}", the crack grows {rate:.2g} mm a cycle at 20 '
            f"MPa*m^0.5, which is unusual for steel. Check the units of {keys}."
        )
    knee = _lines(deck, law).get("knee")
    if knee is not None and not _USUAL_KNEES[0] < knee < _USUAL_KNEES[1]:
        where = f"cross at {knee:.3g} MPa*mm^0.5" if math.isfinite(knee) else "never cross"
        yield Unsafe(f"The two lines {where}, so only the lower one counts. Check c, m, c2 and m2.")
    if growth.kind == "table":
        yield from points_of(deck)[2]


def _on_the_tests(grower: Grower, paths: Paths) -> Iterator[str]:
    deck = grower.problem.deck
    tested = deck.fitted_law.tested_range
    if tested is None:
        return
    first = grower.largest_range(grower.problem.mean_body, deck.means, 1)[0]
    seen = (first, grower.final_ranges(paths, deck.means)[0])
    if min(seen) < 0.8 * tested[0] or max(seen) > 1.25 * tested[1]:
        yield Unsafe(
            f"The crack sees a range of K from {seen[0]:.0f} to {seen[1]:.0f} MPa*mm^0.5, "
            f"but the growth curve was measured from {tested[0]:.0f} to {tested[1]:.0f} only."
        )


def _on_the_range(grower: Grower, law: Law, passed: list[FlawedWall]) -> Iterator[str]:
    """`passed` are the bodies at equal steps of the life."""
    deck = grower.problem.deck
    shares = []
    for body in passed:
        cycles = grower.tip_cycles(body, deck.means, 1)
        damage = law.cycle_rates(cycles) * grower.blocks.counts
        shares.append(damage[~law.covers(cycles)].sum() / (damage.sum() or 1.0))
    if (share := float(np.mean(shares))) > _NOTABLE_SHARE:
        yield Unsafe(
            f"The growth law is used outside its range for {in_percent(share)} of the life at the "
            f"mean inputs: {law.range_in_words}."
        )


def _on_the_steel(deck: CrackDeck) -> Iterator[str]:
    """Of the laws that bring their own constants."""
    growth = growth_of(deck)
    means = deck.means
    if growth.preset:
        preset = PRESETS[growth.preset]
        yield Remark(
            f"The constants for {preset.words} are second-hand, as commonly quoted from BS 7910. "
            "Check them against the standard."
        )
        if means.get("material.yield_strength", 0) > preset.strongest:
            yield Unsafe(
                f"The preset holds up to a yield strength of {preset.strongest:g} MPa only."
            )
    elif growth.kind == "hydrogen":
        yield from _on_hydrogen(deck)
    else:
        return
    if not _STEEL_MODULI[0] <= (modulus := means["material.youngs_modulus"]) <= _STEEL_MODULI[1]:
        yield Unsafe(
            f"This growth law is for steel, but material.youngs_modulus is {modulus:g} MPa."
        )


def _on_hydrogen(deck: CrackDeck) -> Iterator[str]:
    from sfem.fracture.growth.laws.hydrogen import REFERENCE_PRESSURE

    means = deck.means
    yield Remark(
        "The constants of the hydrogen law are second-hand, from ASME Code Case 2938 as Sandia's "
        "HELPR has it. They are design curves, and the whole front is taken to be in the gas. The "
        "toughness must be that in hydrogen too."
    )
    if (pressure := means[hydrogen_pressure_key(deck)]) > REFERENCE_PRESSURE:
        yield Unsafe(
            f"The hydrogen law holds up to {REFERENCE_PRESSURE:g} MPa, not at {pressure:g}."
        )
    if pressure > 1.01 * means.get(PRESSURE, math.inf):
        yield f"growth.hydrogen_pressure = {pressure:g} MPa exceeds load.pressure. Check its unit."
    if means.get("material.tensile_strength", 0) > _STRONGEST_IN_HYDROGEN:
        yield Unsafe(
            f"The hydrogen law holds up to a tensile strength of {_STRONGEST_IN_HYDROGEN:g} MPa. "
            "Stronger steels can grow far faster."
        )
    coldest, hottest = _HYDROGEN_TEMPERATURES
    if not coldest <= (celsius := means.get("growth.temperature", coldest)) <= hottest:
        yield Unsafe(f"The hydrogen law is from tests at room temperature, not at {celsius:g} °C.")


def _on_closure(grower: Grower) -> Iterator[str]:
    deck = grower.problem.deck
    body = grower.problem.mean_body
    if grower.blocks.mean_source is None or deck.assessment.compressive_residual is not None:
        return
    unit_k = grower.source(body).unit_k(body, body.tip_positions)
    if real(body.split(deck.means, unit_k)[1]).min() < 0:
        yield Unsafe(
            "Compressive residual stress lowers R, and so slows growth. It can relax in service: "
            "state assessment.compressive_residual as true or false."
        )
