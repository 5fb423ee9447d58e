"""The stress that an uncracked model gives through the wall."""

import numpy as np

from sfem.complex_step import real
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.report.figures.canvas import BLUE, CRACK_FACE, GREY, ORANGE, Picture, labelled, panels
from sfem.serialise import JsonObject


def profile_picture(body: FlawedWall, results: JsonObject) -> Picture:
    """Its primary and secondary parts, the straight line that gives Lr, and the flaw's depths."""
    profile = results["stress_profile"]
    depth = profile["depth"]
    figure, (axes,) = panels()
    crack = body.flat
    span = np.clip(real(np.array([crack.depth - crack.a, crack.depth + crack.a])), 0, depth[-1])
    axes.axvspan(*span, color=CRACK_FACE, lw=0, label="the flaw")
    axes.axhline(0, color=GREY, lw=0.6)
    if any(profile["primary"]):
        axes.plot(depth, profile["primary"], color=BLUE, lw=2, label="primary")
        at_faces = results["membrane"] + np.array([1, -1]) * results["bending"]
        axes.plot([0, depth[-1]], at_faces, "--", color=BLUE, lw=1, label="membrane and bending")
    if "secondary" in profile:
        axes.plot(depth, profile["secondary"], color=ORANGE, lw=2, label="secondary (thermal)")
    axes.set_xlim(0, depth[-1])
    labelled(axes, "depth from the front face (mm)", "stress normal to the crack (MPa)")
    caption = "The stress of the uncracked model through the wall, at the mean inputs."
    if pressure := profile.get("face_pressure"):
        caption += f" The faces of the flaw also carry a pressure of {pressure:.4g} MPa."
    return Picture("stress-profile", caption, figure)
