"""A complete linear static deck for CalculiX or Abaqus."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError
from sfem.fem.links import own_axes_matrix
from sfem.fem.structure import Structure
from sfem.formats.element_types import blocks_from_mesh
from sfem.formats.set_names import safe_names

_ENTRIES_ON_A_LINE = 16
_ALL_NODES = "NALL"
# Only their products with the loads are known, so every material gets about those of steel.
_DENSITY = 1e-8
_EXPANSION = 1e-5
# Other characters, and a start that would be read as a node's number or a name of our own.
_FORBIDDEN_IN_NAMES = r"[^A-Za-z0-9_]|^(?=\d+$)|^(?=(?i:FRAME_))"


def write_inp(path: Path, structure: Structure, title: str = "") -> None:
    """Write the mesh, its node sets, materials, supports and loads, as one static step."""
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{lines}\n" for lines in _deck(structure, title))


def _deck(structure: Structure, title: str) -> Iterator[str]:
    yield "*HEADING\nsfem: " + re.sub(r"[^\x20-\x7e]", "?", title)[:70]
    yield from _mesh(structure)
    yield from _node_sets(structure)
    yield from _materials(structure)
    yield from _transforms(structure)
    yield from _equations(structure)
    if structure.thermal_strain is not None:
        yield f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{_ALL_NODES},0."
    for number, load in enumerate(structure.body_loads, 1):
        yield f"*ELSET, ELSET=BODY_LOAD_{number}\n{_integers(load.cells + 1)}"
    yield "*STEP\n*STATIC"
    yield from _supports(structure)
    yield from _pressures(structure)
    yield from _body_loads(structure)
    yield from _forces(structure)
    yield from _temperatures(structure)
    yield f"*NODE PRINT, NSET={_ALL_NODES}, GLOBAL=YES\nU\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP"


def _integers(numbers: IntArray, continuation: str = "") -> str:
    """Lines of at most 16 entries, which is all that CalculiX and Abaqus read."""
    starts = range(0, len(numbers), _ENTRIES_ON_A_LINE)
    rows = [numbers[start : start + _ENTRIES_ON_A_LINE].tolist() for start in starts]
    return f"{continuation}\n".join(",".join(map(str, row)) for row in rows)


def _real(value: float) -> str:
    """CalculiX reads only the first 20 characters of a number."""
    return f"{value:.13e}" if abs(value) > 1e-90 else "0"


def _mesh(structure: Structure) -> Iterator[str]:
    yield f"*NODE, NSET={_ALL_NODES}"
    for number, position in enumerate(structure.mesh.nodes.tolist(), 1):
        yield f"{number}," + ",".join(map(_real, position))
    for block in blocks_from_mesh(structure.mesh):
        yield f"*ELEMENT, TYPE={block.kind.abaqus_name}, ELSET=EALL"
        for row in np.column_stack([block.numbers, block.nodes + 1]):
            yield _integers(row, continuation=",")


def _node_sets(structure: Structure) -> Iterator[str]:
    node_count = len(structure.mesh.nodes)
    sets = {}
    for name, nodes in structure.node_sets.items():
        is_written = name.upper() == _ALL_NODES and len(nodes) == node_count
        if len(nodes) and not is_written:
            sets[name] = nodes
    names = safe_names(sets, _FORBIDDEN_IN_NAMES, reserved=[_ALL_NODES])
    for name, nodes in zip(names, sets.values(), strict=True):
        yield f"*NSET, NSET={name}\n{_integers(nodes + 1)}"


def _materials(structure: Structure) -> Iterator[str]:
    constants = np.empty((len(structure.mesh.elements), 3))
    constants[:, 0] = structure.material.youngs_modulus
    constants[:, 1] = structure.material.poisson_ratio
    constants[:, 2] = 0 if structure.thermal_strain is None else _expansions(structure)[0]
    materials, material_of_cell = np.unique(constants, axis=0, return_inverse=True)
    for index, (youngs_modulus, poisson_ratio, expansion) in enumerate(materials):
        name = f"MATERIAL_{index + 1}"
        cells = np.flatnonzero(material_of_cell == index)
        yield f"*ELSET, ELSET={name}\n{_integers(cells + 1)}"
        yield f"*MATERIAL, NAME={name}\n*ELASTIC\n{_real(youngs_modulus)},{_real(poisson_ratio)}"
        if structure.body_loads:
            yield f"*DENSITY\n{_real(_DENSITY)}"
        if structure.thermal_strain is not None:
            yield f"*EXPANSION\n{_real(expansion)}"
        yield f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"


def _transforms(structure: Structure) -> Iterator[str]:
    if structure.frames is None:
        return
    x_and_y_axes = structure.frames[:, :2].reshape(-1, 6)
    frames, frame_of_node = np.unique(x_and_y_axes, axis=0, return_inverse=True)
    for index, frame in enumerate(frames):
        if not np.array_equal(frame, np.eye(3)[:2].ravel()):
            nodes = np.flatnonzero(frame_of_node == index)
            yield f"*NSET, NSET=FRAME_{index}\n{_integers(nodes + 1)}"
            yield f"*TRANSFORM, NSET=FRAME_{index}\n{','.join(map(_real, frame))}"


def _supports(structure: Structure) -> Iterator[str]:
    yield "*BOUNDARY"
    fixed = structure.fixed
    prescribed = structure.prescribed
    if links := structure.links:
        fixed = np.vstack([fixed, links.fixed])
        prescribed = np.vstack([prescribed, links.prescribed])
    for node, axis in np.argwhere(fixed):
        yield f"{node + 1},{axis + 1},{axis + 1},{_real(prescribed[node, axis])}"


def _pressures(structure: Structure) -> Iterator[str]:
    if structure.pressures.any():
        yield "*DLOAD"
    for cell, local_face in np.argwhere(structure.pressures):
        yield f"{cell + 1},P{local_face + 1},{_real(structure.pressures[cell, local_face])}"


def _forces(structure: Structure) -> Iterator[str]:
    forces = structure.forces
    if structure.frames is not None:
        forces = np.einsum("nij,nj->ni", structure.frames, forces)  # along each node's own axes
    if structure.links:
        forces = np.vstack([forces, structure.links.forces])
    if forces.any():
        yield "*CLOAD"
    for node, axis in np.argwhere(forces):
        yield f"{node + 1},{axis + 1},{_real(forces[node, axis])}"


def _equations(structure: Structure) -> Iterator[str]:
    """Each reference point is a node at the origin. An equation begins with its dependent."""
    if structure.links is None:
        return
    node_count = len(structure.mesh.nodes)
    point_count = len(structure.links.names)
    if point_count:
        yield "*NODE"
    yield from (f"{node_count + point + 1},0.,0.,0." for point in range(point_count))
    equations, dependents = structure.active_equations()
    equations = equations @ own_axes_matrix(structure.frames, node_count, point_count)
    for row, dependent in enumerate(dependents.tolist()):
        listed = slice(*equations.indptr[row : row + 2])
        terms = zip(equations.indices[listed].tolist(), equations.data[listed], strict=True)
        lines = [
            f"{unknown // 3 + 1},{unknown % 3 + 1},{_real(factor)}"
            for unknown, factor in sorted(terms, key=lambda term: term[0] != dependent)
            if _real(factor) != "0"
        ]
        if lines:
            yield "\n".join(["*EQUATION", str(len(lines)), *lines])


def _body_loads(structure: Structure) -> Iterator[str]:
    for number, load in enumerate(structure.body_loads, 1):
        label = "GRAV" if load.centre is None else "CENTRIF"
        values = [load.size / _DENSITY, *([] if load.centre is None else load.centre)]
        yield f"*DLOAD\nBODY_LOAD_{number},{label}," + ",".join(
            map(_real, [*values, *load.direction])
        )


def _temperatures(structure: Structure) -> Iterator[str]:
    if structure.thermal_strain is not None:
        yield "*TEMPERATURE"
        for number, temperature in enumerate(_expansions(structure)[1].tolist(), 1):
            yield f"{number},{_real(temperature)}"


def _expansions(structure: Structure) -> tuple[FloatArray, FloatArray]:
    """A coefficient [cell] and a temperature [node], whose products are the thermal strain."""
    strain = structure.thermal_strain
    assert strain is not None
    mesh = structure.mesh
    coefficients = np.where(strain.any(axis=1), _EXPANSION, 0.0)
    temperature = np.zeros(len(mesh.nodes))
    batches = [
        (cells, mesh.cell_nodes(element, cells))
        for element, cells in mesh.batches(np.flatnonzero(coefficients))
    ]
    for cells, nodes in batches:
        temperature[nodes] = strain[cells, : nodes.shape[1]] / _EXPANSION
    for cells, nodes in batches:
        difference = _EXPANSION * temperature[nodes] - strain[cells, : nodes.shape[1]]
        if np.abs(difference).max() > 1e-9 * np.abs(strain).max():
            raise InputError(
                "a model whose materials expand differently cannot be written as .inp. Use its own "
                "file, or write .msh or .vtu."
            )
    return coefficients, temperature
