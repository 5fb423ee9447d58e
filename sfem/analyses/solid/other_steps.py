"""The steps of a file beside the one that is assessed, in case another is worse."""

from dataclasses import replace

from sfem.analyses.analysis import Workspace
from sfem.analyses.solid.cracks import mean_cracks
from sfem.analyses.solid.field import mean_field, response
from sfem.analyses.solid.problem import SolidProblem
from sfem.analyses.solid.results import Cracks, Response, StepResult, Steps
from sfem.errors import SfemError
from sfem.severity import Remark, Unsafe

_WORSE = 1.001


def all_steps(
    problem: SolidProblem, own: Response, cracks: Cracks | None
) -> tuple[Steps, list[str]]:
    """Each step at the mean inputs. `own` and `cracks` are the results of the assessed one."""
    state = problem.setup.state
    assert state.step is not None
    history = state.file.history
    warnings: list[str] = []
    listed = {state.step: _listed(problem, own, cracks)}
    for step in range(len(history.steps)):
        if step == state.step or not (history.sources_at(step) or problem.deck.has_own_loads):
            continue
        try:
            other = SolidProblem.of(problem.deck, Workspace(), step)
            found = mean_cracks(other)[0] if other.setup.fronts else None
            listed[step] = _listed(other, response(other.deck, mean_field(other))[0], found)
        except SfemError as error:
            warnings.append(Unsafe(f"Step {step + 1} has no result, and may be worse: {error}"))

    measure = "stress" if cracks is None else "K"
    found_sizes = {s: r.max_von_mises if cracks is None else r.k_max for s, r in listed.items()}
    sizes = {step: size for step, size in found_sizes.items() if size is not None}
    worst = max(sizes, key=sizes.__getitem__)
    if sizes[worst] - sizes[state.step] > (_WORSE - 1) * abs(sizes[state.step]):
        warnings.append(
            Unsafe(
                f"The results and pf are those of {state.name} alone, but "
                f"{replace(state, step=worst).name} has a larger {measure}: {sizes[worst]:.4g} "
                f"against {sizes[state.step]:.4g}. To assess it, set load.step = {worst + 1}."
            )
        )
    else:
        warnings.append(
            Remark(
                f"The results are those of {state.name}. At the mean inputs no other step has a "
                f"larger {measure}; `steps` lists each. To choose one, set load.step."
            )
        )
    return Steps(tuple(listed[step] for step in sorted(listed))), warnings


def unchecked_steps(problem: SolidProblem) -> str:
    """The warning where the other steps are not solved."""
    return Unsafe(
        f"The results and pf are those of {problem.setup.state.name} alone, and another step may "
        "be worse. Choose one with load.step, or sweep over it."
    )


def _listed(problem: SolidProblem, found: Response, cracks: Cracks | None) -> StepResult:
    return StepResult(
        name=problem.setup.state.name,
        max_displacement=found.max_displacement,
        max_von_mises=found.max_von_mises,
        k_max=cracks.worst.k_max if cracks else None,
    )
