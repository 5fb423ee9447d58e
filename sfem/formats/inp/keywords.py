"""Every keyword that a deck may hold, with its parameters and the function that reads it.

Whatever is not in this table could change the answer, and is refused by name and line.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice

from sfem.errors import InputError
from sfem.formats.inp import constraints, couplings, definitions, loads, sections, ties
from sfem.formats.inp.cards import Card
from sfem.formats.inp.definitions import Definitions
from sfem.formats.inp.materials import ISOTROPIC
from sfem.formats.inp.model import Model


class Turn(IntEnum):
    """The passes over a deck whose mesh is known. Each may refer to what the earlier ones made."""

    SETUP = 0
    COUPLINGS = 1  # which give reference nodes their rotations
    EQUATIONS = 2
    INITIAL_STATE = 3
    STEPS = 4


@dataclass(frozen=True)
class Keyword:
    """How to read a keyword. One without a function only gives the deck its outline."""

    parameters: tuple[str, ...] = ()  # that may have any value
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # that may have these
    most_rows: int | None = None
    check: Callable[[Card], None] | None = None  # refuses what its lines hold that is not read
    define: Callable[[Definitions, Card], None] | None = None  # in the first pass
    apply: Callable[[Model, Card], None] | None = None  # in a later one, once the mesh is known
    turn: Turn = Turn.SETUP  # which of those

    @property
    def holds_for_all_steps(self) -> bool:
        """Whether it defines the model, and so cannot be changed by a later step."""
        is_a_set = self.define in (definitions.read_nset, definitions.read_elset)
        is_read = bool(self.define or self.apply) and not is_a_set
        return is_read and self.turn != Turn.STEPS and self.apply != sections.read_surface


_SET_PARAMETERS = ("GENERATE", "INSTANCE", "INTERNAL", "UNSORTED")
_OPERATION = {"OP": ("MOD", "NEW")}
_DISTRIBUTED_LOAD = Keyword(
    choices=_OPERATION, check=loads.check_load_labels, apply=loads.read_dload, turn=Turn.STEPS
)
_MOST_CAUSES = 20

KEYWORDS = {
    "PART": Keyword(("NAME",), most_rows=0),
    "ENDPART": Keyword(most_rows=0),
    "ASSEMBLY": Keyword(("NAME",), most_rows=0),
    "ENDASSEMBLY": Keyword(most_rows=0),
    "INSTANCE": Keyword(("NAME", "PART")),
    "ENDINSTANCE": Keyword(most_rows=0),
    "STEP": Keyword(
        ("NAME", "INC", "PERTURBATION", "UNSYMM"),
        {"NLGEOM": ("NO",), "AMPLITUDE": ("RAMP", "STEP")},
        apply=loads.read_step,
        turn=Turn.STEPS,
    ),
    "STATIC": Keyword(("SOLVER", "DIRECT"), most_rows=1),
    "ENDSTEP": Keyword(most_rows=0, apply=loads.read_end_step, turn=Turn.STEPS),
    "NODE": Keyword(("NSET", "INPUT"), define=definitions.read_node),
    "ELEMENT": Keyword(
        ("TYPE", "ELSET", "INPUT"), check=definitions.check_element, define=definitions.read_element
    ),
    "NSET": Keyword(("NSET", *_SET_PARAMETERS), define=definitions.read_nset),
    "ELSET": Keyword(("ELSET", *_SET_PARAMETERS), define=definitions.read_elset),
    "MATERIAL": Keyword(("NAME",), most_rows=0, define=definitions.read_material),
    "ELASTIC": Keyword(
        choices={"TYPE": ISOTROPIC},
        check=definitions.check_elastic,
        define=definitions.read_elastic,
    ),
    "SOLIDSECTION": Keyword(
        ("ELSET", "MATERIAL", "ORIENTATION"), most_rows=1, apply=sections.read_solid_section
    ),
    "SURFACE": Keyword(
        ("NAME", "INTERNAL"), {"TYPE": ("ELEMENT", "NODE")}, apply=sections.read_surface
    ),
    "TRANSFORM": Keyword(
        ("NSET",), {"TYPE": ("R", "C")}, most_rows=1, apply=sections.read_transform
    ),
    "RIGIDBODY": Keyword(
        ("NSET", "TIENSET", "PINNSET", "ELSET", "REFNODE", "ROTNODE"),
        {"POSITION": ("INPUT",)},
        most_rows=0,
        apply=couplings.read_rigid_body,
        turn=Turn.COUPLINGS,
    ),
    "COUPLING": Keyword(
        ("CONSTRAINTNAME", "REFNODE", "SURFACE", "ORIENTATION"),
        most_rows=0,
        apply=couplings.read_coupling,
        turn=Turn.COUPLINGS,
    ),
    "KINEMATIC": Keyword(),
    "DISTRIBUTING": Keyword(choices={"WEIGHTINGMETHOD": ("UNIFORM",), "COUPLING": ("CONTINUUM",)}),
    "DISTRIBUTINGCOUPLING": Keyword(
        ("ELSET",), apply=couplings.read_distributing_coupling, turn=Turn.COUPLINGS
    ),
    "EQUATION": Keyword(apply=constraints.read_equation, turn=Turn.EQUATIONS),
    "MPC": Keyword(check=constraints.check_mpc, apply=constraints.read_mpc, turn=Turn.EQUATIONS),
    "TIE": Keyword(
        ("NAME", "POSITIONTOLERANCE", "NOROTATION", "NOTHICKNESS"),
        {"ADJUST": ("YES", "NO"), "TYPE": ("SURFACETOSURFACE", "NODETOSURFACE")},
        apply=ties.read_tie,
        turn=Turn.EQUATIONS,
    ),
    "INITIALCONDITIONS": Keyword(
        choices={"TYPE": ("TEMPERATURE",)},
        apply=loads.read_initial_conditions,
        turn=Turn.INITIAL_STATE,
    ),
    "BOUNDARY": Keyword(
        ("FIXED",),
        _OPERATION | {"TYPE": ("DISPLACEMENT",)},
        apply=loads.read_boundary,
        turn=Turn.STEPS,
    ),
    "CLOAD": Keyword(choices=_OPERATION, apply=loads.read_cload, turn=Turn.STEPS),
    "DLOAD": _DISTRIBUTED_LOAD,
    "DSLOAD": _DISTRIBUTED_LOAD,
    "TEMPERATURE": Keyword(choices=_OPERATION, apply=loads.read_temperature, turn=Turn.STEPS),
    # These three are checked when a load or a coupling needs them.
    "DENSITY": Keyword(define=definitions.keep_for_material),
    "EXPANSION": Keyword(define=definitions.keep_for_material),
    "ORIENTATION": Keyword(define=definitions.keep_orientation),
}

# Titles, output requests and settings of the solver. They are no part of the model.
PASSED_OVER = {
    *("HEADING", "PREPRINT", "RESTART", "OUTPUT", "MONITOR", "PRINT"),
    *("FILEFORMAT", "CONTROLS", "TIMEPOINTS"),
    *(
        subject + destination
        for subject in ("NODE", "EL", "ELEMENT", "CONTACT", "ENERGY", "SECTION", "FACE")
        for destination in ("PRINT", "FILE", "OUTPUT")
    ),
}

# Data that may change nothing here, each with the reason that the user is told if so.
_NO_LOAD_USES_IT = "no load of this deck depends on it"
NOTED = {
    "DENSITY": _NO_LOAD_USES_IT,
    "EXPANSION": _NO_LOAD_USES_IT,
    "CONDUCTIVITY": _NO_LOAD_USES_IT,
    "SPECIFICHEAT": _NO_LOAD_USES_IT,
    "PHYSICALCONSTANTS": _NO_LOAD_USES_IT,
    "AMPLITUDE": _NO_LOAD_USES_IT,
    "ORIENTATION": "the material is isotropic, and stresses are given along the global axes",
    "CONTOURINTEGRAL": "the crack front is found from the mesh, or named by crack.front",
    "REFINEMESH": "the mesh is solved as it is",
    **dict.fromkeys(("SURFACEINTERACTION", "SURFACEBEHAVIOR", "FRICTION"), "there is no contact"),
}


def check_supported(cards: list[Card]) -> None:
    """Refuse every keyword, parameter and line of data that would not be read, in one message."""
    causes: dict[str, str] = {}  # the first of each kind
    for card in cards:
        if card.keyword not in PASSED_OVER and card.keyword not in NOTED:
            for error in _refusals(card):
                causes.setdefault(str(error).partition(": ")[2], str(error))
    listed = list(causes.values())
    if len(listed) > _MOST_CAUSES:
        listed[_MOST_CAUSES:] = [f"And {len(listed) - _MOST_CAUSES} more."]
    if any("not supported" in cause for cause in listed):
        listed.append("Only linear static solids are read, and nothing that counts is left out.")
    if listed:
        raise InputError(" ".join(listed))


def _refusals(card: Card) -> Iterator[InputError]:
    if card.keyword not in KEYWORDS:
        yield InputError(f"{card.place}: {card.written} is not supported.")
        return
    keyword = KEYWORDS[card.keyword]
    unknown = [
        name
        for name, value in card.parameters.items()
        if name not in keyword.parameters
        and "".join(value.upper().split()) not in keyword.choices.get(name, ())
    ]
    yield from map(card.unsupported, unknown)
    if unknown:  # its lines may then have another form
        return
    if keyword.most_rows is not None:
        for row in islice(card.rows(), keyword.most_rows, keyword.most_rows + 1):
            yield InputError(
                f"{row.place}: this line is more than {card.written} takes. Put its own keyword "
                "above it, or start a comment with **."
            )
    try:
        if keyword.check:
            keyword.check(card)
    except InputError as error:
        yield error
