"""The life of a flaw at its mean inputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.crack.assumptions import Alternative, consequences
from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.law_notes import describe_law
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture.growth.paths import CYCLES, DEPTH, End, Paths
from sfem.severity import Remark, Unsafe

_NOTABLY_SHORTER = 0.9


@dataclass(frozen=True)
class Path:
    """The flaw against cycles, in mm."""

    cycles: FloatArray
    a: FloatArray
    c: FloatArray | None  # a long flaw has none
    depth: FloatArray
    open_at: list[str]
    years: FloatArray | None = None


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
    life_years: float | None = None
    years_to_leak: float | None = None
    leak_life_years: float | None = None
    cycles_per_year: float | None = None


def mean_life(grower: Grower) -> Findings:
    """With a warning where the life, or the law behind it, is in doubt."""
    deck = grower.problem.deck
    assert deck.growth is not None
    # At a weld, the errors along the path count in their mean, which takes fewer solves.
    grower.refine(None, np.ones(1) if grower.problem.mean_body.weld else None)
    paths = grower.grow(None)
    repeats = deck.growth.history or deck.growth.spectrum or deck.growth.blocks
    service = grower.service
    path = _path(paths)
    path = replace(path, years=service.in_years(path.cycles))
    results = MeanLife(
        life=float(paths.life[0]),
        end=End(paths.end[0]).words,
        final_a=paths.final.a[0],
        final_c=None if path.c is None else paths.final.c[0],
        path=path,
        cycles_per_pass=grower.blocks.counts.sum() if repeats else None,
        life_years=service.in_years(float(paths.life[0])),
        cycles_per_year=service.year,
    )
    if np.isfinite(breach := float(paths.breach_cycles[0])):
        results = replace(
            results,
            cycles_to_leak=breach,
            leak_life=results.life - breach,
            years_to_leak=service.in_years(breach),
            leak_life_years=service.in_years(results.life - breach),
        )
    warnings = (*_on_the_end(grower, paths), *_on_the_assumptions(grower, paths, path))
    return Findings((results,), warnings) + describe_law(grower, paths)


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
    service = grower.service.horizon(problem.deck.means) or 0.0

    def effect_of(alternative: Alternative) -> str:
        assessment = alternative.applied(problem.assessment_at(problem.deck.means))
        for cycles in path.cycles[path.cycles < life]:
            _, body = next(paths.bodies(paths.at(cycles)))
            if real(assessment.margins(body, grower.source(body).unit_k(body))).min() <= 0:
                matters = cycles < _NOTABLY_SHORTER * life or cycles <= service < life
                time = grower.service.words(cycles)
                is_new = cycles > 0  # failure before any growth has its own warning
                return f"the flaw would fail by {time}" if matters and is_new else ""
        return ""

    return consequences(problem, effect_of)
