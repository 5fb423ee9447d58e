"""The keyword cards of a CalculiX or Abaqus deck, with its includes put in place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sfem.errors import InputError
from sfem.formats.text import read_text

MAX_BYTES = 600_000_000
_MOST_INCLUDES, _DEEPEST = 2000, 20
_STARRED = re.compile(r"\n[ \t]*\*([^\n]*)")


@dataclass
class Card:
    """A keyword in capitals without spaces, and its data as (file, first line, text)."""

    keyword: str
    written: str
    parameters: dict[str, str]
    place: str
    parts: list[tuple[str, int, str]] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(text for _, _, text in self.parts)

    def rows(self) -> Iterator[tuple[str, list[str]]]:
        """The place and the fields of each line that has any. Trailing commas are dropped."""
        for name, first, text in self.parts:
            for number, line in enumerate(text.split("\n"), first):
                if line := line.strip().rstrip(", \t"):
                    fields = line.split(",") if "," in line else line.split()
                    yield f"{name}, line {number}", [part.strip().strip('"') for part in fields]

    def name(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise InputError(f"{self.place}: {self.written} needs {parameter}=.")
        return self.parameters[parameter].upper()


def _card(line: str, place: str) -> Card:
    keyword, *rest = line.split(",")
    pairs = [part.partition("=") for part in rest if part.strip()]
    parameters = {"".join(key.split()).upper(): value.strip().strip('"') for key, _, value in pairs}
    return Card(
        "".join(keyword.split()).upper(),
        "*" + " ".join(keyword.split()).upper()[:40],
        parameters,
        place,
    )


class Cards:
    """`files` lists every file that was read."""

    def __init__(self, path: Path) -> None:
        self.cards: list[Card] = []
        self.files: list[Path] = []
        self._budget = MAX_BYTES
        self._read(path, ())

    def _data(self, name: str, line: int, text: str) -> None:
        if text and not text.isspace():
            if not self.cards:
                blank = text[: len(text) - len(text.lstrip())].count("\n")
                raise InputError(
                    f"{name}, line {line + blank}: text comes before the first keyword. Start a "
                    "comment with **."
                )
            self.cards[-1].parts.append((name, line, text))

    def _read(self, path: Path, parents: tuple[Path, ...]) -> None:
        text = "\n" + read_text(path, self._budget)
        self._budget -= len(text)
        self.files.append(path)
        position = line = 0
        for match in _STARRED.finditer(text):
            self._data(path.name, line, before := text[position : match.start()])
            position, line = match.end(), line + before.count("\n") + 1
            if match[1].startswith("*"):
                continue
            card = _card(match[1], f"{path.name}, line {line}")
            if card.keyword == "INCLUDE":
                self._include(card, (*parents, path))
            else:
                self.cards.append(card)
        self._data(path.name, line, text[position:])

    def _include(self, card: Card, parents: tuple[Path, ...]) -> None:
        card.name("INPUT")
        name = card.parameters["INPUT"].replace("\\", "/")
        choices = [parent.parent / name for parent in (parents[0], parents[-1])]
        path = next((choice for choice in choices if choice.is_file()), None)
        if path is None:
            raise InputError(
                f"{card.place}: the included file '{name}' is not there. Put it beside the deck."
            )
        if any(path.samefile(parent) for parent in parents):
            chain = " includes ".join(file.name for file in (*parents, path))
            raise InputError(f"{card.place}: the includes form a loop: {chain}. Remove one.")
        if len(parents) > _DEEPEST or len(self.files) > _MOST_INCLUDES:
            raise InputError(
                f"{card.place}: includes are past the limit of {_DEEPEST} deep or "
                f"{_MOST_INCLUDES} in all."
            )
        self._read(path, parents)


def real(text: str, place: str) -> float:
    """An empty field is zero, and Fortran's D is an exponent."""
    try:
        if "_" not in text and abs(value := float(text.upper().replace("D", "E") or 0)) < 1e100:
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: '{text[:30]}' is not a finite number.")


def whole(text: str, place: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16):
        raise InputError(f"{place}: '{text[:30]}' is not a whole number.")
    return int(text)
