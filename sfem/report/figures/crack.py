"""Figures of a crack case: K along its front, and its place on the assessment diagram."""

from collections.abc import Iterator

from sfem.report.figures import cracked_wall, growth, growth_data, stress_profile, tolerable, weld
from sfem.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Picture,
    Shown,
    labelled,
    numbers,
    panels,
)
from sfem.report.figures.lives import Clock
from sfem.report.glossary import K
from sfem.serialise import JsonObject

_MODES = (
    ("k_i", "opening, K_I", GREEN),
    ("k_ii", "sliding, K_II", GREY),
    ("k_iii", "tearing, K_III", RED),
)


def front_picture(front: JsonObject) -> Picture:
    """K by each method, against the angle or the distance along the front."""
    figure, (axes,) = panels()
    along = front["phi"] if "phi" in front else front["s"]
    axes.plot(along, numbers(front["k"]), color=BLUE, lw=2, label="domain integral")
    correlation = numbers(front["k_correlation"])
    axes.plot(along, correlation, ":", color=ORANGE, label="displacement correlation")
    if "k_newman_raju" in front:
        axes.plot(along, front["k_newman_raju"], "--", color=GREEN, label="Newman-Raju")
    for key, name, colour in _MODES:
        if key in front:
            axes.plot(along, numbers(front[key]), "-.", color=colour, lw=1, label=name)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high - 0.1 * abs(high)), high)  # an even K should look even
    labelled(axes, "angle φ (°)" if "phi" in front else "distance along the front (mm)", f"K ({K})")
    return Picture("front", "K along the front, at the mean inputs.", figure)


def diagram_picture(results: JsonObject) -> Picture:
    """The line and the assessment point, at the mean inputs and at any design point."""
    figure, (axes,) = panels()
    caption = "The failure assessment diagram. Points inside the line are acceptable."
    for point, name, colour, dashes in (
        (results, "mean inputs", BLUE, "-"),
        (results.get("at_design_point"), "design point", RED, "--"),
    ):
        if point:
            line = point["fad_line"]
            lr = [*line["lr"], line["lr"][-1]]  # down to the axis at collapse
            kr = [*line["kr"], 0]
            axes.plot(lr, kr, color=colour, lw=1.2, ls=dashes, label=f"line, {name}")
            axes.plot(point["lr"], point["kr"], "o", color=colour, label=name)
            if "lr_uncracked" in point:
                axes.plot(point["lr_uncracked"], 0, "s", color=colour, clip_on=False)
    if any(line.get_marker() == "s" for line in axes.lines):
        caption += " A square marks the uncracked wall, which must lie inside it too."
    axes.set(xlim=(0, None), ylim=(min(0, results["kr"]), None))
    labelled(axes, "Lr (reference stress / yield strength)", "Kr (K / toughness + ρ)")
    return Picture("diagram", caption, figure)


def pictures(shown: Shown) -> Iterator[Picture]:
    """All figures of the case, the sketch first."""
    body = shown.deck.mean_body
    results = dict(shown.results)
    yield cracked_wall.sketch(body)
    if body.weld:
        yield weld.sketch(body)
    if shown.field is not None:
        yield from cracked_wall.near_crack(body, shown.field)
        if "mk" in shown.field.curves:
            yield weld.magnification(body, shown.field.curves["mk"])
    if "stress_profile" in results:
        yield stress_profile.profile_picture(body, results)
    if len(results["front"]["k"]) > 1:
        yield front_picture(results["front"])
    if "tolerable_curve" in results:
        yield tolerable.picture([shown.entry])
    if "fad_line" in results:
        yield diagram_picture(results)
    if "path" in results and len(results["path"]["cycles"]) > 1:
        if "c" in body.flaw.sizes:
            yield growth.fronts(body, results["path"], Clock.of(results))
        yield growth.sizes(body, results)
    yield from growth_data.pictures(results)
