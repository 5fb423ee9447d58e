"""Numbers as different countries write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

Mark = Literal[".", ","]
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # one thousand and more, or one and a bit
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


def tidy(text: str) -> str:
    """Without spaces or apostrophes between thousands, and with plain digits and signs."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴-⁹]", r"^\g<0>", text)  # an exponent must not pass for a digit
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u200b", "")
    return _GROUPING.sub("", text.strip())


def parse(text: str, mark: Mark) -> float | None:
    """The value of a tidy text with this decimal mark, or None if it is no number."""
    if not _PATTERNS[mark].fullmatch(text):
        return None
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))


def is_ambiguous(text: str) -> bool:
    return _EITHER.fullmatch(text) is not None


def marks_shown(cells: Iterable[Any]) -> set[Mark]:
    """The decimal marks that some cell can only be read with."""
    found: set[Mark] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = tidy(cell)
            point, comma = (_PATTERNS[mark].fullmatch(text) is not None for mark in ".,")
            if point != comma:
                found.add("." if point else ",")
    return found
