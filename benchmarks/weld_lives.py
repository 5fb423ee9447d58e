"""Lives of welded joints by crack growth, beside the design codes and the local approaches.

Each starts from a toe flaw 0.15 mm deep, and grows by the mean law of steel in air. Nothing is
fitted.
"""

from typing import Any

import numpy as np

import sfem
from sfem.deck.overrides import applied

_REFERENCE_CYCLES = 2e6
_RANGES = (80, 100, 140, 200)
_THICKNESSES = (25, 50, 100)
_FLAWS = {"a/c = 0.2": {"kind": "surface", "aspect": 0.2}, "long": {"kind": "long"}}


def _results(deck: dict[str, Any]) -> dict[str, Any]:
    return sfem.run(deck).cases[0]["results"]


def attachment(thickness: float, flaw: dict[str, Any], stress_range: float) -> dict[str, Any]:
    """On both faces, half as thick as the plate, with fillets of 0.32 of the plate."""
    return {
        "analysis": "crack",
        "plate": {"width": 20 * thickness, "thickness": thickness, "length": 20 * thickness},
        "weld": {"kind": "cruciform", "width": 1.14 * thickness, "height": 0.32 * thickness},
        "crack": {"a": 0.15, **flaw},
        "growth": {"preset": "steel_air", "curve": "mean", "tension_range": stress_range},
    }


def sn_lines() -> None:
    """At 25 mm, beside FAT 80."""
    design = [_REFERENCE_CYCLES * (80 / stress_range) ** 3 for stress_range in _RANGES]
    print(f"lives at {_RANGES} MPa\nFAT 80: {', '.join(f'{life:.3g}' for life in design)}")
    for name, flaw in _FLAWS.items():
        for curve in ("mean", "upper"):
            deck = applied(attachment(25, flaw, 100), {"growth.curve": curve})
            cases = sfem.run(deck | {"sweep": {"growth.tension_range": list(_RANGES)}}).cases
            lives = [case["results"]["life"] for case in cases]
            print(f"{name}, {curve} law: {', '.join(f'{life:.3g}' for life in lives)}", flush=True)


def strength(thickness: float, flaw: dict[str, Any]) -> float:
    """The range that gives two million cycles."""
    ranges = np.geomspace(50, 130, 7)
    deck = attachment(thickness, flaw, 100) | {"sweep": {"growth.tension_range": ranges.tolist()}}
    lives = np.array([case["results"]["life"] or np.inf for case in sfem.run(deck).cases])
    return float(np.interp(-np.log(_REFERENCE_CYCLES), -np.log(lives), ranges))


def effect_of_thickness() -> None:
    """Joints of one shape, whose strength goes as the thickness to the power -n."""
    for name, flaw in _FLAWS.items():
        strengths = [strength(thickness, flaw) for thickness in _THICKNESSES]
        exponent = -np.polyfit(np.log(_THICKNESSES), np.log(strengths), 1)[0]
        listed = ", ".join(f"{value:.1f}" for value in strengths)
        print(f"{name}: {listed} MPa at {_THICKNESSES} mm; n = {exponent:.2f}", flush=True)


def three_ways() -> None:
    """The joint of `attachment` at 25 mm under 100 MPa, aligned and with an offset of 2 mm."""
    for offset in (0, 2):
        joint = {
            "analysis": "cruciform",
            "joint": {"thickness": 25, "cross_thickness": 12.5, "length": 250, "leg": 8},
            "load": {"stress_range": 100},
        }
        joint = applied(joint, {"joint.penetration": "full", "joint.offset": offset})
        lives = {
            "SED, median": _results(joint)["life"],
            "SED, 97.7 %": _results(applied(joint, {"fatigue.survival": 0.977}))["life"],
            "hot spot, FAT 90": _results(applied(joint, {"fatigue.method": "hot_spot"}))["life"],
        }
        for name, flaw in _FLAWS.items():
            for curve in ("mean", "upper"):
                changes = {"weld.offset": offset, "growth.curve": curve}
                deck = applied(attachment(25, flaw, 100), changes)
                lives[f"{name}, {curve} law"] = _results(deck)["life"]
        print(f"offset {offset}:", "; ".join(f"{way} {life:.3g}" for way, life in lives.items()))


if __name__ == "__main__":
    sn_lines()
    effect_of_thickness()
    three_ways()
