"""The figures of a study."""

from collections.abc import Callable, Iterator
from importlib import import_module

from sfem.report.figures import lives, reliability
from sfem.report.figures.canvas import Picture, Shown

# The module that draws each analysis's own figures.
_MODULES = {
    "crack": "crack",
    "cruciform": "joint",
    "solid": "solid",
    "sn_curve": "sn_curve",
    "accelerated_life": "accelerated_life",
    "growth_curve": "growth_curve",
}


def case_pictures(analysis: str, shown: Shown) -> Iterator[Picture]:
    """A sketch, if there is one, comes first."""
    drawers: list[Callable[[Shown], Iterator[Picture]]] = [reliability.pictures, lives.pictures]
    if analysis in _MODULES:
        drawers.insert(0, import_module(f"{__name__}.{_MODULES[analysis]}").pictures)
    for drawer in drawers:
        yield from drawer(shown)
