"""The user's own mesh as a cracked body. Its shape is fixed, and its elastic constants may vary."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray, Numeric
from sfem.complex_step import real
from sfem.fem.mesh import Material
from sfem.fracture.bodies.body import Amplitudes, CrackedBody, FrontPart, Limit, Restraint

CONSTANTS = ("youngs_modulus", "poisson_ratio")
REFERENCE_STRESS = "assessment.reference_stress"
_POISSON_RANGE = (-0.999, 0.499)
_POISSON_POLE = 0.6  # K changes ever faster towards a ratio of 0.5, and so does log(0.6 - nu)
_MODULUS_SCALE = 1e5  # MPa
_MOST_PARTS = 6  # of one front
_FEWEST_IN_A_PART = 5  # stations
_ROUNDING = 1e-6  # of K. Faces that only slide have an opening of either sign below this.
LEAST_SLIDING = 0.1  # of the opening; below this, a crack counts as being in mode I


def signed_k(products: NumberArray, modes: NumberArray, amplitudes: NumberArray) -> NumberArray:
    """K [station, ...] = sqrt(A . H . A): the mode I value that releases the same energy.

    Where the loads close the crack, K is that of the sliding modes alone, as if its faces had no
    friction. With next to no sliding, it is negative there.

    H is [load, load, station, ...], `modes` is [load, mode, station, ...] and A is [load, ...].

    >>> signed_k(np.array([[[9.0]]]), np.array([[[3.0], [0], [0]]]), np.array([-2.0]))
    array([-6.])
    """
    size = _root(np.einsum("ijs...,i...,j...->s...", products, amplitudes, amplitudes))
    opening, *others = np.einsum("ims...,i...->ms...", modes, amplitudes)
    sliding = _root(others[0] ** 2 + others[1] ** 2)
    closed = opening.real < -_ROUNDING * size.real
    slides = sliding.real > LEAST_SLIDING * np.abs(opening.real)
    return np.where(closed, np.where(slides, sliding, -size), size)


def _root(squared: NumberArray) -> NumberArray:
    """Rounding can take the square of a vanishing K below zero. A NaN must stay one."""
    return np.sqrt(np.where(squared.real <= 0, 0, squared))


def with_constants(
    material: Material, cells: Mapping[str, IntArray], values: Mapping[str, Numeric]
) -> Material:
    """The material of every cell, with each value set in its `cells`. Later ones prevail.

    Each name ends in the constant that it sets, as "materials.weld.poisson_ratio" does.
    """
    kind = np.result_type(float, *(values[name] for name in cells))
    arrays = {constant: getattr(material, constant).astype(kind) for constant in CONSTANTS}
    for name, members in cells.items():
        arrays[name.rpartition(".")[2]][members] = values[name]
    return Material(**arrays)


def crack_name(index: int) -> str:
    """What results, warnings and figures call one of several fronts."""
    return f"crack {index + 1}"


@dataclass(frozen=True)
class UserBody(CrackedBody):
    """The stations of all its fronts stand in one row.

    Its loads may mix the modes, so their K do not add. With n loads, the first n^2 terms are the
    mutual products H of `signed_k`, and the last 3 n are each load's modes.
    """

    mesh: Hashable  # equal for the same mesh, supports and unit loads
    constants: Mapping[str, Numeric]  # named as for `with_constants`
    loads: tuple[str, ...]  # the name of each unit load's amplitude
    arcs: tuple[FloatArray, ...]  # for each front, the distance of its stations along it
    secondary: frozenset[str] = frozenset()  # the loads that do not lead to collapse

    @property
    def family(self) -> Hashable:
        return self.mesh

    @property
    def parameters(self) -> dict[str, Numeric]:
        return dict(self.constants)

    def with_parameters(self, changes: Mapping[str, Numeric]) -> Self:
        return replace(self, constants={**self.constants, **changes})

    def limits(self) -> list[Limit]:
        return [_limit(name, value) for name, value in self.constants.items()]

    def coordinates(self) -> NumberArray:
        positive = [
            _POISSON_POLE - value if _is_ratio(name) else value
            for name, value in self.constants.items()
        ]
        rows = [np.broadcast_to(np.log(value), self.count) for value in positive]
        return np.array(rows).reshape(len(rows), self.count)

    @property
    def positions(self) -> FloatArray:
        return np.concatenate(self.arcs)

    @property
    def fronts(self) -> list[slice]:
        """The positions of each front."""
        bounds = accumulate(map(len, self.arcs), initial=0)
        return [slice(start, stop) for start, stop in pairwise(bounds)]

    @property
    def front_parts(self) -> list[FrontPart]:
        """Stretches of each front. One of several fronts is also a part as a whole.

        A peak at the border of two stretches counts for neither, and that must not hide a crack.
        """
        parts = []
        for index, front in enumerate(self.fronts):
            if len(self.arcs) > 1:
                parts.append(FrontPart(crack_name(index), front))
            length = max(_FEWEST_IN_A_PART, -(-len(self.arcs[index]) // _MOST_PARTS))
            for start in range(front.start, front.stop, length):
                stretch = slice(start, min(start + length, front.stop))
                if stretch != front or len(self.arcs) == 1:
                    parts.append(FrontPart(f"the stretch from {self.place_of(start)}", stretch))
        return parts

    def ends_a_front(self, position: int) -> bool:
        """Whether a position is the first or the last of its front."""
        return any(position in (front.start, front.stop - 1) for front in self.fronts)

    def place_of(self, position: int) -> str:
        place = f"{self.positions[position]:.4g} mm along the front"
        if len(self.arcs) == 1:
            return place
        index = sum(position >= front.stop for front in self.fronts)
        return f"{place} of {crack_name(index)}"

    def superpose(self, loads: Amplitudes, unit_k: NumberArray) -> NumberArray:
        count = len(self.loads)
        amplitudes = np.broadcast_arrays(*(np.atleast_1d(loads[name]) for name in self.loads))
        products = unit_k[: count**2].reshape(count, count, *unit_k.shape[1:])
        return signed_k(products, self.modes(unit_k), np.array(amplitudes))

    def modes(self, unit_k: NumberArray) -> NumberArray:
        """The terms that are K [load, mode, position, sample] of each mode."""
        return unit_k[len(self.loads) ** 2 :].reshape(-1, 3, *unit_k.shape[1:])

    def split(self, loads: Amplitudes, unit_k: NumberArray) -> tuple[NumberArray, Numeric]:
        """The secondary K is whatever those loads add to the primary one."""
        k = self.superpose(loads, unit_k)
        if not self.secondary:
            return k, 0.0
        primary = self.superpose({**loads, **dict.fromkeys(self.secondary, 0.0)}, unit_k)
        return primary, k - primary

    def reference_stress(self, loads: Amplitudes, restraint: Restraint) -> Numeric:
        """No formula serves every mesh, so it comes with the loads."""
        return loads[REFERENCE_STRESS]

    def term_sizes(self, loads: Mapping[str, float]) -> FloatArray:
        sizes = np.array([loads[name] for name in self.loads])
        only_a_sign = np.zeros(3 * len(sizes))
        return np.concatenate([np.outer(sizes, sizes).ravel(), only_a_sign])


def _is_ratio(name: str) -> bool:
    return name.endswith("poisson_ratio")


def _limit(name: str, value: Numeric) -> Limit:
    if _is_ratio(name):
        least, most = _POISSON_RANGE
        margin = np.minimum(real(value) - least, most - real(value))
        return Limit(margin, lambda: f"{name} must lie between {least} and {most}.")
    above_zero = real(value) / _MODULUS_SCALE - np.finfo(float).tiny
    return Limit(above_zero, lambda: f"{name} must be positive.")
