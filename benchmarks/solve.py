"""Mesh, solve, K and all gradients, against CalculiX's run on the same mesh; and the solvers."""

import tempfile
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks import calculix
from benchmarks.harness import TABLE_1, command, report, side_by_side
from sfem.cli import main as sfem
from sfem.compiled import single_threaded_blas
from sfem.fem.assembly import Assembler, hold_supports
from sfem.fem.solvers.direct import pardiso
from sfem.fem.solvers.direct.cholesky import Cholesky
from sfem.fem.solvers.direct.ordering import node_order
from sfem.fracture.bodies.elliptical import BuriedFlaw
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.meshing.topology import one_side
from sfem.fracture.sources.wall_model import Discretisation, WallModel

BODY = FlawedWall(Plate(180.0, 60.0, 200.0), BuriedFlaw(4.0, 8.0, 30.0), mirrored=True)


def against_calculix(folder: Path) -> None:
    sfem(["mesh", str(TABLE_1), "-o", str(folder / "plate.inp")])
    eighth = Discretisation(BODY.mesh_pattern(1.0))
    model = WallModel(eighth)
    steps = count()
    names = list(BODY.parameters)

    def from_nothing() -> None:
        one_side.cache_clear()
        WallModel(eighth).solve(BODY, names)

    def five_nearby() -> None:
        for _ in range(5):  # a within 5 % of the factorised one
            model.solve(BODY.with_parameters({"a": 4 + 0.2 * np.sin(2.0 * next(steps))}), names)

    with single_threaded_blas():
        peer, first, nearby = side_by_side(
            lambda: calculix.run(folder / "plate.inp"), from_nothing, five_nearby, repeats=9
        )
    ours = model.equilibrium(BODY).displacements[0] * 190 / 210_000
    difference = (
        np.abs(calculix.displacements(folder / "plate.dat") - ours).max() / np.abs(ours).max()
    )
    report("displacements, largest difference from CalculiX", difference, "<= 1e-6")
    report("CalculiX / our first geometry", peer / first, ">= 8", f"{peer:.2f} and {first:.2f} s")
    report("CalculiX / each nearby geometry", 5 * peer / nearby, ">= 15", f"{nearby / 5:.3f} s")


def factorisation(density: float) -> None:
    """Ours against Pardiso's on the crack's matrix, for the numbers alone and with the analysis."""
    model = WallModel(Discretisation(BODY.mesh_pattern(density)))
    problem = model.problem(BODY)
    matrix = Assembler(problem.mesh).stiffness(problem.mesh, problem.material)
    hold_supports(matrix, ~model.topology.fixed)

    ours = Cholesky(matrix, node_order(problem.mesh))
    peer = pardiso.Pardiso(matrix)
    single, double, by_pardiso, analysis, analysis_by_pardiso = side_by_side(
        lambda: ours.factorise(matrix, np.float32),
        partial(Cholesky(matrix, ours.tree.order).factorise, matrix, np.float64),
        lambda: peer.factorise(matrix, np.float64),
        lambda: Cholesky(matrix, node_order(problem.mesh)),
        lambda: pardiso.Pardiso(matrix),
        repeats=7 if density < 1.5 else 1,
    )
    report(
        f"Pardiso's factorisation / ours, at {model.unknowns:,} unknowns",
        by_pardiso / single,
        ">= 2",
        f"{by_pardiso:.3g} and {single:.3g} s",
    )
    report(
        "  the same, with ordering and analysis",
        (by_pardiso + analysis_by_pardiso) / (single + analysis),
    )
    report("  the same, with ours in double precision", by_pardiso / double)


def whole_command() -> None:
    ours, iterative, with_pardiso = side_by_side(
        lambda: command(TABLE_1),
        lambda: command(TABLE_1, "mesh.solver=iterative"),
        lambda: command(TABLE_1, SFEM_PARDISO="0" if pardiso.library() is None else "1"),
        repeats=1,
    )
    report("Table 1, iterative solver / direct", iterative / ours, detail=f"{ours:.1f} s direct")
    if pardiso.library() is not None:
        report("Table 1, with Pardiso / without", with_pardiso / ours)


with tempfile.TemporaryDirectory() as scratch:
    against_calculix(Path(scratch))
whole_command()
if pardiso.library() is not None:
    with single_threaded_blas():
        for density in (1.0, 1.7, 2.3):
            factorisation(density)
