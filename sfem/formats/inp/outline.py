"""Where each card of a deck stands: in which instance, and in which step.

The cards of a part are repeated for each of its instances.
"""

from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.keywords import KEYWORDS, NOTED
from sfem.formats.inp.names import Placement, Scopes
from sfem.formats.mesh_limits import MAX_INSTANCES, MAX_STEPS
from sfem.severity import Remark

_ENDS_A_PART = ("PART", "INSTANCE", "ENDPART", "ENDINSTANCE", "ENDASSEMBLY", "STEP")
_HAVE_DIRECTIONS = ("TRANSFORM", "EQUATION", "COUPLING", "BOUNDARY", "CLOAD", "DLOAD")


@dataclass(frozen=True)
class Outline:
    """The cards that make up the model, in their order."""

    cards: list[Card]
    scopes: Scopes
    notes: list[str]


def outline_of(cards: list[Card]) -> Outline:
    """Raises InputError if the steps or the instances are not well formed."""
    sections = _sections(_in_steps(cards))
    parts: dict[str, list[Card]] = {}
    for head, members in sections:
        if head.keyword == "PART" and parts.setdefault(head.name("NAME"), members) is not members:
            raise InputError(f"{head.place}: the part '{head.name('NAME')}' is defined again.")
    # A deck without an assembly stands for one instance of each of its parts.
    placed = "INSTANCE" if any(head.keyword == "INSTANCE" for head, _ in sections) else "PART"

    expanded = []
    placements: dict[str, Placement] = {}
    unused = dict(parts) if placed == "INSTANCE" else {}
    for head, members in sections:
        if head.keyword not in ("PART", "INSTANCE"):
            expanded += [head, *members]
        elif head.keyword == placed:
            if placed == "INSTANCE" and parts:
                members = [*_part_of(head, parts), *members]
                unused.pop(head.name("PART"), None)
            expanded += _placed(head, members, placements)

    assemblies = [card for card in cards if card.keyword == "ASSEMBLY"]
    if len(assemblies) > 1:
        raise InputError(f"{assemblies[1].place}: only one *ASSEMBLY is supported.")
    assembly = assemblies[0].option("NAME") if assemblies else ""
    for card in expanded:
        if card.option("INSTANCE") and f"{card.option('INSTANCE')}." not in placements:
            raise InputError(
                f"{card.place}: there is no instance '{card.option('INSTANCE')[:40]}'."
            )
    notes = [Remark(f"The part '{name}' has no instance, and is left out.") for name in unused]
    return Outline(expanded, Scopes(placements, f"{assembly}." if assembly else ""), [*notes])


def _in_steps(cards: list[Card]) -> list[Card]:
    """The cards, marked with whether they stand in a step."""
    marked = []
    steps: list[Card] = []
    in_step = False
    for card in cards:
        if card.keyword == "STEP":
            if in_step:
                raise InputError(f"{card.place}: the step before this one has no *END STEP.")
            steps.append(card)
            in_step = True
        elif steps and not in_step and card.keyword not in NOTED:
            raise InputError(
                f"{card.place}: {card.written} comes after *END STEP. Move it into a step."
            )
        elif len(steps) > 1 and KEYWORDS[card.keyword].holds_for_all_steps:
            raise InputError(
                f"{card.place}: {card.written} holds for all steps. Move it before the first."
            )
        marked.append(replace(card, in_step=in_step))
        in_step &= card.keyword != "ENDSTEP"
    if in_step:
        raise InputError(
            f"{cards[-1].place}: the step has no *END STEP. The file may be truncated."
        )
    if len(steps) > MAX_STEPS:
        raise InputError(f"{steps[MAX_STEPS].place}: the steps are past the limit of {MAX_STEPS}.")
    for step in steps if len(steps) > 1 else ():
        if "PERTURBATION" in step.parameters:
            raise InputError(
                f"{step.place}: *STEP, PERTURBATION is not supported beside other steps, whose "
                "stress would change its stiffness. Remove it, and start its loads with OP=NEW."
            )
    return marked


def _sections(cards: list[Card]) -> list[tuple[Card, list[Card]]]:
    """Each card that starts or ends a part or an instance, with those that follow it."""
    sections: list[tuple[Card, list[Card]]] = []
    for card in cards:
        if card.keyword in _ENDS_A_PART or not sections:
            sections.append((card, []))
        else:
            sections[-1][1].append(card)
    return sections


def _part_of(instance: Card, parts: dict[str, list[Card]]) -> list[Card]:
    if instance.name("PART") not in parts:
        raise InputError(f"{instance.place}: there is no part '{instance.name('PART')[:40]}'.")
    return parts[instance.name("PART")]


def _placed(head: Card, members: list[Card], placements: dict[str, Placement]) -> list[Card]:
    """The cards of one more instance, which is added to `placements`."""
    prefix = f"{head.name('NAME')}."
    if prefix in placements:
        raise InputError(f"{head.place}: the instance '{head.name('NAME')}' is defined again.")
    if len(placements) == MAX_INSTANCES:
        raise InputError(f"{head.place}: the instances are past the limit of {MAX_INSTANCES:,}.")
    placements[prefix] = placement = _placement(head)
    for card in members:
        is_turned = card.keyword in _HAVE_DIRECTIONS and placement.is_turned
        has_points = card.option("TYPE") == "C" or card.keyword in ("COUPLING", "DLOAD")
        if is_turned or (has_points and placement.shift.any()):
            raise InputError(
                f"{card.place}: {card.written} is not supported within a part whose instance is "
                "moved or turned. Put it in the assembly."
            )
    return [replace(card, instance=prefix) for card in members]


def _placement(instance: Card) -> Placement:
    """A line with a shift, and then one with two points of an axis and an angle in degrees."""
    rows = list(instance.rows())
    shift: FloatArray = np.zeros(3)
    if rows and len(rows[0].fields) <= 3:
        shift = rows.pop(0).vector(0)
    if not rows:
        return Placement(np.eye(3), shift)
    row = rows[0]
    if len(rows) > 1 or len(row.fields) != 7:
        raise InputError(
            f"{row.place}: *INSTANCE takes a line with a shift, and one with two points of an axis "
            "and an angle, with decimal points."
        )
    turn = _turn(row)
    return Placement(turn, row.vector(0) + turn @ (shift - row.vector(0)))


def _turn(row: Row) -> FloatArray:
    """Rodrigues' formula."""
    angle = np.radians(row.real(6))
    if not angle:
        return np.eye(3)
    cross = np.cross(np.eye(3), row.direction(row.vector(3) - row.vector(0)))
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
