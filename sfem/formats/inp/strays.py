"""Supports and loads that stand under a keyword which does not read them.

That happens when their own keyword has lost its star, or has been made a comment. CalculiX passes
over such lines, and so the model lacks them there too.
"""

from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.keywords import NOTED, PASSED_OVER
from sfem.formats.inp.loads import NAMED_SUPPORTS
from sfem.formats.inp.model import Model
from sfem.severity import Unsafe

# Their own lines are plain numbers, so a node's number shows nothing there.
_TAKE_NUMBERS = {"STATIC", "CONTROLS", "TIMEPOINTS", *NOTED}
# The lines of *CONTOUR INTEGRAL do begin with a set.
_UNREAD = ({"STEP", "SOLIDSECTION"} | PASSED_OVER | _TAKE_NUMBERS) - {"CONTOURINTEGRAL"}


def note_stray_lines(model: Model, card: Card) -> None:
    """Warn if a line of this card is not read, but has the form of a support or a load."""
    if card.keyword not in _UNREAD or card.place in model.used_data:
        return
    for row in card.rows(commas_only=True):
        if _gives_a_condition(row) and _begins_with_a_target(model, card, row):
            model.note(
                row.place,
                Unsafe(
                    f"this line looks like a support or a load, but under {card.written} it is not "
                    "used. Put its own keyword above it, or delete it."
                ),
            )


def _gives_a_condition(row: Row) -> bool:
    """As in `A, YSYMM`, `A, 2` or `A, P1, 5.`"""
    named_support = row.text(1).upper() in NAMED_SUPPORTS
    return named_support or row.is_number(1) or row.is_number(2)


def _begins_with_a_target(model: Model, card: Card, row: Row) -> bool:
    """Whether the first field is a node, an element, a set or a surface."""
    deck = model.deck
    _, name = deck.scopes.split(row.text(0))
    if name.isdecimal():
        has_label = bool(row.text(1)) and not row.is_number(1)
        return has_label or card.keyword not in _TAKE_NUMBERS
    return any(
        prefix + name in keys
        for prefix in ("", *deck.scopes.instances)
        for keys in (deck.node_sets.parts, deck.element_sets.parts, model.surfaces)
    )
