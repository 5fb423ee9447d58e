"""Warnings of elements that are too simple for the stress in them, or are badly joined."""

from collections.abc import Iterator

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.fem.elements.shape import END, MIDDLE, START
from sfem.fem.integration import Points
from sfem.fem.mesh import Material, Mesh
from sfem.fem.stresses import VOIGT, cell_stress, stress_by_cell
from sfem.fem.structure import Structure
from sfem.fem.volume_loads import unresolved_thermal_stress
from sfem.fracture.meshing.tip_nodes import position
from sfem.severity import Unsafe, in_percent

_LARGEST_ERROR = 0.1  # of the stress
_LARGEST_UNRESOLVED = 0.2  # of the largest stress


def element_doubts(structure: Structure, u: FloatArray) -> list[str]:
    """For a structure with its materials and loads, and its displacements [node, axis]."""
    return [*_stiffness_doubts(structure, u), *_temperature_doubts(structure, u)]


def _stiffness_doubts(structure: Structure, u: FloatArray) -> Iterator[str]:
    """A linear cell has about one stress. Where the true one varies within it, it is too stiff.

    The cells' mean stresses are smoothed over the nodes. The energy of the difference from the
    smooth field is about the share by which the model is too stiff (Zienkiewicz and Zhu, A simple
    error estimator and adaptive procedure for practical engineering analysis).
    """
    mesh = structure.mesh
    material = structure.material
    stiff = [
        element
        for element in mesh.element_types
        if not element.shape.is_quadratic and not element.integration.has_bending_modes
    ]
    if not stiff:
        return
    cells = np.flatnonzero(np.isin(mesh.elements, stiff))
    constants = np.column_stack([material.youngs_modulus, material.poisson_ratio])[cells]
    region = np.unique(constants, axis=0, return_inverse=True)[1].ravel()
    parts = [
        _squares(mesh, material, u, structure.thermal_strain, cells[region == index])
        for index in range(region.max() + 1)
    ]
    own, missed, weight = np.concatenate(parts, axis=1)
    peak = own.argmax()
    if own[peak] <= stress_noise(structure, u) ** 2:
        return
    overall = np.sqrt((weight @ missed) / (weight @ own))
    at_peak = np.sqrt(missed[peak] / own[peak])
    if max(overall, at_peak) > _LARGEST_ERROR:
        names = " and ".join(element.abaqus_name for element in stiff)
        yield Unsafe(
            f"The linear {names} elements are too stiff for this stress, so displacements and "
            "stresses may be far too low. Their stress errs by about "
            f"{in_percent(min(overall, 1))} overall, and by {in_percent(min(at_peak, 1))} at its "
            f"peak. Use quadratic elements{', or C3D8I' * (structure.thermal_strain is None)}."
        )


def _squares(
    mesh: Mesh, material: Material, u: FloatArray, thermal: FloatArray | None, cells: IntArray
) -> FloatArray:
    """[3, cell]: the mean square of the stress and of its error, and the volume over E."""
    batches = [Points.inside(mesh, element, batch) for element, batch in mesh.batches(cells)]
    stresses = [cell_stress(mesh, material, u, points, thermal)[VOIGT].real for points in batches]
    total = np.zeros((len(mesh.nodes), 6))
    count = np.zeros((len(mesh.nodes), 1))
    for points, stress in zip(batches, stresses, strict=True):
        np.add.at(total, points.cell_nodes, stress.mean(axis=1).T[:, None])
        np.add.at(count, points.cell_nodes, 1)
    smooth = total / np.maximum(count, 1)

    rows = []
    for points, stress in zip(batches, stresses, strict=True):
        at_corners = (points.element.integration.extrapolation @ stress).T  # [cell, node, 6]
        error = at_corners - smooth[points.cell_nodes]
        # Half way out to the corners, the error is about its root mean square over the cell.
        error = (error + error.mean(axis=1, keepdims=True)) / 2
        volume = points.volume.sum(axis=0) / material.of(points.cells).youngs_modulus
        rows.append([_square(stress.T), _square(error), volume])
    return np.concatenate(rows, axis=1)


def _square(voigt: FloatArray) -> FloatArray:
    """The mean [cell] of sigma : sigma over places [cell, place, component]."""
    return (voigt**2 @ np.array([1, 1, 1, 2, 2, 2])).mean(axis=1)


def _temperature_doubts(structure: Structure, u: FloatArray) -> Iterator[str]:
    """A linear cell feels only its mean temperature, and a quadratic one a linear fit."""
    strain = structure.thermal_strain
    if strain is None:
        return
    mesh = structure.mesh
    missed = dict.fromkeys((False, True), 0.0)  # by whether the cells are quadratic
    peak = stress_noise(structure, u)
    for points, stress in stress_by_cell(mesh, structure.material, u, strain):
        unresolved = np.abs(unresolved_thermal_stress(structure.material, strain, points)).max()
        is_quadratic = points.element.shape.is_quadratic
        missed[is_quadratic] = max(missed[is_quadratic], unresolved)
        peak = max(peak, np.abs(stress).max())
    if missed[False] > _LARGEST_ERROR * peak:
        yield Unsafe(
            "A linear element, even a C3D8I, feels only its mean temperature, as in CalculiX. Here "
            f"that leaves out a stress of {missed[False]:.3g} MPa, so the stresses and the bending "
            "may be far off. Use quadratic elements."
        )
    if missed[True] > _LARGEST_UNRESOLVED * peak:
        yield (
            "The mesh is too coarse for the temperature, whose curvature within one element makes "
            f"a stress of {missed[True]:.3g} MPa. Refine it where the temperature changes fast."
        )


def stress_noise(structure: Structure, u: FloatArray) -> float:
    """A stress this far below what the displacements could cause is only rounding."""
    strain = np.abs(u).max() / np.ptp(structure.mesh.nodes, axis=0).max()
    return float(1e-6 * np.max(structure.material.youngs_modulus) * strain)


def joint_doubts(structure: Structure) -> Iterator[str]:
    """An edge that a linear and a quadratic cell share leaves the mid-side node loose."""
    mesh = structure.mesh
    if len({element.shape.is_quadratic for element in mesh.element_types}) == 1:
        return
    edges = mesh.cell_edges().reshape(-1, 3)
    ends = np.sort(edges[:, [START, END]], axis=1) @ np.array([len(mesh.nodes), 1])
    is_linear = edges[:, MIDDLE] == edges[:, START]
    middles = edges[~is_linear & np.isin(ends, ends[is_linear]), MIDDLE]
    loose = middles[~structure.linked_nodes()[middles]]
    if len(loose):
        yield (
            "Linear and quadratic elements share only their corners, as at "
            f"{position(mesh, loose[0])}. The stress near that joint is wrong. Join the two "
            "surfaces by *TIE."
        )
