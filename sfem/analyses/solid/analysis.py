"""Running a solid case."""

from collections import defaultdict
from pathlib import Path

from sfem.analyses.analysis import Analysis, Case, Group, Outcome, Workspace
from sfem.analyses.fracture_limit_state import FractureLimitState
from sfem.analyses.solid.adapting import no_front_advice
from sfem.analyses.solid.cracks import mean_cracks
from sfem.analyses.solid.deck import SolidDeck
from sfem.analyses.solid.diagram import check_search, diagram_doubts, on_diagram
from sfem.analyses.solid.doubts import solver_doubts
from sfem.analyses.solid.element_doubts import element_doubts
from sfem.analyses.solid.field import mean_field, mean_solution, response
from sfem.analyses.solid.layout import Layout
from sfem.analyses.solid.mesh_file import read
from sfem.analyses.solid.other_steps import all_steps, unchecked_steps
from sfem.analyses.solid.problem import SolidProblem
from sfem.analyses.solid.setup import prepared
from sfem.analyses.surrogate_use import SurrogateUse, surrogate_warnings
from sfem.errors import InputError
from sfem.fem.structure import Field, Structure
from sfem.fracture.meshing.tracing import Front
from sfem.probability.methods import analyse
from sfem.severity import Unsafe

_CASES_IN_A_ROW = 20


class SolidAnalysis(Analysis[SolidDeck]):
    """Displacements, K and pf on a mesh that the user brings."""

    schema = SolidDeck

    def check(self, case: Case[SolidDeck]) -> str:
        """The size of the model, and the fronts that were found in it."""
        deck = case.deck
        setup = prepared(deck)
        if len(deck.random) and not setup.fronts:
            raise InputError(
                f"with random inputs, pf needs a crack front. {no_front_advice(setup.traced)}"
            )
        if len(deck.random) and deck.material.toughness is None:
            raise InputError("with random inputs, pf needs material.toughness.")
        if deck.on_diagram:
            check_search(deck)
        mesh = setup.structure.mesh
        fronts = _described(setup.fronts)
        return f"{len(mesh.cells):,} elements, {mesh.nodes.size:,} unknowns, {fronts}"

    def notes(self, case: Case[SolidDeck]) -> list[str]:
        """Warnings about the model that are known before it is solved."""
        setup = prepared(case.deck)
        notes = [*setup.notes, *solver_doubts(setup.structure, case.deck.mesh.solver)]
        if case.deck.on_diagram:
            primary = [keys for name, keys in setup.factors.items() if name not in setup.thermal]
            notes += diagram_doubts(case, primary)
        if case.deck.material.toughness is None or setup.fronts:
            return notes
        unused = Unsafe(
            "No crack front was found, so the toughness is not used. Name it, as "
            '[crack] front = "GROUP".'
        )
        return [*notes, unused]

    def files(self, case: Case[SolidDeck]) -> list[Path]:
        """The mesh file, and those that it includes."""
        return read(case.deck.mesh.file).sources

    def groups(self, cases: list[Case[SolidDeck]]) -> list[Group]:
        """Cases of one layout share a model."""
        alike = defaultdict(list)
        for case in cases:
            alike[Layout.of(case.deck)].append(case)
        return [Group([], members, chunk=_CASES_IN_A_ROW) for members in alike.values()]

    def run(
        self, case: Case[SolidDeck], memory: object, workspace: Workspace, outcome: Outcome
    ) -> None:
        """Solve at the mean inputs, find K on every front, and then pf if an input is random."""
        deck = case.deck
        setup = prepared(deck)
        outcome.warnings += self.notes(case)
        outcome.unknowns = setup.structure.mesh.nodes.size
        problem = SolidProblem.of(deck, workspace)

        solution, warnings = response(deck, mean_field(problem))
        outcome.parts.append(solution)
        outcome.warnings += [*warnings, *element_doubts(*mean_solution(problem))]
        cracks = None
        if setup.fronts:
            cracks, warnings = mean_cracks(problem)
            outcome.parts.append(cracks)
            outcome.warnings += warnings
        if len(setup.file.history.steps) > 1 and deck.load.step is None:
            if case.swept:
                outcome.warnings.append(unchecked_steps(problem))
            else:
                steps, warnings = all_steps(problem, solution, cracks)
                outcome.parts.append(steps)
                outcome.warnings += warnings
        if cracks is None:
            return

        if deck.on_diagram:
            outcome.parts += on_diagram(problem)
        if len(deck.random):
            limit_state = FractureLimitState(problem)
            outcome.reliability = analyse(limit_state, deck.random, deck.reliability.settings)
            used = problem.sources.used
            outcome.parts.append(SurrogateUse.of(used))
            outcome.warnings += surrogate_warnings(used, limit_state.failures, limit_state.margins)

    def structure(self, case: Case[SolidDeck]) -> Structure:
        """With the deck's materials, supports and loads in it."""
        return prepared(case.deck).loaded(case.deck.means)

    def field(self, case: Case[SolidDeck], workspace: Workspace) -> Field:
        """Displacement and stress at the mean inputs."""
        return mean_field(SolidProblem.of(case.deck, workspace))


def _described(fronts: tuple[Front, ...]) -> str:
    if not fronts:
        return "no crack front"
    edges = sum(len(front.faces) for front in fronts)
    if len(fronts) > 1:
        return f"{len(fronts)} crack fronts with {edges} edges in all"
    symmetry = "half" if fronts[0].half else "whole"
    length = "one edge" if edges == 1 else f"{edges} edges"
    return f"a crack front of {length} in a {symmetry} model"


ANALYSIS = SolidAnalysis()
