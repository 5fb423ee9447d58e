"""The starter decks, with their data."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path

from sfem.errors import InputError, suggestion
from sfem.formats.atomic import replacing

_HERE = Path(__file__).parent
_FILE_KEYS = ("data", "file", "fit", "flaws", "history", "spectrum")


def titles() -> dict[str, str]:
    """The title of each starter deck, by the deck's name."""
    decks = sorted(file for file in _paths() if file.endswith(".toml"))
    return {file.removesuffix(".toml"): str(_parsed(file)["title"]) for file in decks}


def contents(name: str) -> dict[str, bytes]:
    """A starter deck and the files that it reads, by file name. The deck comes first."""
    name = name.removesuffix(".toml").casefold().replace("_", "-")
    known = titles()
    if name not in known:
        raise InputError(f"there is no example '{name}'. {suggestion(name, known)}")
    deck = f"{name}.toml"
    paths = _paths()
    return {file: paths[file].read_bytes() for file in (deck, *_named_files(_parsed(deck)))}


def write(name: str, folder: Path) -> list[str]:
    """Copy a deck and the files that it reads. Nothing that differs is overwritten."""
    files = contents(name)
    for file, content in files.items():
        target = folder / file
        if target.exists() and target.read_bytes() != content:
            raise InputError(f"{file} is already here and differs. Move it, or use another folder.")
    for file, content in files.items():
        with replacing(folder / file) as scratch:
            scratch.write_bytes(content)
    return list(files)


def _paths() -> dict[str, Path]:
    """An installed package holds the meshes beside the decks; a checkout, at its top."""
    folders = [_HERE]
    top = _HERE.parent.parent
    if (top / "pyproject.toml").exists():
        folders.append(top / "meshes")
    return {path.name: path for folder in folders for path in folder.glob("*.*")}


def _parsed(file: str) -> Mapping[str, object]:
    return tomllib.loads(_paths()[file].read_text(encoding="utf-8"))


def _named_files(table: Mapping[str, object]) -> Iterator[str]:
    """The files that a deck names, and those that the decks among them name in turn."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _named_files(value)
        elif key in _FILE_KEYS and isinstance(value, str):
            yield value
            if value.endswith(".toml"):
                yield from _named_files(_parsed(value))
