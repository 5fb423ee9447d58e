"""Checking and running a cruciform case."""

from collections import defaultdict
from collections.abc import Hashable

from sfem.analyses.analysis import Analysis, Case, Group, Outcome, TrialRunner, Workspace
from sfem.analyses.cruciform.assumptions import assumption_warnings
from sfem.analyses.cruciform.deck import CYCLES, CruciformDeck
from sfem.analyses.cruciform.limit_state import Endurance
from sfem.analyses.cruciform.means import local_ranges, mean_life, mean_solution, sed_scale
from sfem.analyses.cruciform.sampling import run_random
from sfem.analyses.cruciform.site_model import SiteModel, random_solve_keys, surrogate_key
from sfem.analyses.cruciform.solver import JointSolver
from sfem.analyses.cruciform.surrogate_check import CheckedSurrogate
from sfem.analyses.lives import assess, check_samples
from sfem.analyses.service import Service
from sfem.errors import InputError
from sfem.fem.structure import Field, Structure
from sfem.joints.energy import nodal_sed
from sfem.joints.gmsh_session import gmsh_module
from sfem.joints.meshing import mesh_joint
from sfem.probability.surrogate_fits import network_class

MAX_DENSITY = 8.0
_CASES_IN_A_ROW = 8

# What the cases of a group share. They all have the same key, so it holds one surrogate at most.
Memory = dict[Hashable, CheckedSurrogate]


class CruciformAnalysis(Analysis[CruciformDeck]):
    """The life at the mean inputs and, if any input is random, its distribution and pf."""

    schema = CruciformDeck

    def check(self, case: Case[CruciformDeck]) -> str:
        """Refuse a joint that cannot be meshed, without starting gmsh."""
        deck = case.deck
        joint = deck.joint_at(deck.means)
        joint.check()
        check_samples(deck)
        if deck.mesh.density > MAX_DENSITY:
            raise InputError(
                f"mesh.density = {deck.mesh.density:g} is past the limit of {MAX_DENSITY:g} for "
                "a joint."
            )
        if deck.surrogate.kind == "network":
            network_class()
        return f"cruciform joint with {len(joint.sites())} sites, by {deck.fatigue.method}"

    def prepare(self) -> None:
        """gmsh needs system libraries that pip does not install."""
        gmsh_module()

    def groups(self, cases: list[Case[CruciformDeck]]) -> list[Group]:
        """Of the cases that can share a surrogate, the first fits it for the rest."""
        by_surrogate = defaultdict(list)
        for case in cases:
            by_surrogate[surrogate_key(case.deck)].append(case)
        return [
            Group(pilots=[first], rest=rest, memory={}, chunk=_CASES_IN_A_ROW)
            for first, *rest in by_surrogate.values()
        ]

    def run(
        self, case: Case[CruciformDeck], memory: Memory, workspace: Workspace, outcome: Outcome
    ) -> None:
        """The results at the means come first, so that they survive a failure in sampling."""
        deck = case.deck
        solver = _solver(workspace)
        solution = mean_solution(deck, solver)
        ranges = local_ranges(deck, solver)
        life = mean_life(deck, solution)
        outcome.unknowns = solution.displacements.size
        outcome.parts += [ranges, life]
        outcome.warnings += assumption_warnings(deck, solution, ranges, life)
        if len(deck.random):
            run_random(deck, solver, _surrogate(deck, solver, memory), outcome)

    def trial_runner(
        self, examples: list[Case[CruciformDeck]], workspace: Workspace
    ) -> TrialRunner[CruciformDeck]:
        """A trial needs only beta, so its surrogate is not checked at the failures."""
        solver = _solver(workspace)

        def run_trial(case: Case[CruciformDeck]) -> Outcome:
            checked = _surrogate(case.deck, solver, {})
            limit_state = Endurance(case.deck, solver, checked.surrogate if checked else None)
            outcome = Outcome()
            assess(limit_state, case.deck, Service(CYCLES), outcome)
            return outcome

        return run_trial

    def structure(self, case: Case[CruciformDeck]) -> Structure:
        """The mesh at the mean inputs, with no supports or loads."""
        deck = case.deck
        return Structure.bare(mesh_joint(deck.joint_at(deck.means), deck.mesh.density).mesh)

    def field(self, case: Case[CruciformDeck], workspace: Workspace) -> Field:
        """The displacement and the SED under the largest stress range."""
        deck = case.deck
        solution = mean_solution(deck, _solver(workspace))
        nominal_strain = deck.largest_range / deck.means["material.youngs_modulus"]
        data = {
            "displacement": solution.displacements * nominal_strain,
            "sed": nodal_sed(solution) * sed_scale(deck),
        }
        return Field(solution.meshed.mesh, data)


def _solver(workspace: Workspace) -> JointSolver:
    return workspace.model("joints", JointSolver)


def _surrogate(deck: CruciformDeck, solver: JointSolver, memory: Memory) -> CheckedSurrogate | None:
    """The group's surrogate, which is fitted on first use. Fixed geometry needs none."""
    if not random_solve_keys(deck):
        return None
    key = surrogate_key(deck)
    if key not in memory:
        memory[key] = CheckedSurrogate(solver.surrogate(key, SiteModel(deck, solver).surrogate))
    return memory[key]


ANALYSIS = CruciformAnalysis()
