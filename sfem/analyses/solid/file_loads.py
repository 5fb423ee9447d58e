"""The loads of a file's steps, in groups that a deck scales alike."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.solid.mesh_file import MeshFile
from sfem.arrays import FloatArray
from sfem.errors import InputError, suggestion
from sfem.fem.steps import Source
from sfem.fem.structure import Structure

SUM = "sum"  # as `load.step`: the loads of all steps together


@dataclass(frozen=True)
class LoadGroup:
    """Sources of load that have the same factors."""

    keys: tuple[str, ...]  # of those factors
    is_thermal: bool  # set only where thermal loads are kept apart
    members: FloatArray  # [source]: one or zero


@dataclass(frozen=True)
class State:
    """The end of one step of a file; or with `step` None, the sum of the loads of all."""

    file: MeshFile
    step: int | None

    @classmethod
    def of(cls, file: MeshFile, choice: str | None, key: str = "load.step") -> "State":
        """By default, the last step that has a load."""
        history = file.history
        if choice is None:
            loaded = [n for n in range(len(history.steps)) if history.sources_at(n)]
            return cls(file, max(loaded, default=max(len(history.steps) - 1, 0)))
        if choice.casefold() != SUM or SUM in (step.name.casefold() for step in history.steps):
            return cls(file, step_named(file, choice, key))
        steps = history.steps
        is_alike = [np.array_equal(s.fixed, steps[0].fixed) and not s.frozen.any() for s in steps]
        if not steps or not all(is_alike):
            raise InputError(f'{key} = "sum" needs steps that all have the same supports.')
        return cls(file, None)

    @property
    def sources(self) -> set[int]:
        """Those that load the model."""
        history = self.file.history
        if self.step is None:
            return set().union(*(step.sources for step in history.steps))
        return history.sources_at(self.step) if history.steps else set()

    @property
    def is_frozen(self) -> bool:
        """Whether it holds nodes where an earlier step has left them."""
        steps = self.file.history.steps
        return bool(steps and self.step is not None and steps[self.step].frozen.any())

    def structure(self, factors: FloatArray | None = None) -> Structure:
        """With the loads of each source times its factor [source], which is one by default."""
        history = self.file.history
        if not history.steps:
            return history.bare
        factors = np.ones(len(history.sources)) if factors is None else factors
        return history.together(factors) if self.step is None else history.at(self.step, factors)

    def groups(self, keys: Sequence[str], thermal_apart: bool) -> list[LoadGroup]:
        """The fewest groups that the factors under [steps] and [loads] allow."""
        sources = self.file.history.sources
        scaled = {key: _sources_of(self.file, key) for key in keys}
        members = defaultdict(list)
        for source in sorted(self.sources):
            own_keys = tuple(key for key in keys if source in scaled[key])
            members[own_keys, thermal_apart and sources[source].kind == "temperature"].append(
                source
            )
        every = np.arange(len(sources))
        return [LoadGroup(*alike, 1.0 * np.isin(every, found)) for alike, found in members.items()]

    def doubts(self) -> Iterator[str]:
        """A sum counts a load as often as the steps give it."""
        sources = [self.file.history.sources[number] for number in sorted(self.sources)]
        counts = Counter((source.kind, source.name) for source in sources)
        repeated = [f"{kind} {name}".strip() for (kind, name), count in counts.items() if count > 1]
        if self.step is None and repeated:
            yield f"Several steps give a {', a '.join(repeated[:5])}. The sum counts each of them."

    def check_scaled(self, keys: Sequence[str]) -> None:
        """Refuse a factor that would have no effect."""
        for key in keys:
            if not _sources_of(self.file, key) & self.sources:
                when = "" if self.step is None else f" at the end of {self.name}"
                raise InputError(
                    f"{key} scales no load that is in force{when}. Choose another step with "
                    'load.step, or add up the loads of all steps with load.step = "sum".'
                )

    @property
    def name(self) -> str:
        """For messages."""
        if self.step is None:
            return "the sum of the steps"
        given = self.file.history.steps[self.step].name
        return f"step {self.step + 1}" + (f" ({given})" if given else "")


def step_named(file: MeshFile, name: str, key: str) -> int:
    """The step, counted from 0, that has this name or this number."""
    steps = file.history.steps
    matches = [n for n, step in enumerate(steps) if step.name.casefold() == name.casefold()]
    if len(matches) > 1:
        raise InputError(f"{key}: several steps are named '{name}'. Give the number of one.")
    numbers = [str(number) for number in range(1, len(steps) + 1)]
    if matches or name in numbers:
        return matches[0] if matches else int(name) - 1
    choices = [*numbers, *(step.name for step in steps if step.name)]
    raise InputError(f"{key}: {file.path.name} has no step '{name}'. {suggestion(name, choices)}")


def _sources_of(file: MeshFile, key: str) -> set[int]:
    """Those that a key such as steps.2, loads.gravity or loads.BORE scales."""
    table, _, name = key.partition(".")
    sources = file.history.sources
    if table == "steps":
        step = step_named(file, name, key)
        return {number for number, source in enumerate(sources) if source.step == step}
    loaded = set().union(*(step.sources for step in file.history.steps))
    names: Mapping[int, list[str]] = {number: _names(sources[number]) for number in sorted(loaded)}
    found = {number for number, own in names.items() if name.casefold() in map(str.casefold, own)}
    if not found:
        choices = [choice for own in names.values() for choice in own[:2]]
        raise InputError(
            f"{key}: {file.path.name} has no load '{name}'. {suggestion(name, choices)}"
        )
    return found


def _names(source: Source) -> list[str]:
    """Its kind, its set with or without the instance, and both together."""
    sets = [source.name, source.name.partition(".")[2]]
    sets = [name for name in sets if name]
    return [source.kind, *sets, *(f"{source.kind} {name}" for name in sets)]
