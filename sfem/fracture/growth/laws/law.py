"""What a growth law provides, and how fast each tip of a crack then advances under a spectrum."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.compiled import in_parallel
from sfem.fracture.growth.spectra import Spectrum

_FEWEST_FOR_THREADS = 256
_PIECE = 2**15  # cycles whose ranges and rates fit the processor's cache


@dataclass(frozen=True)
class TipK:
    """K at the tips of some cracks."""

    cycling: FloatArray  # [load, tip, crack]: of one unit of each load that cycles
    steady: FloatArray  # [tip, crack]: of residual stress, and of loads that stay as they are


@dataclass(frozen=True)
class TipCycles:
    """The cycles that the tips of some cracks see, as arrays [crack, tip, block]."""

    samples: IntArray  # [crack]
    delta_k: FloatArray
    ratio: FloatArray  # R = K_min / K_max; minus infinity if the tip never opens

    @classmethod
    def of(cls, k: TipK, spectrum: Spectrum, samples: IntArray) -> "TipCycles":
        """For the cracks of these samples. R is zero if the spectrum has no means."""
        from sfem.fracture.growth.laws.kernels import ranges_of_k, ratios_of_k

        cycling = np.ascontiguousarray(k.cycling * spectrum.scale_of(samples))
        delta_k = np.empty((len(samples), cycling.shape[1], len(spectrum.counts)))
        ranges_of_k(samples, cycling, spectrum.ranges, delta_k)
        ratio = np.zeros(delta_k.shape)
        if spectrum.means is not None:
            steady = np.ascontiguousarray(k.steady)
            ratios_of_k(samples, cycling, steady, spectrum.means, delta_k, ratio)
        return cls(samples, delta_k, ratio)


@dataclass(frozen=True)
class Rates:
    """The mean advance in mm a cycle, as arrays [tip, crack]."""

    advance: FloatArray
    withheld: FloatArray  # what would set in all at once, if its cycles passed the threshold


@dataclass(frozen=True)
class Law(ABC):
    """da/dN in mm, against the range of K in MPa sqrt(mm), for many samples.

    Each law names the rows of its `constants`.
    """

    constants: FloatArray  # [constant, sample]
    threshold: FloatArray  # [sample]: the range of K up to which nothing grows
    factor: FloatArray  # [sample], on the rate

    ratios: ClassVar[tuple[float, float]] = (-np.inf, 1.0)  # the R for which it holds
    has_knees: ClassVar[bool] = False  # where the slope of its curve jumps
    has_jumps: ClassVar[bool] = False  # of the rate itself, as R changes

    @property
    def count(self) -> int:
        """The number of samples."""
        return len(self.threshold)

    @abstractmethod
    def curve(self, cycles: TipCycles) -> FloatArray:
        """da/dN [crack, tip, block], without the threshold and the factor."""

    def felt_ranges(self, cycles: TipCycles) -> FloatArray:
        """The ranges of K [crack, tip, block] as they count against the threshold."""
        return cycles.delta_k

    def covers(self, cycles: TipCycles) -> BoolArray:
        """Whether each cycle [crack, tip, block] lies where the law is known to hold."""
        lowest, highest = self.ratios
        return (cycles.ratio >= lowest - 1e-6) & (cycles.ratio <= highest + 1e-6)

    @property
    def range_in_words(self) -> str:
        """What `covers` asks for."""
        return "it holds for R from {:g} to {:g}, residual stress included".format(*self.ratios)

    def cycle_rates(self, cycles: TipCycles) -> FloatArray:
        """da/dN [crack, tip, block] of one cycle of each block."""
        of_crack = (cycles.samples, None, None)
        grows = self.felt_ranges(cycles) > self.threshold[of_crack]
        return np.where(grows, self.factor[of_crack] * self.curve(cycles), 0.0)

    def rates(self, k: TipK, spectrum: Spectrum, samples: IntArray) -> Rates:
        """Of the cracks of these samples, over all the cycles of the spectrum."""
        from sfem.fracture.growth.laws.kernels import mean_rates

        rates = np.empty((len(samples), 2, len(k.steady)))  # advance and withheld
        shares = spectrum.counts / spectrum.counts.sum()
        spreads = np.zeros(len(shares)) if spectrum.spreads is None else spectrum.spreads
        size = max(1, _PIECE // (len(k.steady) * len(shares)))

        def fill(start: int, stop: int) -> None:
            for first in range(start, stop, size):
                piece = slice(first, min(first + size, stop))
                of_piece = TipK(k.cycling[..., piece], k.steady[..., piece])
                cycles = TipCycles.of(of_piece, spectrum, samples[piece])
                thresholds = self.threshold[cycles.samples]
                felt = self.felt_ranges(cycles)
                mean_rates(self.curve(cycles), felt, thresholds, shares, spreads, rates[piece])

        if len(samples) < _FEWEST_FOR_THREADS:
            fill(0, len(samples))
        else:
            in_parallel(fill, len(samples))
        return Rates(*(rates.transpose(1, 2, 0) * self.factor[samples]))
