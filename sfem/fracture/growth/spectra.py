"""Load spectra: blocks of constant range, and the merging of many cycles into a few blocks."""

from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import FloatArray, IntArray

_CLASSES = 48  # of range
_MEAN_CLASSES = 4  # in each of those
_FINE_WIDTH = 0.002  # in ln(range)
_FINE_MEANS = 64
_FINE_SPAN = 14.0  # in ln(range): cycles a million times smaller than the largest are one class
_MOST_DISTINCT = 100_000
# The exponents of growth laws, each with its say in where the classes should be narrow.
_EXPONENTS = {1.5: 0.1, 3.0: 1.0, 8.0: 1.0}
_RAREST = 35.0  # the largest of a Weibull spectrum's cycles is one in e^35


@dataclass(frozen=True)
class Spectrum:
    """Blocks of cycles that are well mixed, so that their order has no effect."""

    ranges: FloatArray  # [load, block, sample or 1]: of the loads that cycle, in phase
    counts: FloatArray  # [block]: the cycles in one pass
    means: FloatArray | None = None  # as the ranges; only for a law that feels them
    scale: FloatArray = field(default_factory=lambda: np.ones(1))  # [sample or 1], on both
    spreads: FloatArray | None = None  # [block], as those of `Cycles`

    def scale_of(self, samples: IntArray) -> FloatArray:
        """[sample or 1]"""
        return self.scale[samples] if len(self.scale) > 1 else self.scale


@dataclass(frozen=True)
class Cycles:
    """Kinds of cycle of one load. Each array is [kind].

    A kind that stands for many unequal cycles is spread evenly about its range, by the share of
    it in `spreads`. A threshold then cuts through the kind as it would through those cycles.
    """

    ranges: FloatArray
    counts: FloatArray
    means: FloatArray | None = None
    spreads: FloatArray | None = None

    def condensed(self) -> "Cycles":
        """With equal cycles as one kind; and among very many, those within 0.2 % in range."""
        means = np.zeros(len(self.ranges)) if self.means is None else self.means
        if len(self.ranges) <= _MOST_DISTINCT:
            kinds = np.unique(self.ranges + 1j * means, return_inverse=True)[1]
        else:
            levels = ((means - means.min()) * (_FINE_MEANS / (np.ptp(means) or 1.0))).astype(int)
            kinds = self._fine_classes() * (_FINE_MEANS + 1) + levels
        return self._joined(kinds, exponent=3.0)

    def merged(self, exponent: float, with_means: bool) -> "Cycles":
        """As a few blocks, each at the range that does the same damage under this exponent.

        With other exponents, the error goes as the damage in a class times its width squared. It
        is least with classes whose width goes as that damage to the power -1/3.
        """
        cycles = self if with_means else Cycles(self.ranges, self.counts).condensed()
        if len(cycles.ranges) <= _CLASSES:
            return cycles
        fine = cycles._fine_classes()
        damage = np.zeros(fine.max() + 1)
        for power, say in _EXPONENTS.items():
            of_power = np.bincount(fine, cycles._damage(power))
            damage += say * of_power / of_power.sum()
        spread = np.convolve(damage, np.ones(25))[12:-12]  # a sparse tail is no empty one
        classes = _equal_parts(np.cbrt(spread), _CLASSES)[fine]
        if with_means:
            classes = _MEAN_CLASSES * classes + cycles._mean_classes(classes, exponent)
        return cycles._joined(classes, exponent)

    def _damage(self, exponent: float) -> FloatArray:
        return self.counts * (self.ranges / self.ranges.max()) ** exponent

    def _fine_classes(self) -> IntArray:
        above_least = np.maximum(np.log(self.ranges / self.ranges.max()) + _FINE_SPAN, 0)
        return (above_least / _FINE_WIDTH).astype(int)

    def _mean_classes(self, classes: IntArray, exponent: float) -> IntArray:
        """Within each class of range, parts of equal damage from the lowest mean up."""
        assert self.means is not None
        parts = np.zeros(len(classes), dtype=int)
        damage = self._damage(exponent)
        for members in (np.flatnonzero(classes == each) for each in np.unique(classes)):
            rising = members[self.means[members].argsort()]
            parts[rising] = _equal_parts(damage[rising], _MEAN_CLASSES)
        return parts

    def _joined(self, classes: IntArray, exponent: float) -> "Cycles":
        damage = self._damage(exponent)
        counts = np.bincount(classes, self.counts).astype(float)
        of_class = np.bincount(classes, damage)
        used = of_class > 0
        if used.sum() == len(classes):  # nothing is joined, so nothing need be rounded
            order = classes.argsort()
            means = None if self.means is None else self.means[order]
            return Cycles(self.ranges[order], self.counts[order], means)
        ranges = self.ranges.max() * (of_class[used] / counts[used]) ** (1 / exponent)

        def mean_of(values: FloatArray) -> FloatArray:
            return np.asarray(np.bincount(classes, damage * values)[used] / of_class[used])

        variance = mean_of(self.ranges**2) / mean_of(self.ranges) ** 2 - 1
        # None reaches past the largest range, which alone decides whether a crack grows at all.
        spreads = np.minimum(np.sqrt(3 * np.maximum(variance, 0)), ranges.max() / ranges - 1)
        means = None if self.means is None else mean_of(self.means)
        return Cycles(ranges, counts[used], means, spreads)


def _equal_parts(weights: FloatArray, count: int) -> IntArray:
    """The part of each entry, when they are cut in their order into parts of equal weight."""
    midpoints = np.cumsum(weights) - weights / 2
    return np.minimum(count * midpoints / weights.sum(), count - 1).astype(int)


def weibull_cycles(shape: float) -> Cycles:
    """Ranges S with P(S > s) = exp(-s^shape), as shares of one cycle."""
    edges = np.r_[0, np.geomspace(1e-7, _RAREST, 20_000)]
    shares = -np.exp(-edges[:-1]) * np.expm1(-np.diff(edges))
    return Cycles(((edges[:-1] + edges[1:]) / 2) ** (1 / shape), shares)
