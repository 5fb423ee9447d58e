"""The load spectrum of a [growth] table: the range and the mean of each kind of cycle."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.growth_law import growth_of, typical_exponent
from sfem.analyses.crack.growth_tables import CYCLED, Ranges
from sfem.analyses.crack.load_files import LoadFile, blocks_in
from sfem.analyses.crack.service import service_of
from sfem.analyses.fracture_limit_state import Values
from sfem.analyses.service import Service
from sfem.arrays import FloatArray, Numeric
from sfem.complex_step import real
from sfem.errors import InputError
from sfem.fracture.bodies.loads import GLOBAL_BENDING, MOMENT, PRIMARY_KEYS
from sfem.fracture.growth.spectra import Cycles, Spectrum, weibull_cycles

# Where the mean of a cycle comes from: the deck's R, a file, or the peak load as its top.
MeanSource = Literal["ratio", "file", "peak"]
_HIGHEST_RATIO = 0.999  # where a distribution reaches past it
_SHAPE = "growth.weibull.shape"
_TWINS = {GLOBAL_BENDING.name: MOMENT, MOMENT: GLOBAL_BENDING.name}  # one load, by two keys


@dataclass(frozen=True)
class Blocks:
    """The kinds of cycle in one pass of a deck's spectrum."""

    deck: CrackDeck
    loads: list[str]  # the keys of those that cycle
    ranges: list[list[str | float]]  # [load][block]: each a number, or the key of an input
    counts: FloatArray  # [block]
    means: FloatArray | None = None  # [block], as a file gives them
    spreads: FloatArray | None = None  # [block], of those that stand for unequal cycles

    @property
    def mean_source(self) -> MeanSource | None:
        """None if the law does not feel the means."""
        growth = growth_of(self.deck)
        if not growth.feels_ratio:
            return None
        if self.means is not None:
            return "file"
        return "ratio" if growth.has_ratio else "peak"

    @cached_property
    def service(self) -> Service:
        """The service life and its clock."""
        return service_of(self.deck, float(self.counts.sum()))

    @property
    def load_keys(self) -> set[str]:
        """Every key by which [load] may give the peak of a load that cycles."""
        return {*self.loads, *(_TWINS.get(load, load) for load in self.loads)}

    def at(self, values: Values) -> Spectrum:
        """For inputs by key."""
        ranges = _as_array(self.ranges, values)
        scale = real(values["growth.scale"])
        if weibull := growth_of(self.deck).weibull:
            shape = real(values[_SHAPE])
            ranges = ranges ** (weibull.shape.mean / shape)
            if weibull.in_cycles is None:
                scale = scale * real(values["growth.weibull.scale"])
            else:
                once = np.log(weibull.in_cycles) ** (1 / shape)
                scale = scale * real(values["growth.weibull.largest"]) / once
        means = self._means(ranges, values)
        return Spectrum(ranges, self.counts, means, np.atleast_1d(scale), self.spreads)

    def _means(self, ranges: FloatArray, values: Values) -> FloatArray | None:
        if self.mean_source == "ratio":
            own = (f"growth.blocks.{block}.ratio" for block in range(len(self.counts)))
            keys: list[str | float] = [key if key in values else "growth.ratio" for key in own]
            ratios = np.minimum(_as_array([keys], values), _HIGHEST_RATIO)
            return ranges * (1 + ratios) / (2 * (1 - ratios))
        if self.mean_source == "peak":
            return -ranges / 2
        return None if self.mean_source is None else np.reshape(self.means, (1, -1, 1))  # type: ignore[arg-type]

    def steady_loads(self, values: Values) -> Values:
        """The inputs, less the primary loads that the means already stand for."""
        by_source = {"ratio": {*PRIMARY_KEYS, *self.loads}, "file": self.load_keys}
        left_out = by_source.get(self.mean_source or "", set())
        return {key: value for key, value in values.items() if key not in left_out}


def _as_array(entries: list[list[str | float]], values: Values) -> FloatArray:
    """[row, entry, sample or 1]. A key that the deck leaves out is zero."""
    given: list[Numeric] = [
        values.get(entry, 0.0) if isinstance(entry, str) else entry
        for row in entries
        for entry in row
    ]
    if any(isinstance(value, np.ndarray) for value in given):
        given = list(np.broadcast_arrays(*given))
    return np.array(given, dtype=float).reshape(len(entries), len(entries[0]), -1)


def spectrum(deck: CrackDeck) -> Blocks:
    """From the deck's ranges, its blocks, its file or its Weibull distribution."""
    blocks = _of_one_load(deck) if growth_of(deck).has_one_load else _of_keys(deck)
    if blocks.mean_source == "peak":
        for load in blocks.loads:
            if not {load, _TWINS.get(load)} & deck.inputs.keys():
                raise InputError(
                    "growth.ratio is missing. This law depends on the stress ratio, so give that, "
                    f"or give the top of the cycle as {load}."
                )
    return blocks


def _of_one_load(deck: CrackDeck) -> Blocks:
    growth = growth_of(deck)
    exponent = float(real(typical_exponent(deck, deck.means)))
    if file := LoadFile.of(deck):
        cycles = blocks_in(file, exponent, growth.feels_ratio)
    else:
        cycles = _weibull_blocks(deck.means[_SHAPE], exponent)
    loads = [CYCLED[growth.history_as]]
    return Blocks(
        deck, loads, [cycles.ranges.tolist()], cycles.counts, cycles.means, cycles.spreads
    )


@lru_cache(maxsize=64)
def _weibull_blocks(shape: float, exponent: float) -> Cycles:
    return weibull_cycles(shape).merged(exponent, with_means=False)


def _of_keys(deck: CrackDeck) -> Blocks:
    growth = growth_of(deck)
    tables: dict[str, Ranges] = {"growth": growth}
    counts = np.ones(1)
    if growth.blocks:
        tables = {f"growth.blocks.{index}": block for index, block in enumerate(growth.blocks)}
        counts = np.array([block.count for block in growth.blocks])
    given = {name for table in tables.values() for name in table.cycled} or {"tension"}
    names = [name for name in CYCLED if name in given]
    keys: list[list[str | float]] = [
        [f"{table}.{name}_range" for table in tables] for name in names
    ]
    return Blocks(deck, [CYCLED[name] for name in names], keys, counts)
