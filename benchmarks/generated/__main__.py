"""Runs the product on the stored decks: its pf over the reference, its time and its memory.

Times are CPU times of the whole command, over that of Table 1, which is run again every few decks.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

from benchmarks.generated import catalogue
from benchmarks.generated.catalogue import Entry
from benchmarks.generated.comparison import is_close, is_gross, ratios
from benchmarks.generated.reference import EARLY
from benchmarks.harness import TABLE_1, command, report

_DECKS_BETWEEN_YARDSTICKS = 20
_QUANTITIES = {
    "pf": ["pf"],
    "pf over time": list(EARLY),
    "pf after inspections": ["inspected"],
    "annual pf": ["annual"],
    "pf after measurements": ["measured"],
    "pf after a proof test": ["after_proof_test"],
}


@dataclass(frozen=True)
class Record:
    """One deck's run. It has no ratios if the product gave no answer."""

    seed: int
    grows: bool
    ratios: dict[str, float]
    relative_time: float = 0.0
    megabytes: float = 0.0
    error: str = ""

    def __str__(self) -> str:
        if not self.ratios:
            return f"seed {self.seed:3}: NO ANSWER. {self.error}"
        cost = f"{self.relative_time:4.1f} x Table 1, {self.megabytes:4.0f} MB"
        found = ", ".join(f"{name} {ratio:.3f}" for name, ratio in self.ratios.items())
        mark = "" if all(map(is_close, self.ratios.values())) else "  MISSED"
        return f"seed {self.seed:3}: {cost}; over the reference: {found}{mark}"


def _record(entry: Entry, folder: Path, yardstick: float) -> Record:
    deck = folder / f"seed-{entry.seed}.toml"
    deck.write_text(entry.as_toml())
    grows = "growth" in entry.deck
    try:
        run = command(deck)
    except RuntimeError as error:
        return Record(entry.seed, grows, {}, error=str(error).strip())
    found = ratios(entry, run.document["cases"][0])
    return Record(entry.seed, grows, found, run.cpu_seconds / yardstick, run.megabytes)


def _records(entries: list[Entry], folder: Path) -> Iterator[Record]:
    yardsticks: list[float] = []
    for index, entry in enumerate(entries):
        if index == 0:
            command(TABLE_1)  # which compiles the kernels
        if index % _DECKS_BETWEEN_YARDSTICKS == 0:
            yardsticks.append(command(TABLE_1).cpu_seconds)
            print(f"Table 1: {yardsticks[-1]:.2f} s", flush=True)
        yield _record(entry, folder, median(yardsticks[-3:]))


def _report_accuracy(records: list[Record]) -> None:
    named = [pair for record in records for pair in record.ratios.items()]
    for words, names in _QUANTITIES.items():
        found = [ratio for name, ratio in named if name in names]
        if not found:
            continue
        spread = f"{len(found)} values, {min(found):.2f} to {max(found):.2f} of the reference"
        close = 100 * sum(map(is_close, found)) / len(found)
        report(f"{words} within 10 %, in %", close, ">= 97", spread)
        report(f"{words} off by a factor of 1.5", sum(map(is_gross, found)), "<= 0")


def _report_cost(records: list[Record]) -> None:
    for grows, words, target in ((False, "without", "<= 3"), (True, "with", "<= 6")):
        if times := [record.relative_time for record in records if record.grows == grows]:
            report(f"median time {words} growth / Table 1", median(times), target)
    slowest = max(records, key=lambda record: record.relative_time)
    report("longest time / Table 1", slowest.relative_time, "<= 20", f"seed {slowest.seed}")
    report("peak memory, MB", max(record.megabytes for record in records), "<= 1500")


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.generated", description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", help="run these, even if they have been run")
    parser.add_argument("--file", type=Path, default=catalogue.FILE, help="of the decks")
    parser.add_argument("--out", type=Path, help="keep decks and records here, and go on from them")
    return parser.parse_args()


def main(scratch: Path) -> None:
    options = _options()
    folder = options.out or scratch
    folder.mkdir(parents=True, exist_ok=True)
    journal = folder / "records.jsonl"
    journal.touch()
    lines = map(json.loads, journal.read_text().splitlines())
    records = {line["seed"]: Record(**line) for line in lines}
    entries = catalogue.read(options.file)
    seeds = options.seeds or {entry.seed for entry in entries} - set(records)
    for record in _records([entry for entry in entries if entry.seed in seeds], folder):
        print(record, flush=True)
        records[record.seed] = record
        with journal.open("a") as file:
            file.write(json.dumps(asdict(record)) + "\n")
    answered = [record for record in records.values() if record.ratios]
    report("decks with no answer", len(records) - len(answered), "<= 0", f"of {len(records)}")
    if answered:
        _report_accuracy(answered)
        _report_cost(answered)


with tempfile.TemporaryDirectory() as temporary:
    main(Path(temporary))
