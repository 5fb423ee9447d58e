"""Monte Carlo and importance sampling, in batches of bounded size."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from sfem.arrays import FloatArray
from sfem.probability.design_point import DesignPoint
from sfem.probability.estimate import CONFIDENCE, Estimate, failed, thinned
from sfem.probability.limit_state import StandardSpace
from sfem.progress import advance

_TAIL = (1 - CONFIDENCE) / 2
_WIDE_SHARE = 0.2


def batches(samples: int, dimension: int, first: int = 1000) -> Iterator[int]:
    """Sizes that grow with the count so far, so that a run stops soon after reaching its target."""
    done, largest = 0, max(2000, min(32_768, 2**19 // dimension))
    while done < samples:
        size = min(samples - done, largest, max(first, done // 4))
        yield size
        done += size
        advance("sampling", done, samples)


def binomial_interval(failures: int, samples: int) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson."""
    safe = samples - failures
    low = special.betaincinv(failures, safe + 1, _TAIL) if failures else 0.0
    high = special.betaincinv(failures + 1, safe, 1 - _TAIL) if safe else 1.0
    return float(low), float(high)


def monte_carlo(
    space: StandardSpace, rng: np.random.Generator, samples: int, target_cov: float | None
) -> Estimate:
    count = failures = undefined = 0
    history = []
    for size in batches(samples, space.dimension):
        g = space.values(rng.standard_normal((space.dimension, size)))
        count += size
        failures += int(np.count_nonzero(failed(g)))
        undefined += int(np.count_nonzero(np.isnan(g)))
        pf = failures / count
        error = math.sqrt(pf * (1 - pf) / count)
        history.append((count, pf, error))
        if target_cov and failures and error <= target_cov * pf:
            break
    cov = error / pf if failures else None
    interval = binomial_interval(failures, count)
    return Estimate(pf, cov, interval, count, undefined / count, thinned(history))


class _Mixture:
    """Unit normals round the design points, and a share of wider ones that bound the weights."""

    def __init__(self, points: Sequence[DesignPoint]) -> None:
        shares = special.softmax([special.log_ndtr(-point.beta) for point in points])
        shares = 0.8 * shares + 0.2 / len(points)
        self.centres = np.tile([point.u for point in points], (2, 1))
        self.shares = np.concatenate([(1 - _WIDE_SHARE) * shares, _WIDE_SHARE * shares])
        wide = 1 + 1.4 / math.sqrt(self.centres.shape[1])
        self.widths = np.repeat([1.0, wide], len(points))

    def draw(self, rng: np.random.Generator, size: int) -> tuple[FloatArray, FloatArray]:
        """Points [variable, sample], and the true density over the mixture's at each."""
        dimension = self.centres.shape[1]
        part = rng.choice(len(self.shares), size, p=self.shares)
        u = self.centres[part].T + self.widths[part] * rng.standard_normal((dimension, size))
        square = (u * u).sum(axis=0)
        apart = square - 2 * self.centres @ u + (self.centres**2).sum(axis=1)[:, None]
        height = np.log(self.shares) - dimension * np.log(self.widths)
        ratio = height[:, None] - apart / (2 * self.widths[:, None] ** 2) + square / 2
        return u, np.exp(-np.logaddexp.reduce(ratio, axis=0))


def importance(
    space: StandardSpace,
    points: Sequence[DesignPoint],
    rng: np.random.Generator,
    samples: int,
    target_cov: float | None,
) -> Estimate:
    """Sample round all design points; or round the origin, if failure there is no rare event."""
    if points[0].beta <= 0.5:
        return monte_carlo(space, rng, samples, target_cov)
    mixture, unit = _Mixture(points), float(special.ndtr(-points[0].beta))
    count, total, squares, largest, undefined = 0, 0.0, 0.0, 0.0, 0.0
    history = []
    for size in batches(samples, space.dimension, first=2000):
        u, weight = mixture.draw(rng, size)
        g = space.values(u)
        weight = np.where(failed(g), weight / unit, 0.0)  # scaled, so that squares do not underflow
        count, total, squares = count + size, total + weight.sum(), squares + float(weight @ weight)
        largest, undefined = max(largest, weight.max()), undefined + weight[np.isnan(g)].sum()
        pf = unit * total / count
        error = unit * math.sqrt(max(squares - total**2 / count, 0) / (count * max(count - 1, 1)))
        history.append((count, float(pf), error))
        lumpy = bool(largest**2 > 0.25 * squares)
        if target_cov and total and error <= target_cov * pf and not lumpy:
            break
    if not total:
        return Estimate(0.0, None, (0.0, 1.0), count, history=thinned(history))
    half = -special.ndtri(_TAIL) * error
    interval = (float(max(pf - half, 0)), float(min(pf + half, 1)))
    share = float(unit * undefined / count)
    return Estimate(
        min(float(pf), 1.0), float(error / pf), interval, count, share, thinned(history), lumpy
    )
