"""Counting and merging cycles, and the spectra of decks."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import sfem
from sfem.fracture.growth.rainflow import counted
from tests.analyses.test_growth_laws import LAWS, PARIS, WALKER, exact_life, life
from tests.decks import as_toml, changed, lognormal, warns
from tests.pennies import PENNY, exact_case


def counted_by_peer(history):
    """Cycles by their range and mean, of the history as it repeats."""
    top = int(np.argmax(history))
    cycles = Counter()
    for size, mean, count, *_ in rainflow.extract_cycles(
        [history[top], *history[top:], *history[: top + 1]]
    ):
        cycles[size, mean] += count
    return {kind: count for kind, count in cycles.items() if kind[0]}


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=60).filter(lambda h: len(set(h)) > 1))
def test_rainflow_agrees_with_a_peer(history):
    cycles = counted(np.array(history, dtype=float))
    kinds = zip(cycles.ranges.round(9), cycles.means.round(9), strict=True)
    assert dict(zip(kinds, cycles.counts, strict=True)) == counted_by_peer(history)


@pytest.mark.parametrize("count", [500, 150_000])
def test_merging_keeps_the_damage_and_the_cycles(count):
    peaks = np.random.default_rng(0).uniform(1, 2, count)
    merged = counted(np.column_stack([0 * peaks, peaks]).ravel()).merged(3, with_means=False)
    assert len(merged.ranges) <= 48 and merged.counts.sum() == count
    assert merged.counts @ merged.ranges**3 == pytest.approx((peaks**3).sum())


@pytest.mark.parametrize("name", LAWS)
def test_a_merged_history_gives_the_life_of_its_cycles(name, tmp_path):
    """Small cycles ride on a drifting mean, with a few shutdowns many times their size."""
    rng = np.random.default_rng(1)
    history = 120 + 50 * np.sin(np.arange(1200) / 90) + 14 * rng.normal(size=1200)
    history[::500] = -40
    np.savetxt(tmp_path / "h.csv", history)
    cycles = counted_by_peer(history)
    ranges, means = np.transpose(list(cycles))
    exact = exact_life(LAWS[name], ranges, means + ranges / 2, list(cycles.values()))
    assert life(LAWS[name] | {"history": str(tmp_path / "h.csv")}) == pytest.approx(
        exact, rel=0.005
    )


@pytest.mark.parametrize("shape", [0.5, 0.9, 2])
def test_weibull_ranges_under_paris_law(shape):
    equivalent = 20 * special.gamma(1 + 3 / shape) ** (1 / 3)
    exact = life(PARIS | {"tension_range": equivalent})
    largest = {"largest": 20 * np.log(1e8) ** (1 / shape), "in_cycles": 1e8}
    for size in ({"scale": 20}, largest):
        assert life(PARIS | {"weibull": {"shape": shape} | size}) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("name", LAWS)
def test_weibull_ranges_under_each_law(name):
    edges = np.linspace(0, 850, 851)
    shares = -np.diff(stats.weibull_min(1, scale=30).sf(edges))
    ranges = edges[1:] - 0.5
    exact = exact_life(LAWS[name], ranges, ranges / 0.9, shares)
    growth = LAWS[name] | {"weibull": {"shape": 1, "scale": 30}, "ratio": 0.1}
    assert life(growth) == pytest.approx(exact, rel=0.005)


def test_a_random_shape():
    weibull = {"shape": lognormal(1, 0.1), "scale": 20}
    found = exact_case(PENNY, growth=PARIS | {"weibull": weibull}, reliability__samples=4000)
    rare = next(row for row in found["results"]["life_quantiles"] if row["probability"] == 0.05)
    shape = stats.lognorm(np.sqrt(np.log(1.01)), scale=1.01**-0.5).ppf(0.05)
    exact = life(PARIS | {"tension_range": 20}) / special.gamma(1 + 3 / shape)
    assert rare["life"] == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    "text",
    [
        "time (h),stress\n0,0\n100,100\n336,20\n",
        "date,stress\n2025-01-01 06:00,0\n2025-01-03 00:00,100\n2025-01-15 06:00,20\n",
    ],
)
def test_a_duration_is_held_against_the_clock_of_the_history(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    for duration, is_doubted in (("2 weeks", False), (14, True)):
        growth = PARIS | {"history": str(tmp_path / "h.csv"), "duration": duration}
        assert warns(exact_case(PENNY, growth=growth), "spans 14 days") == is_doubted


def spectrum(folder, text, **keys):
    (folder / "s.csv").write_text(text, "utf-8")
    return {"spectrum": str(folder / "s.csv")} | keys


@pytest.mark.parametrize(
    "text",
    [
        "range,count\n100,10\n50,400\n0,7\n70,0\n",
        "Waves, site 4\nCycles;Stress range (MPa);Sea state\n400;50,0;low\n10;100,0;high\n",
        "Δσ (ksi)\tn\n14.50377\t10\n7.251887\t400\n",
        "amplitude,cycles per year\n50,10\n25,400\nTotal,410\n",
        "stress range,N (x1000)\n100,1\n50,40\n",
    ],
)
def test_a_table_of_ranges_and_counts(tmp_path, text):
    exact = exact_life(PARIS, [100, 50], [100, 50], [10, 400])
    assert life(PARIS | spectrum(tmp_path, text)) == pytest.approx(exact, rel=1e-4)


def test_the_means_and_the_duration_of_a_table(tmp_path):
    growth = WALKER | spectrum(tmp_path, "range,mean,count,site\n100,170,10,a\n50,40,400,b\n")
    found = exact_case(PENNY, growth=growth | {"duration": "6 months"})
    exact = exact_life(WALKER, [100, 50], [220, 65], [10, 400])
    assert found["results"]["life_years"] == pytest.approx(exact / 820, rel=1e-4)
    assert warns(found, "cycles reach 220 MPa") and warns(found, "not used: site")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100,10\n50,400\n", "needs the columns 'range'"),
        ("stress,count\n100,10\n", "needs the columns 'range'"),
        ("range,exceedances\n100,10\n", "by itself"),
        ("range,Cumulative cycles\n100,10\n", "by itself"),
        ("min,max,cycles\n0,100,10\n", "In place of a minimum"),
        ("range,count\n100,10\n-50,4\n", "row 3"),
        ("range,count\n100,0\n", "no row with both"),
        ("range (ksi),mean,count\n10,10,1\n", "state that of 'mean'"),
        ("range (kN),count\n10,1\n", "wrong dimension"),
    ],
)
def test_what_is_no_spectrum(tmp_path, text, message):
    with pytest.raises(sfem.InputError, match=message):
        life(PARIS | spectrum(tmp_path, text))


@pytest.mark.parametrize(
    ("key", "text", "more", "words"),
    [
        ("spectrum", "Pressure range (bar),Cycles\n100,10\n", {}, "taken as a stress in the wall"),
        ("spectrum", "range,Cycles per day\n100,10\n", {"duration": 1}, "spans 1 day,"),
        ("spectrum", "range,Cycles (%)\n100,10\n", {}, "holds shares"),
        ("spectrum", "range,count\n500,10\n", {}, "cycles reach 250 MPa"),
        ("history", "stress\n70\n130\n-999\n90\n", {}, "marks a missing one"),
        ("history", "stress\n70\n130\n", {"duration": 14}, "looks like days"),
    ],
)
def test_a_file_that_draws_a_warning_before_any_solve(cli, key, text, more, words):
    Path("f.csv").write_text(text)
    Path("d.toml").write_text(as_toml(changed(PENNY, growth=PARIS | {key: "f.csv"} | more)))
    code, output, error = cli("check", "d.toml")
    assert code == 0 and words in " ".join((output + error).split())


def test_weibull_ranges_are_held_against_the_peak_load():
    weibull = {"shape": 1, "largest": 500, "in_cycles": 1e8}
    found = exact_case(PENNY, growth=PARIS | {"weibull": weibull, "cycles": 1e8})
    assert warns(found, "cycles reach 250 MPa")
