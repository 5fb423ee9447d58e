"""The supports and loads that are in force, as a deck's steps go by.

Within a step, forces and pressures on one place add up. A later step replaces them there, and keeps
the others unless it says OP=NEW. That is what CalculiX does.
"""

from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import BoolArray, IntArray
from sfem.fem.steps import Entries, Kind, Source, Step
from sfem.fem.volume_loads import BodyLoad

_NONE = Entries(np.empty(0, dtype=int), np.empty(0), np.empty(0, dtype=int))


class Ledger:
    """Values at the places of a flattened array."""

    def __init__(self, size: int, adds_up: bool) -> None:
        self.earlier = _NONE  # from before the step
        self.given = np.zeros(size, dtype=bool)  # in this step
        self.values = np.zeros(size)  # the latest at each place
        self._adds_up = adds_up
        self._parts: list[Entries] = []

    def give(self, places: IntArray, value: float, source: int) -> None:
        """One value at some places."""
        count = len(places)
        self._parts.append(Entries(places, np.full(count, value), np.full(count, source)))
        self.given[places] = True
        self.values[places] = value

    def close(self) -> Entries:
        """All that is in force now, which from here on counts as earlier."""
        parts = [self.earlier.where(~self.given[self.earlier.places]), *self._parts]
        entries = Entries(
            np.concatenate([part.places for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.sources for part in parts]),
        )
        if not self._adds_up:
            from_the_end = np.unique(entries.places[::-1], return_index=True)[1]
            entries = entries.where(len(entries.places) - 1 - from_the_end)
        self.earlier = entries
        self.given[:] = False
        self._parts = []
        return entries

    def forget_earlier(self) -> None:
        """As OP=NEW asks."""
        self.earlier = _NONE


@dataclass(frozen=True)
class BodyEntry:
    """A later step replaces it with one that has the same `identity`: its set and its axis."""

    identity: tuple[object, ...]
    source: int
    load: BodyLoad


class Loading:
    """What the cards of the steps write into. Nodes go by their rows, with the added ones."""

    def __init__(self, row_count: int, face_count: int) -> None:
        self.displacements = Ledger(3 * row_count, adds_up=False)
        self.forces = Ledger(3 * row_count, adds_up=True)
        self.pressures = Ledger(face_count, adds_up=True)
        self.temperatures = Ledger(row_count, adds_up=False)
        self.body_loads: list[BodyEntry] = []
        self.initial_temperature = np.full(row_count, np.nan)
        self.frozen = np.zeros(3 * row_count, dtype=bool)
        self.steps: list[Step] = []
        self.name = ""  # of the step that is being read
        self.begun: set[str] = set()  # the families of keywords that it has had
        self.keyword_of: dict[int, str] = {}  # by source
        self._sources: dict[Source, int] = {}

    @property
    def sources(self) -> tuple[Source, ...]:
        """In the order of their numbers."""
        return tuple(self._sources)

    def source(self, kind: Kind, name: str) -> int:
        """The number of a source of the present step."""
        return self._sources.setdefault(Source(len(self.steps), kind, name), len(self._sources))

    def is_earlier(self, source: int) -> bool:
        """Whether a source belongs to a step before this one."""
        return self.sources[source].step < len(self.steps)

    def end_step(self) -> None:
        """Record what is in force."""
        displacements = self.displacements.close()
        fixed = np.zeros_like(self.frozen)
        fixed[displacements.places] = True
        self.frozen &= fixed
        step = Step(
            name=self.name,
            fixed=fixed.reshape(-1, 3),
            frozen=self.frozen.reshape(-1, 3).copy(),
            displacements=displacements,
            forces=self.forces.close(),
            pressures=self.pressures.close(),
            temperatures=self.temperatures.close(),
            body_loads=tuple((entry.source, entry.load) for entry in self.body_loads),
        )
        self.steps.append(step)
        self.begun.clear()

    def renumbered_steps(self, rows: IntArray, used: BoolArray) -> tuple[Step, ...]:
        """With only the nodes of `rows`, in that order. Only `used` ones have a temperature."""
        new_number = np.full(len(self.initial_temperature), -1)
        new_number[rows] = np.arange(len(rows))

        def moved(entries: Entries, width: int) -> Entries:
            nodes, axes = np.divmod(entries.places, width)
            kept = new_number[nodes] >= 0
            if width == 1:
                kept &= new_number[nodes] < used.sum()
            return replace(entries, places=width * new_number[nodes] + axes).where(kept)

        return tuple(
            replace(
                step,
                fixed=step.fixed[rows],
                frozen=step.frozen[rows],
                displacements=moved(step.displacements, 3),
                forces=moved(step.forces, 3),
                temperatures=moved(step.temperatures, 1),
            )
            for step in self.steps
        )
