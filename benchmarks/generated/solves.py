"""Fills the table of K with the product's deterministic solves, at the default density."""

import itertools
import math
import random
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from benchmarks.generated import k_table
from benchmarks.generated.inputs import Deck
from benchmarks.generated.k_table import CENTRED, OFF_CENTRE, SURFACE, Flaw, Floats
from benchmarks.harness import report
from sfem.analyses.crack.setup import Setup
from sfem.analyses.loading import load
from sfem.fracture.bodies.elliptical import BuriedFlaw, SurfaceFlaw
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import Polynomial, UnitLoad
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.sources.wall_model import Discretisation, WallModel

_THICKNESS = 25.0
_LOADS = tuple(
    UnitLoad(f"power {power}", Polynomial((0.0,) * power + (1.0,)))
    for power in range(k_table.POWERS)
)


class Nodes(NamedTuple):
    """Where one kind of flaw is solved."""

    depths: tuple[float, ...]  # of the centre, in thicknesses
    aspects: tuple[float, ...]  # a/c
    fractions: tuple[float, ...]  # a over its room


NODES = {
    SURFACE: Nodes(
        depths=(0.0,),
        aspects=(0.02001, 0.035, 0.06, 0.1, 0.16, 0.25, 0.37, 0.53, 0.75, 1.05, 1.6, 3, 6),
        fractions=(0.003, 0.04, 0.1, 0.18, 0.28, 0.39, 0.5, 0.61, 0.72, 0.82, 0.9, 0.949),
    ),
    CENTRED: Nodes(
        depths=(0.5,),
        aspects=(0.02001, 0.045, 0.1, 0.19, 0.34, 0.6, 1, 2.2, 6),
        fractions=(0.01, 0.12, 0.27, 0.44, 0.61, 0.77, 0.88, 0.949),
    ),
    OFF_CENTRE: Nodes(
        depths=(k_table.LEAST_DEPTH, 0.175, k_table.GREATEST_DEPTH),
        aspects=(0.02001, 0.05, 0.12, 0.26, 0.52, 1, 2.2, 6),
        fractions=(0.02, 0.18, 0.38, 0.58, 0.76, 0.88, 0.949),
    ),
}


def _flaw(kind: int, depth: float, aspect: float, fraction: float) -> Flaw:
    room = _THICKNESS if kind == SURFACE else depth * _THICKNESS
    a = fraction * room
    return Flaw(kind, a, a / aspect, depth * _THICKNESS, _THICKNESS)


@lru_cache(maxsize=1)
def _model(discretisation: Discretisation) -> WallModel:
    return WallModel(discretisation)


def solved_k(flaw: Flaw) -> Floats:
    """K [angle, power] by a solve. A centred flaw has only that of uniform stress."""
    side = k_table.PLATE_SIDE * flaw.thickness
    mirrored = flaw.kind == CENTRED
    if flaw.kind == SURFACE:
        ellipse = SurfaceFlaw(flaw.a, flaw.c)
    else:
        ellipse = BuriedFlaw(flaw.a, flaw.c, flaw.depth)
    loads = _LOADS[:1] if mirrored else _LOADS
    body = FlawedWall(Plate(side, flaw.thickness, side), ellipse, loads=loads, mirrored=mirrored)
    front = _model(Discretisation(body.mesh_pattern(1.0))).compute(body)
    angles = k_table.ANGLES if flaw.kind == OFF_CENTRE else np.abs(k_table.ANGLES)
    k = np.zeros((len(angles), k_table.POWERS))
    for power, along_front in enumerate(front.k):
        k[:, power] = np.interp(angles, front.positions, along_front)
    return k


def _ratios(flaw: Flaw) -> Floats:
    irwin = [k_table.irwin_k(flaw, angle) for angle in range(len(k_table.ANGLES))]
    return solved_k(flaw) / np.array(irwin)[:, None]


def build_table() -> None:
    """Solve at every node, and store the table."""
    stored = {}
    for kind, nodes in NODES.items():
        name = k_table.KIND_NAMES[kind]
        ratios = [_ratios(_flaw(kind, *node)) for node in itertools.product(*nodes)]
        shape = (*map(len, nodes), len(k_table.ANGLES), k_table.POWERS)
        stored[f"{name}_ratios"] = np.reshape(ratios, shape).astype(np.float32)
        for axis, values in nodes._asdict().items():
            stored[f"{name}_{axis}"] = np.array(values)
        print(f"{name}: {len(ratios)} solves", flush=True)
    np.savez_compressed(k_table.FILE, **stored)
    k_table.fine_grid.cache_clear()


def random_flaw(kind: int, rng: random.Random) -> Flaw:
    """A flaw between the nodes, with a/c from 0.04 to 2 and a up to 85 % of its room."""
    depths = NODES[kind].depths
    aspect = math.exp(rng.uniform(math.log(0.04), math.log(2)))
    return _flaw(kind, rng.uniform(depths[0], depths[-1]), aspect, rng.uniform(0.01, 0.85))


def table_error(flaw: Flaw) -> float:
    """The table's largest K under tension, relative to that of a fresh solve, less one."""
    return float(k_table.unit_k(flaw)[:, 0].max() / solved_k(flaw)[:, 0].max() - 1)


def check_table(flaws_of_each_kind: int = 15) -> None:
    """Print the table's error on fresh solves."""
    rng = random.Random(0)
    for kind, name in k_table.KIND_NAMES.items():
        errors = np.abs([table_error(random_flaw(kind, rng)) for _ in range(flaws_of_each_kind)])
        worst = f"worst {100 * errors.max():.2g} % of {len(errors)}"
        report(f"{name}: median error of the table, %", 100 * np.median(errors), "<= 0.1", worst)


def deck_k(deck: Deck, changes: dict[str, float], loads: tuple[str, ...]) -> Floats:
    """K [load, position] of one unit of each load, with some inputs of the deck changed."""
    parsed = load(deck).cases[0].deck
    body = Setup.of([parsed]).body_at(parsed, parsed.means | changes)
    body = replace(body, km=None)
    unit_k = WallModel(Discretisation(body.mesh_pattern(1.0))).solve(body).k
    return np.array([body.superpose({name: 1.0}, unit_k) for name in loads])
