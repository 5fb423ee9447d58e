"""Meshes and fields as .vtu, .msh or .inp files."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.fem.elements import WEDGE_AS_BRICK, Element
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.formats.atomic import replacing
from sfem.formats.inp_writer import write_inp

SUFFIXES = (".vtu", ".msh", ".inp")
_WEDGE_SLOTS = np.unique(WEDGE_AS_BRICK, return_index=True)[1]


def meshio_module() -> Any:
    import meshio

    meshio._mesh.topological_dimension.setdefault("wedge15", 3)  # missing in meshio 5.3.5
    return meshio


def _blocks(mesh: Mesh) -> list[tuple[str, Any]]:
    if mesh.nodes.shape[1] == 2:
        return [("triangle6", mesh.cells)]
    wedges = mesh.elements == Element.WEDGE
    blocks = [
        ("hexahedron20", mesh.cells[~wedges]),
        ("wedge15", mesh.cells[wedges][:, _WEDGE_SLOTS]),
    ]
    return [(kind, cells) for kind, cells in blocks if len(cells)]


def _spatial(values: FloatArray) -> FloatArray:
    return np.pad(values, ((0, 0), (0, 1))) if values.shape[1:] == (2,) else values


def write_vtu(path: Path, mesh: Mesh, data: dict[str, FloatArray]) -> None:
    point_data = {
        re.sub(r"[^\w.\- ]", "_", name, flags=re.ASCII): _spatial(values)
        for name, values in data.items()
    }
    with replacing(path) as scratch:
        meshio_module().Mesh(_spatial(mesh.nodes), _blocks(mesh), point_data).write(scratch, "vtu")


def _write_msh(path: Path, structure: Structure) -> None:
    """Each node set becomes a physical group of points."""
    mesh = structure.mesh
    blocks = _blocks(mesh)
    tags = [np.ones(len(cells), dtype=int) for _, cells in blocks]
    names = {"body": np.array([1, mesh.nodes.shape[1]])}
    for tag, (name, nodes) in enumerate(structure.node_sets.items(), 2):
        if len(nodes):
            blocks.append(("vertex", nodes[:, None]))
            tags.append(np.full(len(nodes), tag))
            names[re.sub(r"[^\w.\-]", "_", name)] = np.array([tag, 0])
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    with contextlib.redirect_stderr(io.StringIO()):
        written = meshio_module().Mesh(
            _spatial(mesh.nodes), blocks, cell_data=data, field_data=names
        )
        written.write(path, "gmsh22", binary=False)


def write_structure(path: Path, structure: Structure, title: str = "") -> None:
    suffix, mesh = path.suffix.casefold(), structure.mesh
    if suffix not in SUFFIXES or (suffix == ".inp" and mesh.nodes.shape[1] == 2):
        allowed = SUFFIXES[: mesh.nodes.shape[1]]
        raise InputError(
            f"{path.name}: the name of this mesh file must end in one of {', '.join(allowed)}."
        )
    if suffix == ".vtu":
        every = np.arange(len(mesh.nodes))
        write_vtu(
            path,
            mesh,
            {
                name: np.isin(every, nodes).astype(np.int8)
                for name, nodes in structure.node_sets.items()
            },
        )
        return
    with replacing(path) as scratch:
        if suffix == ".inp":
            write_inp(scratch, structure, title)
        else:
            _write_msh(scratch, structure)
