"""The distribution of life at one stress."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from sfem.arrays import FloatArray, Number
from sfem.errors import ComputationError
from sfem.lifedata.likelihood import Family, Lives, log_terms, regress, standard_quantile

MAX_RANKED = 2_000_000


@dataclass(frozen=True)
class LevelFit:
    """ln(life - location) = centre + sigma z. For a Weibull, shape = 1 / sigma."""

    family: Family
    centre: float
    sigma: float
    location: float = 0.0
    correlation: float | None = None  # of the probability plot, for a fit by ranks

    def life(self, reliability: Number) -> Number:
        """The life that this share survives."""
        return self.location + np.exp(
            self.centre + self.sigma * standard_quantile(self.family, 1 - reliability)
        )

    def log_likelihood(self, lives: Lives) -> float:
        lives = lives.rows(lives.life > self.location)
        y = np.log(lives.life - self.location)
        terms = log_terms(self.family, (y - self.centre) / self.sigma, lives.failed)[0]
        return float(lives.count @ (terms - lives.failed * (y + np.log(self.sigma))))


def plotting_positions(lives: Lives) -> tuple[FloatArray, FloatArray]:
    """Each failure's life, and F = i / (n + 1), with Johnson's adjusted ranks after a run-out."""
    if lives.count.sum() > MAX_RANKED:
        raise ComputationError(
            f'more than {MAX_RANKED:,} specimens cannot be ranked; use method = "likelihood".'
        )
    order = np.repeat(
        order := np.lexsort((~lives.failed, lives.life)), lives.count[order].astype(int)
    )
    failed, remaining = lives.failed[order], np.arange(len(order), 0, -1)
    return lives.life[order][failed], 1 - np.cumprod((remaining / (remaining + 1))[failed])


def _check_location(lives: Lives, location: float) -> None:
    first = lives.life[lives.failed].min(initial=np.inf)
    if location >= first:
        raise ComputationError(
            f"the location {location:g} must be below the first failure, at {first:g}."
        )


def by_ranks(
    family: Family, lives: Lives, location: float | None = 0.0, sigma: float | None = None
) -> LevelFit:
    """Least squares of z(F) on ln(life - location). None finds the location of best correlation."""
    life, share = plotting_positions(lives)
    z, needed = standard_quantile(family, share), (1 if sigma else 2) + (location is None)
    if len(np.unique(life)) < needed:
        fixed = " The shape is unbounded unless fit.shape fixes it." * (
            needed == 2 and len(life) > 0
        )
        raise ComputationError(f"this fit needs at least {needed} different failures.{fixed}")

    def misfit(gap: float) -> float:
        x = np.log(life - life[0] + gap)
        x, y = x - x.mean(), z - z.mean()
        return float(((y - x * (x @ y) / (x @ x)) ** 2).sum() / (y @ y))

    if location is None:
        gaps = life[0] * np.geomspace(1e-7, 1, 60)
        best = int(np.argmin([misfit(gap) for gap in gaps]))
        ends = gaps[[max(best - 1, 0), min(best + 1, len(gaps) - 1)]]
        gap = optimize.minimize_scalar(
            misfit, bounds=ends, method="bounded", options={"xatol": 1e-11 * ends[0]}
        ).x
        location = 0.0 if misfit(life[0]) <= misfit(gap) else float(life[0] - gap)
    _check_location(lives, location)
    x = np.log(life - location)
    if sigma is not None:
        return LevelFit(family, float((x - sigma * z).mean()), sigma, location)
    slope, intercept = np.polyfit(x - x.mean(), z, 1)
    return LevelFit(
        family,
        float(x.mean() - intercept / slope),
        float(1 / slope),
        location,
        float(np.sqrt(1 - misfit(life[0] - location))),
    )


def by_likelihood(
    family: Family, lives: Lives, location: float = 0.0, sigma: float | None = None
) -> LevelFit:
    _check_location(lives, location)
    later = lives.rows(lives.life > location)  # a run-out before the location says nothing
    fit = regress(family, Lives(later.life - location, later.failed, later.count), sigma=sigma)
    return LevelFit(family, float(fit.coefficients[0]), fit.sigma, location)


def three_parameter_weibull(lives: Lives, sigma: float | None = None) -> LevelFit | None:
    """The interior maximum of the likelihood over locations from zero, or None if there is none.

    The likelihood always grows without bound as the location nears the first failure, so only a
    local maximum is an estimate.
    """
    first = lives.life[lives.failed].min(initial=np.inf)
    by_likelihood("weibull", lives, 0.0, sigma)  # raises if even this cannot be fitted

    def loss(log_share: float) -> float:
        return -by_likelihood("weibull", lives, first * -np.expm1(log_share), sigma).log_likelihood(
            lives
        )

    nearest = 1e-5 * min(1.0, np.ptp(lives.life) / first or 1.0)
    grid = np.r_[np.linspace(np.log(nearest), -0.01, 50), 0.0]
    losses = np.array([loss(point) for point in grid])
    dips = 1 + np.flatnonzero((losses[1:-1] < losses[:-2]) & (losses[1:-1] < losses[2:]))
    if not dips.size:
        return None
    best = dips[losses[dips].argmin()]
    found = optimize.minimize_scalar(
        loss, bounds=grid[[best - 1, best + 1]], method="bounded", options={"xatol": 1e-8}
    )
    return by_likelihood("weibull", lives, float(first * -np.expm1(found.x)), sigma)


def lognormal(lives: Lives) -> LevelFit:
    """The mean and the sample sd of ln(life); with run-outs, the likelihood's estimates."""
    fit, n = by_likelihood("lognormal", lives), lives.count.sum()
    return (
        LevelFit("lognormal", fit.centre, fit.sigma * float(np.sqrt(n / (n - 1))))
        if lives.failed.all()
        else fit
    )
