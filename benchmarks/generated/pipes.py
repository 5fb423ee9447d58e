"""Random decks of pipes, and their pf from the manual's formulas.

One size of each flaw is random, and so are the pressure, the moment, the toughness and the yield
strength. K is a spline in that size through direct solves. Some flaws with a straight front grow.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from scipy import integrate, interpolate, special

from benchmarks.generated import solves
from benchmarks.generated.assessment import SAMPLE, diagram_line, plasticity_correction
from benchmarks.generated.generator import rounded
from benchmarks.generated.inputs import Deck, Inputs
from benchmarks.generated.k_table import LARGEST_FRACTION, Floats
from benchmarks.generated.sampler import Effort, Estimate, expectations

_KINDS = ("surface", "surface", "long", "through")
_EFFORT = Effort(stage=4000, batch=20_000, most_batches=20, cov=0.01)
_ROUGH = Effort(stage=1000, batch=2500, most_batches=1, cov=0.15)
_SOLVES = 12
_SLENDEREST = 0.0021  # a/c that is solved for
_SIZES = 300  # at which a growing flaw's cycles are summed
_LOADS = ("load.pressure", "load.moment", "load.residual.0")


def scattered(rng: Random, mean: float, covs: tuple[float, float], *names: str) -> Deck:
    """One of the named distributions, with a cov within a range."""
    cov = rounded(rng.uniform(*covs))
    return {"distribution": rng.choice(names), "mean": rounded(mean), "cov": cov}


def _draft(rng: Random) -> Deck:
    """With loads that give about half of the yield stress."""
    thickness = rounded(rng.uniform(6, 40))
    radius = rounded(thickness * math.exp(rng.uniform(math.log(3), math.log(80))))
    strength = rng.uniform(280, 550)
    crack: Deck = {
        "kind": rng.choice(_KINDS),
        "orientation": rng.choice(["axial", "circumferential"]),
        "side": rng.choice(["inner", "outer"]),
    }
    if crack["kind"] == "through":
        c = rng.uniform(0.3, 1) * math.sqrt(radius * thickness)
        crack["c"] = scattered(rng, c, (0.05, 0.2), "lognormal", "gamma")
    else:
        a = rng.uniform(0.1, 0.45) * thickness
        crack["a"] = scattered(rng, a, (0.1, 0.3), "lognormal", "gamma", "weibull")
    if crack["kind"] == "surface":
        crack["c"] = rounded(rng.uniform(0.7, 6) * thickness)
    pressure = 0.5 * strength * thickness / radius
    load: Deck = {"pressure": scattered(rng, pressure, (0.04, 0.15), "normal", "gumbel")}
    if crack["orientation"] == "circumferential":
        moment = 0.4 * strength * math.pi * radius**2 * thickness
        load["moment"] = scattered(rng, moment, (0.05, 0.25), "lognormal", "gumbel")
    if rng.random() < 0.4:
        load["residual"] = [rounded(rng.uniform(0.05, 0.2) * strength)]
    deck: Deck = {
        "analysis": "crack",
        "pipe": {"inner_diameter": 2 * radius, "thickness": thickness},
        "crack": crack,
        "load": load,
        "material": {
            "toughness": scattered(rng, rng.uniform(3000, 7000), (0.1, 0.2), "lognormal"),
            "yield_strength": scattered(rng, strength, (0.03, 0.06), "lognormal"),
            "tensile_strength": rounded(1.5 * strength),
            "yielding": "continuous",
        },
        "assessment": {"criterion": "fad"},
    }
    if crack["kind"] == "long" and crack["orientation"] == "axial":
        cycles = 1 / (3e-13 * strength**3 * math.sqrt(thickness))
        deck["growth"] = {
            "units": "mm",
            "c": scattered(rng, 3e-13, (0.3, 0.6), "lognormal"),
            "m": 3,
            "pressure_range": rounded(0.3 * pressure),
            "cycles": rounded(2 * cycles),
        }
    return deck


@dataclass(frozen=True)
class Model:
    """A deck, with a `factor` on its primary loads and their ranges."""

    deck: Deck
    unit_k: Callable[[Floats], Floats]  # [sample, load, position] of the random size
    sizes: Floats  # that were solved for
    factor: float = 1.0

    @classmethod
    def solved(cls, deck: Deck) -> "Model":
        """Over all sizes that matter. The peak of K is splined in its logarithm."""
        key = _size_key(deck)
        size = Inputs.read(deck).random[key]
        smallest, largest = size.at(np.array([-4.5, 7.0]))
        deepest = 0.9999 * LARGEST_FRACTION * deck["pipe"]["thickness"]
        if key == "crack.a":
            smallest = max(smallest, _SLENDEREST * deck["crack"].get("c", 0.0))
            largest = deepest if "growth" in deck else min(largest, deepest)
        spacing = np.sin(np.linspace(0, np.pi / 2, _SOLVES))
        sizes = smallest * (largest / smallest) ** spacing
        k = np.array([solves.deck_k(deck, {key: float(size)}, _LOADS) for size in sizes])
        scale = np.abs(k).max(axis=(1, 2))
        log_scale = interpolate.CubicSpline(np.log(sizes), np.log(scale))
        shape = interpolate.CubicSpline(np.log(sizes), k / scale[:, None, None])

        def unit_k(size: Floats) -> Floats:
            at = np.log(np.clip(size, smallest, largest))
            return np.exp(log_scale(at))[:, None, None] * shape(at)

        return cls(deck, unit_k, sizes)

    @cached_property
    def inputs(self) -> Inputs:
        """The deck's numbers and distributions."""
        return Inputs.read(self.deck)

    def stresses(self, size: Floats, pressure: Floats, moment: Floats) -> tuple[Floats, Floats]:
        """The reference stress, and von Mises' stress in the uncracked pipe."""
        crack = self.deck["crack"]
        t = self.deck["pipe"]["thickness"]
        inner = self.deck["pipe"]["inner_diameter"] / 2
        outer = inner + t
        middle = inner + t / 2
        face = inner if crack["side"] == "inner" else outer
        hoop = pressure * middle / t
        caps = pressure * inner**2 / (outer**2 - inner**2)
        bending = moment * 4 * outer / (math.pi * (outer**4 - inner**4))
        x = size / t
        match crack["orientation"], crack["kind"]:
            case "axial", "surface":
                folias = math.sqrt(1 + 1.6 * crack["c"] ** 2 / (face * t))
                stress = hoop * (1 - x / folias) / (1 - x)
            case "axial", "through":
                stress = hoop * np.sqrt(1 + 1.6 * size**2 / (inner * t))
            case "axial", "long":
                stress = hoop / (1 - x)
            case "circumferential", "surface":
                angle = crack["c"] / face
                kastner = (np.pi * (1 - x) + 2 * x * np.sin(angle)) / (np.pi - x * angle)
                stress = (caps + bending) * kastner / (1 - x)
            case "circumferential", "through":
                angle = size / middle
                stress = caps / (1 - angle / np.pi - 2 / np.pi * np.arcsin(np.sin(angle) / 2))
                stress += moment / (4 * middle**2 * t * (np.cos(angle / 2) - np.sin(angle) / 2))
            case _:
                back = inner + outer - face
                tip = face + x * (back - face)
                stress = (caps + bending) * (back**2 - face**2) / (back**2 - tip**2)
        along = np.abs(caps - hoop / 2) + np.pi / 4 * bending
        return stress, np.sqrt(0.75 * hoop**2 + along**2)

    def grown(self, size: Floats, paris_c: Floats) -> Floats:
        """The depth of a long flaw after the deck's cycles."""
        growth = self.deck["growth"]
        sizes = np.geomspace(self.sizes[0], self.sizes[-1], _SIZES)
        ranges = self.factor * growth["pressure_range"] * self.unit_k(sizes)[:, 0, 0]
        damage = integrate.cumulative_simpson(ranges ** -growth["m"], x=sizes, initial=0)
        reached = np.interp(size, sizes, damage) + paris_c * growth["cycles"]
        return np.interp(reached, damage, sizes, right=np.inf)

    def failed(self, u: Floats) -> Floats:
        """[sample, 1]"""
        values = self.inputs.at(u)
        size = values[_size_key(self.deck)]
        if "growth" in self.deck:
            size = self.grown(size, values["growth.c"])
        room = self.deck["pipe"]["thickness"] if "a" in self.deck["crack"] else np.inf
        too_deep = size > LARGEST_FRACTION * room
        size = np.minimum(size, self.sizes[-1])
        pressure, moment, residual = (values.get(key, 0.0) + np.zeros(len(u)) for key in _LOADS)
        pressure = self.factor * np.abs(pressure)
        moment = self.factor * moment
        k = self.unit_k(size)
        primary = pressure[:, None] * k[:, 0] + moment[:, None] * k[:, 1]
        secondary = np.maximum(residual[:, None] * k[:, 2], 0)

        steel = np.zeros(len(u), SAMPLE)
        steel["modulus"] = 210_000
        steel["yield_strength"] = values["material.yield_strength"]
        steel["tensile_strength"] = values["material.tensile_strength"]
        stress, uncracked = self.stresses(size, pressure, moment)
        flow = (steel["yield_strength"] + steel["tensile_strength"]) / 2
        lr = stress / steel["yield_strength"]
        line = np.array([diagram_line(*pair, False) for pair in zip(lr, steel, strict=True)])
        kr = (primary + secondary) / values["material.toughness"][:, None]
        if residual.any():
            kr += np.vectorize(plasticity_correction)(primary, secondary, lr[:, None])
        broken = (kr.max(axis=1) >= line) | (np.maximum(stress, uncracked) >= flow)
        return (too_deep | broken)[:, None].astype(float)

    def pf(self, effort: Effort) -> Estimate:
        """By the sampler that needs no design point."""
        rng = np.random.default_rng(0)
        return expectations(self.failed, len(self.inputs.random), effort, rng)[0]


def _size_key(deck: Deck) -> str:
    return "crack.c" if deck["crack"]["kind"] == "through" else "crack.a"


def _scaled(deck: Deck, factor: float) -> Deck:
    load = {
        key: entry if key == "residual" else entry | {"mean": rounded(factor * entry["mean"])}
        for key, entry in deck["load"].items()
    }
    if "growth" not in deck:
        return deck | {"load": load}
    ranges = {"pressure_range": rounded(factor * deck["growth"]["pressure_range"])}
    return deck | {"load": load, "growth": deck["growth"] | ranges}


def generate(seed: int) -> tuple[Deck, dict[str, Estimate]]:
    """The deck of a seed, with its loads scaled to a beta of about 2.5 to 5, and its pf."""
    rng = Random(seed)
    model = Model.solved(_draft(rng))
    pf = special.ndtr(-rng.uniform(2.5, 5))
    low, high = 0.2, 2.0
    for _ in range(6):
        factor = math.sqrt(low * high)
        if replace(model, factor=factor).pf(_ROUGH).pf > pf:
            high = factor
        else:
            low = factor
    deck = _scaled(model.deck, factor)
    return deck, {"pf": replace(model, deck=deck).pf(_EFFORT)}
