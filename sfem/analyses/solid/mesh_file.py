"""The user's mesh file, and its groups by the names that a deck gives them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from sfem.arrays import IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.steps import History
from sfem.fem.structure import Structure
from sfem.formats.mesh_reader import read_history
from sfem.formats.tables import stamp

Version = tuple[Path, tuple[int, ...] | None]


@dataclass(frozen=True)
class MeshFile:
    """A file as it was when it was read. Two are equal if nothing changed in between.

    In each method, `key` is the key of the deck that names the group.
    """

    path: Path
    versions: tuple[Version, ...]
    sources: list[Path] = field(compare=False)  # the file and those that it includes
    history: History = field(compare=False)

    @property
    def structure(self) -> Structure:
        """Its mesh, materials and groups, without supports and loads."""
        return self.history.bare

    def cells(self, name: str, key: str) -> IntArray:
        """The cells of a group."""
        return self._group(self.structure.cell_sets, name, key, "elements")

    def nodes(self, name: str, key: str) -> IntArray:
        """The nodes of a group of nodes or of faces."""
        mesh = self.structure.mesh
        surfaces = {
            known: np.unique(mesh.face_nodes(faces))
            for known, faces in self.structure.face_sets.items()
        }
        return self._group(surfaces | self.structure.node_sets, name, key, "nodes")

    def faces(self, name: str, key: str) -> IntArray:
        """Rows of (cell, local face): a group of faces, or the surface that some nodes cover."""
        structure = self.structure
        if _matches(name, structure.face_sets):
            return self._group(structure.face_sets, name, key, "faces")
        boundary = structure.mesh.boundary_faces()
        face_nodes = structure.mesh.face_nodes(boundary)
        # A volume of gmsh is a group of nodes too, but it is not meant as a surface.
        separate_names = self.path.suffix.casefold() == ".inp"
        covered = {
            known: boundary[np.isin(face_nodes, nodes).all(axis=1)]
            for known, nodes in structure.node_sets.items()
            if separate_names or known not in structure.cell_sets
        }
        matches = _matches(name, covered)
        if matches and not any(len(covered[known]) for known in matches):
            raise InputError(
                f"{key}: the group '{name}' covers no face on the surface of the model."
            )
        return self._group(covered | structure.face_sets, name, key, "faces")

    def _group(self, sets: Mapping[str, IntArray], name: str, key: str, kind: str) -> IntArray:
        """The members of the one set that the name stands for."""
        matches = _matches(name, sets)
        if not matches:
            filled = [known for known in sets if len(sets[known])]
            raise InputError(
                f"{key}: {self.path.name} has no group of {kind} named '{name}'. "
                f"{suggestion(name, filled)}"
            )
        if len(matches) > 1:
            choices = " or ".join(f"'{known}'" for known in matches)
            raise InputError(
                f"{key}: {self.path.name} has groups whose names differ only in letter case. "
                f"Write {choices}."
            )
        (known,) = matches
        if not len(sets[known]):
            empty = f"the group '{known}' of {self.path.name} holds no {kind} of the solid."
            raise InputError(f"{key}: {self.structure.ambiguous_names.get(known, empty)}")
        return sets[known]


def _matches(name: str, names: Collection[str]) -> list[str]:
    """The name itself; failing that, those that differ from it only in letter case."""
    if name in names:
        return [name]
    return [known for known in names if known.casefold() == name.casefold()]


def read(path: Path) -> MeshFile:
    """The last file is kept for as long as it and its includes stay unchanged."""
    file = _read(path)
    if file.versions != _versions(file.sources):
        _read.cache_clear()
        file = _read(path)
    return file


@lru_cache(maxsize=1)
def _read(path: Path) -> MeshFile:
    history, sources = read_history(path)
    return MeshFile(path, _versions(sources), sources, history)


def _versions(files: list[Path]) -> tuple[Version, ...]:
    return tuple((file.resolve(), stamp(file)) for file in files)
