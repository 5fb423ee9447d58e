"""The keyword cards of a CalculiX or Abaqus deck, with its includes put in place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.formats.mesh_limits import MAX_BYTES, MAX_INCLUDE_DEPTH, MAX_INCLUDES
from sfem.formats.sent_files import entries, is_file, same_file
from sfem.formats.text import read_text

# A comment, or a keyword line. After a comma at its end, a line with parameters continues it.
_STARRED = re.compile(r"\n[ \t]*\*(\*[^\n]*|(?:[^\n]*,[ \t]*\n(?=[^*\n=]*=))*[^\n]*)")
_COMMA_OUTSIDE_QUOTES = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([ED][-+]?\d+)?", re.IGNORECASE)
_LONGEST_QUOTED_LINE = 2000  # the search for commas outside quotes takes quadratic time
_TAKE_A_FILE = ("NODE", "ELEMENT")  # INPUT= names a file that holds their lines


@dataclass(slots=True)
class Row:
    """A line of data."""

    place: str  # the file and the line, for messages
    fields: list[str]

    def text(self, index: int) -> str:
        """A field, which is empty if the line ends before it."""
        return self.fields[index] if index < len(self.fields) else ""

    def is_number(self, index: int) -> bool:
        """Whether a field holds a number."""
        return _NUMBER.fullmatch(self.text(index)) is not None

    def real(self, index: int) -> float:
        """A field as a number. An empty field is zero, and Fortran's D is an exponent."""
        text = self.text(index)
        try:
            value = float(text.upper().replace("D", "E") or 0)
            if "_" not in text and abs(value) < 1e100:
                return value
        except ValueError:
            pass
        raise InputError(f"{self.place}: '{text[:30]}' is not a finite number.")

    def whole(self, index: int) -> int:
        """A field as a whole number that is not negative."""
        return whole_number(self.text(index), self.place)

    def vector(self, first: int) -> FloatArray:
        """Three fields as numbers."""
        return np.array([self.real(first + axis) for axis in range(3)])

    def direction(self, vector: FloatArray) -> FloatArray:
        """A vector that this line gives, scaled to a length of one."""
        if not vector.any():
            raise InputError(f"{self.place}: this line needs a direction that is not zero.")
        scaled = vector / np.abs(vector).max()
        return scaled / np.linalg.norm(scaled)

    def check_length(self, most: int, expected: str) -> None:
        """Refuse further fields, which a decimal comma would make."""
        if len(self.fields) > most:
            raise InputError(
                f"{self.place}: this line has too many entries. It takes {expected}, with decimal "
                "points."
            )


def whole_number(text: str, place: str) -> int:
    """The number of a node, an element or a degree of freedom."""
    if not (text.isascii() and text.isdecimal() and len(text) < 16):
        raise InputError(f"{place}: '{text[:30]}' is not a whole number.")
    return int(text)


@dataclass(frozen=True)
class Passage:
    """Lines of data that follow one another in one file."""

    file: str
    first_line: int
    text: str


@dataclass
class Card:
    """A keyword line with its data."""

    keyword: str  # in capitals without spaces: SOLIDSECTION
    written: str  # for messages: *SOLID SECTION
    parameters: dict[str, str]
    place: str
    passages: list[Passage] = field(default_factory=list)
    instance: str = ""  # its name with a dot, within *PART or *INSTANCE
    in_step: bool = False
    sequel: "Card | None" = None  # the *KINEMATIC or *DISTRIBUTING of a *COUPLING

    @classmethod
    def of(cls, line: str, place: str) -> "Card":
        """The card that a keyword line, without its star, begins."""
        keyword, *assignments = _split_at_commas(line)
        parameters = {}
        for assignment in filter(None, assignments):
            name, _, value = assignment.partition("=")
            parameters["".join(name.split()).upper()] = value.strip()
        words = keyword.upper().split()
        return cls("".join(words), "*" + " ".join(words)[:40], parameters, place)

    def rows(self, *, commas_only: bool = False) -> Iterator[Row]:
        """The lines that hold data, without trailing commas. A line with none splits at spaces."""
        for passage in self.passages:
            for number, raw in enumerate(passage.text.split("\n"), passage.first_line):
                line = raw.strip().rstrip(", \t")
                if not line:
                    continue
                at_commas = commas_only or "," in line or '"' in line
                fields = _split_at_commas(line) if at_commas else line.split()
                yield Row(f"{passage.file}, line {number}", fields)

    def option(self, parameter: str) -> str:
        """The value of a parameter in capitals, which is empty if it is absent."""
        return self.parameters.get(parameter, "").upper()

    def name(self, parameter: str) -> str:
        """The value, in capitals, of a parameter that the card must have."""
        if not self.option(parameter):
            raise InputError(f"{self.place}: {self.written} needs {parameter}=.")
        return self.option(parameter)

    def real(self, parameter: str) -> float:
        """The value of a parameter as a number, which is zero if it is absent."""
        return Row(self.place, [self.option(parameter)]).real(0)

    def unsupported(self, parameter: str) -> InputError:
        """The refusal of one of its parameters."""
        value = self.parameters[parameter]
        assignment = f"{parameter}={value}" if value else parameter
        return InputError(f"{self.place}: {self.written}, {assignment[:60]} is not supported.")


def _split_at_commas(line: str) -> list[str]:
    """The fields of a line. Quotes protect a comma, and are dropped."""
    if '"' in line and len(line) < _LONGEST_QUOTED_LINE:
        return [part.strip().replace('"', "") for part in _COMMA_OUTSIDE_QUOTES.split(line)]
    return [part.strip() for part in line.split(",")]


def _in_any_case(folder: Path, name: str) -> Path:
    """The path that Windows would open, where only one differs from `name` in letter case."""
    path = folder
    for part in Path(name).parts:
        try:
            alike = [entry for entry in entries(path) if entry.name.casefold() == part.casefold()]
        except (OSError, ValueError):
            alike = []
        path = alike[0] if len(alike) == 1 else path / part
    return path


class CardFile:
    """The `cards` of a deck, and all the `files` that they were read from."""

    def __init__(self, path: Path) -> None:
        self.cards: list[Card] = []
        self.files: list[Path] = []
        self._bytes_left = MAX_BYTES
        self._read(path, parents=())

    def _read(self, path: Path, parents: tuple[Path, ...]) -> None:
        text = "\n" + read_text(path, self._bytes_left)  # so that line 1 follows a line end too
        self._bytes_left -= len(text)
        self.files.append(path)
        position = 0
        line = 0
        for starred in _STARRED.finditer(text):
            data = text[position : starred.start()]
            self._add_data(Passage(path.name, line, data))
            line += data.count("\n") + 1
            if not starred[1].startswith("*"):
                card = Card.of(starred[1], f"{path.name}, line {line}")
                self._add_card(card, (*parents, path))
            line += starred[1].count("\n")
            position = starred.end()
        self._add_data(Passage(path.name, line, text[position:]))

    def _add_card(self, card: Card, parents: tuple[Path, ...]) -> None:
        if card.keyword == "INCLUDE":
            self._include(card, parents)
            return
        self.cards.append(card)
        if card.keyword in _TAKE_A_FILE and "INPUT" in card.parameters:
            self._include(card, parents)

    def _add_data(self, passage: Passage) -> None:
        text = passage.text
        if not text or text.isspace():
            return
        if not self.cards:
            blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
            raise InputError(
                f"{passage.file}, line {passage.first_line + blank_lines}: text comes before the "
                "first keyword. Start a comment with **."
            )
        self.cards[-1].passages.append(passage)

    def _include(self, card: Card, parents: tuple[Path, ...]) -> None:
        card.name("INPUT")
        name = card.parameters["INPUT"].replace("\\", "/")
        folders = (parents[0].parent, parents[-1].parent)
        as_written = (folder / name for folder in folders)
        in_any_case = (_in_any_case(folder, name) for folder in folders)
        path = next(filter(is_file, chain(as_written, in_any_case)), None)
        if path is None:
            raise InputError(
                f"{card.place}: the included file '{name[:200]}' is not there. Put it beside the "
                "deck."
            )
        if any(same_file(path, parent) for parent in parents):
            loop = " includes ".join(file.name for file in (*parents, path))
            raise InputError(f"{card.place}: the includes form a loop: {loop}. Remove one.")
        if len(parents) > MAX_INCLUDE_DEPTH or len(self.files) > MAX_INCLUDES:
            raise InputError(
                f"{card.place}: includes are past the limit of {MAX_INCLUDE_DEPTH} deep or "
                f"{MAX_INCLUDES} in all."
            )
        self._read(path, parents)
