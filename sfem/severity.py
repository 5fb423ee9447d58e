"""Warnings, and their order: by what each means for safety.

Doubts about the input come first, because all else rests on it. Then come warnings that the answer
may err on the unsafe side, then those on its accuracy, and last those that only explain.
"""

from collections.abc import Iterable


class Unsafe(str):
    """A warning that the answer may overstate the safety."""


class Remark(str):
    """A warning that explains the answer, or says that it errs on the safe side."""


def in_percent(share: float | None) -> str:
    """An error or a share, for a warning or a report: two digits, or a dash if it is not known.

    >>> in_percent(0.01234), in_percent(0.9999), in_percent(2.5e-7), in_percent(None)
    ('1.2 %', '100 %', '2.5e-5 %', '–')
    """
    if share is None:
        return "–"
    two_digits = float(f"{100 * share:.2g}") + 0.0  # adding zero turns -0.0 into 0.0
    return f"{two_digits:g} %".replace("e-0", "e-")


def by_severity(warnings: Iterable[str]) -> list[str]:
    """Each once. Plain text counts as a warning on accuracy.

    >>> by_severity([Remark("c"), "b", Unsafe("a"), "b"])
    ['a', 'b', 'c']
    """
    return list(dict.fromkeys(f"{warning}" for warning in sorted(warnings, key=_rank)))


def _rank(warning: str) -> int:
    if isinstance(warning, Unsafe):
        return 0
    return 2 if isinstance(warning, Remark) else 1
