"""The deck of a solid analysis."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from sfem.analyses.diagram import check_strengths
from sfem.deck import quantities as q
from sfem.deck.quantities import Input
from sfem.deck.schema import File, RandomDeck, SolverName, SurfaceTable, Table, Word, default
from sfem.errors import InputError
from sfem.fracture.assessment.diagram import Yielding

MAX_LOADS = 24
_FOR_THE_DIAGRAM = ("yield_strength", "tensile_strength", "yielding")


def _held_axes(value: object) -> str:
    """A support as the letters of its axes, or "normal". The deck may give a list, or "x, z"."""
    words = value if isinstance(value, list | tuple) else str(value).split()
    text = "".join(map(str, words)).casefold().replace(",", "")
    if text == "fixed":
        return "xyz"
    if text == "normal" or (text and set(text) <= set("xyz")):
        return text
    raise InputError(
        f'= {value!r} must name the axes that are held, as in "xz", or be "fixed" or "normal".'
    )


def _group_name(value: object) -> object:
    """A group of gmsh that has no name goes by its number, which needs no quotes."""
    return str(value) if type(value) is int else value


GroupName = Annotated[str, BeforeValidator(_group_name, json_schema_input_type=str | int)]
Support = Annotated[str, BeforeValidator(_held_axes, json_schema_input_type=str | list[str])]
Traction = Annotated[list[q.Stress], Field(min_length=3, max_length=3)]
Coordinate = Annotated[float, q.Quantity("mm", random=False)]
Point = Annotated[list[Coordinate], Field(min_length=3, max_length=3)]


class Mesh(Table):
    """The file, and how it is solved."""

    file: File
    solver: SolverName = "auto"
    integration: Word[Literal["reduced", "full", "incompatible"]] | None = None


class Elasticity(Table):
    """Elastic constants, which take the place of any that the file has."""

    youngs_modulus: q.Modulus | None = None
    poisson_ratio: q.PoissonRatio | None = None


class Material(Elasticity):
    """The material of every element."""

    toughness: q.Toughness | None = None
    yield_strength: q.Strength | None = None
    tensile_strength: q.Strength | None = None
    yielding: Word[Yielding] | None = None

    @model_validator(mode="after")
    def _hardens(self) -> "Material":
        check_strengths(self.yield_strength, self.tensile_strength, self.yielding)
        return self


class Assessment(Table):
    """Whether K alone decides, or the failure assessment diagram."""

    criterion: Word[Literal["k", "fad"]] | None = None
    reference_stress: (
        Annotated[Input, q.Quantity("MPa", least=0, usual=(0, 2e4), looks_like=("", "Pa"))] | None
    ) = None


class Load(Table):
    """A factor on the loads of the file and of the deck, and the file's step to assess."""

    factor: q.Ratio = default(1.0)
    step: GroupName | None = None


class Crack(Table):
    """What the mesh alone does not show of its cracks."""

    front: GroupName | None = None
    quarter_points: bool = False


class SolidDeck(RandomDeck):
    """A mesh file, with materials, supports and loads by the names of its groups."""

    mesh: Mesh
    material: Material = default({})
    materials: Annotated[dict[str, Elasticity], Field(max_length=100)] = {}
    supports: dict[str, Support] = {}
    pressures: dict[str, q.Stress] = {}
    tractions: dict[str, Traction] = {}
    steps: dict[GroupName, q.Ratio] = {}
    loads: dict[str, q.Ratio] = {}
    load: Load = default({})
    assessment: Assessment = default({})
    crack: Crack = default({})
    probes: dict[str, Point] = {}
    response_surface: SurfaceTable = default({})

    @model_validator(mode="after")
    def _completes_the_diagram(self) -> "SolidDeck":
        if not self.on_diagram:
            return self
        material = self.material
        needed = {
            "assessment.reference_stress": self.assessment.reference_stress,
            "material.toughness": material.toughness,
            "material.yield_strength": material.yield_strength,
            "material.tensile_strength": material.tensile_strength,
        }
        for key in (key for key, given in needed.items() if given is None):
            raise InputError(f"{key} is missing; the assessment diagram needs it.")
        return self

    @property
    def on_diagram(self) -> bool:
        """A reference stress asks for the diagram, unless the deck names the criterion."""
        if self.assessment.criterion is None:
            return self.assessment.reference_stress is not None
        return self.assessment.criterion == "fad"

    @property
    def has_own_loads(self) -> bool:
        """Whether it adds any to those of the file."""
        return bool(self.pressures or self.tractions)

    @property
    def doubts(self) -> list[str]:
        given = [f"material.{name}" for name in _FOR_THE_DIAGRAM if getattr(self.material, name)]
        given += ["assessment.reference_stress"] * bool(self.assessment.reference_stress)
        unused = [
            f'{key} has no effect without criterion = "fad" and a reference stress.'
            for key in given
            if not self.on_diagram
        ]
        return [*super().doubts, *unused]
