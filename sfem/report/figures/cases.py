"""Figures across the cases of a study."""

from collections.abc import Iterator, Sequence

import numpy as np

from sfem.analyses.loading import Study
from sfem.report.document import CaseEntry, Document
from sfem.report.figures import tolerable
from sfem.report.figures.canvas import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    Picture,
    label,
    labelled,
    numbers,
    panels,
)
from sfem.report.figures.headline import Headline, headline
from sfem.report.figures.sweep import sweep_picture

_MOST_BARS = 40
# A marker and a colour for each source of reference values.
_REFERENCE_STYLES = (("D", ORANGE), ("x", "#111111"), ("s", GREY))


def pictures(study: Study, document: Document) -> Iterator[Picture]:
    """None for a single case."""
    cases = document["cases"]
    main_result = headline(document)
    if len(cases) < 2 or main_result is None:
        return
    yield from tolerable.pictures(cases)
    if study.swept:
        yield sweep_picture(study, document, main_result)
    if not study.swept or any(case.get("references") for case in cases):
        yield _bars(cases, main_result)
    with_lives = [case for case in cases if case["results"].get("pf_curve", {}).get("cycles")]
    if 1 < len(with_lives) <= len(COLOURS):
        yield _lives(with_lives)


def _legend_label(text: str) -> str:
    """The space keeps a name that starts with an underscore, which Matplotlib would leave out."""
    return f" {label(text, 34)}"


def _bars(cases: Sequence[CaseEntry], main_result: Headline) -> Picture:
    caption = "The cases side by side."
    if len(cases) > _MOST_BARS:
        caption += f" The first {_MOST_BARS} are shown."
        cases = cases[:_MOST_BARS]
    rows = range(len(cases))
    figure, (axes,) = panels(height=1.3 + 0.26 * len(cases))
    axes.barh(rows, main_result.values[: len(cases)], 0.6, color=BLUE, label="computed")

    sources = _reference_points(cases, main_result.key)
    for source, (marker, colour) in zip(sources, _REFERENCE_STYLES, strict=False):
        values, reference_rows = np.transpose(sources[source])
        axes.plot(values, reference_rows, marker, color=colour, label=_legend_label(source))

    axes.set_yticks(rows, [label(case["name"]) for case in cases])
    axes.invert_yaxis()
    labelled(axes, main_result.words, "case", legend=bool(sources))
    return Picture("cases", caption, figure)


def _reference_points(cases: Sequence[CaseEntry], key: str) -> dict[str, list[tuple[float, int]]]:
    """The reference values for `key` as (value, row), by their source."""
    sources: dict[str, list[tuple[float, int]]] = {}
    for row, case in enumerate(cases):
        for reference in case.get("references", ()):
            if reference["key"].rpartition(".")[2] == key:
                sources.setdefault(reference["source"], []).append((reference["value"], row))
    return sources


def _lives(cases: Sequence[CaseEntry]) -> Picture:
    figure, (axes,) = panels()
    for case, colour in zip(cases, COLOURS, strict=False):
        curve = case["results"]["pf_curve"]
        failed = 100 * numbers(curve["pf"])
        axes.plot(curve["cycles"], failed, color=colour, label=_legend_label(case["name"]))
    labelled(axes, "cycles", "share that has failed (%)", log="x", legend=False)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return Picture("lives", "The distribution of life in each case.", figure)
