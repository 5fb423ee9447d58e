"""The compiled loops that all laws share: from K to cycles, and from their rates to the mean.

Crack i is sample `samples[i]`. `cycling` is K [load, tip, crack] of one unit of each load.
"""

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.compiled import kernel

_HIGHEST_RATIO = 1 - 1e-9
_SHARP = 1e-3  # a spread


@kernel
def ranges_of_k(
    samples: IntArray, cycling: FloatArray, ranges: FloatArray, delta_k: FloatArray
) -> None:
    """Fill `delta_k` [crack, tip, block], from the `ranges` [load, block, sample or 1]."""
    for crack, sample in enumerate(samples):
        column = sample if ranges.shape[2] > 1 else 0
        for tip in range(delta_k.shape[1]):
            for block in range(delta_k.shape[2]):
                signed_range = 0.0
                for load in range(len(ranges)):
                    signed_range += ranges[load, block, column] * cycling[load, tip, crack]
                delta_k[crack, tip, block] = abs(signed_range)


@kernel
def ratios_of_k(
    samples: IntArray,
    cycling: FloatArray,
    steady: FloatArray,
    means: FloatArray,
    delta_k: FloatArray,
    ratio: FloatArray,
) -> None:
    """Fill `ratio` with R = 1 - delta K / K_max. The `means` are shaped as the ranges."""
    for crack, sample in enumerate(samples):
        column = sample if means.shape[2] > 1 else 0
        for tip in range(delta_k.shape[1]):
            for block in range(delta_k.shape[2]):
                k_range = delta_k[crack, tip, block]
                k_max = steady[tip, crack] + k_range / 2
                for load in range(len(means)):
                    k_max += means[load, block, column] * cycling[load, tip, crack]
                opens = k_max > 0
                ratio[crack, tip, block] = (
                    min(1 - k_range / k_max, _HIGHEST_RATIO) if opens else -np.inf
                )


@kernel
def mean_rates(
    curve: FloatArray,
    felt: FloatArray,
    thresholds: FloatArray,
    shares: FloatArray,
    spreads: FloatArray,
    rates: FloatArray,
) -> None:
    """Fill `rates` [crack, (advance, withheld), tip] with sums over the blocks.

    `curve` is da/dN [crack, tip, block] at the `felt` ranges, and `shares` [block] add up to one.
    A block with a spread passes the threshold by degrees. One without is withheld until it does.
    """
    for crack, threshold in enumerate(thresholds):
        for tip in range(curve.shape[1]):
            advance = 0.0
            withheld = 0.0
            for block, spread in enumerate(spreads):
                k = felt[crack, tip, block]
                if k <= 0:
                    continue
                rate = shares[block] * curve[crack, tip, block]
                if k * (1 - spread) > threshold:
                    advance += rate
                elif k * (1 + spread) > threshold:
                    advance += rate * (k * (1 + spread) - threshold) / (2 * k * spread)
                elif spread < _SHARP:
                    withheld += rate
            rates[crack, 0, tip] = advance
            rates[crack, 1, tip] = withheld
