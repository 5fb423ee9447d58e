"""The unit loads, the symmetry and the mesh that some crack decks can share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.load_checks import keys_for
from sfem.analyses.crack.model_load import model_loads
from sfem.analyses.fracture_limit_state import Values
from sfem.fem.elements import Element
from sfem.fem.solvers.capacity import LARGEST_DIRECT
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.loads import (
    BENDING,
    GLOBAL_BENDING,
    HOOP,
    MOMENT,
    PRESSURE,
    PRESSURE_ON_WELD,
    STRESS_TABLE,
    TENSION,
    Polynomial,
    Tabulated,
    UnitLoad,
)
from sfem.fracture.sources.wall_model import Discretisation

_LARGEST_DIRECT_AT_WELD = 600_000  # unknowns: its slender cells make iterating slow


@dataclass(frozen=True)
class Setup:
    """One model for the loads of several decks, so that a change of load needs no solve."""

    loads: tuple[UnitLoad, ...]
    mirrored: bool

    @classmethod
    def of(cls, decks: Sequence[CrackDeck]) -> "Setup":
        """The decks have the same kind of wall, flaw and weld, and the same tables of stress."""
        first = decks[0]
        mirrored = all(map(_is_mirrored, decks))
        loads = [TENSION]
        if not mirrored and any(deck.load.bending or _bends(deck) for deck in decks):
            loads.append(BENDING)
        if first.mean_body.weld and _any_gives(decks, PRESSURE):
            loads.append(PRESSURE_ON_WELD)
        if first.crack.orientation == "axial" and _any_gives(decks, PRESSURE):
            loads.append(HOOP)
        is_bent = _any_gives(decks, GLOBAL_BENDING.name) or _any_gives(decks, MOMENT)
        if first.crack.orientation == "circumferential" and is_bent:
            loads.append(GLOBAL_BENDING)
        primary_table, residual_table = stress_tables(first)
        if primary_table:
            loads.append(UnitLoad(STRESS_TABLE, primary_table))
        loads += model_loads(first)
        terms = max(len(deck.load.residual) for deck in decks)
        for power in range(min(terms, 1) if mirrored else terms):
            profile = Polynomial((0.0,) * power + (1.0,))
            loads.append(UnitLoad(f"load.residual.{power}", profile, primary=False))
        if residual_table:
            loads.append(UnitLoad("load.residual_table.scale", residual_table, primary=False))
        return cls(tuple(loads), mirrored)

    def body_at(self, deck: CrackDeck, values: Values) -> FlawedWall:
        """The body of one of the decks, for inputs by key."""
        return deck.body_at(values, self.loads, self.mirrored)


def discretisation(deck: CrackDeck, body: FlawedWall, density: float) -> Discretisation:
    """The deck's mesh for bodies like this one."""
    unknowns = body.mesh_pattern(deck.mesh.density).unknowns
    is_large = unknowns > (_LARGEST_DIRECT_AT_WELD if body.weld else LARGEST_DIRECT)
    integration = deck.mesh.integration
    if integration == "auto":
        # On a large mesh both rules give the same K, and the full one halves the iterations.
        integration = "full" if is_large else "reduced"
    solver = deck.mesh.solver
    if solver == "auto" and body.weld and not is_large:
        solver = "direct"
    element = Element.BRICK if integration == "full" else Element.REDUCED_BRICK
    return Discretisation(body.mesh_pattern(density), element, solver)


def stress_tables(deck: CrackDeck) -> tuple[Tabulated | None, Tabulated | None]:
    """The profiles of the primary and of the residual table."""
    primary = deck.load.stress_table
    residual = deck.load.residual_table
    return primary.profile if primary else None, residual.profile if residual else None


def _any_gives(decks: Sequence[CrackDeck], load: str) -> bool:
    return any(keys_for(deck, load) for deck in decks)


def random_parameters(deck: CrackDeck) -> set[str]:
    """The body's parameters that differ from sample to sample."""
    unknown = np.full(len(deck.random), np.nan)
    parameters = deck.body_at(deck.values(unknown[:, None])).parameters
    return {name for name, value in parameters.items() if np.ndim(value)}


def _acts(deck: CrackDeck, key: str) -> bool:
    given = deck.inputs.get(key)
    return given is not None and (given.mean != 0 or given.distribution is not None)


def _bends(deck: CrackDeck) -> bool:
    if deck.weld and deck.weld.is_misaligned:
        return True
    return any(key not in deck.inputs or _acts(deck, key) for key in keys_for(deck, BENDING.name))


def _is_mirrored(deck: CrackDeck) -> bool:
    """Whether flaw and loads mirror about mid-thickness, in every sample."""
    body = deck.mean_body
    if body.flaw.breaks_surface or deck.pipe or deck.load.model:
        return False
    if deck.crack.depth is not None:
        off_centre = body.flaw.depth != body.wall.section.thickness / 2
        if off_centre or {"depth", "thickness"} & random_parameters(deck):
            return False
    powers = range(1, len(deck.load.residual))
    terms = [f"{table}.residual.{power}" for table in ("load", "proof_test") for power in powers]
    if _bends(deck) or any(_acts(deck, term) for term in terms):
        return False
    return all(table.symmetric for table in stress_tables(deck) if table)
