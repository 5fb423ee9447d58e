"""Random decks with an assessment's own data, and their probabilities from the manual's formulas.

Each has a surface flaw in a plate under tension, with a converted toughness. Most grow for some
years, by one of the laws, and many have a proof test or measurements. Under tension, the deepest
point of such a flaw never stops once it grows, so the growth is integrated over the depth.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np
from numba import njit

from benchmarks.generated import k_table, laws
from benchmarks.generated.assessment import SAMPLE, Rules, margin
from benchmarks.generated.generator import rounded
from benchmarks.generated.inputs import Deck, Inputs
from benchmarks.generated.k_table import ANGLES, BACK_TIP, POWERS, SIDE_TIP, SURFACE, Flaw, Floats
from benchmarks.generated.laws import Values
from benchmarks.generated.pipes import scattered
from benchmarks.generated.sampler import Effort, Estimate, expectations

_EFFORT = Effort(stage=2000, batch=12_000, most_batches=24, cov=0.02)
_STEPS = 40
_LAST_FRACTION = 0.9
_LEAST_PROMISED = 1e-7
_WIDE = 2.0  # the scatter of the samples that tune a deck
_WEIBULL_EDGES = np.linspace(0, 4.8, 17) ** 2  # of (range / scale)^shape
_TABLE = {"delta_k": [1, 70, 150, 600, 1e5], "rate": [1e-20, 3e-8, 8e-7, 5e-5, 9e3]}
_LAWS = (None, *laws.PRESETS, None, "two_stage", "walker", "hydrogen", "table")


def _law(rng: Random, name: str) -> Deck:
    factor = scattered(rng, 1, (0.25, 0.5), "lognormal")
    line = {"law": name, "units": "mm", "threshold": rng.choice([0, 63])}
    match name:
        case "two_stage":
            c = scattered(rng, 6e-18, (0.5, 0.9), "lognormal")
            c2 = scattered(rng, 6e-13, (0.3, 0.5), "lognormal")
            return line | {"c": c, "m": 5.1, "c2": c2, "m2": 2.88}
        case "walker":
            c = scattered(rng, 2e-13, (0.3, 0.5), "lognormal")
            return line | {"c": c, "m": 3, "gamma": rounded(rng.uniform(0.4, 0.8))}
        case "hydrogen":
            return {"law": name, "hydrogen_pressure": rng.randint(3, 60), "rate_factor": factor}
        case "table":
            return line | {"table": _TABLE, "rate_factor": factor}
    return {"preset": name, "curve": "random"}


def _growth(rng: Random, name: str, peak: float) -> Deck:
    growth = _law(rng, name)
    largest = rounded(peak * rng.uniform(0.45, 0.6))
    match rng.choice(["constant", "blocks", "weibull"]):
        case "constant":
            growth["tension_range"] = largest
        case "blocks":
            sizes = {1: largest, 20: rounded(0.5 * largest), 300: rounded(0.25 * largest)}
            growth["blocks"] = [{"tension_range": s, "count": n} for n, s in sizes.items()]
        case "weibull":
            shape = rounded(rng.uniform(0.8, 1.5))
            growth["weibull"] = {"shape": shape, "scale": rounded(0.2 * largest)}
    if name in ("walker", "hydrogen") or (name in laws.PRESETS and rng.random() < 0.5):
        growth["ratio"] = rounded(rng.uniform(0, 0.3))
    if rng.random() < 0.5:
        growth["scale"] = scattered(rng, 1, (0.05, 0.12), "lognormal")
    return growth | {"years": rng.randint(10, 30), "cycles_per_year": 1}


def _draft(rng: Random, law: str | None) -> Deck:
    thickness = rounded(rng.uniform(15, 50))
    strength = rng.uniform(330, 550)
    peak = strength * rng.uniform(0.3, 0.4)
    measure, mean = rng.choice([("ctod", 0.08), ("j", 50), ("charpy", 70)])
    side = k_table.PLATE_SIDE * thickness
    deck: Deck = {
        "analysis": "crack",
        "plate": {"width": side, "thickness": thickness, "length": side},
        "crack": {
            "kind": "surface",
            "a": scattered(rng, thickness * (0.1 if law else 0.25), (0.15, 0.25), "lognormal"),
            "aspect": rounded(rng.uniform(0.2, 0.6)),
        },
        "load": {
            "tension": scattered(rng, peak, (0.06, 0.12), "lognormal", "gumbel"),
            "residual": [rounded(rng.uniform(0.05, 0.2) * strength)],
        },
        "material": {
            measure: scattered(rng, mean * rng.uniform(0.7, 1.5), (0.2, 0.35), "lognormal"),
            "yield_strength": scattered(rng, strength, (0.03, 0.06), "lognormal"),
            "tensile_strength": rounded(1.4 * strength),
        },
        "assessment": {"criterion": rng.choice(["k", "fad", "fad"])},
    }
    if rng.random() < 0.6:
        deck["assessment"]["k_factor"] = scattered(rng, 1, (0.05, 0.1), "lognormal")
    return deck | {"growth": _growth(rng, law, peak)} if law else deck


@njit(cache=True)
def _k_and_margins(grid: Floats, samples: Floats, rules: Rules, factors: Floats) -> Floats:
    """[(K of unit stress at the side, the same at the deepest point, the margin), sample]"""
    found = np.empty((3, len(samples)))
    k = np.zeros((len(ANGLES), POWERS))
    for index, sample in enumerate(samples):
        flaw = Flaw(SURFACE, sample.a, sample.c, 0.0, sample.thickness)
        k_table.fill_unit_k(grid, flaw, 1, k)
        k *= factors[index]
        found[:, index] = (k[SIDE_TIP, 0], k[BACK_TIP, 0], margin(k, flaw, sample, rules))
    return found


@dataclass(frozen=True)
class Growth:
    """Paths [step, sample], as if the peak load never came."""

    a: Floats
    years: Floats
    margins: Floats

    @property
    def lives(self) -> Floats:
        """In years: until the margin is gone, or the flaw is through."""
        fails = np.vstack([self.margins[:-1] <= 0, np.ones(self.a.shape[1], dtype=bool)])
        after = fails.argmax(axis=0)
        pair = (np.array([np.maximum(after - 1, 0), after]), np.arange(len(after)))
        first, last = self.margins[pair]
        start, end = self.years[pair]
        share = np.where((last <= 0) & (after > 0), first / np.maximum(first - last, 1e-300), 1)
        return np.asarray(start + share * (end - start))

    def depth_at(self, years: float) -> Floats:
        """[sample]"""
        paths = zip(self.years.T, self.a.T, strict=True)
        return np.array([np.interp(years, times, depths) for times, depths in paths])


@dataclass(frozen=True)
class Model:
    """A deck's events, as functions of standard normal u [sample, variable]."""

    deck: Deck

    @cached_property
    def inputs(self) -> Inputs:
        """The numbers and distributions, with the scatter of a preset."""
        growth = {
            key: v for key, v in self.deck.get("growth", {}).items() if not isinstance(v, str)
        }
        if "preset" in self.deck.get("growth", {}):
            growth["scatter"] = {"distribution": "normal", "mean": 0, "sd": 1}
        factor = self.deck["assessment"].get("k_factor", 1)
        return Inputs.read(self.deck | {"growth": growth | {"k_factor": factor}})

    def values(self, u: Floats) -> Values:
        """Each as [sample]."""
        return {key: value + np.zeros(len(u)) for key, value in self.inputs.at(u).items()}

    def at_size(self, values: Values, a: Floats, c: Floats, tension: float | Floats) -> Floats:
        """As `_k_and_margins`. A flaw that is too deep has failed."""
        on_diagram = self.deck["assessment"]["criterion"] == "fad"
        deepest = k_table.LARGEST_FRACTION * values["plate.thickness"]
        samples = np.zeros(len(a), SAMPLE)
        columns = {"a": np.minimum(a, deepest), "c": c, "tension": tension, "modulus": 210_000}
        columns |= {name: values[f"plate.{name}"] for name in ("thickness", "width")}
        for strength in ("yield_strength", "tensile_strength"):
            columns[strength] = values[f"material.{strength}"] if on_diagram else np.inf
        for name, column in (columns | {"toughness": laws.toughness(values)}).items():
            samples[name] = column
        samples["residual"][:, 0] = values["load.residual.0"]
        rules = Rules(SURFACE, on_diagram, False, False, not on_diagram, False)
        found = _k_and_margins(k_table.fine_grid(), samples, rules, values["growth.k_factor"])
        found[2, a >= deepest] = -1
        return found

    @cached_property
    def blocks(self) -> tuple[Floats, Floats]:
        """Ranges, and their shares of the cycles."""
        growth = self.deck["growth"]
        if "weibull" in growth:
            # Two points of Gauss' rule in each interval.
            middles = (_WEIBULL_EDGES[1:] + _WEIBULL_EDGES[:-1]) / 2
            widths = np.diff(_WEIBULL_EDGES)
            points = (middles + np.array([[-1], [1]]) * widths / math.sqrt(12)).ravel()
            ranges = growth["weibull"]["scale"] * points ** (1 / growth["weibull"]["shape"])
            return ranges, np.exp(-points) * np.tile(widths / 2, 2)
        blocks = growth.get("blocks", [growth | {"count": 1}])
        ranges, counts = np.array([[block["tension_range"], block["count"]] for block in blocks]).T
        return ranges, counts / counts.sum()

    def _slopes(self, values: Values, a: Floats, c: Floats) -> tuple[Floats, Floats]:
        """d(c, years)/da [2, sample], and the margin."""
        growth = self.deck["growth"]
        *tips, margins = self.at_size(values, a, c, values["load.tension"])
        ranges, shares = self.blocks
        ranges = ranges[:, None] * values.get("growth.scale", 1.0)
        tops = ranges / (1 - growth.get("ratio", 0)) + values["load.residual.0"]
        side, deepest = (shares @ laws.rate(growth, values, k * ranges, k * tops) for k in tips)
        grows = deepest > 0
        deepest = np.where(grows, deepest, 1e-60)
        slopes = [grows * side / deepest, 1 / (deepest * values["growth.cycles_per_year"])]
        return np.array(slopes), margins

    def grown(self, values: Values) -> Growth:
        """By Heun's rule in ln a."""
        first = np.asarray(values["crack.a"])
        last = np.maximum(_LAST_FRACTION * values["plate.thickness"], first)
        depths = np.geomspace(first, last, _STEPS + 1)
        step = np.log(last / first) / _STEPS
        state = np.array([first / values["crack.aspect"], 0 * first])
        rows = []
        for a, next_a in zip(depths, [*depths[1:], last], strict=True):
            slopes, margins = self._slopes(values, a, state[0])
            rows.append((state[1], margins))
            ahead = self._slopes(values, next_a, state[0] + step * a * slopes[0])[0]
            state = state + step * (a * slopes + next_a * ahead) / 2
        return Growth(depths, *np.swapaxes(rows, 0, 1))

    def survives(self, values: Values, tension: float | Floats) -> Floats:
        """As it is found."""
        a = np.asarray(values["crack.a"])
        return self.at_size(values, a, a / values["crack.aspect"], tension)[2] > 0

    def events(self, u: Floats) -> Floats:
        """[sample, event]: failure; failure in the last year; surviving the proof test, alone and
        with failure; and the likelihood of all that was learnt, alone and with failure."""
        values = self.values(u)
        fails = in_last_year = ~self.survives(values, values["load.tension"])
        if "growth" in self.deck:
            growth = self.grown(values)
            fails = growth.lives <= self.deck["growth"]["years"]
            in_last_year = fails & (growth.lives > self.deck["growth"]["years"] - 1)
        proven = np.ones(len(u))
        if "proof_test" in self.deck:
            proven = self.survives(values, self.deck["proof_test"]["tension"]).astype(float)
        agrees = proven
        for found in self.deck.get("inspection", {}).get("found", []):
            a = growth.depth_at(found["years"]) if "years" in found else values["crack.a"]
            agrees = agrees * np.exp(-(((a - found["a"]) / found["sd"]) ** 2) / 2)
        return np.column_stack(
            [fails, in_last_year, proven, proven * fails, agrees, agrees * fails]
        )

    def references(self) -> dict[str, Estimate]:
        """By the names that `comparison` knows."""
        rng = np.random.default_rng(0)
        pf, last_year, *others = expectations(self.events, len(self.inputs.random), _EFFORT, rng)
        further = {}
        if "growth" in self.deck:
            further["annual"] = Estimate(last_year.pf / (1 - pf.pf + last_year.pf), last_year.cov)
        tables = {"proof_test": "after_proof_test", "inspection": "measured"}
        for (table, name), given, both in zip(
            tables.items(), others[::2], others[1::2], strict=True
        ):
            if table in self.deck:
                further[name] = Estimate(both.pf / given.pf, math.hypot(both.cov, given.cov))
        return {"pf": pf} | {name: e for name, e in further.items() if e.pf >= _LEAST_PROMISED}


def _wide_sample(model: Model, seed: int) -> tuple[Values, Floats]:
    """Inputs with more than their scatter, and their weights."""
    u = _WIDE * np.random.default_rng(seed).standard_normal((4000, len(model.inputs.random)))
    weights = np.exp(-(u**2).sum(axis=1) * (1 - _WIDE**-2) / 2)
    return model.values(u), weights / weights.sum()


def _tuned(deck: Deck, rng: Random, seed: int) -> Deck:
    """With the pace, or else the load, that gives a pf of about 1e-2 to 1e-5."""
    pf = 10 ** -rng.uniform(2, 5)
    model = Model(deck)
    values, weights = _wide_sample(model, seed)
    if "growth" not in deck:
        factors = np.geomspace(0.3, 3, 50)
        fails = [weights @ ~model.survives(values, f * values["load.tension"]) for f in factors]
        tension = deck["load"]["tension"]
        mean = rounded(tension["mean"] * np.interp(pf, fails, factors))
        return deck | {"load": deck["load"] | {"tension": tension | {"mean": mean}}}
    lives = model.grown(values).lives
    order = [index for index in lives.argsort() if lives[index] > 0]
    pace = np.interp(pf, np.cumsum(weights[order]), lives[order]) / deck["growth"]["years"]
    given = rng.choice([rounded(pace), scattered(rng, pace, (0.1, 0.2), "lognormal")])
    return deck | {"growth": deck["growth"] | {"cycles_per_year": given}}


def _with_findings(deck: Deck, rng: Random) -> Deck:
    """The measurements are of a flaw that is rather worse than most."""
    if rng.random() < (0.4 if "growth" in deck else 0.8):
        factor = rng.uniform(1.5, 2.5) if "growth" in deck else rng.uniform(1.1, 1.35)
        deck = deck | {"proof_test": {"tension": rounded(factor * deck["load"]["tension"]["mean"])}}
    if rng.random() < 0.4:
        return deck
    model = Model(deck)
    values = model.values(np.full((1, len(model.inputs.random)), rng.uniform(0.4, 1.2)))
    found = [{"a": values["crack.a"][0]}]
    if "growth" in deck:
        times = sorted(rng.sample(range(1, deck["growth"]["years"] // 2), rng.randint(1, 3)))
        found = [{"years": t, "a": model.grown(values).depth_at(t)[0]} for t in times]
    sd = rounded(found[0]["a"] * rng.uniform(0.05, 0.2))
    sized = [each | {"a": rounded(rng.gauss(each["a"], sd)), "sd": sd} for each in found]
    return deck | {"inspection": {"found": sized}}


def generate(seed: int) -> tuple[Deck, dict[str, Estimate]]:
    """The deck of a seed, and its references. The seeds take the laws in turn."""
    rng = Random(seed)
    deck = _with_findings(_tuned(_draft(rng, _LAWS[seed % len(_LAWS)]), rng, seed), rng)
    return deck, Model(deck).references()
