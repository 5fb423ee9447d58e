"""Whole commands for a flaw at a weld toe, against the plain plate and against Table 1."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import EXAMPLES, TABLE_1, command, report, side_by_side

PLAIN = """analysis = "crack"
plate = { width = 300, thickness = 20, length = 500 }
crack = { kind = "surface", a = 2, c = 5 }
load.tension = 100
"""
WELD = 'weld = { kind = "tee", width = 28, toe_radius = 1 }\n'


def main(folder: Path) -> None:
    plain_deck = folder / "plain.toml"
    plain_deck.write_text(PLAIN)
    welded_deck = folder / "welded.toml"
    welded_deck.write_text(PLAIN + WELD)
    for a in (2, 0.15):
        sizes = (f"crack.a={a}", f"crack.c={2.5 * a}")
        runs = [partial(command, deck, *sizes) for deck in (plain_deck, welded_deck)]
        plain, welded = side_by_side(*runs, repeats=3)
        detail = f"{welded:.1f} and {plain:.1f} s"
        report(f"one K at a toe / the plain plate, a = {a}", welded / plain, "<= 4", detail)

    life = partial(command, EXAMPLES / "t-joint.toml")
    table_1, lasting = side_by_side(partial(command, TABLE_1), life, repeats=2)
    detail = f"{lasting:.1f} and {table_1:.1f} s"
    report("a life with five random inputs / Table 1", lasting / table_1, "<= 15", detail)
    report("  its memory, MB", life().megabytes, "<= 2000")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
