"""The steps of a model, and where each of its loads came from, so that any can be scaled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.structure import Structure
from sfem.fem.volume_loads import BodyLoad

Kind = Literal["force", "pressure", "displacement", "gravity", "rotation", "temperature"]


@dataclass(frozen=True)
class Source:
    """The loads of one kind that one step puts on one set."""

    step: int  # counted from 0
    kind: Kind
    name: str  # of the set or the surface; empty for nodes and elements given by number


@dataclass(frozen=True)
class Entries:
    """Values at places of a flattened array. Each has the number of its source."""

    places: IntArray
    values: FloatArray
    sources: IntArray

    def where(self, kept: BoolArray | IntArray) -> "Entries":
        """Some of them."""
        return Entries(self.places[kept], self.values[kept], self.sources[kept])

    def summed(self, factors: FloatArray, shape: tuple[int, ...]) -> FloatArray:
        """The array, with each value times the factor [source] of its source."""
        total = np.zeros(shape)
        np.add.at(total.reshape(-1), self.places, self.values * factors[self.sources])
        return total


@dataclass(frozen=True)
class Step:
    """All that is in force at the end of a step, along each node's own axes.

    Arrays over the nodes go on over the reference points.
    """

    name: str
    fixed: BoolArray  # [node, axis]
    frozen: BoolArray  # [node, axis]: held where the step before left them
    displacements: Entries  # in [node, axis]
    forces: Entries  # in [node, axis]
    pressures: Entries  # in [cell, face]
    temperatures: Entries  # in [node]; the others are at their initial temperature
    body_loads: tuple[tuple[int, BodyLoad], ...]  # each with its source

    @property
    def sources(self) -> set[int]:
        """Those that have a load here."""
        loads = (self.displacements, self.forces, self.pressures)
        listed = [entries.sources[entries.values != 0] for entries in loads]
        found = set(np.concatenate([*listed, self.temperatures.sources]).tolist())
        return found | {source for source, load in self.body_loads if load.size}


@dataclass(frozen=True)
class Expansion:
    """The secant coefficient alpha of some cells, in straight lines between temperatures."""

    cells: IntArray
    temperatures: FloatArray
    coefficients: FloatArray
    zero: float  # the temperature from which the secants are drawn

    def strain(self, temperature: FloatArray) -> FloatArray:
        """alpha(T) (T - zero). Beyond the table, alpha keeps its last value."""
        alpha = np.interp(temperature, self.temperatures, self.coefficients)
        return alpha * (temperature - self.zero)


@dataclass(frozen=True)
class History:
    """A structure without supports and loads, and the steps that put them on it."""

    bare: Structure
    steps: tuple[Step, ...] = ()  # none for a file that holds only a mesh
    sources: tuple[Source, ...] = ()
    expansions: tuple[Expansion, ...] = ()
    initial_temperature: FloatArray | None = None  # [node]

    def last(self) -> Structure:
        """At the end of the last step."""
        return self.at(len(self.steps) - 1, np.ones(len(self.sources))) if self.steps else self.bare

    def at(self, step: int, factors: FloatArray) -> Structure:
        """At the end of a step, with the loads of each source times its factor [source]."""
        structure = self._loaded([(self.steps[step], factors)])
        frozen = self.steps[step].frozen
        if not frozen.any():
            return structure
        from sfem.fem.statics import solve_structures

        before = solve_structures([self.at(step - 1, factors)])[0]
        count = len(structure.mesh.nodes)
        if structure.frames is not None:
            before[:count] = np.einsum("nij,nj->ni", structure.frames, before[:count])
        moved = frozen * before
        links = structure.links
        return replace(
            structure,
            prescribed=structure.prescribed + moved[:count],
            links=links and replace(links, prescribed=links.prescribed + moved[count:]),
        )

    def together(self, factors: FloatArray) -> Structure:
        """Under the loads that all the steps give, added up. Their supports must be the same."""
        step_of = np.array([source.step for source in self.sources])
        return self._loaded([(step, factors * (step_of == n)) for n, step in enumerate(self.steps)])

    def sources_at(self, step: int) -> set[int]:
        """Those that bear on the end of a step, even if only through what it has frozen."""
        earlier = self.sources_at(step - 1) if self.steps[step].frozen.any() else set()
        return self.steps[step].sources | earlier

    def _loaded(self, parts: Sequence[tuple[Step, FloatArray]]) -> Structure:
        bare = self.bare
        count = len(bare.mesh.nodes)
        fixed = parts[0][0].fixed
        prescribed = np.zeros(fixed.shape)
        forces = np.zeros(fixed.shape)
        pressures = np.zeros_like(bare.pressures)
        body_loads = []
        strains = []
        for step, factors in parts:
            prescribed += step.displacements.summed(factors, fixed.shape)
            forces += step.forces.summed(factors, fixed.shape)
            pressures += step.pressures.summed(factors, pressures.shape)
            body_loads += [load.times(factors[n]) for n, load in step.body_loads if factors[n]]
            if factors[step.temperatures.sources].any():
                strains.append(self._thermal_strain(step.temperatures, factors))
        if bare.frames is not None:
            forces[:count] = np.einsum("nij,ni->nj", bare.frames, forces[:count])
        links = bare.links
        if links is not None:
            links = replace(
                links, fixed=fixed[count:], prescribed=prescribed[count:], forces=forces[count:]
            )
        return replace(
            bare,
            fixed=fixed[:count],
            prescribed=prescribed[:count],
            forces=forces[:count],
            pressures=pressures,
            body_loads=tuple(body_loads),
            thermal_strain=np.sum(strains, axis=0) if strains else None,
            links=links,
        )

    def _thermal_strain(self, temperatures: Entries, factors: FloatArray) -> FloatArray:
        """[cell, node of the cell]. A factor multiplies the strain, and not the temperature."""
        initial = self.initial_temperature
        assert initial is not None
        final = initial.copy()
        final[temperatures.places] = temperatures.values
        factor = np.zeros(len(initial))
        factor[temperatures.places] = factors[temperatures.sources]
        strain = np.zeros(self.bare.mesh.cells.shape)
        for expansion in self.expansions:
            change = factor * (expansion.strain(final) - expansion.strain(initial))
            strain[expansion.cells] = change[self.bare.mesh.cells[expansion.cells]]
        return strain
