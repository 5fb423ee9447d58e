"""The self-contained HTML report, and the tables that a notebook shows."""

import json
import platform
from base64 import b64encode
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, Template

from sfem.analyses.loading import Study
from sfem.deck.quantities import Input
from sfem.deck.schema import Deck
from sfem.report import sentences, summary
from sfem.report.case_tables import accuracy_table, assumptions_table, case_tables
from sfem.report.document import Document, is_detailed
from sfem.report.formatting import shown
from sfem.report.glossary import UNITS_AS_SHOWN
from sfem.report.notices import notices
from sfem.report.study_tables import cases_table, references_table
from sfem.report.table import Table
from sfem.serialise import plain

if TYPE_CHECKING:  # a notebook's tables need no Matplotlib
    from sfem.report.figures.canvas import Picture, Shown

_PACKAGES = ("sfem", "numpy", "scipy", "numba", "pymetis", "gmsh", "meshio", "scikit-learn")
_MOST_ROWS = 1200
_MOST_ROWS_IN_A_NOTEBOOK = 60
_MOST_INPUTS = 200
_MOST_CASES_AT_THE_TOP = 40  # a longer table of cases goes to the end of the report
_LONGEST_DECK = 200_000


@dataclass(frozen=True)
class _Image:
    name: str
    caption: str
    data: str  # the SVG, in base 64


@dataclass(frozen=True)
class _Section:
    """The part of the report that shows one case."""

    name: str
    sketches: list[_Image]
    tables: list[Table]
    figures: list[_Image]
    accuracy: Table


def fragment(document: Document) -> str:
    """What the terminal shows, as HTML for a notebook."""
    blocks = [
        block if isinstance(block, str) else block.cut(_MOST_ROWS_IN_A_NOTEBOOK)
        for block in summary.blocks(document)
    ]
    return _template("fragment.html").render(blocks=blocks, notices=notices(document))


def write_report(
    folder: Path, study: Study, document: Document, detailed: Sequence["Shown"]
) -> None:
    """Write report.html, and each figure as a file beside it. `detailed` cases get a section."""
    from sfem.report.figures import canvas, cases

    with canvas.style():
        overview = _saved(cases.pictures(study, document), folder)
        sections = [_section(case, study.analysis, folder) for case in detailed]
    case_count = len(document["cases"])
    page = _template("report.html").render(
        title=document.get("title") or study.label,
        opening=sentences.opening(document),
        notices=notices(document),
        many=case_count > 1,
        long=case_count > _MOST_CASES_AT_THE_TOP,
        overview=overview,
        cases=cases_table(document).cut(_MOST_ROWS),
        assumptions=None if is_detailed(document) else assumptions_table(document["cases"]),
        references=references_table(document).cut(_MOST_ROWS),
        sections=sections,
        label=study.label,
        deck=_deck_text(study),
        settings=[f"{key} = {value}" for key, value in study.settings.items()],
        files=[file.name for file in study.files if file.name != study.label],
        versions=_versions(),
    )
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")


@lru_cache(maxsize=2)
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("sfem.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template(name)


def _section(case: "Shown", analysis: str, folder: Path) -> _Section:
    from sfem.report.figures import case_pictures

    images = _saved(case_pictures(analysis, case), folder, suffix=f"-{case.number}")
    return _Section(
        name=case.entry["name"],
        sketches=[image for image in images if image.name == "sketch"],
        tables=[_inputs_table(case.deck), *case_tables(case.entry, analysis)],
        figures=[image for image in images if image.name != "sketch"],
        accuracy=accuracy_table(case.entry),
    )


def _saved(pictures: Iterable["Picture"], folder: Path, suffix: str = "") -> list[_Image]:
    """Write each picture to its own file, and return it in the form that the page embeds."""
    images = []
    for picture in pictures:
        svg = picture.svg()
        (folder / f"figure-{picture.name}{suffix}.svg").write_bytes(svg)
        images.append(_Image(picture.name, picture.caption, b64encode(svg).decode()))
    return images


def _inputs_table(deck: Deck) -> Table:
    inputs = dict(deck.inputs)
    # The size that an inspection detects is a distribution, but not one of the random inputs.
    if detected_size := deck.leaves.get("inspection.pod"):
        inputs["inspection.pod"] = detected_size
    rows = [
        [key, given.mean, UNITS_AS_SHOWN.get(given.unit, given.unit), _scatter(given)]
        for key, given in inputs.items()
    ]
    return Table.of("Inputs", ["key", "mean", "unit", "distribution"], rows[:_MOST_INPUTS])


def _scatter(given: Input) -> str:
    if given.distribution is None:
        return ""
    family = given.parameters.get("distribution") or type(given.distribution).__name__.lower()
    bounds = {end: given.parameters[end] for end in ("lower", "upper") if end in given.parameters}
    return f"{family}, {shown({'sd': given.distribution.sd} | bounds)}"


def _deck_text(study: Study) -> str:
    """As it was written; a deck that came as a dictionary, in JSON."""
    text = study.text or json.dumps(plain(study.written), indent=1, ensure_ascii=False)
    if len(text) > _LONGEST_DECK:
        return f"{text[:_LONGEST_DECK]}\n# The rest is left out here."
    return text


def _versions() -> str:
    found = [f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)
