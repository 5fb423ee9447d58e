"""A complete linear static deck for CalculiX or Abaqus."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sfem.arrays import IntArray
from sfem.fem.elements import WEDGE_AS_BRICK, Element
from sfem.fem.structure import Structure

TYPES = {Element.BRICK: "C3D20", Element.REDUCED_BRICK: "C3D20R", Element.WEDGE: "C3D15"}
WEDGE_FACES = (0, 1, 2, 3, 5)  # the face of the collapsed brick for each face of the wedge
_WEDGE_SLOTS = np.unique(WEDGE_AS_BRICK, return_index=True)[1]


def _lines(numbers: IntArray, ending: str = "") -> str:
    """At most 16 entries a line."""
    rows = [numbers[start : start + 16].tolist() for start in range(0, len(numbers), 16)]
    return f"{ending}\n".join(",".join(map(str, row)) for row in rows)


def _real(value: float) -> str:
    """CalculiX reads only the first 20 characters of a number."""
    return f"{value:.13e}" if abs(value) > 1e-90 else "0"


def _cards(structure: Structure, title: str) -> Iterator[str]:
    mesh = structure.mesh
    yield "*HEADING\nsfem: " + re.sub(r"[^\x20-\x7e]", "?", title)[:70]
    yield "*NODE, NSET=NALL"
    for number, position in enumerate(mesh.nodes.tolist(), 1):
        yield f"{number}," + ",".join(map(_real, position))
    for element, cells in mesh.batches(size=len(mesh.cells)):
        yield f"*ELEMENT, TYPE={TYPES[element]}, ELSET=EALL"
        nodes = (
            mesh.cells[cells][:, _WEDGE_SLOTS] if element == Element.WEDGE else mesh.cells[cells]
        )
        yield from (_lines(row, ",") for row in np.c_[cells, nodes] + 1)
    for name, members in structure.node_sets.items():
        if len(members) and name.upper() != "NALL":
            yield f"*NSET, NSET={re.sub(r'[^A-Za-z0-9_]', '_', name)[:80]}\n{_lines(members + 1)}"
    constants = np.empty((len(mesh.cells), 2))
    constants[:, 0], constants[:, 1] = (
        structure.material.youngs_modulus,
        structure.material.poisson_ratio,
    )
    materials, which = np.unique(constants, axis=0, return_inverse=True)
    for index, (modulus, ratio) in enumerate(materials):
        name = f"MATERIAL_{index + 1}"
        yield f"*ELSET, ELSET={name}\n{_lines(np.flatnonzero(which == index) + 1)}"
        yield f"*MATERIAL, NAME={name}\n*ELASTIC\n{_real(modulus)},{_real(ratio)}"
        yield f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"
    forces = structure.forces
    if structure.frames is not None:
        forces = np.einsum("nij,nj->ni", structure.frames, forces)
        frames, which = np.unique(
            structure.frames[:, :2].reshape(-1, 6), axis=0, return_inverse=True
        )
        for index, frame in enumerate(frames):
            if not np.array_equal(frame, np.eye(3)[:2].ravel()):
                yield f"*NSET, NSET=FRAME_{index}\n{_lines(np.flatnonzero(which == index) + 1)}"
                yield f"*TRANSFORM, NSET=FRAME_{index}\n{','.join(map(_real, frame))}"
    yield "*STEP\n*STATIC\n*BOUNDARY"
    for node, axis in np.argwhere(structure.fixed):
        yield f"{node + 1},{axis + 1},{axis + 1},{_real(structure.prescribed[node, axis])}"
    if structure.pressures.any():
        yield "*DLOAD"
    for cell, face in np.argwhere(structure.pressures):
        label = WEDGE_FACES.index(face) if mesh.elements[cell] == Element.WEDGE else face
        yield f"{cell + 1},P{label + 1},{_real(structure.pressures[cell, face])}"
    if forces.any():
        yield "*CLOAD"
    for node, axis in np.argwhere(forces):
        yield f"{node + 1},{axis + 1},{_real(forces[node, axis])}"
    yield "*NODE PRINT, NSET=NALL, GLOBAL=YES\nU\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP"


def write_inp(path: Path, structure: Structure, title: str = "") -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{card}\n" for card in _cards(structure, title))
