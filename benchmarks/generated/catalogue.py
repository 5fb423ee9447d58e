"""The stored decks with their reference values, one line of JSON for each seed."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from benchmarks.generated.inputs import Deck
from benchmarks.generated.sampler import Estimate

FILE = Path(__file__).with_name("decks.jsonl")
PIPES = range(200, 230)  # their seeds; those below give plates
ASSESSMENTS = range(300, 330)
WELDS = range(400, 418)
SEEDS = (*range(PIPES.stop), *ASSESSMENTS, *WELDS)


@dataclass(frozen=True)
class Entry:
    """A deck, and what the product should give for it, by the names in `reference`."""

    seed: int
    deck: Deck
    references: dict[str, Estimate]

    def as_line(self) -> str:
        """For the catalogue's file."""
        return json.dumps(asdict(self), separators=(",", ":")) + "\n"

    def as_toml(self) -> str:
        """The deck as a user would write it."""
        lines = [f"# pf = {self.references['pf'].pf:.3g}"]
        for name, table in self.deck.items():
            if isinstance(table, dict):
                lines += ["", f"[{name}]", *_assignments(table)]
            else:
                lines += _assignments({name: table})
        return "\n".join(lines) + "\n"


def _assignments(table: Deck) -> list[str]:
    return [f"{key} = {_inline(value)}" for key, value in table.items()]


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value)


def read(file: Path = FILE) -> list[Entry]:
    """In the order of the file."""
    entries = []
    for line in map(json.loads, file.read_text().splitlines()):
        references = {name: Estimate(**stored) for name, stored in line["references"].items()}
        entries.append(Entry(line["seed"], line["deck"], references))
    return entries
