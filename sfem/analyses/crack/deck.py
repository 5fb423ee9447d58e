"""The deck of a crack analysis."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, model_validator

from sfem.analyses.crack import load_checks, service_checks
from sfem.analyses.crack.bodies import FLAWS, CrackTable, PipeTable, PlateTable, WallTable
from sfem.analyses.crack.evidence_tables import Inspection, ProofTest
from sfem.analyses.crack.growth_tables import Growth
from sfem.analyses.crack.load_tables import Load
from sfem.analyses.crack.material import Material
from sfem.analyses.crack.weld_table import WeldTable
from sfem.analyses.fracture_limit_state import Values
from sfem.arrays import Numeric
from sfem.complex_step import real
from sfem.deck import quantities as q
from sfem.deck.quantities import Input
from sfem.deck.schema import (
    Density,
    RandomDeck,
    SolverName,
    SurfaceTable,
    Table,
    Word,
    default,
)
from sfem.deck.units import TOUGHNESS
from sfem.errors import InputError
from sfem.fracture.bodies.body import Restraint
from sfem.fracture.bodies.flaw import LARGEST_FRACTION
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import TENSION, UnitLoad

MAX_LENGTHS = 30
_TOUGHNESS = "material.toughness"
_TOUGHNESS_QUANTITY = q.Quantity(TOUGHNESS)


class AssessmentTable(Table):
    """[assessment]"""

    criterion: Word[Literal["k", "fad"]] = "k"
    critical_size: bool | None = None
    restraint: Word[Restraint] | None = None
    compressive_residual: bool | None = None
    lr_factor: q.Positive | None = None
    leak_before_break: bool | None = None
    k_factor: q.Positive | None = None


class TolerableTable(Table):
    """[tolerable]"""

    beta: Annotated[float, q.Quantity(least=0, most=8, random=False)] | None = None
    c: Annotated[list[q.PlainLength], Field(max_length=MAX_LENGTHS)] = []


class MeshTable(Table):
    """[mesh]"""

    density: Density = 1.0
    integration: Word[Literal["auto", "reduced", "full"]] = "auto"
    solver: SolverName = "auto"


@dataclass(frozen=True)
class FittedLaw:
    """What `growth.fit` brings to a deck."""

    inputs: dict[str, Input] = field(default_factory=dict)
    correlation: float = 0.0  # of lg C and m
    tested_range: tuple[float, float] | None = None  # of delta K


class CrackDeck(RandomDeck):
    """A flaw in a wall, under load, and perhaps growing."""

    plate: PlateTable | None = None
    pipe: PipeTable | None = None
    crack: CrackTable
    material: Material = default({})
    load: Load = default({})
    assessment: AssessmentTable = default({})
    mesh: MeshTable = default({})
    response_surface: SurfaceTable = default({})
    growth: Growth | None = None
    inspection: Inspection | None = None
    tolerable: TolerableTable | None = None
    proof_test: ProofTest | None = None
    weld: WeldTable | None = None

    @model_validator(mode="after")
    def _complete(self) -> "CrackDeck":
        if (self.plate is None) == (self.pipe is None):
            fault = "has both [plate] and [pipe]; give one" if self.pipe else "is missing; add it"
            raise InputError(f"the deck {fault}." if self.pipe else f"[plate] or [pipe] {fault}.")
        self.wall.check(self.crack)
        self._check_weld()
        load_checks.refuse_senseless(self)
        loads = "pressure, global_bending, tension" if self.pipe else "tension, bending"
        if not self.load.is_given and not self.growth:
            raise InputError(f"[load] is missing; give {loads} or residual.")
        if not self.load.is_given and self.has_toughness:
            raise InputError(
                f"[load] is missing; give {loads} or residual. With [growth], it is the "
                "peak that fracture is checked against."
            )
        if self.on_diagram:
            for name in (
                self.material.measure or "toughness",
                "yield_strength",
                "tensile_strength",
            ):
                if getattr(self.material, name) is None:
                    raise InputError(f'material.{name} is missing; criterion = "fad" needs it.')
        service_checks.refuse_senseless(self)
        self._check_breach()
        self._check_tolerable()
        return self

    def _check_weld(self) -> None:
        if self.weld:
            wall = self.wall.wall_at(self._given_means, self.crack, face_pressure=True)
            self.weld.check(self._given_means, wall, self.crack.kind)

    @property
    def _given_means(self) -> dict[str, float]:
        """Of the inputs as the deck gives them, for what `inputs` itself depends on."""
        return {key: value.mean for key, value in self.leaves.items() if isinstance(value, Input)}

    def _check_breach(self) -> None:
        asked = {
            "assessment.leak_before_break": self.assessment.leak_before_break,
            "growth.past_break_through": self.growth and self.growth.past_break_through,
        }
        for key in filter(asked.get, asked):
            if not self._is_elliptical:
                raise InputError(
                    f"{key} is for a flaw that becomes a through crack of a known length, which "
                    f'kind = "{self.crack.kind}" does not; remove it.'
                )
            if not self.has_toughness:
                raise InputError(f"material.toughness is missing; {key} needs it.")

    def _check_tolerable(self) -> None:
        if self.tolerable is None:
            return
        if not self._is_elliptical:
            raise InputError(
                f"[tolerable] needs a flaw with both a depth and a length, which kind = "
                f'"{self.crack.kind}" is not. Use assessment.critical_size instead.'
            )
        if not self.has_toughness:
            raise InputError("material.toughness is missing; [tolerable] needs it.")
        if self.reliability.solve_for:
            raise InputError("[tolerable] and reliability.solve_for are two searches; give one.")
        has_pf = len(self.random) and (
            self.growth is None or self.growth.cycles or self.growth.years
        )
        if self.tolerable.beta is not None and not has_pf:
            raise InputError(
                "tolerable.beta needs a random input, and with growth, growth.cycles or years."
            )
        body = self.mean_body
        longest = LARGEST_FRACTION * float(real(body.flaw.rooms(body.wall.section)["c"]))
        if max(self.tolerable.c, default=0.0) > longest:
            raise InputError(f"tolerable.c does not fit the {body.wall.name}: c <= {longest:g}.")

    @property
    def _is_elliptical(self) -> bool:
        return FLAWS[self.crack.kind].front == "ellipse"

    @property
    def asks_leak_before_break(self) -> bool:
        """By default, for a surface flaw in a pipe under pressure."""
        if self.growth and self.growth.past_break_through:
            return self.assessment.leak_before_break is not False
        if self.assessment.leak_before_break is not None:
            return self.assessment.leak_before_break
        can_leak = self.load.pressure is not None and self.crack.kind == "surface"
        return can_leak and self.has_toughness

    @property
    def has_toughness(self) -> bool:
        """As K, or as a test result that converts to it."""
        return self.material.measure is not None

    def toughness_at(self, values: Values) -> Numeric:
        """K at fracture, for inputs by key."""
        return self.material.toughness_at(values, self.thickness_at(values))

    def thickness_at(self, values: Values) -> Numeric:
        """Of the wall, for inputs by key."""
        return values["pipe.thickness" if self.pipe else "plate.thickness"]

    @cached_property
    def mean_toughness(self) -> float:
        """At the mean inputs."""
        return float(real(self.toughness_at(self.means)))

    @property
    def on_diagram(self) -> bool:
        """Whether the criterion is the failure assessment diagram."""
        return self.assessment.criterion == "fad"

    @cached_property
    def wall(self) -> WallTable:
        """Whichever wall the deck has."""
        return next(table for _, table in self if isinstance(table, WallTable))

    def body_at(
        self, values: Values, loads: tuple[UnitLoad, ...] = (TENSION,), mirrored: bool = False
    ) -> FlawedWall:
        """The cracked body, for inputs by key."""
        wall = self.wall.wall_at(values, self.crack, self.load.face_pressure is not False)
        flaw = self.crack.flaw_at(values, wall)
        body = FlawedWall(wall, flaw, values["material.poisson_ratio"], loads, mirrored)
        if self.weld is None:
            return body
        km = self.weld.magnification(values, wall) if self.weld.is_misaligned else None
        return replace(body, weld=self.weld.weld_at(values, wall), km=km)

    @cached_property
    def mean_body(self) -> FlawedWall:
        """The shape of the body at the mean inputs."""
        return self.body_at(self.means)

    @cached_property
    def fitted_law(self) -> FittedLaw:
        """Empty without `growth.fit`."""
        if not (
            self.growth and self.growth.fit and self.growth.units and self.growth.kind == "paris"
        ):
            return FittedLaw()
        from sfem.analyses.growth_curve import fitted_law

        return FittedLaw(*fitted_law(self.growth.fit, self.growth.units))

    @cached_property
    def cleavage_length(self) -> float | None:
        """The front of the mean flaw, if the toughness is a Master Curve that names none.

        The input then holds for this front, and is corrected to that of each sample as it grows.
        """
        toughness = self.material.toughness
        written = toughness.parameters if toughness else {}
        if "t0" not in written or "front_length" in written:
            return None
        runs_along_pipe = self.crack.kind == "long" and self.crack.orientation == "axial"
        if runs_along_pipe and "pipe.length" not in self.leaves:
            raise InputError(
                "the Master Curve depends on the length of the front, which has no end here. "
                "Give pipe.length, or material.toughness.front_length."
            )
        return float(real(self.body_at(self._given_means).front_length))

    @cached_property
    def inputs(self) -> dict[str, Input]:
        inputs = {key: value for key, value in self.leaves.items() if isinstance(value, Input)}
        inputs.pop("inspection.pod", None)  # a curve of detection, and no input to sample
        if self.cleavage_length is not None:
            written = {**inputs[_TOUGHNESS].parameters, "front_length": self.cleavage_length}
            inputs[_TOUGHNESS] = _TOUGHNESS_QUANTITY.read(written)  # type: ignore[assignment]
        if self.growth:
            inputs = {key: value for key, value in inputs.items() if self.growth.takes(key)}
            inputs |= self.growth.preset_inputs
        return inputs | self.fitted_law.inputs

    @property
    def doubts(self) -> list[str]:
        of_tables = (*load_checks.doubts(self), *service_checks.doubts(self))
        of_weld = self.weld.doubts(self.mean_body.wall) if self.weld else ()
        return [*super().doubts, *self._unused_keys(), *of_tables, *of_weld]

    def _unused_keys(self) -> list[str]:
        unused = []
        if not self.on_diagram and self.material.yielding:
            unused.append('material.yielding has no effect without criterion = "fad".')
        if not self.on_diagram and self.assessment.restraint and not self.material.yield_strength:
            unused.append('assessment.restraint has no effect without criterion = "fad".')
        if self.pipe and self.assessment.restraint:
            unused.append("assessment.restraint has no effect on a pipe, which restrains itself.")
        if not self.on_diagram and self.assessment.lr_factor:
            unused.append('assessment.lr_factor has no effect without criterion = "fad".')
        if self.assessment.k_factor and not (self.has_toughness or self.growth):
            unused.append("assessment.k_factor has no effect without a toughness or [growth].")
        if self.assessment.critical_size and not self.has_toughness:
            unused.append("assessment.critical_size has no effect without material.toughness.")
        if self.cleavage_length and (self.reliability.solve_for or "").startswith(_TOUGHNESS):
            unused.append(
                "The toughness that is solved for holds for every size of crack: it has no "
                "Master Curve correction for the length of the front."
            )
        return unused

    @property
    def has_life(self) -> bool:
        return self.growth is not None

    @property
    def has_evidence(self) -> bool:
        """Whether more has been learnt than that inspections found nothing."""
        inspection = self.inspection
        is_known = self.proof_test or (inspection and (inspection.found or inspection.survived))
        return bool(is_known) and self.reliability.solve_for is None

    @property
    def has_years(self) -> bool:
        return self.growth is not None and self.growth.pace is not None

    @property
    def correlation(self) -> list[tuple[str, str, float]]:
        pairs = list(super().correlation)
        if self.fitted_law.correlation:
            pairs.append(("growth.log10_c", "growth.m", self.fitted_law.correlation))
        return pairs
