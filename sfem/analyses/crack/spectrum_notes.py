"""What a result says of the load spectrum: its blocks, and where it is in doubt."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.growth_law import growth_of
from sfem.analyses.crack.load_files import LoadFile, counted_in
from sfem.analyses.crack.spectrum import Blocks
from sfem.analyses.service import YEAR
from sfem.arrays import FloatArray
from sfem.fracture.bodies.loads import MODEL_FACTOR, PRIMARY_KEYS
from sfem.severity import Remark, Unsafe

_WITHIN_PEAK = 1.01
_LIKE_ITS_CLOCK = 1.15


@dataclass(frozen=True)
class SpectrumBlocks:
    """The blocks that stand for a file or a distribution, in MPa, at the mean inputs."""

    range: FloatArray
    count: FloatArray  # in one pass; of a distribution, the shares of all cycles
    mean: FloatArray | None = None


@dataclass(frozen=True)
class CountedSpectrum:
    """The part of the results that holds them."""

    spectrum: SpectrumBlocks


def describe_spectrum(blocks: Blocks, outcome: Outcome) -> None:
    """Adds the blocks, unless the deck lists them itself, and the notes on them."""
    deck = blocks.deck
    growth = growth_of(deck)
    outcome.warnings += spectrum_warnings(blocks)
    if growth.has_one_load:
        spectrum = blocks.at(deck.means)
        means = None if blocks.means is None else spectrum.scale * blocks.means
        ranges = spectrum.scale * spectrum.ranges[0, :, 0]
        outcome.parts.append(CountedSpectrum(SpectrumBlocks(ranges, blocks.counts, means)))


def spectrum_warnings(blocks: Blocks) -> list[str]:
    """None of them needs a solve."""
    of_cycles = (*_on_the_peak(blocks), *_on_the_ratio(blocks))
    return [*history_notes(blocks.deck), *of_cycles, *_on_the_pace(blocks)]


def history_notes(deck: CrackDeck) -> list[str]:
    """What the reader of a history or a spectrum left out, converted or assumed."""
    if file := LoadFile.of(deck):
        return list(counted_in(file).notes)
    growth = growth_of(deck)
    unused = ("column", "sheet", "decimal", *([] if growth.weibull else ["history_as"]))
    return [
        f"growth.{key} is not used, because there is no growth.history."
        for key in unused
        if key in growth.model_fields_set and getattr(growth, key) is not None
    ]


def _on_the_pace(blocks: Blocks) -> Iterator[str]:
    growth = growth_of(blocks.deck)
    if growth.pace and growth.pace.distribution:
        yield Remark("The cycles in a year are random, so cycles stand for time at the mean pace.")
    file = LoadFile.of(blocks.deck)
    if file is None or blocks.service.year is None:
        return
    count = blocks.counts.sum()
    years = count / blocks.service.year
    taken = f"it is taken to last {_in_words(years)}"
    spanned = counted_in(file).years
    if spanned and not 1 / _LIKE_ITS_CLOCK < years / spanned < _LIKE_ITS_CLOCK:
        yield Unsafe(
            f"By its own times, {file.path.name} spans {_in_words(spanned)}, but {taken}. Check "
            "growth.duration, whose bare number is in years."
        )
    elif growth.history and growth.cycles_per_year and not spanned:
        yield Remark(
            f"The history holds {count:,.0f} cycles, the smallest included, so {taken}. If it did "
            "not, give growth.duration."
        )


def _in_words(years: float) -> str:
    if years > 1:
        return f"{years:.3g} years"
    days = f"{years * (YEAR / timedelta(days=1)):.3g}"
    return "1 day" if days == "1" else f"{days} days"


def _tops(blocks: Blocks) -> list[float]:
    """The least that each load [load] must reach, without `growth.scale`; none if unknown."""
    deck = blocks.deck
    growth = growth_of(deck)
    file = LoadFile.of(deck)
    spectrum = blocks.at(deck.means | {"growth.scale": 1.0})
    if file and (highest := counted_in(file).highest) is not None:
        return [highest]
    if blocks.mean_source == "ratio" and spectrum.means is not None:
        tops = spectrum.means + spectrum.ranges / 2
    elif growth.has_one_load:  # a stress may reverse, but a pressure does not
        tops = spectrum.ranges / (1 if growth.history_as == "pressure" else 2)
    else:
        return []
    if growth.weibull:  # whose range has no end: that of one cycle in the service life
        cycles = max(blocks.service.horizon(deck.means) or growth.weibull.in_cycles or 1e6, 10)
        once = math.log(cycles) ** (1 / growth.weibull.shape.mean)
        tops = tops / spectrum.ranges * once
    return list(spectrum.scale * tops.max(axis=(1, 2)))


def _on_the_peak(blocks: Blocks) -> Iterator[str]:
    """Fracture is checked against [load] alone, which should not lie below the cycles."""
    deck = blocks.deck
    growth = growth_of(deck)
    tops = [deck.means["growth.scale"] * top for top in _tops(blocks)]
    is_given_otherwise = (blocks.load_keys - set(blocks.loads)) & deck.inputs.keys()
    cycles = "history reaches" if growth.history else "cycles reach"
    for key, top in zip(blocks.loads, tops, strict=False):
        is_of_model = key.startswith("load.model.")
        peak = deck.means.get(key, 0.0) * (deck.means[MODEL_FACTOR] if is_of_model else 1)
        if deck.has_toughness and top > max(_WITHIN_PEAK * peak, 0) and not is_given_otherwise:
            unit = deck.inputs[key].unit if key in deck.inputs else "MPa"
            yield Unsafe(
                f"The {cycles} {top:.4g} {unit}, but fracture is checked against "
                f"{'load.model.factor' if is_of_model else key} = {peak:.4g} {unit}."
            )


def _on_the_ratio(blocks: Blocks) -> Iterator[str]:
    """Where R comes from, if that is not just as the deck says."""
    deck = blocks.deck
    growth = growth_of(deck)
    source = blocks.mean_source
    if growth.has_ratio and source is None:
        law = "mean_stress = false" if growth.preset else f'law = "{growth.kind}"'
        yield f"growth.ratio has no effect with {law}, and nor has residual stress on the rate."
    if growth.has_ratio and source == "file":
        yield "The value of growth.ratio is not used: the file gives the mean of each cycle."
    if growth.preset and growth.welded is False and source is None:
        yield "growth.welded has no effect with mean_stress = false."
    if growth.preset and growth.welded is False and deck.weld:
        yield Unsafe("The flaw is at a [weld], but growth.welded = false raises its threshold.")
    if source == "peak":
        yield Remark(
            "There is no growth.ratio, so every cycle is taken to reach the peak load of [load]."
        )
    steady = [key for key in PRIMARY_KEYS if key in blocks.steady_loads(deck.means)]
    if source == "file" and steady:
        yield Remark(f"R includes {' and '.join(steady)}, which is taken to act all the time.")
    idle = [key for key in PRIMARY_KEYS if key in deck.inputs and key not in blocks.load_keys]
    if source == "ratio" and idle:
        yield Unsafe(
            f"R leaves out {' and '.join(idle)}, which does not cycle. Give the ratio of the whole "
            "applied stress, with that in it."
        )
    has_residual = deck.load.residual or deck.load.residual_table
    if growth.preset and source and growth.welded is not False and not has_residual:
        yield Unsafe(
            "The preset takes its lines from R, but [load] has no residual stress. An as-welded "
            "joint has a high R whatever its cycles: give load.residual, or leave R to the preset."
        )
    file = LoadFile.of(deck)
    if source is None and file and growth.spectrum and counted_in(file).highest is not None:
        yield Remark(f"The means in {file.path.name} have no effect on the rate of this law.")
