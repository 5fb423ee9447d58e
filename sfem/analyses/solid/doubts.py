"""Warnings of a model that can be solved, but is probably not the one that the user meant."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from sfem.analyses.solid.mesh_file import MeshFile
from sfem.arrays import IntArray
from sfem.fem.solvers.choice import Method
from sfem.fem.statics import can_iterate
from sfem.fem.structure import Structure
from sfem.fracture.bodies.user_loads import SurfaceLoad, UnitLoad
from sfem.fracture.meshing.tip_nodes import position, support_projectors
from sfem.fracture.meshing.tracing import TracedModel
from sfem.severity import Remark, Unsafe

_USUAL_MODULI = (1000, 2e6)  # MPa, from plastics to diamond
_MODULI_IN_KSI = {"steel": (27500, 31000), "aluminium": (9900, 10900)}
_LEAST_POISSON_RATIO_OF_A_METAL = 0.26  # concrete has such a modulus in MPa, but a lower ratio
_SMALLEST_MODEL = 1.0  # mm
_SMALLEST_CRACKED_MODEL = 5.0
_UNITS = "The numbers of a mesh file are taken as N, mm and MPa."
_NOTHING = 1e-9  # of a load


def unit_doubts(file: MeshFile, traced: TracedModel) -> Iterator[str]:
    """Signs that the file is in other units. It cannot say which it uses."""
    material = file.structure.material
    constants = np.column_stack([material.youngs_modulus, material.poisson_ratio])
    for modulus, poisson_ratio in np.unique(constants[~np.isnan(constants[:, 0])], axis=0):
        if unit := _likely_unit(modulus, poisson_ratio):
            yield Unsafe(
                f"{file.path.name} has a Young's modulus of {modulus:g}, which looks as if it were "
                f"in {unit}. {_UNITS}"
            )
            break
    size = np.ptp(file.structure.mesh.nodes, axis=0).max()
    if size < (_SMALLEST_CRACKED_MODEL if traced.fronts else _SMALLEST_MODEL):
        yield Unsafe(
            f"The model in {file.path.name} is only {size:.3g} across, which looks as if it were "
            f"in metres or inches. {_UNITS}"
        )


def _likely_unit(modulus: float, poisson_ratio: float) -> str | None:
    """None if it is MPa."""
    if modulus < _USUAL_MODULI[0]:
        return "GPa"
    if modulus > _USUAL_MODULI[1]:
        return "Pa or psi"
    for metal, (low, high) in _MODULI_IN_KSI.items():
        if low <= modulus <= high and poisson_ratio >= _LEAST_POISSON_RATIO_OF_A_METAL:
            return f"ksi, for {metal}"
    return None


def material_doubts(file: MeshFile, constants: Mapping[str, IntArray]) -> Iterator[str]:
    """Elastic constants that others replace. `constants` has the cells of each key, in order."""
    by_group = [key for key in constants if key.startswith("materials.")]
    for earlier, later in combinations(by_group, 2):
        same_constant = earlier.rpartition(".")[2] == later.rpartition(".")[2]
        if same_constant and np.isin(constants[earlier], constants[later]).any():
            yield (
                f"{earlier} and {later} are given to some of the same elements. There, the second "
                "is used."
            )
    for key in constants:
        table, _, name = key.rpartition(".")
        if table != "material":
            continue
        own = np.array(getattr(file.structure.material, name))
        for group_key in by_group:
            if group_key.endswith(name):
                own[constants[group_key]] = np.nan
        if len(np.unique(own[~np.isnan(own)])) > 1:
            yield (
                f"{key} replaces the several values that {file.path.name} has. To change one "
                f"material, set materials.GROUP.{name}."
            )


def support_doubts(file: MeshFile, given: Structure, supported: Structure) -> Iterator[str]:
    """Prescribed displacements of the file that the deck's supports have set to zero."""
    if not np.array_equal(given.motion(), supported.motion()):
        yield Unsafe(
            f"[supports] holds nodes that {file.path.name} moves. They are held at zero, so that "
            "prescribed displacement is not applied."
        )


def tie_doubts(structure: Structure) -> Iterator[str]:
    """A support that takes the place of a tie, and leaves the other side of it free."""
    links = structure.links
    if links is None:
        return
    is_held = structure.held_unknowns()
    is_dropped = links.gives_way & is_held[links.dependents]
    is_left_free = is_dropped[links.equations] & ~is_held[links.unknowns]
    if is_left_free.any():
        node = links.dependents[links.equations[is_left_free][0]] // 3
        yield Unsafe(
            f"A tied node at {position(structure.mesh, node)} is also held, and so is not tied in "
            "that direction, as in CalculiX. The face that it lies on is not held there. Hold that "
            "face instead, or swap the surfaces of the tie."
        )


def load_doubts(
    file: MeshFile, structure: Structure, loads: Mapping[str, UnitLoad]
) -> Iterator[str]:
    """Loads that do nothing, or that come on top of the file's own."""
    held = support_projectors(structure)
    for key, load in loads.items():
        forces = load.applied_to(structure).nodal_forces()
        unsupported = forces - np.einsum("nij,nj->ni", held, forces)
        name = key if isinstance(load, SurfaceLoad) else f"The load in {file.path.name}"
        if np.abs(unsupported).max() < _NOTHING * np.abs(forces).max():
            yield Unsafe(f"{name} acts only where the model is held, and so has no effect.")
        if isinstance(load, SurfaceLoad) and structure.pressures[tuple(load.faces.T)].any():
            yield (
                f"{key} adds to the pressure that {file.path.name} has on the same faces. To scale "
                "that pressure instead, or make it random, set load.factor."
            )


def solver_doubts(structure: Structure, method: Method) -> Iterator[str]:
    """A choice of solver that cannot be followed."""
    if method == "iterative" and not can_iterate(structure):
        yield Remark(
            "The direct solver is used, because the iterative one takes no equations, ties or "
            "couplings, and no supports along turned axes."
        )
