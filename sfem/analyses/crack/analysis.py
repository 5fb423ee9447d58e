"""Running a crack case."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from sfem.analyses.analysis import Analysis, Case, Group, Outcome, TrialRunner, Workspace
from sfem.analyses.crack import export, probability, toe
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.groups import MANY_CASES, Memory, groups, search_memory
from sfem.analyses.crack.means import at_means
from sfem.analyses.crack.model_load import check_model, model_results, model_warnings
from sfem.analyses.crack.problem import CrackProblem, model_of
from sfem.analyses.crack.setup import Setup, discretisation, random_parameters
from sfem.analyses.neighbours import neighbours_among
from sfem.analyses.surrogate_use import SurrogateUse
from sfem.errors import InputError
from sfem.fem.solvers.capacity import check_capacity
from sfem.fem.structure import Field, Structure
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.meshing.topology import MeshPattern
from sfem.fracture.sources.solves import MAX_SOLVED_SAMPLES
from sfem.solve_cache.slot import Slot

_SOLVES_PER_LIFE = 100


def _mean_body(deck: CrackDeck) -> FlawedWall:
    return Setup.of([deck]).body_at(deck, deck.means)


@lru_cache(maxsize=256)  # a sweep repeats its bodies
def _checked_pattern(body: FlawedWall, density: float) -> MeshPattern:
    body.check()
    return body.mesh_pattern(density)


def _check_growth(deck: CrackDeck) -> None:
    from sfem.analyses.crack.growth_law import check_law
    from sfem.analyses.crack.life import MAX_INSPECTED_LIVES
    from sfem.analyses.crack.spectrum import spectrum
    from sfem.analyses.lives import MAX_LIVES, check_samples

    spectrum(deck)
    check_law(deck)
    check_samples(deck, MAX_INSPECTED_LIVES if deck.inspection else MAX_LIVES)


def _check_evidence(deck: CrackDeck) -> None:
    table = "[inspection]" if deck.inspection else "[proof_test]"
    if not len(deck.random):
        raise InputError(f"{table} updates a probability, so it needs a random input.")
    solves_each = not deck.response_surface.enabled and (deck.growth or random_parameters(deck))
    if deck.has_evidence and solves_each:
        raise InputError(f"{table} takes many samples, so it needs response_surface.enabled.")


def _check_solved_samples(deck: CrackDeck) -> None:
    """Without the surrogate, sampling is refused unless the deck bounds it."""
    table = deck.reliability
    refusal = "without the response surface every sample is solved: set reliability.samples to"
    if deck.growth:
        limit = MAX_SOLVED_SAMPLES // _SOLVES_PER_LIFE
        if table.method != "monte_carlo" or not table.samples or table.samples > limit:
            raise InputError(f"{refusal} at most {limit:,}, with Monte Carlo.")
        return
    samples_bodies = table.method not in (None, "form", "sorm") and random_parameters(deck)
    if samples_bodies and (not table.samples or table.samples > MAX_SOLVED_SAMPLES):
        raise InputError(f"{refusal} at most {MAX_SOLVED_SAMPLES:,}.")


def _add_life_and_pf(problem: CrackProblem, outcome: Outcome) -> None:
    if problem.deck.growth:
        from sfem.analyses.crack.life import run_growth

        run_growth(problem, outcome)
    elif len(problem.deck.random):
        probability.assess(problem, outcome)
        if problem.deck.has_evidence:
            from sfem.analyses.crack.updating import update_as_found

            update_as_found(problem, outcome)
    probability.warn_of_misfits(outcome)
    toe.warn_of_unbuildable(problem.deck, outcome)


def _add_pf(problem: CrackProblem, outcome: Outcome) -> None:
    """All that a search needs."""
    if problem.deck.growth:
        from sfem.analyses.crack.life import add_pf_of_growth

        add_pf_of_growth(problem, outcome)
    else:
        probability.assess(problem, outcome)


class CrackAnalysis(Analysis[CrackDeck]):
    """K at the mean inputs, and then pf: of the flaw as it is, or as it grows."""

    schema = CrackDeck

    def check(self, case: Case[CrackDeck]) -> str:
        deck = case.deck
        check_model(deck)
        pattern = _checked_pattern(_mean_body(deck).single(), deck.mesh.density)
        check_capacity(pattern.unknowns, deck.mesh.solver, "Lower mesh.density.")
        if deck.inspection or deck.proof_test:
            _check_evidence(deck)
        if deck.growth:
            _check_growth(deck)
        elif len(deck.random) and not deck.has_toughness:
            raise InputError("material.toughness is missing; with random inputs, pf needs it.")
        if len(deck.random) and not deck.response_surface.enabled:
            _check_solved_samples(deck)
        size = f"about {pattern.unknowns:,} unknowns"
        kind = " ".join(filter(None, (deck.crack.orientation, deck.crack.kind)))
        place = f" at the toe of a {deck.weld.kind} weld" if deck.weld else ""
        return f"{kind} crack{place}, {pattern.symmetry} model, {size}"

    def notes(self, case: Case[CrackDeck]) -> list[str]:
        deck = case.deck
        notes = [*model_warnings(deck), *deck.material.notes_on_conversion()]
        if deck.growth:
            from sfem.analyses.crack.spectrum import spectrum
            from sfem.analyses.crack.spectrum_notes import spectrum_warnings

            notes += spectrum_warnings(spectrum(deck))
        return notes

    def files(self, case: Case[CrackDeck]) -> list[Path]:
        model = case.deck.load.model
        files = [*case.deck.files, *(model.stress.files if model else ())]
        growth = case.deck.growth
        if not (growth and growth.fit and case.deck.fitted_law.inputs):
            return files
        from sfem.analyses.loading import load

        return [*files, *load(growth.fit).files]

    def groups(self, cases: list[Case[CrackDeck]]) -> list[Group]:
        return groups(cases)

    def look_ahead(
        self, cases: list[Case[CrackDeck]], memory: Memory, workspace: Workspace
    ) -> None:
        decks = [case.deck for case in cases if len(case.deck.random) and not case.deck.growth]
        memory.neighbours = neighbours_among(CrackProblem(d, memory, workspace) for d in decks)

    def run(
        self, case: Case[CrackDeck], memory: Memory, workspace: Workspace, outcome: Outcome
    ) -> None:
        deck = case.deck
        problem = CrackProblem(deck, memory, workspace)
        outcome.unknowns = problem.model.unknowns
        findings = at_means(problem, case.swept)
        outcome.parts += [*findings.parts, *model_results(deck, problem.mean_body)]
        outcome.warnings += [*model_warnings(deck), *findings.warnings]
        _add_life_and_pf(problem, outcome)
        in_large_sweep = case.swept and memory.cases >= MANY_CASES
        is_asked = deck.assessment.leak_before_break or not in_large_sweep
        if deck.asks_leak_before_break and is_asked and not deck.growth:
            from sfem.analyses.crack.leak import add_leak_before_break

            add_leak_before_break(problem, outcome)
        if deck.tolerable is not None:
            from sfem.analyses.crack.tolerable import add_tolerable_curve

            add_tolerable_curve(case, workspace, _add_pf, outcome)
        used = [*problem.sources.used, *problem.growth_sources.used]
        outcome.parts.append(SurrogateUse.of(used))

    def trial_runner(
        self, examples: list[Case[CrackDeck]], workspace: Workspace
    ) -> TrialRunner[CrackDeck]:
        memory = search_memory(examples)

        def run_trial(case: Case[CrackDeck]) -> Outcome:
            outcome = Outcome()
            _add_pf(CrackProblem(case.deck, memory, workspace), outcome)
            return outcome

        return run_trial

    def structure(self, case: Case[CrackDeck]) -> Structure:
        body = _mean_body(case.deck)
        model = model_of(body, discretisation(case.deck, body, case.deck.mesh.density), Workspace())
        return export.structure(case.deck, model.problem(body))

    def field(self, case: Case[CrackDeck], workspace: Workspace) -> Field:
        body = _mean_body(case.deck)
        model = model_of(body, discretisation(case.deck, body, case.deck.mesh.density), workspace)
        slot = Slot("displacements", model.ingredients(body))
        solved = slot.filled(lambda: {"u": model.equilibrium(body).displacements})
        field = export.field(case.deck, model.problem(body), solved["u"])
        if body.weld is None:
            return field
        return replace(field, curves={"mk": toe.mk_curve(case.deck, workspace)})


ANALYSIS = CrackAnalysis()
