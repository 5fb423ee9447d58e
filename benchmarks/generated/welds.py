"""Random decks of cracks at a weld toe, and their pf from the manual's formulas.

The depth of the flaw is random, and so are the offset, the load, the toughness and mostly one
dimension of the weld. K at the tips is a spline through direct solves. Half of the flaws grow.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from scipy import interpolate, ndimage, special

from benchmarks.generated import solves
from benchmarks.generated.generator import rounded
from benchmarks.generated.inputs import Deck, Inputs
from benchmarks.generated.k_table import LARGEST_FRACTION, Floats
from benchmarks.generated.pipes import scattered
from benchmarks.generated.sampler import Effort, Estimate, expectations

_EFFORT = Effort(stage=3000, batch=10_000, most_batches=20, cov=0.012)
_SHAPES = ("weld.angle", "weld.toe_radius")
_REACH = 4.5  # standard deviations that the table spans
_ASPECTS = np.linspace(math.log(0.1), math.log(1.1), 4)  # ln(a/c) of flaws that grow
_FINE_POINTS = 80  # on each axis of the table
_STEPS = 80  # of growth
_LAST_FRACTION = 0.9  # of the wall, at which a life ends
_TRIALS = 20_000
_TRIAL_SCATTER = 1.6


def _draft(seed: int, rng: Random) -> Deck:
    """Every third flaw is a surface flaw, and every second grows."""
    thickness = rounded(rng.uniform(8, 50))
    is_surface = seed % 3 == 0
    grows = seed % 2 == 0
    weld: Deck = {
        "kind": rng.choice(["butt", "tee", "cruciform"]),
        "width": rounded(thickness * rng.uniform(0.7, 2.5)),
        "angle": rounded(rng.uniform(25, 55)),
        "toe_radius": rounded(rng.uniform(0.3, 1.5)),
        "offset": scattered(rng, 0.03 * thickness, (0.5, 1.5), "normal"),
    }
    shape = rng.choice(["angle", "toe_radius"])
    if not (is_surface and grows):
        covs = (0.05, 0.1) if shape == "angle" else (0.15, 0.3)
        weld[shape] = scattered(rng, weld[shape], covs, "lognormal")
    a = rng.uniform(0.1, 0.4) if grows else thickness * rng.uniform(0.02, 0.15)
    crack: Deck = {"kind": "long", "a": scattered(rng, a, (0.15, 0.4), "lognormal", "gamma")}
    if is_surface:
        crack |= {"kind": "surface", "aspect": rounded(rng.uniform(0.2, 0.7))}
    deck: Deck = {
        "analysis": "crack",
        "plate": {"width": 30 * thickness, "thickness": thickness, "length": 30 * thickness},
        "weld": weld,
        "crack": crack,
        "load": {"tension": scattered(rng, 150, (0.05, 0.15), "normal", "gumbel")},
        "material": {"toughness": scattered(rng, 2500, (0.1, 0.2), "lognormal")},
    }
    if not is_surface and weld["kind"] == "butt":
        del deck["plate"]
        deck["pipe"] = {"inner_diameter": 20 * thickness, "thickness": thickness}
        crack |= {"orientation": "circumferential", "side": rng.choice(["inner", "outer"])}
    if grows:
        deck["growth"] = {
            "units": "mm",
            "c": scattered(rng, 2.5e-13, (0.3, 0.6), "lognormal"),
            "m": 3,
            "tension_range": rounded(rng.uniform(60, 120)),
        }
    return deck


@dataclass(frozen=True)
class KTable:
    """K of unit tension and bending at the tips, against ln(a/(t - a)), ln(a/c) and ln(shape)."""

    axes: list[Floats]
    log_tension: Floats  # [tip, *axes], on a fine grid
    bending_share: Floats  # the same, of bending over tension

    @classmethod
    def solved(cls, deck: Deck, axes: list[Floats], shape_key: str) -> "KTable":
        """At every point of the axes. The first tip is the deepest point."""
        rows = []
        for depth, aspect, shape in itertools.product(*axes):
            a = _thickness(deck) * special.expit(depth)
            changes = {"crack.a": a, "crack.aspect": math.exp(aspect), shape_key: math.exp(shape)}
            rows.append(solves.deck_k(deck, changes, ("load.tension", "load.bending"))[:, [-1, 0]])
        tension, bending = np.moveaxis(rows, 0, -1).reshape(2, 2, *map(len, axes))
        return cls(axes, _refined(np.log(tension), axes), _refined(bending / tension, axes))

    def k(self, places: list[Floats], bending: Floats) -> Floats:
        """[tip, sample] of a unit tension with this much bending. Past the table, it is held."""
        indices = [
            np.interp(place, axis[[0, -1]], [0, count - 1])
            for place, axis, count in zip(
                places, self.axes, self.log_tension.shape[1:], strict=True
            )
        ]
        log_tension, share = (
            np.array([ndimage.map_coordinates(tip, indices, order=1) for tip in table])
            for table in (self.log_tension, self.bending_share)
        )
        return np.exp(log_tension) * (1 + bending * share)


def _refined(values: Floats, axes: list[Floats]) -> Floats:
    for number, axis in enumerate(axes, start=1):
        if len(axis) > 1:
            spline = interpolate.CubicSpline(axis, values, axis=number)
            values = spline(np.linspace(axis[0], axis[-1], _FINE_POINTS))
    return values


def _thickness(deck: Deck) -> float:
    return (deck.get("plate") or deck["pipe"])["thickness"]


@dataclass(frozen=True)
class Model:
    """A deck, with its table of K."""

    deck: Deck
    table: KTable
    shape_key: str

    @classmethod
    def solved(cls, deck: Deck) -> "Model":
        """Over all the flaws and welds that matter."""
        inputs = Inputs.read(deck)
        grows = "growth" in deck
        shape_key = next((key for key in _SHAPES if key in inputs.random), _SHAPES[0])
        if shape_key in inputs.random:
            shapes = np.log(inputs.random[shape_key].at(np.linspace(-_REACH, _REACH, 4)))
        else:
            shapes = np.log([inputs.fixed[shape_key]])
        least, greatest = inputs.random["crack.a"].at(np.array([-3.0, 6.0])) / _thickness(deck)
        ends = special.logit([least, _LAST_FRACTION if grows else min(greatest, _LAST_FRACTION)])
        aspects = np.log([deck["crack"].get("aspect", 1.0)])
        if grows and "aspect" in deck["crack"]:
            aspects = _ASPECTS
        axes = [np.linspace(*ends, 10 if grows else 5), aspects, shapes]
        return cls(deck, KTable.solved(deck, axes, shape_key), shape_key)

    @cached_property
    def inputs(self) -> Inputs:
        """The deck's numbers and distributions."""
        return Inputs.read(self.deck)

    def _k(self, values: dict[str, Floats], depth: Floats, log_c: Floats) -> Floats:
        """[tip, sample] of unit tension, with its misalignment. `depth` is ln(a/(t - a))."""
        thickness = _thickness(self.deck)
        log_a = np.log(thickness * special.expit(depth))
        shape = np.log(values[self.shape_key]) + np.zeros_like(depth)
        bending = 3 * np.abs(values["weld.offset"]) / thickness
        return self.table.k([depth, log_a - log_c, shape], bending)

    def endurance(self, u: Floats) -> Floats:
        """[sample]: the life in cycles; or without growth, the toughness over K."""
        values = self.inputs.at(u)
        share = np.minimum(values["crack.a"] / _thickness(self.deck), LARGEST_FRACTION)
        depth = special.logit(share)
        log_c = np.log(values["crack.a"] / values.get("crack.aspect", 1.0))
        critical_k = values["material.toughness"] / np.maximum(values["load.tension"], 1e-9)
        if "growth" not in self.deck:
            fits = share < LARGEST_FRACTION
            return fits * critical_k / self._k(values, depth, log_c).max(axis=0)
        return self._life(values, depth, log_c, critical_k)

    def _life(
        self, values: dict[str, Floats], depth: Floats, log_c: Floats, critical_k: Floats
    ) -> Floats:
        """By the midpoint rule in the depth, up to the step in which the flaw fractures."""
        thickness = _thickness(self.deck)

        def slopes(depth: Floats, log_c: Floats) -> tuple[Floats, Floats, Floats]:
            """Of the cycles and of ln c by the depth; and K over its critical value."""
            k = self._k(values, depth, log_c)
            deeper, longer = values["growth.c"] * (values["growth.tension_range"] * k) ** 3
            da = thickness * special.expit(depth) * special.expit(-depth)
            return da / deeper, da / deeper * longer / np.exp(log_c), k.max(axis=0) / critical_k

        step = (special.logit(_LAST_FRACTION) - depth) / _STEPS
        life = np.zeros_like(depth)
        _, lengthening, nearness = slopes(depth, log_c)
        for _ in range(_STEPS):
            cycles, lengthening, _ = slopes(depth + step / 2, log_c + step / 2 * lengthening)
            depth = depth + step
            log_c = log_c + step * lengthening
            later = np.maximum(slopes(depth, log_c)[2], nearness + 1e-12)
            life += step * cycles * np.clip((1 - nearness) / (later - nearness), 0, 1)
            nearness = later
        return life

    def quantile(self, pf: float) -> float:
        """Roughly, the endurance that so small a share of the samples fall short of."""
        shape = (_TRIALS, len(self.inputs.random))
        u = _TRIAL_SCATTER * np.random.default_rng(1).standard_normal(shape)
        weights = np.exp(-0.5 * (u**2).sum(axis=1) * (1 - _TRIAL_SCATTER**-2))
        endurance = self.endurance(u)
        order = endurance.argsort()
        return float(np.interp(pf, weights[order].cumsum() / weights.sum(), endurance[order]))

    def pf(self) -> Estimate:
        """By the sampler that needs no design point."""
        needed = self.deck.get("growth", {}).get("cycles", 1.0)

        def failed(u: Floats) -> Floats:
            return (self.endurance(u) <= needed)[:, None].astype(float)

        return expectations(failed, len(self.inputs.random), _EFFORT, np.random.default_rng(0))[0]


def generate(seed: int) -> tuple[Deck, dict[str, Estimate]]:
    """The deck of a seed, with its cycles or its toughness set for a beta of 2.5 to 4.5."""
    rng = Random(seed)
    model = Model.solved(_draft(seed, rng))
    deck = model.deck
    endurance = model.quantile(special.ndtr(-rng.uniform(2.5, 4.5)))
    if "growth" in deck:
        deck = deck | {"growth": deck["growth"] | {"cycles": rounded(endurance)}}
    else:
        toughness = deck["material"]["toughness"]
        toughness = toughness | {"mean": rounded(toughness["mean"] / endurance)}
        deck = deck | {"material": {"toughness": toughness}}
    return deck, {"pf": replace(model, deck=deck).pf()}
