"""Users' models in bricks and in tetrahedra: reading them, and the whole run against CalculiX."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import calculix
from benchmarks.harness import ROOT, TABLE_1, command, report, side_by_side
from sfem.cli import main as sfem
from sfem.compiled import single_threaded_blas
from sfem.fem.solvers.solver import Solver
from sfem.fem.structure import Structure
from sfem.formats.mesh_reader import read_structure
from sfem.joints.gmsh_session import new_model

NOZZLE_CELLS = 8.0  # mm


def write_model(path: Path, density: float) -> Path:
    """The buried crack of Table 1, as a CalculiX deck."""
    sfem(["mesh", str(TABLE_1), "--set", f"mesh.density={density}", "-o", str(path)])
    return path


def write_nozzle(folder: Path) -> Path:
    """The starter deck's nozzle in about 300,000 unknowns, as a CalculiX deck."""
    script = (ROOT / "meshes" / "nozzle.geo").read_text()
    (folder / "nozzle.geo").write_text(f"fine = 5; coarse = {NOZZLE_CELLS};\n{script}")
    with new_model({}) as gmsh:
        gmsh.merge(str(folder / "nozzle.geo"))
    deck = shutil.copy(ROOT / "meshes" / "nozzle.toml", folder)
    sfem(["mesh", str(deck), "-o", str(folder / "nozzle.inp")])
    return folder / "nozzle.inp"


def solve(structure: Structure) -> None:
    """Assemble, factorise and solve once."""
    solver = Solver(structure.mesh, structure.fixed)
    solver.update(structure.mesh, structure.material)
    solver.solve(structure.nodal_forces())


def reading(small: Path, large: Path) -> None:
    """Reading should take a time in proportion to the file, and a small part of the solve."""
    structure = read_structure(large)[0]
    with single_threaded_blas():
        read_small, read_large, solving = side_by_side(
            lambda: read_structure(small),
            lambda: read_structure(large),
            lambda: solve(structure),
            repeats=3,
        )
    size_ratio = large.stat().st_size / small.stat().st_size
    report(
        "reading time for each byte, large / small",
        read_large / read_small / size_ratio,
        detail=f"the file is {size_ratio:.1f} times as large",
    )
    report(
        "reading / solving",
        read_large / solving,
        "<= 0.1",
        f"{read_large:.2f} and {solving:.1f} s; {structure.mesh.nodes.size:,} unknowns",
    )


def whole_run(path: Path) -> None:
    """Each program as a command, from the file to its results."""
    ours, theirs = side_by_side(lambda: command(path), lambda: calculix.run(path), repeats=1)
    report("CalculiX / our whole run", theirs / ours, ">= 3", f"{theirs:.1f} and {ours:.1f} s")


def processor_seconds() -> float:
    """Of all the commands that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def tetrahedra(path: Path) -> None:
    """One run of each, since CalculiX takes minutes. Its output is cut to the displacements."""
    text = path.read_text()
    path.write_text(text.replace("*NODE FILE\nU\n*EL FILE\nS\n", ""))
    command(ROOT / "meshes" / "nozzle.toml", "mesh.solver=iterative")  # compiles the kernels
    start = processor_seconds()
    ours = command(path)
    between = processor_seconds()
    their_megabytes = calculix.run(path)
    our_time = between - start
    their_time = processor_seconds() - between
    (case,) = ours.document["cases"]
    largest = np.linalg.norm(calculix.displacements(path.with_suffix(".dat")), axis=1).max()
    size = f"{their_time:.0f} and {our_time:.1f} s of CPU; {case['cost']['unknowns']:,} unknowns"
    report("tetrahedra, CalculiX / our whole run", their_time / our_time, ">= 4", size)
    memory = f"{ours.megabytes:.0f} and {their_megabytes:.0f} MB"
    report("tetrahedra, our memory / CalculiX's", ours.megabytes / their_megabytes, "<= 1", memory)
    difference = abs(case["results"]["max_displacement"] / largest - 1)
    report("tetrahedra, difference of the largest displacement", difference, "<= 1e-5")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small_model = write_model(Path(scratch, "small.inp"), density=1)
        large_model = write_model(Path(scratch, "large.inp"), density=2.2)
        reading(small_model, large_model)
        whole_run(large_model)
        tetrahedra(write_nozzle(Path(scratch)))
