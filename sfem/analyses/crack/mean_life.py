"""The life of a flaw at its mean inputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.crack.assumptions import Alternative, consequences
from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.grower import Grower
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture.growth.paths import CYCLES, DEPTH, End, Paths
from sfem.severity import Remark, Unsafe

# At 20 MPa sqrt(m), structural metals grow by about 1e-4 mm a cycle; the units differ 30-fold.
_USUAL_DELTA_K = 632.0
_USUAL_RATES = (1e-5, 3e-3)
_NOTABLY_SHORTER = 0.9


@dataclass(frozen=True)
class Path:
    """The flaw against cycles, in mm."""

    cycles: FloatArray
    a: FloatArray
    c: FloatArray | None  # a long flaw has none
    depth: FloatArray
    open_at: list[str]


@dataclass(frozen=True)
class MeanLife:
    """`life` is infinite with no growth."""

    life: float
    end: str
    final_a: float
    final_c: float | None
    path: Path
    cycles_per_pass: float | None = None
    cycles_to_leak: float | None = None
    leak_life: float | None = None  # from then to the end of the life


def mean_life(grower: Grower) -> Findings:
    """With a warning where the life, or the law behind it, is in doubt."""
    deck = grower.problem.deck
    assert deck.growth is not None
    # At a weld, the errors along the path count in their mean, which takes fewer solves.
    grower.refine(None, np.ones(1) if grower.problem.mean_body.weld else None)
    paths = grower.grow(None)
    repeats = deck.growth.history or deck.growth.blocks
    path = _path(paths)
    results = MeanLife(
        life=float(paths.life[0]),
        end=End(paths.end[0]).words,
        final_a=paths.final.a[0],
        final_c=None if path.c is None else paths.final.c[0],
        path=path,
        cycles_per_pass=grower.spectrum(deck.means).counts.sum() if repeats else None,
    )
    if np.isfinite(breach := float(paths.breach_cycles[0])):
        results = replace(results, cycles_to_leak=breach, leak_life=results.life - breach)
    warnings = (
        *_on_the_end(grower, paths),
        *_on_the_assumptions(grower, paths, path),
        *_on_the_law(grower, paths),
    )
    return Findings((results,), warnings)


def _path(paths: Paths) -> Path:
    life = float(paths.life[0])
    starts = [float(step.ends[0, CYCLES, 0]) for step in paths.steps]
    last = life if np.isfinite(life) else max(starts, default=0.0)
    times = np.unique([*(time for time in starts if time < last), *np.linspace(0, last, 21)])
    snapshots = [paths.at(time) for time in times]
    has_c = "c" in paths.stages[0].flaw.sizes
    return Path(
        cycles=times,
        a=np.concatenate([snapshot.a for snapshot in snapshots]),
        c=np.concatenate([snapshot.c for snapshot in snapshots]) if has_c else None,
        depth=np.concatenate([snapshot.state[DEPTH] for snapshot in snapshots]),
        open_at=[paths.stages[snapshot.stage[0]].open_at for snapshot in snapshots],
    )


def _on_the_end(grower: Grower, paths: Paths) -> Iterator[str]:
    if paths.end[0] == End.MODEL_RANGE:
        yield Remark("The crack outgrew the range of the model, so its life is a lower bound.")
    elif paths.life[0] == 0:
        wall = grower.problem.mean_body.wall.name
        yield Unsafe(f"At the mean inputs the {wall} fails at once, before the crack grows.")


def _on_the_assumptions(grower: Grower, paths: Paths, path: Path) -> Iterator[str]:
    problem = grower.problem
    life = paths.life[0]
    service = problem.deck.means.get("growth.cycles", 0.0)

    def effect_of(alternative: Alternative) -> str:
        assessment = alternative.applied(problem.assessment_at(problem.deck.means))
        for cycles in path.cycles[path.cycles < life]:
            _, body = next(paths.bodies(paths.at(cycles)))
            if real(assessment.margins(body, grower.source(body).unit_k(body))).min() <= 0:
                matters = cycles < _NOTABLY_SHORTER * life or cycles <= service < life
                is_new = cycles > 0  # failure before any growth has its own warning
                return f"the flaw would fail by {cycles:.3g} cycles" if matters and is_new else ""
        return ""

    return consequences(problem, effect_of)


def _on_the_law(grower: Grower, paths: Paths) -> Iterator[str]:
    deck = grower.problem.deck
    assert deck.growth is not None
    c, m, _ = grower.law(deck.means, 1).constants[:, 0]
    rate = c * _USUAL_DELTA_K**m
    if not _USUAL_RATES[0] < rate < _USUAL_RATES[1] and not deck.growth.fit:
        yield (
            Unsafe(
                f'With growth.units = "{deck.growth.units}", the crack grows {rate:.2g} mm a '
                "cycle at 20 MPa*m^0.5, which is unusual for steel. Check the units of c."
            )
        )
    tested = deck.fitted_law.tested_range
    if tested is None:
        return
    first = grower.largest_range(grower.problem.mean_body, deck.means)[0]
    seen = (first, grower.final_ranges(paths, deck.means)[0])
    if min(seen) < 0.8 * tested[0] or max(seen) > 1.25 * tested[1]:
        yield (
            Unsafe(
                f"The crack sees a range of K from {seen[0]:.0f} to {seen[1]:.0f} MPa*mm^0.5, "
                f"but the growth curve was measured from {tested[0]:.0f} to {tested[1]:.0f} only."
            )
        )
