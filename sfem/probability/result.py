"""The answer of a reliability method."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import NotRequired, TypedDict

from sfem.errors import ComputationError


class NoFailureRegion(ComputationError):
    """The limit state stays positive wherever it was searched, so pf is too small to find."""


class DesignPointRecord(TypedDict):
    """One design point: in the inputs' own units, and as `u` in standard normal space."""

    beta: float
    pf: float
    design_point: dict[str, float]
    importance: dict[str, float]
    u: list[float]
    mode: NotRequired[str]


class IterationRecord(TypedDict):
    """One iterate of FORM, at `distance` from the origin of standard normal space."""

    distance: float
    g: float
    u: list[float]


class ConvergenceRecord(TypedDict):
    """pf and its standard error after so many samples."""

    samples: int
    pf: float
    error: float


class ModeRecord(TypedDict):
    """One way to fail. The modes' `pf` add up to the whole, and their `share` to one.

    A sample that fails in several modes counts for the first. In `pf_alone` it counts for each.
    """

    name: str
    pf: float
    share: float
    pf_alone: float


class CheckRecord(TypedDict, total=False):
    """The independent estimate that a method's pf was held against. Empty if none was made."""

    method: str
    pf: float
    pf_cov: float | None


@dataclass(frozen=True)
class Reliability:
    """Fields that a method does not give are None or empty.

    `pf` is the best estimate, and `pf_method` says where it comes from. By default, and for FORM
    and SORM, `beta` is the signed distance to the nearest design point. If there is none, and for
    a named sampling method, it is -Phi^-1(pf), which is always given as `beta_generalised`.
    """

    method: str
    beta: float | None
    pf: float
    calls: int  # FORM and SORM: of the search for the first design point
    total_calls: int
    beta_generalised: float | None = None
    iterations: int | None = None
    design_point: dict[str, float] = field(default_factory=dict)
    importance: dict[str, float] = field(default_factory=dict)
    sensitivity: dict[str, dict[str, float]] = field(default_factory=dict)
    partial_factors: dict[str, float] = field(default_factory=dict)
    design_points: tuple[DesignPointRecord, ...] = ()
    history: tuple[IterationRecord, ...] = ()
    pf_form: float | None = None
    pf_breitung: float | None = None
    pf_hohenbichler: float | None = None
    curvatures: tuple[float, ...] = ()
    pf_cov: float | None = None
    pf_interval: tuple[float, float] | None = None
    pf_undefined: float | None = None
    samples: int | None = None
    convergence: tuple[ConvergenceRecord, ...] = ()
    check: CheckRecord = field(default_factory=lambda: CheckRecord())
    solved: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    pf_method: str | None = None
    modes: tuple[ModeRecord, ...] = ()
    pf_after_proof_test: float | None = None

    def warned(self, warnings: Iterable[str]) -> "Reliability":
        """The same result, with further warnings after those that it has."""
        return replace(self, warnings=(*self.warnings, *warnings))

    def record(self) -> dict[str, object]:
        """The fields that have a value, without the warnings."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "warnings"}
        always = ("beta", "pf_cov") if self.samples else ("beta",)
        return {k: v for k, v in values.items() if k in always or v not in (None, (), {})}
