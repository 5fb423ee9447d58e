"""Random pipes and flaws over the whole range: each must mesh and solve, on two meshes."""

import sys

import numpy as np

from benchmarks.harness import report
from sfem.analyses.crack.bodies import FLAWS, THICKEST_PIPE, THINNEST_PIPE
from sfem.errors import SfemError
from sfem.fem.integration import inverted_cells
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import BENDING, TENSION
from sfem.fracture.bodies.pipe import LONG, Pipe
from sfem.fracture.sources.wall_model import Discretisation, WallModel

PIPES = 200
_FINER = 1.3


def spread(rng: np.random.Generator, low: float, high: float) -> float:
    """Evenly in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def share(rng: np.random.Generator) -> float:
    """Of the room that a size has: as often a large one as a small one."""
    return rng.uniform(0.1, 0.94) if rng.random() < 0.5 else spread(rng, 0.002, 0.94)


def random_pipe(seed: int) -> FlawedWall:
    """Of unit thickness, and with a flaw that fits."""
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(["surface", "surface", "buried", "long", "through"]))
    while True:
        wall = Pipe(
            inner_radius=spread(rng, THICKEST_PIPE, THINNEST_PIPE),
            thickness=1.0,
            length=LONG if rng.random() < 0.7 else spread(rng, 5, 2000),
            orientation="axial" if rng.random() < 0.5 else "circumferential",
            side="inner" if rng.random() < 0.5 else "outer",
            arc_level=0.5 if kind == "through" else 0.0,
        )
        depth = rng.uniform(0.05, 0.95) if kind == "buried" else 0.0
        rooms = FLAWS[kind](1.0, 1.0, depth).rooms(wall.section)
        a = share(rng) * float(np.real(rooms.get("a", 1.0)))
        c = a / spread(rng, 0.002, 50)
        if kind == "through" or (not wall.is_axial and rng.random() < 0.3):
            c = share(rng) * float(np.real(rooms.get("c", 1.0)))
        flaw = FLAWS[kind](a, c, depth).spanning(wall.section)
        body = FlawedWall(wall, flaw, loads=(TENSION, BENDING))
        if body.fits():
            return body


def largest_k(body: FlawedWall, density: float) -> float:
    """Under tension; NaN if a cell is inverted or the solve fails."""
    model = WallModel(Discretisation(body.mesh_pattern(density)))
    if inverted_cells(model.problem(body).mesh).size:
        return np.nan
    try:
        return float(model.solve(body).k[0].max())
    except SfemError:
        return np.nan


def report_convergence(bodies: list[FlawedWall], refined: int) -> None:
    """All are solved at the default density, and the first so many on a finer mesh too."""
    normal = np.array([largest_k(body, 1.0) for body in bodies])
    failed = np.flatnonzero(np.isnan(normal))
    report("bodies that do not mesh or solve", len(failed), "<= 0", f"of {len(bodies)}: {failed}")
    finer = np.array([largest_k(body, _FINER) for body in bodies[:refined]])
    changes = 100 * np.abs(finer / normal[:refined] - 1)
    detail = f"seed {changes.argmax()}; the median of {len(finer)} is {np.median(changes):.2g}"
    report("largest change of K on a finer mesh, in %", changes.max(), detail=detail)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else PIPES
    report_convergence([random_pipe(seed) for seed in range(count)], refined=count // 10)
