"""The linear static subset of CalculiX and Abaqus decks.

A deck is read in several passes, because a card may refer to a set or a material that comes later.
"""

from dataclasses import replace
from pathlib import Path

from sfem.errors import InputError
from sfem.fem.steps import History
from sfem.formats.inp.cards import Card, CardFile
from sfem.formats.inp.definitions import Definitions
from sfem.formats.inp.finishing import finished
from sfem.formats.inp.keywords import KEYWORDS, NOTED, check_supported
from sfem.formats.inp.model import Model
from sfem.formats.inp.outline import outline_of
from sfem.formats.inp.strays import note_stray_lines
from sfem.formats.inp.temperatures import expansions
from sfem.severity import Remark


def read_inp(path: Path) -> tuple[History, list[Path]]:
    """The model with its steps, and the files that it was read from."""
    source = CardFile(path)
    check_supported(source.cards)
    outline = outline_of(_model_cards(source.cards))

    deck = Definitions(path.name, outline.scopes)
    deck.notes += outline.notes
    for card in outline.cards:
        if define := KEYWORDS[card.keyword].define:
            define(deck, card)

    model = Model(deck)
    for card in sorted(outline.cards, key=lambda card: KEYWORDS[card.keyword].turn):
        if apply := KEYWORDS[card.keyword].apply:
            apply(model, card)
    if not model.loading.steps:
        model.loading.end_step()
    expanding = expansions(model)

    for card in source.cards:
        note_stray_lines(model, card)
        if card.keyword in NOTED and card.place not in model.used_data:
            model.note(card.place, Remark(f"{card.written} is not used: {NOTED[card.keyword]}."))
    return finished(model, expanding), source.files


def _model_cards(cards: list[Card]) -> list[Card]:
    """The cards that make up the model. A coupling takes in the card that gives its kind."""
    kept: list[Card] = []
    for card in cards:
        if card.keyword in ("KINEMATIC", "DISTRIBUTING"):
            if not kept or kept[-1].keyword != "COUPLING" or kept[-1].sequel:
                raise InputError(f"{card.place}: {card.written} must follow *COUPLING.")
            kept[-1] = replace(kept[-1], sequel=card)
        elif card.keyword in KEYWORDS:
            kept.append(card)
    return kept
