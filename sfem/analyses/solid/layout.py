"""Which decks share a model."""

from dataclasses import dataclass
from pathlib import Path

from sfem.analyses.solid.deck import SolidDeck
from sfem.fracture.bodies.user_model import CONSTANTS


@dataclass(frozen=True)
class Layout:
    """The part of a deck that fixes the model, whatever its numbers are."""

    file: Path
    integration: str | None
    supports: tuple[tuple[str, str], ...]  # each group, with its held axes
    constants: tuple[str, ...]  # keys, in the order in which they apply
    loads: tuple[str, ...]  # keys
    front: str | None
    quarter_points: bool
    step: str | None
    factors: tuple[str, ...]  # keys, of the file's steps and loads
    thermal_apart: bool  # whether thermal loads are solved for apart from the others

    @classmethod
    def of(cls, deck: SolidDeck) -> "Layout":
        """A load that is zero and not random is left out, which saves its solve."""
        constants = [k for k in deck.inputs if k.startswith("material") and k.endswith(CONSTANTS)]
        loads = [key for key in deck.inputs if key.startswith(("pressures.", "tractions."))]
        return cls(
            file=deck.mesh.file,
            integration=deck.mesh.integration,
            supports=tuple(deck.supports.items()),
            constants=tuple(constants),
            loads=tuple(key for key in loads if deck.means[key] or key in deck.random.names),
            front=deck.crack.front,
            quarter_points=deck.crack.quarter_points,
            step=deck.load.step,
            factors=tuple(key for key in deck.inputs if key.startswith(("steps.", "loads."))),
            thermal_apart=deck.on_diagram,
        )
