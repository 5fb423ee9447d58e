"""The default pf of generated decks against an independent reference, itself held to closed forms.

Whatever compiles the reference's loops is marked slow.
"""

import math
import random
import tomllib

import numpy as np
import pytest
from scipy import integrate, special, stats

import sfem
from benchmarks.generated import assessments, catalogue, k_table, pipes, solves
from benchmarks.generated.assessment import SAMPLE, diagram_line, reference_stress
from benchmarks.generated.comparison import is_close, ratios
from benchmarks.generated.growth import STEP
from benchmarks.generated.inputs import Marginal, leaves, normal_correlation
from benchmarks.generated.k_table import BACK_TIP, CENTRED, SIDE_TIP, SURFACE, Flaw
from benchmarks.generated.reference import EARLY, Model, references
from benchmarks.generated.sampler import Effort, expectations
from benchmarks.generated.tuning import generate

ENTRIES = [entry for entry in catalogue.read() if entry.seed < catalogue.PIPES.start]
PIPES = [entry for entry in catalogue.read() if entry.seed in catalogue.PIPES]
ASSESSMENTS = [entry for entry in catalogue.read() if entry.seed in catalogue.ASSESSMENTS]
WELDS = [entry for entry in catalogue.read() if entry.seed in catalogue.WELDS]
IN_CI = ENTRIES[:20]
PENNY = 2 / math.sqrt(math.pi)  # K over sqrt(a), under unit tension


def lognormal(median, sigma):
    mean = median * math.exp(sigma**2 / 2)
    return {"distribution": "lognormal", "mean": mean, "cov": math.sqrt(math.expm1(sigma**2))}


def penny_deck(a, tension, toughness, **tables):
    """A circular flaw in what is as good as an infinite body."""
    return {
        "plate": {"width": 1e5, "thickness": 1e3, "length": 1e5},
        "crack": {"kind": "buried", "a": a, "aspect": 1},
        "load": {"tension": tension},
        "material": {"toughness": toughness},
        **tables,
    }


def features(deck):
    """The keys of a deck, with its words and the names of its distributions."""
    found = {deck["crack"]["kind"], deck["assessment"]["criterion"], *deck}
    for table in ("crack", "load", "material", "growth"):
        for key, entry in leaves(table, deck.get(table, {})):
            found |= {key, entry["distribution"]} if isinstance(entry, dict) else {key}
    return found


# The product


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry",
    IN_CI + PIPES[:4] + ASSESSMENTS[5:9:3] + WELDS[:2],
    ids=lambda entry: f"seed {entry.seed}",
)
def test_default_pf_is_within_a_tenth_of_the_reference(entry):
    found = ratios(entry, sfem.run(entry.deck).cases[0])
    assert all(map(is_close, found.values())), found


# The decks


@pytest.mark.parametrize("entries", [ENTRIES, IN_CI], ids=["all", "in CI"])
def test_the_decks_cover_the_features(entries):
    covered = set().union(*(features(entry.deck) for entry in entries))
    assert covered >= {"surface", "buried", "crack.depth", "k", "fad", "reliability"}
    assert covered >= {"load.bending", "load.residual.0", "growth.threshold", "inspection"}
    assert covered >= {"normal", "lognormal", "gamma", "gumbel", "weibull", "uniform"}
    assert covered >= {"exponential", "master_curve"}


def test_the_pipes_have_every_flaw_in_both_orientations():
    cracks = {(entry.deck["crack"]["kind"], entry.deck["crack"]["orientation"]) for entry in PIPES}
    assert len(cracks) == 6
    assert any("growth" in entry.deck for entry in PIPES)
    assert max(entry.references["pf"].cov for entry in PIPES) <= 0.02


def test_the_assessments_have_every_law_measure_and_finding():
    growths = [entry.deck["growth"] for entry in ASSESSMENTS if "growth" in entry.deck]
    assert len({growth.get("preset") or growth["law"] for growth in growths}) == 8
    assert set().union(*growths) >= {"ratio", "blocks", "weibull", "tension_range"}
    assert set().union(*(entry.deck["material"] for entry in ASSESSMENTS)) >= {
        "ctod",
        "j",
        "charpy",
    }
    for name in ("annual", "measured", "after_proof_test"):
        assert sum(name in entry.references for entry in ASSESSMENTS) >= 8


def test_the_welds_have_every_kind_with_both_flaws():
    assert len({(entry.deck["weld"]["kind"], entry.deck["crack"]["kind"]) for entry in WELDS}) == 6
    assert any("pipe" in entry.deck for entry in WELDS)
    assert max(entry.references["pf"].cov for entry in WELDS) <= 0.02


def test_the_decks_cover_each_decade_of_pf():
    assert [entry.seed for entry in ENTRIES] == list(range(200))
    decades = [math.log10(entry.references["pf"].pf) for entry in ENTRIES]
    assert np.histogram(decades, bins=range(-8, -1))[0].min() >= 20
    assert max(entry.references["pf"].cov for entry in ENTRIES) <= 0.02


@pytest.mark.parametrize("name", [*EARLY, "inspected"])
def test_pf_over_time_is_checked_near_1e_7(name):
    stored = [entry.references[name].pf for entry in ENTRIES if name in entry.references]
    assert sum(pf < 1e-6 for pf in stored) >= 3


def test_a_written_deck_reads_back():
    assert all(tomllib.loads(entry.as_toml()) == entry.deck for entry in ENTRIES)


@pytest.mark.slow
@pytest.mark.parametrize("grows", [False, True])
def test_the_stored_decks_and_references_are_current(grows):
    entry = next(entry for entry in ENTRIES if ("growth" in entry.deck) == grows)
    assert generate(entry.seed) == entry.deck
    for name, fresh in references(entry.deck, seed=7).items():
        stored = entry.references[name]
        assert fresh.pf == pytest.approx(stored.pf, rel=4 * math.hypot(fresh.cov, stored.cov))


@pytest.mark.slow
def test_the_stored_pipes_are_current():
    entry = next(entry for entry in PIPES if "growth" in entry.deck)
    deck, fresh = pipes.generate(entry.seed)
    assert deck == entry.deck
    assert fresh["pf"].pf == pytest.approx(entry.references["pf"].pf, rel=0.04)


@pytest.mark.slow
def test_the_stored_assessments_are_current():
    entry = ASSESSMENTS[0]
    deck, fresh = assessments.generate(entry.seed)
    assert deck == entry.deck
    assert fresh["pf"].pf == pytest.approx(entry.references["pf"].pf, rel=0.04)


# The reference's probability


def _outside_a_parabola(beta):
    return integrate.quad(lambda v: stats.norm.pdf(v) * stats.norm.sf(beta - v**2 / 4), -12, 12)[0]


@pytest.mark.parametrize(
    ("fails", "exact"),
    [
        (lambda u: u.sum(axis=1) > 2.3 * math.sqrt(8), stats.norm.sf(2.3)),
        (lambda u: u.sum(axis=1) > 5.7 * math.sqrt(8), stats.norm.sf(5.7)),
        (lambda u: np.abs(u[:, :2]).max(axis=1) > 5.5, 4 * stats.norm.sf(5.5)),
        (lambda u: u[:, :2].min(axis=1) > 3.5, stats.norm.sf(3.5) ** 2),
        (lambda u: u[:, 0] > 6 - u[:, 1] ** 2 / 4, _outside_a_parabola(6)),
    ],
    ids=["near plane", "far plane", "four regions", "corner", "parabola"],
)
def test_the_sampler_gives_exact_probabilities(fails, exact):
    effort = Effort(stage=5000, batch=20_000, most_batches=10, cov=0.015)
    (found,) = expectations(lambda u: fails(u)[:, None], 8, effort, np.random.default_rng(0))
    assert found.cov <= 0.015
    assert found.pf == pytest.approx(exact, rel=3.5 * found.cov)


@pytest.mark.parametrize(
    "name", ["normal", "lognormal", "gamma", "gumbel", "weibull", "uniform", "exponential"]
)
def test_an_input_has_the_moments_that_it_was_given(name):
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    x = Marginal.read({"distribution": name, "mean": 7, "cov": 0.3}).at(z)
    assert np.average(x, weights=weights) == pytest.approx(7, rel=1e-5)
    assert np.average((x - 7) ** 2, weights=weights) == pytest.approx(2.1**2, rel=1e-5)


def test_lognormal_inputs_have_their_known_normal_correlation():
    first = Marginal.read(lognormal(1, 0.5))
    second = Marginal.read(lognormal(3, 0.8))
    pearson = math.expm1(0.6 * 0.5 * 0.8) / math.sqrt(math.expm1(0.5**2) * math.expm1(0.8**2))
    assert normal_correlation(first, second, pearson) == pytest.approx(0.6, abs=1e-5)


# The reference's mechanics


@pytest.mark.slow
@pytest.mark.parametrize("aspect", [0.08, 0.3, 0.5, 1.0])
def test_the_table_gives_irwins_k_for_a_small_buried_flaw(aspect):
    exact = math.sqrt(math.pi) / special.ellipe(1 - aspect**2)
    k = k_table.unit_k(Flaw(CENTRED, 1.0, 1 / aspect, 100.0, 200.0))
    assert k[BACK_TIP, 0] == pytest.approx(exact, rel=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("kind", k_table.KIND_NAMES)
def test_the_table_agrees_with_a_fresh_solve(kind):
    assert abs(solves.table_error(solves.random_flaw(kind, random.Random(kind)))) < 0.003


@pytest.mark.slow
def test_the_diagram_gives_values_worked_by_hand():
    (sample,) = np.zeros(1, SAMPLE)
    steel = {"modulus": 210_000, "yield_strength": 355, "tensile_strength": 500}
    for name, value in (steel | {"width": 400, "tension": 250}).items():
        sample[name] = value
    flaw = Flaw(SURFACE, 10.0, 50.0, 0.0, 25.0)
    assert reference_stress(flaw, sample, False) / 355 == pytest.approx(0.960, abs=1e-3)
    assert reference_stress(flaw, sample, True) / 355 == pytest.approx(1.371, abs=1e-3)
    assert diagram_line(1.0, sample, False) == pytest.approx(0.5613, abs=1e-4)
    assert diagram_line(1.05, sample, True) == pytest.approx(0.198, abs=1e-3)


@pytest.mark.slow
def test_the_reference_gives_the_pf_of_lognormal_inputs():
    deck = penny_deck(lognormal(4, 0.4), lognormal(200, 0.15), lognormal(2000, 0.2))
    unit_k = k_table.unit_k(Flaw(CENTRED, 4.0, 4.0, 500.0, 1000.0))[:, 0].max()
    beta = math.log(2000 / (200 * unit_k)) / math.hypot(0.4 / 2, 0.15, 0.2)
    assert references(deck)["pf"].pf == pytest.approx(stats.norm.sf(beta), rel=0.03)


@pytest.mark.slow
def test_a_circular_flaw_grows_as_the_integral_of_paris_law():
    growth = {"units": "mm", "c": lognormal(2.5e-13, 0.5), "m": 3, "tension_range": 100}
    deck = penny_deck(1, 200, 1e4, growth=growth)
    sizes = np.array([1.5, 4, 16])
    cycles = 2 * (1 - sizes**-0.5) / (2.5e-13 * (100 * PENNY) ** 3)
    unit_k = k_table.unit_k(Flaw(CENTRED, 4.0, 4.0, 500.0, 1000.0))[[SIDE_TIP, BACK_TIP], 0]
    cycles *= (2 * PENNY / unit_k.mean()) ** 3  # which leaves the error of the integration alone

    def error(step):
        grown = Model(deck, step=step).grown(np.zeros((1, 1)), cycles)[1][0]
        return np.abs((1 - grown**-0.5) / (1 - sizes**-0.5) - 1).max()

    assert error(STEP / 2) < 0.002
    assert error(STEP) == pytest.approx(4 * error(STEP / 2), rel=0.15)  # the midpoint rule


@pytest.mark.slow
def test_only_flaws_past_the_threshold_fail_and_inspection_finds_some():
    # All that grow fail early, at the a = 16 where K reaches the toughness.
    growth = {"units": "mm", "c": 2.5e-13, "m": 3, "tension_range": 50, "cycles": 1e12}
    growth["threshold"] = 50 * PENNY * math.sqrt(3)
    inspection = {"pod": 10, "ceiling": 0.9, "cycles": [1e11]}
    a = {"distribution": "exponential", "mean": 0.5}
    found = references(penny_deck(a, 200, 200 * PENNY * 4, growth=growth, inspection=inspection))
    pf = math.exp(-3 / 0.5)
    assert found["pf"].pf == pytest.approx(pf, rel=0.05)
    assert found["inspected"].pf == pytest.approx(0.1 * pf / (1 - 0.9 * pf), rel=0.06)
