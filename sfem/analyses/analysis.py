"""What an analysis provides, and the registry of them."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar, cast

from sfem.deck.case import Case as Case
from sfem.deck.schema import Deck
from sfem.errors import InputError, suggestion
from sfem.probability.result import Reliability

if TYPE_CHECKING:
    from sfem.fem.structure import Field, Structure

# Each module defines ANALYSIS, and is imported only for a deck that names it.
REGISTRY = {
    "crack": "sfem.analyses.crack.analysis",
    "expression": "sfem.analyses.expression",
    "cruciform": "sfem.analyses.cruciform.analysis",
    "sn_curve": "sfem.analyses.sn_curve",
    "accelerated_life": "sfem.analyses.accelerated_life",
    "growth_curve": "sfem.analyses.growth_curve",
    "solid": "sfem.analyses.solid.analysis",
}
D = TypeVar("D", bound=Deck)
T = TypeVar("T")
_KEPT_MODELS = 8


@dataclass
class Outcome:
    """Filled in as a case runs, so that what was reached survives a later failure.

    Each of `parts` is a frozen dataclass, whose fields become keys of the case's results.
    """

    parts: list[object] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    reliability: Reliability | None = None
    unknowns: int = 0

    def find(self, kind: type[T]) -> T | None:
        """The part of this type, if the case has reached it."""
        return next((part for part in self.parts if isinstance(part, kind)), None)


TrialRunner: TypeAlias = Callable[[Case[D]], Outcome]


@dataclass(frozen=True)
class Group:
    """Cases that share work. The pilots run first; the rest start from the `memory` they leave."""

    pilots: list[Case[Any]]
    rest: list[Case[Any]] = field(default_factory=list)
    memory: Any = None
    chunk: int = 1  # how many of the rest run in a row on one copy of the memory
    is_quick: bool = False  # whether the pilots leave the rest next to nothing to solve


class CountsWork(Protocol):
    """A model that counts what it has done."""

    @property
    def solves(self) -> int: ...

    @property
    def factorizations(self) -> int: ...


Model = TypeVar("Model", bound=CountsWork)


class Work(NamedTuple):
    """Finite-element work, in counts."""

    solves: int = 0
    factorizations: int = 0


def _total(done: list[CountsWork]) -> Work:
    return Work(sum(part.solves for part in done), sum(part.factorizations for part in done))


class Workspace:
    """The few models that one process keeps from case to case, with the work that they did."""

    def __init__(self) -> None:
        self._models: OrderedDict[Hashable, CountsWork] = OrderedDict()
        self._retired = Work()
        self.findings: dict[Hashable, object] = {}  # that many cases would find alike

    def model(self, key: Hashable, make: Callable[[], Model]) -> Model:
        """The model for `key`. Making one may retire the one that was used longest ago."""
        if key not in self._models:
            self._models[key] = make()
        self._models.move_to_end(key)
        if len(self._models) > _KEPT_MODELS:
            _, oldest = self._models.popitem(last=False)
            self._retired = _total([self._retired, oldest])
        return cast(Model, self._models[key])

    def work(self) -> Work:
        """Of all models so far."""
        return _total([self._retired, *self._models.values()])


class Analysis(ABC, Generic[D]):
    """One kind of deck. Only `run` is required."""

    schema: type[D]

    def check(self, case: Case[D]) -> str:
        """Raise InputError if the case cannot run; otherwise say in a few words what would."""
        return ""

    def notes(self, case: Case[D]) -> list[str]:
        """Warnings about the case that are known before it runs."""
        return []

    def prepare(self) -> None:
        """Raise InputError if this machine lacks something that running needs."""

    def files(self, case: Case[D]) -> list[Path]:
        """Every file that the case reads."""
        return case.deck.files

    def groups(self, cases: list[Case[D]]) -> list[Group]:
        """The cases, grouped by the work that they can share."""
        return [Group([], cases, chunk=1 + len(cases) // 100)]

    def look_ahead(self, cases: list[Case[D]], memory: Any, workspace: Workspace) -> None:
        """Note in `memory` what these cases can do together. They are about to run in a row."""

    @abstractmethod
    def run(self, case: Case[D], memory: Any, workspace: Workspace, outcome: Outcome) -> None:
        """Fill in the outcome of one case. `memory` is that of its group."""

    def trial_runner(self, examples: list[Case[D]], workspace: Workspace) -> TrialRunner[D]:
        """How to run the trials of an inverse search, which differ as the `examples` do.

        Only their reliability is needed, and it may be approximate, because the value that they
        lead to is then run in full.
        """
        return lambda case: self.run_alone(case, workspace)

    def run_alone(self, case: Case[D], workspace: Workspace) -> Outcome:
        """The outcome of a case that shares no memory with others."""
        outcome = Outcome()
        self.run(case, self.groups([case])[0].memory, workspace, outcome)
        return outcome

    def structure(self, case: Case[D]) -> "Structure":
        """The finite-element model at the mean inputs."""
        raise InputError(f'analysis = "{case.deck.analysis}" has no mesh.')

    def field(self, case: Case[D], workspace: Workspace) -> "Field | None":
        """Its solution."""
        return None


@cache
def analysis_named(name: str) -> Analysis[Any]:
    """The analysis of a deck's `analysis` key."""
    if name not in REGISTRY:
        raise InputError(f"analysis = '{name}' is unknown. {suggestion(name, REGISTRY)}")
    return import_module(REGISTRY[name]).ANALYSIS
