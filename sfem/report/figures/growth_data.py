"""Figures of what growth starts from: the law, the spectrum, and what an update has changed."""

from collections.abc import Iterator

import numpy as np

from sfem.report.document import Section
from sfem.report.figures.canvas import BLUE, GREEN, ORANGE, Picture, labelled, numbers, panels
from sfem.report.glossary import UNITS_AS_SHOWN, K

# The inputs that may set the height of the growth curve, the most telling first.
_GROWTH_CONSTANTS = ("growth.c2", "growth.c", "growth.log10_c", "growth.rate_factor")


def pictures(results: Section) -> Iterator[Picture]:
    """Those that the results have the data for."""
    if "rate_curve" in results:
        yield _law(results["rate_curve"], results["growth_law"])
    if "spectrum" in results:
        yield _spectrum(results["spectrum"])
    if "before_and_after" in results:
        yield _before_and_after(results["before_and_after"])


def _law(curve: Section, law: Section) -> Picture:
    figure, (axes,) = panels()
    axes.plot(curve["delta_k"], numbers(curve["rate"]), color=BLUE, label=law["name"])
    for size, colour in (("a", GREEN), ("c", ORANGE)):
        if delta_k := law.get(f"delta_k_{size}"):
            axes.axvline(delta_k, color=colour, ls=":", label=f"main cycles at {size}, at first")
    labelled(axes, f"ΔK ({K})", "da/dN (mm a cycle)", log="xy")
    return Picture("law", "The growth law at the mean inputs, from its threshold up.", figure)


def _spectrum(blocks: Section) -> Picture:
    figure, (axes,) = panels()
    ranges = numbers(blocks["range"])
    falling = np.argsort(-ranges)
    axes.step(np.cumsum(numbers(blocks["count"])[falling]), ranges[falling], ".-", color=BLUE)
    axes.set_ylim(bottom=0)
    labelled(axes, "cycles of this range or more, in one pass", "range (MPa)", log="x")
    return Picture("spectrum", "The load spectrum, in the blocks that growth uses.", figure)


def _before_and_after(rows: list[Section]) -> Picture:
    by_name = {row["quantity"]: row for row in rows}
    chosen = [rows[0], *[by_name[name] for name in _GROWTH_CONSTANTS if name in by_name][:1]]
    figure, all_axes = panels(len(chosen), height=1.8)
    for axes, row in zip(all_axes, chosen, strict=True):
        for level, (when, colour) in enumerate((("after", GREEN), ("before", BLUE))):
            low, median, high = numbers([row[f"{when}_{share}"] for share in ("05", "50", "95")])
            axes.plot([low, median, high], [level] * 3, "|-", color=colour, lw=2, ms=12)
        axes.set_yticks([0, 1], ["after", "before"])
        axes.set_ylim(-0.6, 1.6)
        unit = UNITS_AS_SHOWN.get(row["unit"], row["unit"])
        labelled(axes, f"{row['quantity']} ({unit})" if unit else row["quantity"], "")
    caption = "The 5, 50 and 95 % values, before and after the update."
    return Picture("update", caption, figure)
