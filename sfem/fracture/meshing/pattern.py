"""What a kind of crack mesh provides, so that topology, loads and K are written once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import BoolArray, FloatArray, NumberArray
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.section import FlatCrack
from sfem.fracture.weld_shape import WeldKind, WeldShape

TOUCHING = 1e-9  # a distance in the sample wall


@dataclass(frozen=True)
class FrontBasis:
    """The functions along a front in which the energy release rate G is expanded."""

    normal: NumberArray  # [station, (x, y)]: the unit normal of the front, in the flat wall
    tests: NumberArray  # [station, term]: the shapes of the virtual advances
    trials: NumberArray  # [station, term]: the shapes that G is made of
    reported: NumberArray  # [position, term]: the trials where K is given


@dataclass(frozen=True)
class MeshPattern(ABC):
    """What fixes the topology. The model holds only x >= 0, and without a weld only z >= 0."""

    divisions: Divisions
    closes_along: str  # the axis that runs round a pipe, or empty
    at_edge: bool  # whether x = 0 is a free edge, and no plane of symmetry
    weld: WeldDivisions | None = field(default=None, kw_only=True)

    @property
    def is_slice(self) -> bool:
        """Whether it is a slice of the wall in plane strain."""
        return False

    @property
    @abstractmethod
    def symmetry(self) -> str:
        """The modelled part, as results name it."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """How many the mesh has."""

    @property
    def unknowns(self) -> int:
        """About how many unknowns the mesh has, without building it."""
        return int(12 * self.cells + 17 * self.cells ** (2 / 3))

    @property
    @abstractmethod
    def sample(self) -> FlatCrack:
        """A stout crack of unit size, in whose mesh points are joined where they coincide."""

    @property
    def _sample_weld(self) -> WeldShape | None:
        """A sharp one, with room for the tube under its flank."""
        if self.weld is None:
            return None
        kind: WeldKind = (
            "cruciform" if self.weld.back else "tee" if self.weld.attachment else "butt"
        )
        return WeldShape(kind, width=2 * np.e, angle=45.0, height=np.pi / 2, toe_radius=0.0)

    @property
    def _sample_length(self) -> float:
        return 2 * np.pi if self.weld is None else 6 * np.pi

    @abstractmethod
    def ahead_of_front(self, nodes: FloatArray) -> FloatArray:
        """For nodes [node, axis] of the sample: negative behind the front, and zero on it."""

    def beside_crack(self, nodes: FloatArray) -> BoolArray:
        """Which nodes [node, axis] of the sample are in the long cells past the crack's end."""
        return np.zeros(len(nodes), dtype=bool)

    @abstractmethod
    def blocks(self, crack: FlatCrack, under_weld: WeldDivisions | None) -> list[NumberArray]:
        """Points [across, along, up, axis] of one side, with the web as the first block.

        Both sides are laid out along positive z.
        """

    @abstractmethod
    def stations(self, crack: FlatCrack) -> NumberArray:
        """A rising coordinate along the front, at its nodes."""

    @property
    @abstractmethod
    def reported(self) -> FloatArray:
        """The same coordinate at the positions where K is given."""

    @abstractmethod
    def front_basis(self, crack: FlatCrack) -> FrontBasis:
        """Smooth functions that have the symmetry of the front."""

    def supports(self, nodes: FloatArray) -> BoolArray:
        """What is held [node, axis] in the sample wall: the symmetry planes, but for the crack.

        Half a pipe ends on such a plane too. Where the mesh stops short of it, the cut is held in
        the same way, which is too far from the crack to matter.
        """
        x, y, z = nodes.T
        on_ligament = (z < TOUCHING) & (self.ahead_of_front(nodes) > -TOUCHING)
        held = np.stack([x < TOUCHING, np.zeros_like(on_ligament), on_ligament], axis=1)
        if self.closes_along:
            axis = "xyz".index(self.closes_along)
            held[nodes[:, axis] > nodes[:, axis].max() - TOUCHING, axis] = True

        def farthest(towards: FloatArray) -> int:
            return int(np.argmax(np.where(on_ligament, towards, -np.inf)))

        if self.at_edge:  # nothing else stops it from sliding and turning in the crack's plane
            held[:, 0] = False
            held[farthest(x - y), :2] = True
            held[farthest(x + y), 0] = True
        else:
            held[farthest(self._away_from_crack(x, y)), 1] = True  # stops the drift
        return held

    def _away_from_crack(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Largest at a node of the ligament that is well clear of the front."""
        return y - x
