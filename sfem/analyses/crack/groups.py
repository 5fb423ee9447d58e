"""Which cases of a crack study share a model and a response surface."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from sfem.analyses.analysis import Case, Group
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.evidence_tables import as_load
from sfem.analyses.crack.model_load import model_loads
from sfem.analyses.crack.setup import Setup, random_parameters, stress_tables
from sfem.complex_step import real
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.sources.choice import SURROGATE_PAYS, WeightedSurface
from sfem.fracture.sources.wall_model import Discretisation
from sfem.probability.experience import Experience
from sfem.probability.nataf import RandomInputs
from sfem.probability.neighbours import Neighbours

MANY_CASES = 8  # from here on, pilots run first and the rest may run in parallel
_MOST_SWEPT_PARAMETERS = 3  # beyond this, one surface over a whole sweep takes too many solves
_QUICK_CHUNK = 50
_LARGE_SWEEP = 100  # cases


@dataclass(frozen=True)
class Findings:
    """Results with their warnings."""

    parts: tuple[object, ...] = ()
    warnings: tuple[str, ...] = ()

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(self.parts + other.parts, self.warnings + other.warnings)


@dataclass
class Memory:
    """What the cases of a group share."""

    setup: Setup
    mean_bodies: FlawedWall  # the different ones
    varying: tuple[str, ...]  # the parameters that differ between samples or cases
    typical_loads: dict[str, float]
    cases: int
    meshes: dict[Hashable, Discretisation] = field(default_factory=dict)
    surfaces: dict[Hashable, WeightedSurface] = field(default_factory=dict)
    growth_surfaces: dict[Hashable, WeightedSurface] = field(default_factory=dict)
    last_means: tuple[object, Findings] | None = None  # which a sweep of scatter need not repeat
    experience: Experience | None = None  # in a large sweep
    neighbours: dict[RandomInputs, Neighbours] = field(default_factory=dict)  # of cases yet to run


def groups(cases: list[Case[CrackDeck]]) -> list[Group]:
    """Cases share a group if they have the same mean body, or lie in one large sweep of bodies."""
    families = defaultdict(list)
    for case in cases:
        deck = case.deck
        kinds = (deck.mean_body.family, deck.crack.side)
        profiles = (stress_tables(deck), model_loads(deck))
        families[kinds, deck.mesh, deck.response_surface, profiles].append(case)
    return [group for family in families.values() for group in _family_groups(family)]


def search_memory(examples: list[Case[CrackDeck]]) -> Memory:
    """One mesh and one surface for all trials of a search, which differ as the examples do."""
    setup = Setup.of([case.deck for case in examples])
    bodies = [setup.body_at(case.deck, case.deck.means) for case in examples]
    changing = _differing(_as_samples(bodies)) | random_parameters(examples[0].deck)
    varying = tuple(name for name in bodies[0].parameters if name in changing)
    return Memory(setup, _as_samples(bodies[:1]), varying, _typical_loads(examples), MANY_CASES)


def _family_groups(family: list[Case[CrackDeck]]) -> Iterator[Group]:
    setup = Setup.of([case.deck for case in family])
    bodies = [setup.body_at(case.deck, case.deck.means) for case in family]
    swept = _swept_parameters(family, bodies)
    alike = defaultdict(list)
    for case, body in zip(family, bodies, strict=True):
        changing = swept | random_parameters(case.deck)
        varying = tuple(name for name in body.parameters if name in changing)
        fixed = tuple(value for name, value in body.parameters.items() if name not in swept)
        alike[varying, fixed].append((case, body))
    for (varying, _), members in alike.items():
        cases = [case for case, _ in members]
        mean_bodies = _as_samples([body for _, body in members])
        yield _group(cases, Memory(setup, mean_bodies, varying, _typical_loads(cases), len(cases)))


def _as_samples(bodies: list[FlawedWall]) -> FlawedWall:
    """The different ones among single bodies."""
    columns = np.unique([list(body.parameters.values()) for body in bodies], axis=0).T
    return bodies[0].with_parameters(dict(zip(bodies[0].parameters, columns, strict=True)))


def _differing(bodies: FlawedWall) -> set[str]:
    return {name for name, values in bodies.parameters.items() if np.ptp(real(values))}


def _swept_parameters(family: list[Case[CrackDeck]], bodies: list[FlawedWall]) -> set[str]:
    """Those over which one response surface should reach; none unless that pays."""
    different = _as_samples(bodies)
    swept = _differing(different)
    pays = different.count >= SURROGATE_PAYS and len(swept) <= _MOST_SWEPT_PARAMETERS
    return swept if pays and family[0].swept and family[0].deck.response_surface.enabled else set()


def _typical_loads(cases: list[Case[CrackDeck]]) -> dict[str, float]:
    """The largest of each load's mean and standard deviation together."""
    sizes: dict[str, float] = {}
    for case in cases:
        for written, given in case.deck.inputs.items():
            if (key := as_load(written)).startswith("load."):
                scatter = given.distribution.sd if given.distribution else 0.0
                size = abs(given.mean) + (scatter if np.isfinite(scatter) else 0.0)
                sizes[key] = max(sizes.get(key, 0.0), size)
    return sizes


def _group(cases: list[Case[CrackDeck]], memory: Memory) -> Group:
    if len(cases) < MANY_CASES:
        return Group(cases, memory=memory)
    deck = cases[0].deck
    shares_surface = bool(memory.varying) and deck.response_surface.enabled
    pilots = _pilots(cases, MANY_CASES if shares_surface else 1)
    rest = [case for index, case in enumerate(cases) if index not in pilots]
    table = deck.reliability
    is_one_search = table.method in (None, "form", "sorm") and not table.solve_for
    is_quick = (
        is_one_search
        and not (deck.growth or deck.tolerable or deck.proof_test or deck.inspection)
        and (shares_surface or not memory.varying)
    )
    if cases[0].swept and len(cases) >= _LARGE_SWEEP:
        # The pilots lie at the corners of the sweep, and each chunk adds a case of its own.
        memory.experience = Experience(needed=MANY_CASES + 1)
    chunk = _QUICK_CHUNK if is_quick else 1
    return Group([cases[i] for i in pilots], rest, memory, chunk, is_quick)


def _pilots(cases: list[Case[CrackDeck]], count: int) -> list[int]:
    """The cases that lie farthest apart, so that the others fall between them."""
    keys = [
        key
        for key in cases[0].overrides
        if all(isinstance(case.overrides.get(key), int | float) for case in cases)
    ]
    points = np.array([[case.overrides[key] for key in keys] for case in cases], dtype=float)
    points = (points - points.mean(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    outwardness = (1 + 4 * np.linalg.norm(points, axis=1)) ** 2
    chosen = [0]
    distance = np.linalg.norm(points - points[0], axis=1)
    while len(chosen) < min(count, 2 ** len(keys)):
        chosen.append(int((distance * outwardness).argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return sorted(set(chosen))
