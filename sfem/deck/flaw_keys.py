"""The deck key that a header in a table of flaws names, or was meant to name."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import get_origin

from sfem.deck.overrides import RawTable, flattened
from sfem.deck.schema import Deck
from sfem.deck.validation import keys_of
from sfem.formats.tables.cells import Cell, plain, text_of
from sfem.formats.tables.headers import split_header

_DOTTED = re.compile(r"[^\W\d]\w*(\.[\w\-]+)+")
# difflib's ratios, from which a header is taken for a misspelling.
_LIKE_A_KEY = 0.85
_LIKE_A_TABLE = 0.7
_WORDS_IN_PIPE = {
    "crack.orientation": {"axial", "longitudinal", "long.", "circumferential", "circ", "circ."},
    "crack.side": {"inner", "outer", "internal", "external", "int", "ext", "inside", "outside"}
    | {"id", "od"},
}
_WORDS_AT_WELD = {
    "weld.kind": {"butt", "tee", "t", "t-butt", "t-joint", "cruciform", "fillet", "butt weld"}
}


class FlawKeys:
    """The deck keys that a header may name."""

    def __init__(self, schema: type[Deck], deck: RawTable) -> None:
        self.known = keys_of(schema)
        self.tables = {key.partition(".")[0] for key in self.known} - {"title", "analysis"}
        self.kind_of_crack = str(dict(flattened(deck)).get("crack.kind", "buried"))
        self.in_pipe = "pipe" in deck
        self._words = _WORDS_IN_PIPE if self.in_pipe else {}
        self._words = self._words | (_WORDS_AT_WELD if "weld" in deck else {})
        self._deck = deck
        # The tables whose entries the user names, such as [variables].
        self._open_tables = {
            name for name, key in schema.model_fields.items() if get_origin(key.annotation) is dict
        }
        self._inputs = [*self.known, *(key for key, _ in flattened(deck))]
        self._inputs += [f"variables.{name}" for name in _names_in(deck.get("variables"))]

    def named_by(self, header: Cell) -> str | None:
        """The key that a header names, if it starts with one of the deck's tables."""
        name = re.sub(r"\s*\.\s*", ".", split_header(text_of(header), underscores=False).name)
        name = name.lstrip("# ")
        if _as_key(name) == "limit_state" and "limit_state" in self.known:
            return "limit_state"
        if not _DOTTED.fullmatch(name.replace(" ", "_")):
            return None
        return self._spelled(name) if _as_key(name).partition(".")[0] in self.tables else None

    def _spelled(self, name: str) -> str:
        """The schema's words in lower case. The user's own, such as a variable, keep theirs."""
        parts: list[str] = []
        written: object = self._deck
        for part in name.split("."):
            names = _names_in(written)
            alike = [other for other in names if _as_key(other) == _as_key(part)]
            has_own_names = len(parts) == 1 and parts[0] in self._open_tables
            if has_own_names and (part in names or len(alike) != 1):
                parts.append(part)
            else:
                parts.append(alike[0] if has_own_names else _as_key(part))
            written = written.get(parts[-1]) if isinstance(written, Mapping) else None
        return ".".join(parts)

    def resembled_by(self, header: str, holds_numbers: bool) -> str | None:
        """The key that a header was probably meant to be."""
        name = _as_key(split_header(header).name)
        inputs = {key.casefold(): key for key in self._inputs if "." in key}
        dotted = name.replace("_", ".", 1) if "." not in name else name
        if close := get_close_matches(dotted, inputs, n=1, cutoff=_LIKE_A_KEY):
            return inputs[close[0]]
        if _DOTTED.fullmatch(name):
            table, _, rest = name.partition(".")
            if close := get_close_matches(table, self.tables, n=1, cutoff=_LIKE_A_TABLE):
                return f"{close[0]}.{rest}"
        # "Method" or "Position" may well describe an inspection, but "a" or "kind" is an input.
        last_words = {
            key.partition(".")[2]: spelled
            for key, spelled in reversed(inputs.items())
            if holds_numbers or key.endswith(".kind")
        }
        close = get_close_matches(name, last_words, n=1, cutoff=_LIKE_A_KEY)
        return last_words[close[0]] if close else None

    def described_by(self, cells: Sequence[Cell]) -> str | None:
        """The key of a pipe or a weld whose values some cells hold, whatever their header."""
        words = set(map(plain, cells))
        keys = (key for key, values in self._words.items() if words & values)
        return next(keys, None)


def _names_in(table: object) -> list[str]:
    return [str(name) for name in table] if isinstance(table, Mapping) else []


def _as_key(name: str) -> str:
    return re.sub(r"[ \-]+", "_", name.casefold())
