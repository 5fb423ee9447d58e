"""Whole commands for a flaw in a pipe, against the same flaw in a plate under the same stress."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import command, report, side_by_side

PLATE = """
plate = { width = 1500, thickness = 12, length = 1500 }
load.tension = { distribution = "gumbel", mean = 200, cov = 0.1 }
"""
AXIAL = """
pipe = { outer_diameter = 492, thickness = 12 }
crack = { orientation = "axial", side = "outer" }
load.pressure = { distribution = "gumbel", mean = 10, cov = 0.1 }
"""
GIRTH = """
pipe = { outer_diameter = 492, thickness = 12 }
crack = { orientation = "circumferential", side = "outer" }
load.global_bending = { distribution = "gumbel", mean = 200, cov = 0.1 }
"""
SHARED = (
    "crack.kind=surface",
    "crack.a={ distribution = 'lognormal', mean = 3, cov = 0.2 }",
    "crack.c={ distribution = 'lognormal', mean = 15, cov = 0.2 }",
    "material.toughness={ distribution = 'lognormal', mean = 2500, cov = 0.2 }",
    "material.yield_strength=415",
    "material.tensile_strength=520",
    "assessment.criterion=fad",
)
WALLS = {
    "the plate": (PLATE,),
    "an axial flaw": (AXIAL, "assessment.leak_before_break=false"),
    "a girth flaw": (GIRTH,),
    "an axial flaw, with leak before break": (AXIAL,),
}


def main(folder: Path) -> None:
    runs = []
    for number, (text, *settings) in enumerate(WALLS.values()):
        deck = folder / f"{number}.toml"
        deck.write_text(f'analysis = "crack"{text}')
        runs.append(partial(command, deck, *SHARED, *settings))
    plate, *pipes = side_by_side(*runs, repeats=3)
    for name, run, time in zip(list(WALLS)[1:], runs[1:], pipes, strict=True):
        report(f"{name} / the plate", time / plate, "<= 2", f"{time:.1f} and {plate:.1f} s")
        report("  its memory, MB", run().megabytes, "<= 1000")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
