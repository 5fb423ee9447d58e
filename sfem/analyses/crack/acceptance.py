"""How far a flaw is from failure: its place on the diagram, its reserve and its critical size."""

from dataclasses import dataclass

import numpy as np

from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.diagram import DiagramLine, OnDiagram, Reserve
from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import FloatArray
from sfem.complex_step import larger, real
from sfem.errors import ComputationError
from sfem.fracture.assessment.critical_size import critical_size
from sfem.fracture.assessment.diagram import LARGEST_INTERACTION
from sfem.fracture.assessment.reserve import reserve_factor
from sfem.severity import Remark, Unsafe

_ELASTIC_LR = 0.6  # beyond this, the assessment line has fallen by about a tenth
_HIGH_STRESS = 460.0  # MPa: above the yield strength of most structural steels
_SMALL_PLASTIC_ZONE = 0.2  # of the least size of the flaw and its ligament


class YieldingDoubt(Unsafe):
    """The warning that K alone does not decide fracture."""


@dataclass(frozen=True)
class CriticalFlaw:
    """The flaw of the same shape and depth that fails; None if none that fits does."""

    critical_a: float | None
    critical_c: float | None
    critical_a_exceeds: float | None = None
    critical_c_exceeds: float | None = None


def reserve(problem: CrackProblem, unit_k: FloatArray) -> Findings:
    """At the mean inputs, where K per unit load is [load, position]."""
    assessment = problem.assessment_at(problem.deck.means)
    return Findings((Reserve(reserve_factor(assessment, problem.mean_body, unit_k)),))


def on_diagram(problem: CrackProblem, values: Values, unit_k: FloatArray) -> Findings:
    """At one set of inputs, where K per unit load is [load, position]."""
    assessment = problem.assessment_at(values)
    diagram = assessment.diagram
    assert diagram is not None
    body = problem.body_at(values).cut_to_fit()
    point = assessment.point(body, unit_k)
    kr = real(point.kr)
    worst = int(kr.argmax())
    lr = float(real(point.lr))
    rho = float(np.broadcast_to(real(point.rho), kr.shape)[worst])
    secondary = np.broadcast_to(real(body.split(values, unit_k)[1]), kr.shape)[worst]
    secondary *= real(values.get("assessment.k_factor", 1.0))
    warnings: list[str] = []
    if rho and secondary * lr > LARGEST_INTERACTION * real(point.k_primary)[worst]:
        warnings.append(
            Unsafe(
                "The residual stress is so large against the primary stress that the plasticity "
                "correction is used beyond its published range."
            )
        )
    if secondary < 0 and problem.deck.assessment.compressive_residual is None:
        warnings.append(
            Remark(
                "The residual stress is compressive where Kr is largest, and gets no credit on the "
                "diagram. If it can be relied on, set assessment.compressive_residual = true."
            )
        )
    lr_max = float(real(diagram.lr_max))
    line = DiagramLine.of(diagram)
    uncracked = float(real(body.uncracked_stress(values) / diagram.yield_strength))
    if uncracked > max(lr, 1.0):
        warnings.append(
            Unsafe(
                f"The {body.wall.name} yields away from the flaw, under stress that is parallel to "
                "it. That counts towards collapse, but Lr and the line leave it out, so fracture "
                "may come sooner than the diagram shows."
            )
        )
    results = OnDiagram(
        float(kr[worst]), lr, rho, lr_max, line, uncracked if uncracked > lr else None
    )
    return Findings((results,), tuple(warnings))


def critical_flaw(problem: CrackProblem, unit_k: FloatArray) -> Findings:
    """At the mean inputs, where K per unit load is [load, position]."""
    body = problem.mean_body
    assessment = problem.assessment_at(problem.deck.means)
    try:
        size = critical_size(assessment, body, unit_k, problem.source(bodies=1))
    except ComputationError as error:
        return Findings((CriticalFlaw(None, None),), (str(error),))
    flaw = body.flaw
    a = size.scale * float(real(flaw.a)) if "a" in flaw.sizes else None
    c = size.scale * float(real(flaw.c)) if "c" in flaw.sizes else None
    if not size.reached:
        return Findings((CriticalFlaw(None, None, a, c if a is None else None),))
    if size.scale == 0:
        warning = Unsafe(
            f"The {body.wall.name} fails at the mean inputs however small the crack is."
        )
        return Findings((CriticalFlaw(a, c),), (warning,))
    return Findings((CriticalFlaw(a, c),))


def warn_of_yielding_at(problem: CrackProblem, values: Values, warnings: list[str]) -> None:
    """Adds the doubt about a design point, unless the mean inputs have raised it already."""
    if not any(isinstance(warning, YieldingDoubt) for warning in warnings):
        warnings += yielding_warning(problem, values, "the design point")


def yielding_warning(
    problem: CrackProblem, values: Values, where: str, k: float | None = None
) -> tuple[str, ...]:
    """K alone decides fracture only while the plastic zone is small.

    Its radius in plane strain is (K / yield strength)^2 / 3 pi.
    """
    body = problem.body_at(values).cut_to_fit()
    advice = 'criterion = "fad"'
    if "material.yield_strength" not in values:
        loads = {key: float(real(value)) for key, value in values.items()}
        stress = max(body.primary_stresses(loads).sum(), float(real(body.uncracked_stress(values))))
        if k is None or stress <= _HIGH_STRESS:
            return ()
        reason = f"the stress is {stress:.0f} MPa"
        advice = f"material.yield_strength and {advice}"
    else:
        strength = values["material.yield_strength"]
        stresses = (body.reference_stress(values, problem.restraint), body.uncracked_stress(values))
        lr = float(real(larger(*stresses) / strength))
        zone = float(real(max(k or 0.0, 0.0) / strength)) ** 2 / (3 * np.pi)
        flaw = body.flaw
        sizes = [getattr(flaw, name) for name in flaw.rooms(body.wall.section)]
        least_size = real(np.array([*sizes, *flaw.ligaments(body.wall.section)])).min()
        if lr > _ELASTIC_LR:
            reason = f"Lr is {lr:.2f}"
        elif zone >= _SMALL_PLASTIC_ZONE * least_size:
            reason = f"the plastic zone is about {zone:.2g} mm"
        else:
            return ()
    return (
        YieldingDoubt(
            f"Small-scale yielding is in doubt: {reason} at {where}, so K alone may overstate the "
            f"safety. Use {advice}."
        ),
    )
