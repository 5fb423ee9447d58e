"""Figures of a growing flaw."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.growth.paths import at_state
from sfem.report.figures.canvas import BLUE, GREEN, ORANGE, STEEL, Picture, labelled, panels, short
from sfem.report.figures.cracked_wall import Sizes
from sfem.report.figures.lives import Clock
from sfem.serialise import JsonObject

_FRONTS = 5


def _outline(body: FlawedWall, path: JsonObject, step: int) -> FloatArray:
    """Of the flaw at one step of its path, with y from the front face."""
    open_at = path["open_at"][step]
    reopening = body.flaw.reopened(body.wall.section)
    if open_at == "both" != body.open_at:
        body = body.breached()
    elif open_at != body.open_at and reopening is not None:
        body = body.reopened(reopening.flaw, at_back=open_at == "back")
    state = np.array([np.log(path["a"][step]), np.log(path["c"][step]), path["depth"][step]])
    outline = at_state(body, state).flaw.outline()
    if body.flipped:
        outline[:, 1] = Sizes.of(body).thickness - outline[:, 1]
    return outline


def fronts(body: FlawedWall, path: JsonObject, clock: Clock) -> Picture:
    """Successive fronts, evenly spaced in the growth of ln(a c)."""
    figure, (axes,) = panels(height=2.9)
    start = Sizes.of(body)
    times = clock(path["cycles"])
    lengths = np.maximum.accumulate(path["c"])
    grown = np.log(lengths * np.maximum.accumulate(path["a"]))
    wanted = np.linspace(grown[0], grown[-1], _FRONTS)
    steps = np.unique(np.searchsorted(grown, wanted).clip(max=len(grown) - 1))
    for step, lateness in zip(steps, np.linspace(0.25, 1, len(steps)), strict=True):
        colour = (0.75 * lateness, 0.15, 0.65 * (1 - lateness))
        axes.plot(*_outline(body, path, step).T, color=colour, label=short(times[step]))
    reach = 1.2 * max(lengths[-1], start.thickness / 2)
    axes.axhspan(0, start.thickness, color=STEEL, zorder=0)
    height = min(start.thickness, 3 * reach + start.depth)
    axes.set(xlim=(0 if body.flaw.at_edge else -reach, reach), ylim=(0, height), aspect="equal")
    labelled(axes, "x (mm)", "y (mm)", legend=False)
    axes.legend(title=clock.name, loc="center left", bbox_to_anchor=(1, 0.5))
    return Picture("fronts", "Successive crack fronts at the mean inputs.", figure)


def sizes(body: FlawedWall, results: JsonObject) -> Picture:
    """a and c against time, with the scatter of a where it was sampled, and any measurements."""
    figure, (axes,) = panels()
    clock = Clock.of(results)
    path = results["path"]
    for key, name, colour in (
        ("size_band", "a, 5 to 95 %", BLUE),
        ("updated_size_band", "a, after the update", GREEN),
    ):
        if band := results.get(key):
            bounds = (clock(band["cycles"]), band["a_05"], band["a_95"])
            axes.fill_between(*bounds, color=colour, alpha=0.18, lw=0, label=name)
    for size, dashes, colour in (("a", "-", BLUE), ("c", "--", ORANGE)):
        if size in body.flaw.sizes:
            name = f"{size}, mean inputs"
            axes.plot(clock(path["cycles"]), path[size], dashes, color=colour, label=name)
        if rows := [row for row in results.get("measurements", ()) if row["size"] == size]:
            cycles, measured, sd = (
                [row[key] for row in rows] for key in ("cycles", "measured", "sd")
            )
            axes.errorbar(
                clock(cycles), measured, sd, fmt="o", ms=3, color=colour, label=f"{size}, measured"
            )
    labelled(axes, clock.name, "size (mm)")
    caption = (
        f"The size of the crack against {clock.name}. A sampled crack that has failed keeps its "
        "last size."
    )
    return Picture("size", caption, figure)
