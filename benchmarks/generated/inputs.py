"""The inputs of a deck as functions of independent standard normal variables, by scipy.stats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from benchmarks.generated.k_table import Floats

Deck = dict[str, Any]  # raw TOML, or a table of it
ROOT_METRE = math.sqrt(1000)  # MPa sqrt(mm) in one MPa sqrt(m)
LEAST_CLEAVAGE_TOUGHNESS = 20 * ROOT_METRE
STANDARD_FRONT = 25.4  # mm: the length of front that the Master Curve is written for
_UNITS = {"MPa*m^0.5": ROOT_METRE}
_INPUT_TABLES = ("weld", "plate", "pipe", "crack", "load", "material", "growth")
_WORDS = ("kind", "orientation", "side", "yielding", "units")


def number(written: float | str) -> float:
    """In N and mm."""
    if isinstance(written, str):
        value, unit = written.split()
        return float(value) * _UNITS[unit]
    return float(written)


def _weibull_shape(cov: float) -> float:
    def excess(shape: float) -> float:
        return math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1 - cov**2

    return optimize.brentq(excess, 0.2, 500)


def _by_moments(name: str, mean: float, sd: float, location: float) -> Any:
    """The SciPy distribution that has this mean and standard deviation."""
    cov = sd / abs(mean - location)
    match name:
        case "normal":
            return stats.norm(mean, sd)
        case "lognormal":
            return stats.lognorm(math.sqrt(math.log1p(cov**2)), scale=mean / math.hypot(1, cov))
        case "gamma":
            return stats.gamma(1 / cov**2, scale=mean * cov**2)
        case "gumbel":
            scale = sd * math.sqrt(6) / math.pi
            return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        case "weibull":
            shape = _weibull_shape(cov)
            return stats.weibull_min(shape, location, (mean - location) / math.gamma(1 + 1 / shape))
        case "uniform":
            return stats.uniform(mean - math.sqrt(3) * sd, 2 * math.sqrt(3) * sd)
        case "exponential":
            return stats.expon(mean - sd, sd)
    raise ValueError(f"the reference has no distribution {name!r}.")


def _untruncated(name: str, given: dict[str, float]) -> Any:
    location = given.get("location", 0.0)
    if name == "master_curve":
        scale = 11 + 77 * math.exp(0.019 * (given["temperature"] - given["t0"]))
        size_effect = (STANDARD_FRONT / given.get("front_length", STANDARD_FRONT)) ** 0.25
        return stats.weibull_min(4, LEAST_CLEAVAGE_TOUGHNESS, scale * size_effect * ROOT_METRE)
    if "low" in given:
        return stats.uniform(given["low"], given["high"] - given["low"])
    if "shape" in given:
        return stats.weibull_min(given["shape"], location, given["scale"])
    if "scale" in given:
        return stats.gumbel_r(location, given["scale"])
    if name == "normal" and "sd" in given:
        return stats.norm(given["mean"], given["sd"])
    sd = given.get("sd", given.get("cov", 1.0) * abs(given["mean"]))
    return _by_moments(name, given["mean"], sd, location)


@dataclass(frozen=True)
class Marginal:
    """One random input: a frozen SciPy distribution, cut to lie between two bounds."""

    whole: Any
    lower: float
    upper: float

    @classmethod
    def read(cls, table: Deck) -> "Marginal":
        """From its table in a deck."""
        given = {key: number(value) for key, value in table.items() if key != "distribution"}
        whole = _untruncated(table["distribution"], given)
        return cls(whole, given.get("lower", -math.inf), given.get("upper", math.inf))

    def at(self, z: Floats) -> Floats:
        """The values of standard normal scores. Each tail is counted from its own end."""
        cut_below = self.whole.cdf(self.lower) if self.lower > -math.inf else 0.0
        cut_above = self.whole.sf(self.upper) if self.upper < math.inf else 0.0
        tail = special.ndtr(-np.abs(z)) * (1 - cut_below - cut_above)
        low = z < 0
        x = np.empty_like(z)
        x[low] = self.whole.ppf(cut_below + tail[low])
        x[~low] = self.whole.isf(cut_above + tail[~low])
        return x

    def above(self, x: Floats) -> Floats:
        """The probability of a larger value."""
        cut_above = self.whole.sf(self.upper)
        kept = self.whole.sf(self.lower) - cut_above
        return (self.whole.sf(np.clip(x, self.lower, self.upper)) - cut_above) / kept


def normal_correlation(first: Marginal, second: Marginal, pearson: float) -> float:
    """The correlation of two normal scores that gives their inputs this Pearson coefficient."""
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    weights = weights / weights.sum()

    def standardised(marginal: Marginal, scores: Floats) -> Floats:
        at_nodes = marginal.at(z)
        mean = weights @ at_nodes
        return (marginal.at(scores) - mean) / math.sqrt(weights @ (at_nodes - mean) ** 2)

    def excess(correlation: float) -> float:
        scores = correlation * z[:, None] + math.sqrt(1 - correlation**2) * z
        given_first = standardised(second, scores) @ weights
        return weights @ (standardised(first, z) * given_first) - pearson

    return optimize.brentq(excess, -0.9999, 0.9999, xtol=1e-7)


def leaves(key: str, entry: Any) -> Iterator[tuple[str, float | str | Deck]]:
    """Each number or distribution within an entry of a deck, with its dotted key."""
    if isinstance(entry, list):
        entry = dict(enumerate(entry))
    if not isinstance(entry, dict) or "distribution" in entry:
        yield key, entry
        return
    for name, inner in entry.items():
        if name not in _WORDS:
            yield from leaves(f"{key}.{name}", inner)


@dataclass(frozen=True)
class Inputs:
    """All the inputs of a deck by key, joined by a Gaussian copula (the Nataf model)."""

    fixed: dict[str, float]
    random: dict[str, Marginal]
    factor: Floats  # [variable, variable]: the Cholesky factor of the scores' correlation

    @classmethod
    def read(cls, deck: Deck) -> "Inputs":
        """From a whole deck."""
        fixed = {}
        random = {}
        for table in _INPUT_TABLES:
            for key, entry in leaves(table, deck.get(table, {})):
                if isinstance(entry, dict):
                    random[key] = Marginal.read(entry)
                else:
                    fixed[key] = number(entry)
        keys = list(random)
        matrix = np.eye(len(keys))
        for first, second, pearson in deck.get("reliability", {}).get("correlation", []):
            pair = [keys.index(first), keys.index(second)]
            matrix[pair, pair[::-1]] = normal_correlation(random[first], random[second], pearson)
        return cls(fixed, random, np.linalg.cholesky(matrix))

    def at(self, u: Floats) -> dict[str, float | Floats]:
        """The inputs of independent standard normal u [sample, variable]."""
        scores = zip(self.random.items(), self.factor @ u.T, strict=True)
        return self.fixed | {key: marginal.at(z) for (key, marginal), z in scores}
