"""The starter decks, with their data."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sfem.errors import InputError, suggestion
from sfem.formats.atomic import replacing

_HERE = Path(__file__).parent


def _files() -> dict[str, Path]:
    """An installed package holds the meshes beside the decks; a checkout, at its top."""
    top = _HERE.parent.parent
    places = [_HERE, *([top / "meshes"] if (top / "pyproject.toml").exists() else [])]
    return {path.name: path for place in places for path in place.glob("*.*")}


def _deck(name: str) -> dict[str, Any]:
    return tomllib.loads(_files()[name].read_text(encoding="utf-8"))


def titles() -> dict[str, str]:
    return {name[:-5]: _deck(name)["title"] for name in sorted(_files()) if name.endswith(".toml")}


def _named_files(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, part in value.items():
            if key in ("data", "file", "fit", "flaws", "history") and isinstance(part, str):
                yield part
                yield from _named_files(_deck(part)) if part.endswith(".toml") else ()
            else:
                yield from _named_files(part)


def write(name: str, folder: Path) -> list[str]:
    """Copy a deck and the files that it reads. Nothing that differs is overwritten."""
    name = name.removesuffix(".toml").casefold().replace("_", "-")
    if name not in titles():
        raise InputError(f"there is no example '{name}'. {suggestion(name, titles())}")
    names = list(dict.fromkeys([f"{name}.toml", *_named_files(_deck(f"{name}.toml"))]))
    contents = {n: _files()[n].read_bytes() for n in names}
    for file, content in contents.items():
        if (folder / file).exists() and (folder / file).read_bytes() != content:
            raise InputError(f"{file} is already here and differs. Move it, or use another folder.")
    for file, content in contents.items():
        with replacing(folder / file) as scratch:
            scratch.write_bytes(content)
    return names
