"""Random welds and flaws over the whole range: each must mesh and solve, and K must converge."""

import sys

import numpy as np

from benchmarks.harness import report
from benchmarks.pipe_range import spread
from sfem.analyses.crack.bodies import FLAWS
from sfem.errors import SfemError
from sfem.fem.integration import inverted_cells
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import BENDING, TENSION
from sfem.fracture.bodies.pipe import LONG, Pipe
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.bodies.wall import Wall
from sfem.fracture.bodies.weld import Weld, usual_height
from sfem.fracture.sources.wall_model import Discretisation, WallModel

WELDS = 100
_FINE = 1.6
_REFINED = 15


def _random_wall(rng: np.random.Generator) -> Wall:
    thickness = spread(rng, 5, 100)
    if rng.random() < 0.65:
        return Plate(thickness * spread(rng, 4, 200), thickness, thickness * spread(rng, 8, 200))
    return Pipe(
        inner_radius=thickness * spread(rng, 3, 200),
        thickness=thickness,
        length=LONG,
        orientation="axial" if rng.random() < 0.5 else "circumferential",
        side="inner" if rng.random() < 0.5 else "outer",
    )


def _random_weld(rng: np.random.Generator, thickness: float) -> Weld:
    """A third of them are sharp, and half have the usual height."""
    kind = ("butt", "butt", "tee", "cruciform")[rng.integers(4)]
    width = thickness * spread(rng, 0.15, 5)
    angle = rng.uniform(5, 90)
    height = float(np.real(usual_height(kind, width, angle)))
    if rng.random() < 0.5:
        height *= spread(rng, 0.1, 1.5)
    radius = 0.0 if rng.random() < 1 / 3 else spread(rng, 0.03, 10)
    return Weld(kind, width, angle, height, radius)


def random_weld(seed: int) -> FlawedWall:
    """With a flaw from 0.05 mm deep to most of the wall."""
    rng = np.random.default_rng(seed)
    kind = "long" if rng.random() < 0.2 else "surface"
    while True:
        wall = _random_wall(rng)
        thickness = float(np.real(wall.section.thickness))
        is_deep = rng.random() < 0.3
        a = thickness * rng.uniform(0.1, 0.94) if is_deep else spread(rng, 0.05, thickness / 2)
        flaw = FLAWS[kind](a, a / spread(rng, 0.02, 3)).spanning(wall.section)
        body = FlawedWall(wall, flaw, loads=(TENSION, BENDING), weld=_random_weld(rng, thickness))
        if body.fits():
            return body


def tip_k(body: FlawedWall, density: float) -> np.ndarray:
    """(The largest K, k_a, k_c) under tension; NaN if a cell is inverted or the solve fails."""
    model = WallModel(Discretisation(body.mesh_pattern(density), solver="direct"))
    if inverted_cells(model.problem(body).mesh).size:
        return np.full(3, np.nan)
    try:
        k = model.solve(body).k[0]
    except SfemError:
        return np.full(3, np.nan)
    return np.array([k.max(), k[-1], k[0]])


def main(count: int) -> None:
    """All are solved at the default density, and the first few at `fine` too."""
    bodies = [random_weld(seed) for seed in range(count)]
    normal = np.array([tip_k(body, 1.0) for body in bodies])
    failed = np.flatnonzero(np.isnan(normal[:, 0]))
    report("bodies that do not mesh or solve", len(failed), "<= 0", f"of {count}: {failed}")
    changes = []
    for seed, body in enumerate(bodies[:_REFINED]):
        changes.append(100 * np.abs(tip_k(body, _FINE) / normal[seed] - 1))
        print(f"seed {seed}: {changes[-1].round(2)} %", flush=True)
    for name, change in zip(("the largest K", "k_a", "k_c"), np.transpose(changes), strict=True):
        detail = f"seed {change.argmax()}; the median of {len(change)} is {np.median(change):.2g}"
        report(f"largest change of {name} at `fine`, in %", change.max(), "<= 1", detail)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else WELDS)
