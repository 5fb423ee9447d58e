"""The manual against the product: its keys, its links, and its commands and code."""

import doctest
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import sfem
from sfem import examples
from sfem.analyses.analysis import REGISTRY, analysis_named
from sfem.deck.references import Reference
from sfem.deck.validation import keys_of
from tests.decks import EXAMPLES
from tests.reference import ROOT, fenced_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CRACK_PAGES = [
    "crack",
    "pipes",
    "welds",
    "flaw-in-model",
    "toughness",
    "growth",
    "growth-laws",
    "spectra",
    "updating",
]
NUMBER = r"-?\d+\.?\d*(?:e-?\d+)?"


def documented_keys(*pages):
    """The keys in the first column of the tables under each page's heading "Keys"."""
    texts = [(ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in pages]
    sections = [text.partition("\n## Keys\n")[2].partition("\n## ")[0] for text in texts]
    cells = re.findall(r"^\| (`.*?) \|", "\n".join(sections), re.MULTILINE)
    return {key for cell in cells for key in re.findall(r"`(.*?)`", cell)}


def without_tables(keys):
    return {key for key in keys if not any(other.startswith(f"{key}.") for other in keys)}


@pytest.mark.parametrize("analysis", REGISTRY)
def test_the_deck_reference_lists_exactly_the_schemas_keys(analysis):
    keys = keys_of(analysis_named(analysis).schema)
    own = CRACK_PAGES if analysis == "crack" else [analysis.replace("_", "-")]
    shared = "reliability" if "reliability" in keys else "tables"
    expected = without_tables(keys + keys_of(Reference, "reference."))
    for_any_table = documented_keys("tables") & expected  # such as the sheet of a table of flaws
    assert documented_keys("decks", shared, *own) | for_any_table == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        if "://" in file:
            continue
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{file}#{anchor}"


def test_the_readme_shows_the_starter_deck():
    deck = next(text for kind, text in fenced_blocks(PAGES[0]) if kind.startswith("toml"))
    assert deck == (EXAMPLES / "buried-crack.toml").read_text("utf-8")


def modules_with_examples():
    package = Path(sfem.__file__).parent
    for path in sorted(package.rglob("*.py")):
        if ">>> " in path.read_text("utf-8"):
            parts = path.relative_to(package.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_docstring_examples(module):
    outcome = doctest.testmod(import_module(module))
    assert outcome.attempted and not outcome.failed


def assert_printed(line, output):
    """The words must match; the numbers may differ in their last digit or so."""
    words = re.split(NUMBER, " ".join(line.split()))
    pattern = f"({NUMBER})".join(map(re.escape, words))
    shown = pytest.approx([float(number) for number in re.findall(NUMBER, line)], rel=0.01, abs=0)
    matches = re.finditer(pattern, " ".join(output.split()))
    assert any([float(number) for number in match.groups()] == shown for match in matches), (
        f"{line}\nis not in\n{output}"
    )


def test_a_wrong_line_is_noticed():
    assert_printed("pf is 1.87e-15", "pf is 3 and pf is 1.871e-15")
    for line in ("pf is 1.97e-15", "pf was 1.87e-15"):
        with pytest.raises(AssertionError):
            assert_printed(line, "pf is 1.87e-15")


def sfem_command(arguments, cli, runs):
    """A plain run of a starter deck is shared with the other tests."""
    match arguments:
        case ["run", deck] | ["run", deck, "--out", _] if is_unchanged_starter(deck):
            run = runs.starter(Path(deck).stem)
        case _:
            return cli(*arguments)
    error = run.stderr
    if "--out" in arguments:
        shutil.copytree(run.out, arguments[-1], dirs_exist_ok=True)
        error = error.replace("report: out", f"report: {arguments[-1]}")
    return run.code, run.stdout, error


def is_unchanged_starter(deck):
    name = deck.removesuffix(".toml")
    return name in examples.titles() and all(
        Path(file).is_file() and Path(file).read_bytes() == content
        for file, content in examples.contents(name).items()
    )


def has_something_to_run(page):
    return any(kind in ("python", "console") for kind, _ in fenced_blocks(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_something_to_run, PAGES)), ids=lambda p: p.name)
def test_commands_and_code_do_what_the_page_says(page, cli, runs):
    """A fence tagged `file=NAME` is written to that file. Python blocks share their names."""
    names = {}
    for kind, text in fenced_blocks(page):
        if " file=" in kind:
            Path(kind.partition(" file=")[2]).write_text(text, "utf-8")
        elif kind == "python":
            exec(text, names)
        elif kind == "console":
            for command, *lines in commands_with_output(text):
                program, *arguments = shlex.split(command)
                assert program == "sfem", "a console block runs sfem alone; tag others as sh"
                code, output, error = sfem_command(arguments, cli, runs)
                shows_an_error = any(line.startswith("error:") for line in lines)
                assert (code != 0) == shows_an_error, f"{command}\n{error}"
                for line in lines:
                    if line.strip() != "...":
                        assert_printed(line, f"{output}\n{error}")


def commands_with_output(block):
    """For each `$` of a console block, its command and then the lines that it prints."""
    before_the_first, *commands = re.split(r"^\$ ", block, flags=re.MULTILINE)
    assert not before_the_first.strip(), "a console block starts with a command"
    return [command.splitlines() for command in commands]
