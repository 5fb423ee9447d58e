"""The results of a crack case at its mean inputs."""

from sfem.analyses.crack import acceptance, assumptions, toe
from sfem.analyses.crack.deck import CrackDeck
from sfem.analyses.crack.front import front_findings
from sfem.analyses.crack.groups import MANY_CASES, Findings
from sfem.analyses.crack.problem import CrackProblem
from sfem.complex_step import real


def at_means(problem: CrackProblem, swept: bool) -> Findings:
    """Cases in a row that differ only in their scatter share these."""
    deck = problem.deck
    memory = problem.memory
    choices = (deck.assessment, deck.material.yielding, deck.wall, deck.load.face_pressure)
    words = (deck.material.charpy_shelf, deck.weld and deck.weld.ends)
    key = (deck.means, choices, words, deck.cleavage_length)
    if memory.last_means is None or memory.last_means[0] != key:
        memory.last_means = (key, _findings(problem, swept and memory.cases >= MANY_CASES))
    return memory.last_means[1] + _toughness(deck)


def _toughness(deck: CrackDeck) -> Findings:
    material = deck.material
    notes = tuple(material.notes_on_conversion())
    if material.toughness or not deck.has_toughness:
        return Findings(warnings=notes)
    return Findings((material.conversion(deck.means, deck.thickness_at(deck.means)),), notes)


def _findings(problem: CrackProblem, in_large_sweep: bool) -> Findings:
    deck = problem.deck
    mean_bodies = problem.memory.mean_bodies
    source = problem.source(bodies=mean_bodies.count)
    if not problem.sources.used:  # seeing all of a sweep's bodies at once takes fewest solves
        source.refine(mean_bodies)
    front = source.front(problem.mean_body)
    findings = front_findings(problem, front, source)
    if deck.weld:
        findings += toe.findings(problem, front)
    if deck.has_toughness:
        findings += acceptance.reserve(problem, front.k)
    if deck.on_diagram:
        findings += acceptance.on_diagram(problem, deck.means, front.k)
        findings += assumptions.at_means(problem, front.k)
    else:
        k_max = real(problem.mean_body.superpose(deck.means, front.k)).max()
        doubts = acceptance.yielding_warning(problem, deck.means, "the mean inputs", k_max)
        findings += Findings(warnings=doubts)
    wants_critical_size = deck.assessment.critical_size
    if wants_critical_size is None:
        wants_critical_size = deck.on_diagram and not in_large_sweep
    if wants_critical_size and deck.has_toughness:
        findings += acceptance.critical_flaw(problem, front.k)
    return findings
