"""A user's mesh of 20-node bricks and 15-node wedges, with its named groups, in any format."""

import contextlib
import io
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem.arrays import IntArray
from sfem.errors import InputError
from sfem.fem.elements import WEDGE_AS_BRICK, Element
from sfem.fem.integration import inverted_cells
from sfem.fem.mesh import Mesh, face_keys
from sfem.fem.structure import Structure
from sfem.formats.inp_cards import MAX_BYTES
from sfem.formats.inp_reader import read_inp
from sfem.formats.mesh_writer import meshio_module
from sfem.formats.text import check_size

_SOLIDS = {"hexahedron20": np.arange(20), "wedge15": WEDGE_AS_BRICK}
_MIRRORED_WEDGE = np.array([0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13])[WEDGE_AS_BRICK]
_MOST_TAGS = 100


def read_structure(path: Path) -> tuple[Structure, list[Path]]:
    """The model, without any node that no element uses, and the files that it was read from."""
    structure, files = (
        read_inp(path) if path.suffix.casefold() == ".inp" else (_read_other(path), [path])
    )
    structure = structure.without_loose_nodes()
    if (bad := inverted_cells(structure.mesh)).size:
        others = f", as are {len(bad) - 1} more" if len(bad) > 1 else ""
        raise InputError(
            f"{path.name}: element {structure.cell_number(bad[0])} is inverted or twisted{others}. "
            "Check the order and the positions of its nodes."
        )
    return structure, files


def _by_meshio(path: Path) -> Any:
    check_size(path, MAX_BYTES)
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            read = meshio_module().read(path, "gmsh" if path.suffix.casefold() == ".msh" else None)
    except ImportError as error:
        raise InputError(
            f"{path.name}: this format needs a further package ({error}). Install it, or save as "
            ".msh."
        ) from None
    except (Exception, SystemExit) as error:  # meshio's readers fail in every way, and even exit
        cause = f" ({str(error)[:100]})" if isinstance(error, Exception) and str(error) else ""
        raise InputError(
            f"{path.name} cannot be read as a mesh{cause}. It may be truncated; save it again."
        ) from None
    if "not closed" in said.getvalue():
        raise InputError(
            f"{path.name} ends in the middle of a section. It is truncated; save it again."
        )
    return read


def _groups(read: Any) -> dict[str, list[tuple[int, IntArray]]]:
    """For each name, the cells that it has in each block."""
    groups = defaultdict(list)
    for name, blocks in read.cell_sets.items():
        if not name.startswith("gmsh:"):
            groups[name] = [
                (b, np.asarray(cells, dtype=int))
                for b, cells in enumerate(blocks)
                if cells is not None and len(cells)
            ]
    named = {
        (int(value[0]), int(value[1])): name
        for name, value in read.field_data.items()
        if np.shape(value) == (2,)
    }
    whole = set(groups)
    for key, blocks in read.cell_data.items():
        if key == "gmsh:geometrical" or any(
            np.ndim(tags) != 1 or np.any(np.mod(tags, 1)) for tags in blocks
        ):
            continue
        values = np.unique(np.concatenate(blocks)).astype(int)
        flag = set(values) <= {0, 1} and key != "gmsh:physical"
        for block, tags in enumerate(blocks if len(values) <= _MOST_TAGS else []):
            for tag in np.unique(tags[tags != 0] if flag else tags).astype(int).tolist():
                name = (
                    named.get((tag, read.cells[block].dim), str(tag))
                    if key == "gmsh:physical"
                    else key
                    if flag
                    else f"{key}={tag}"
                )
                if name not in whole:
                    groups[name].append((block, np.flatnonzero(tags == tag)))
    return groups


def _read_other(path: Path) -> Structure:
    read = _by_meshio(path)
    solids = [b for b, block in enumerate(read.cells) if block.dim == 3]
    if (others := sorted({read.cells[b].type for b in solids} - _SOLIDS.keys())) or not solids:
        raise InputError(
            f"{path.name} has {', '.join(others) or 'no solid'} elements; only 20-node bricks "
            "and 15-node wedges are supported. "
            "In gmsh, recombine, set Mesh.ElementOrder = 2 and Mesh.SecondOrderIncomplete = 1, "
            "and put the volume in a physical group."
        )
    nodes = np.asarray(read.points, dtype=float)
    if not np.isfinite(nodes).all() or any(
        b.data.size and not 0 <= b.data.min() <= b.data.max() < len(nodes) for b in read.cells
    ):
        raise InputError(
            f"{path.name} has an element with a missing node, or a position that is not finite."
        )
    cells, elements = [], []
    for block in (read.cells[b] for b in solids):
        element = Element.WEDGE if block.type == "wedge15" else Element.BRICK
        own = block.data[:, _SOLIDS[block.type]].astype(np.int64)
        if element == Element.WEDGE and len(
            inverted_cells(Mesh.uniform(nodes, own, element))
        ) == len(own):
            own = block.data[:, _MIRRORED_WEDGE].astype(np.int64)  # as VTK turns its wedges
        cells.append(own)
        elements.append(np.full(len(own), element))
    # A cell that is in two groups may be written twice.
    _, first, which = np.unique(
        np.sort(np.concatenate(cells), axis=1), axis=0, return_index=True, return_inverse=True
    )
    place = np.argsort(np.argsort(first))[which.ravel()]
    mesh = Mesh(
        nodes, np.concatenate(cells)[np.sort(first)], np.concatenate(elements)[np.sort(first)]
    )
    starts = dict(zip(solids, np.cumsum([0, *map(len, cells)]), strict=False))
    boundary = mesh.boundary_faces()
    outside = {
        tuple(key): face
        for key, face in zip(
            face_keys(mesh.face_nodes(boundary)[:, :4]).tolist(), boundary, strict=True
        )
    }
    node_sets = {name: np.asarray(members) for name, members in read.point_sets.items()}
    node_sets |= {
        name: np.flatnonzero(flag)
        for name, flag in read.point_data.items()
        if flag.ndim == 1 and np.isin(flag, (0, 1)).all()
    }
    cell_sets, face_sets = {}, {}
    for name, parts in _groups(read).items():
        if parts:
            node_sets[name] = np.unique(
                np.concatenate([read.cells[b].data[rows].ravel() for b, rows in parts])
            )
        if inside := [place[starts[b] + rows] for b, rows in parts if b in starts]:
            cell_sets[name] = np.unique(np.concatenate(inside))
        corners = [
            read.cells[b].data[rows][
                :, [0, 1, 2, 3 if read.cells[b].type.startswith("quad") else 2]
            ]
            for b, rows in parts
            if read.cells[b].dim == 2
        ]
        faces = [
            outside.get(tuple(key))
            for part in corners
            for key in face_keys(part.astype(np.int64)).tolist()
        ]
        if faces and all(face is not None for face in faces):
            face_sets[name] = np.unique(np.array(faces), axis=0)
    return replace(
        Structure.bare(mesh), node_sets=node_sets, cell_sets=cell_sets, face_sets=face_sets
    )
