"""K at a weld toe, against Bowness and Lee's fits and against an independent plane model."""

from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from benchmarks.harness import report
from sfem.arrays import FloatArray
from sfem.fracture import toe_handbook
from sfem.fracture.bodies.weld import Weld
from tests.bodies import unit_k
from tests.fracture.test_weld_k import at_toe, joint_of, random_long_crack
from tests.fracture.toe_model import toe_k

_FLAWS = 32
_LONG_CRACKS = 18
_THICKNESS = 10.0
_DEEPEST_IN_BENDING = 0.5  # that they fit
_CLAMPED_AT = 3.0  # thicknesses from the toe


def _tee(width: float) -> Weld:
    """Sharp and at 45 degrees, with an attachment half as thick as the weld is wide."""
    return Weld("tee", width * _THICKNESS, 45.0, width * _THICKNESS / 4, toe_radius=0.0)


def _mk(depth: float, aspect: float, width: float) -> FloatArray:
    """[(membrane, bending), (surface, deepest point)], in a plate at least ten times c wide."""
    a = depth * _THICKNESS
    body = at_toe(_tee(width), a=a, c=a / aspect)
    side = max(400.0, 10 * a / aspect)
    body = body.with_parameters({"width": side, "length": side})
    return (unit_k(body) / unit_k(replace(body, weld=None)))[:, [0, -1]]


def against_bowness_and_lee() -> None:
    """At points spread evenly over the logarithms of their range."""
    low, high = np.log([toe_handbook.DEPTHS, toe_handbook.ASPECTS, toe_handbook.WIDTHS]).T
    points = np.exp(qmc.scale(qmc.Sobol(3, seed=0).random(_FLAWS), low, high))
    print("a/t, a/c, width/t; and ours / theirs for mk_a and mk_c, in tension and then in bending")
    rows = []
    for depth, aspect, width in sorted(map(tuple, points)):
        ours = _mk(depth, aspect, width)[:, ::-1].ravel()
        places = (toe_handbook.deepest_point, toe_handbook.surface_point)
        deep, surface = (place(np.array([depth]), aspect, width) for place in places)
        theirs = np.r_[deep.membrane, surface.membrane, deep.bending, surface.bending]
        pairs = ", ".join(f"{a:.3f} / {b:.3f}" for a, b in zip(ours, theirs, strict=True))
        print(f"{depth:.3f}, {aspect:.2f}, {width:.2f}; {pairs}", flush=True)
        ours[2:] = ours[2:] if depth <= _DEEPEST_IN_BENDING else np.nan
        rows.append(100 * (ours / theirs - 1))
    names = ("mk_a in tension", "mk_c in tension", "mk_a in bending", "mk_c in bending")
    for name, column in zip(names, np.transpose(rows), strict=True):
        found = column[np.isfinite(column)]
        within = f"{(np.abs(found) <= 7).sum()} of {len(found)} within 7 %"
        detail = f"{found.min():+.1f} to {found.max():+.1f}; {within}"
        target = "<= 7" if name.startswith("mk_a") else ""
        report(f"largest difference of {name}, in %", np.abs(found).max(), target, detail)


def effect_of_restraint() -> None:
    """The plane model's Mk in tension, beside their fit for the most slender crack."""
    for depth, width in ((0.01, 1.25), (0.05, 1.25), (0.01, 2.75), (0.05, 2.75)):
        body = at_toe(_tee(width), "long", a=depth * _THICKNESS)
        plain_k = unit_k(replace(body, weld=None))[0, 0]
        reach = _THICKNESS * (width + _CLAMPED_AT)
        free, clamped = (
            toe_k(joint_of(body), tension=1.0, clamped_at=ends)[0] / plain_k
            for ends in (None, reach)
        )
        fit = toe_handbook.deepest_point(np.array([depth]), 0.1, width).membrane[0]
        print(
            f"a/t {depth}, width/t {width}: free {free:.3f}, clamped {clamped:.3f}, fit {fit:.3f}"
        )


def against_the_plane_model() -> None:
    """Random long cracks, in tension and in bending."""
    differences = []
    for body in map(random_long_crack, range(_LONG_CRACKS)):
        theirs = [toe_k(joint_of(body), *loads)[0] for loads in ((1.0, 0.0), (0.0, 1.0))]
        differences.append(100 * np.abs(unit_k(body)[:, 0] / theirs - 1))
    report("largest difference of a long crack's K, in %", np.max(differences), "<= 1")


if __name__ == "__main__":
    against_bowness_and_lee()
    effect_of_restraint()
    against_the_plane_model()
