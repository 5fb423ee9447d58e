"""Numbers and users' text as they are shown."""

import math
import re
from collections.abc import Mapping

# Control codes, and the marks that reverse the direction of writing.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def shown(value: object) -> str:
    """Any value of the result document, with five significant digits.

    >>> shown([1234.567, 1.5e-7, True, None])
    '1234.6, 1.5e-7, yes, –'
    """
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _digits(value, 5)
    if isinstance(value, list | tuple):
        return ", ".join(shown(part) for part in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {shown(part)}" for key, part in value.items())
    return str(value)


def rounded(value: float | None, digits: int = 3) -> float | None:
    """To so many significant digits."""
    return None if value is None else float(f"{value:.{digits}g}")


def roughly(value: float | None, digits: int = 3) -> str:
    """Shown with fewer significant digits.

    >>> roughly(1.8714e-05)
    '1.87e-5'
    """
    return shown(rounded(value, digits))


def last_known_place(error: float) -> int:
    """The power of ten of the last digit worth showing: it is off by no more than about two."""
    return math.ceil(math.log10(max(error, 1e-300) / 2))


def as_known(value: float, error: float) -> str:
    """A positive value with the digits that its standard error leaves known, and at most three.

    >>> as_known(1.8714e-05, 3.7e-07), as_known(0.0201, 1e-6)
    ('1.9e-5', '0.0201')
    """
    if value <= 0:
        return "0"
    first_place = math.floor(math.log10(value))
    digits = min(max(first_place - last_known_place(error) + 1, 1), 3)
    mantissa, mark, exponent = f"{value:#.{digits}g}".partition("e")
    return (mantissa.removesuffix(".") + mark + exponent).replace("e-0", "e-")


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in '1 case' and '1,000 cases'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def inert(text: str) -> str:
    """With control codes spelled out, so that users' text cannot drive the terminal."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def _digits(value: float, count: int) -> str:
    text = f"{value + 0.0:.{count}g}"  # adding zero turns -0.0 into 0.0
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
