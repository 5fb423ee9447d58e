"""How closely K is found for the many bodies of a deck with a weld.

Where the front meets the toe, K wavers by a few tenths of a per cent as the cells slide over the
toe's radius. A surface that aimed at less would only chase that, and each solve is dear.
"""

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.fracture.bodies.body import CrackedBody
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.sources.choice import Precision
from sfem.fracture.sources.mesh_error import second_density

_TOLERANCE = 1.5e-3
_GROWTH_TOLERANCE = 4e-3
# A life changes about a third as much with K at the surface as with K at the deepest point.
_ANGLES = (0.0, 30.0)
_WEIGHTS_IN_GROWTH = (1 / 3, 1.0)


def _has_weld(body: CrackedBody) -> bool:
    return isinstance(body, FlawedWall) and body.weld is not None


def _meets_toe(body: CrackedBody) -> bool:
    return isinstance(body, FlawedWall) and _has_weld(body) and body.flaw.front == "ellipse"


def as_found(deck: CrackDeck, body: CrackedBody) -> Precision | None:
    """None without a weld."""
    if not _has_weld(body):
        return None
    return Precision(deck.response_surface.tolerance or _TOLERANCE, is_noisy=True)


def in_growth(deck: CrackDeck, body: CrackedBody) -> Precision | None:
    """None without a weld."""
    if not _meets_toe(body):
        return as_found(deck, body)
    weights = np.interp(body.positions, _ANGLES, _WEIGHTS_IN_GROWTH)
    return Precision(deck.response_surface.tolerance or _GROWTH_TOLERANCE, True, weights)


def density_in_growth(deck: CrackDeck, body: CrackedBody) -> float:
    """Unless the deck states one, a surface flaw at a toe grows on the second mesh of `k_error`."""
    is_default = deck.response_surface.enabled and "density" not in deck.mesh.model_fields_set
    if is_default and _meets_toe(body):
        return second_density(deck.mesh.density)
    return deck.mesh.density
