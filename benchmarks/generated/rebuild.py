"""Makes what is stored: the table of K, and the decks with their references."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks.generated import assessments, catalogue, pipes, solves, welds
from benchmarks.generated.catalogue import Entry
from benchmarks.generated.generator import rounded
from benchmarks.generated.inputs import Deck
from benchmarks.generated.reference import references
from benchmarks.generated.sampler import Estimate
from benchmarks.generated.tuning import generate


def _with_references(seed: int) -> tuple[Deck, dict[str, Estimate]]:
    if seed in catalogue.PIPES:
        return pipes.generate(seed)
    if seed in catalogue.ASSESSMENTS:
        return assessments.generate(seed)
    if seed in catalogue.WELDS:
        return welds.generate(seed)
    deck = generate(seed)
    return deck, references(deck)


def add_decks(file: Path, seeds: Sequence[int]) -> None:
    """Append the decks of those seeds that the file does not have yet."""
    file.touch()
    stored = {entry.seed for entry in catalogue.read(file)}
    for seed in seeds:
        if seed in stored:
            continue
        deck, found = _with_references(seed)
        estimates = {
            name: Estimate(float(f"{estimate.pf:.4g}"), rounded(estimate.cov))
            for name, estimate in found.items()
        }
        with file.open("a") as lines:
            lines.write(Entry(seed, deck, estimates).as_line())
        print(f"seed {seed}: pf = {estimates['pf'].pf:.3g}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.generated.rebuild", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("table", help="solve for the table of K")
    commands.add_parser("check", help="compare the table of K with fresh solves")
    decks = commands.add_parser("decks", help="add the decks that are missing from a file")
    decks.add_argument("--file", type=Path, default=catalogue.FILE)
    decks.add_argument("seeds", type=int, nargs="*", default=catalogue.SEEDS)
    options = parser.parse_args()
    match options.command:
        case "table":
            solves.build_table()
        case "check":
            solves.check_table()
        case "decks":
            add_decks(options.file, options.seeds)


if __name__ == "__main__":
    main()
