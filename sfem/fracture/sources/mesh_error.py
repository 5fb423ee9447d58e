"""The estimate of the mesh error of the largest K, from a solve on a second mesh."""

import numpy as np

from sfem.arrays import FloatArray

_NEAR_PEAK = 0.9  # of the largest K: a change at one point alone may vanish by chance

_SURFACE_ZONE = 1 / 3  # of the positions along the front
_OF_CHANGE_ON_FINER_MESH = 2.0  # the change is at least half the error, if that falls as h^2

# Fitted, at normal density, to the random plates that benchmarks/k_range.py sets aside for it.
_OF_CHANGE = 0.35
_OF_RISE = 0.5
_OF_CHANGE_NEAR_SURFACE = 1.7
_OF_RISE_AT_SURFACE = 2.0
_USUAL_DROP = 0.0015  # of K on the coarser mesh, which its stiffer tube causes


def second_density(density: float) -> float:
    """The density of the second mesh: a cheaper one, unless that would be too coarse to tell."""
    coarser = 0.7 * density
    return coarser if coarser > 0.6 else 1.5 * density


def plain_mesh_error(k: FloatArray, change: FloatArray, density: float) -> float:
    """The relative error of the largest K on a straight front or at a weld, if it falls as h^2."""
    peak = abs(k.max())
    if peak == 0:
        return 0.0
    near_peak = k >= k.max() - (1 - _NEAR_PEAK) * peak
    of_change = _OF_CHANGE_ON_FINER_MESH if second_density(density) > density else 1.0
    return of_change * float(np.abs(change[near_peak]).max() / peak)


def mesh_error(
    k: FloatArray, change: FloatArray, density: float, meets_surface: bool, at_edge: bool = False
) -> float:
    """The relative error of the largest K [position], given its `change` on the second mesh.

    A coarser tube lowers K, and that error dies out fast. Too few cells along the front raise K,
    and that error lingers, most of all where the front `meets_surface` at its first position.
    That of a crack `at_edge` meets one at its last position too.
    """
    peak = abs(k.max())
    if peak == 0:
        return 0.0
    if at_edge and k.argmax() > len(k) // 2:
        k = k[::-1]
        change = change[::-1]
    top = int(k.argmax())
    near_peak = k >= k[top] - (1 - _NEAR_PEAK) * peak
    largest_change = float(np.abs(change[near_peak]).max() / peak)
    if second_density(density) > density:
        return _OF_CHANGE_ON_FINER_MESH * largest_change

    rise = float(change[top] / peak)
    in_interior = _OF_CHANGE * largest_change + _OF_RISE * max(rise, 0)
    if not meets_surface or top >= _SURFACE_ZONE * len(k):
        return in_interior
    if top > 0:
        return _OF_CHANGE_NEAR_SURFACE * largest_change
    return max(in_interior, _OF_RISE_AT_SURFACE * abs(rise + _USUAL_DROP / density**2))
