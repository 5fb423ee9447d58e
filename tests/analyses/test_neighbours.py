"""Seeded random sweeps of scatter, whose cases work together, against each case by itself."""

import numpy as np
import pytest

import sfem
from sfem.analyses.analysis import Workspace
from sfem.analyses.crack.analysis import CrackAnalysis
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.fracture_limit_state import FractureLimitState
from sfem.analyses.loading import load
from sfem.analyses.neighbours import neighbours_among
from sfem.execution import runner
from sfem.execution.journal import NAME, Journal
from tests.decks import PLATE, changed, lognormal, normal

KINDS = ("buried", "fracture or collapse", "two peaks of K", "fixed crack")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def random_sweep(kind, seed):
    """100 cases. The second and third kinds each have two ways to fail that both matter."""
    uniform = np.random.default_rng([KINDS.index(kind), seed]).uniform
    deck = changed(
        PLATE,
        crack={"a": lognormal(uniform(3.5, 4.5), uniform(0.05, 0.15)), "c": 8},
        load__tension=normal(uniform(180, 200)),
        material__toughness=lognormal(uniform(950, 1100)),
        reliability={"seed": seed},
    )
    if kind == "buried":
        deck = changed(
            deck, reliability__correlation=[["crack.a", "load.tension", uniform(0, 0.4)]]
        )
    elif kind == "fracture or collapse":
        deck = changed(
            deck,
            assessment={"criterion": "fad"},
            material__toughness=lognormal(uniform(3300, 3700)),
            material__yield_strength=lognormal(uniform(255, 275), 0.05),
            material__tensile_strength=330,
        )
    elif kind == "two peaks of K":
        depth = lognormal(uniform(5.5, 6), 0.2)
        deck = changed(deck, crack={"kind": "surface", "a": depth, "c": 8})
        deck = changed(deck, material__toughness=lognormal(uniform(1150, 1300)))
    else:
        deck = changed(deck, crack__a=4)
    steps = {"from": uniform(0.05, 0.08), "to": uniform(0.12, 0.18), "steps": 10}
    return deck | {"sweep": {"load.tension.cov": steps, "material.toughness.cov": steps}}


def column(cases, key):
    return np.array([case["reliability"][key] for case in cases])


def assert_the_same(cases, others):
    """To rounding. That can tip the fit of a full search, which then draws other samples."""
    assert [case["warnings"] for case in cases] == [case["warnings"] for case in others]
    assert column(cases, "beta") == pytest.approx(column(others, "beta"), rel=1e-6)
    assert (column(cases, "calls") == column(others, "calls")).all()
    differences = np.abs(column(cases, "pf") / column(others, "pf") - 1)
    assert (differences < 4 * np.hypot(column(cases, "pf_cov"), column(others, "pf_cov"))).all()
    same = differences < 1e-4
    assert same.mean() >= 0.95
    for key in ("pf_interval", "total_calls", "pf_form"):
        assert column(cases, key)[same] == pytest.approx(column(others, key)[same], rel=1e-3)


@pytest.fixture(autouse=True)
def shared_solves(tmp_path, monkeypatch):
    monkeypatch.setenv("SFEM_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize(
    ("kind", "seed"),
    [(KINDS[1], 0), *(slow(kind, seed) for kind in KINDS for seed in (1, 2))],
)
def test_working_together_changes_no_result(kind, seed, monkeypatch):
    lone_steps = []
    evaluate = FractureLimitState.evaluate

    def counted(self, x):
        lone_steps.append(x)
        return evaluate(self, x)

    monkeypatch.setattr(FractureLimitState, "evaluate", counted)
    deck = random_sweep(kind, seed)
    together = sfem.run(deck).cases
    steps_when_together = len(lone_steps)
    lone_steps.clear()
    monkeypatch.setattr(CrackAnalysis, "look_ahead", lambda *arguments: None)
    assert_the_same(together, sfem.run(deck).cases)
    assert steps_when_together < len(lone_steps) / 4
    if kind in KINDS[1:3]:
        assert sum(len(case["reliability"]["design_points"]) > 1 for case in together) > 25


@pytest.mark.parametrize("kind", [slow(kind) for kind in KINDS])
def test_cases_of_a_sweep_meet_runs_of_their_own(kind):
    deck = random_sweep(kind, 3)
    swept = sfem.run(deck).cases[11::13]
    alone = [sfem.run(deck, set=case["inputs"]).cases[0] for case in swept]
    assert column(swept, "beta") == pytest.approx(column(alone, "beta"), abs=0.002)
    errors = np.hypot(column(swept, "pf_cov"), column(alone, "pf_cov"))
    assert (np.abs(column(swept, "pf") / column(alone, "pf") - 1) < 3.5 * errors).all()
    assert (column(swept, "pf_cov") <= 0.03).all()


@pytest.mark.slow
def test_serial_parallel_and_resumed_runs_agree(tmp_path, monkeypatch):
    deck = random_sweep(KINDS[1], 4)
    study = load(deck)
    journal = Journal(tmp_path, study)
    serial = runner.run_study(study, Workspace(), journal).as_json()["cases"]

    lines = (tmp_path / NAME).read_text().splitlines()[:31]  # into the first chunk
    (tmp_path / NAME).write_text("\n".join(lines))
    resumed = runner.run_study(load(deck), Workspace(), journal).as_json()["cases"]
    assert_the_same(resumed, serial)

    assert_the_same(sfem.run(deck, jobs=2).cases, serial)
    monkeypatch.setenv("SFEM_THREADS", "2")
    monkeypatch.setattr(runner, "_QUICK_CASES_PER_PROCESS", 4)
    assert_the_same(sfem.run(deck, jobs=None).cases, serial)


@pytest.mark.parametrize(
    ("changes", "shared"),
    [
        ({"load.tension.cov": 0.2}, True),
        ({"load.tension.mean": 200}, True),
        ({"load.tension.distribution": "lognormal"}, True),
        ({"load.tension": 190}, False),
        ({"material.tensile_strength": 400}, False),
        ({"material.yielding": "plateau"}, False),
        ({"material.toughness.mean": 2000}, False),  # which scales the margin to collapse
        ({"reliability.seed": 5}, False),
        ({"reliability.method": "form"}, False),
    ],
)
def test_only_cases_with_one_limit_state_are_neighbours(changes, shared):
    deck = random_sweep(KINDS[1], 0) | {"sweep": {}, "case": [{}, changes]}
    cases = load(deck).cases
    (group,) = CrackAnalysis().groups(cases)
    problems = [CrackProblem(case.deck, group.memory, Workspace()) for case in cases]
    assert bool(neighbours_among(problems)) == shared
