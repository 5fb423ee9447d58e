"""Each growth law against its check values, and lives against quadrature."""

import numpy as np
import pytest

import sfem
from benchmarks.generated import laws
from sfem.analyses.crack.grower import Grower
from sfem.fracture.growth.laws.law import TipCycles
from tests.decks import PIPE, case, changed, lognormal, results, warns
from tests.pennies import PENNY, exact_case, exact_problem, life_by_quadrature

ROOT_M = np.sqrt(1000)
KSI_ROOT_INCH = 6.894757 * np.sqrt(25.4)
PARIS = {"units": "mm", "c": 5.21e-13, "m": 3}
WALKER = PARIS | {"law": "walker", "gamma": 0.6}
HYDROGEN = {"law": "hydrogen", "hydrogen_pressure": 20}
TWO_STAGE = {"law": "two_stage", "units": "mm", "c": 4.8e-18, "m": 5.1, "c2": 5.86e-13, "m2": 2.88}
POINTS = {"delta_k": [0.5, 3, 6, 20, 90], "rate": [1e-14, 1e-10, 3e-9, 1e-7, 2e-5]}
LAWS = {
    "paris": PARIS | {"threshold": 63},
    "two_stage": TWO_STAGE | {"threshold": 63},
    "two_stage in m": TWO_STAGE | {"units": "m", "c": 2.14e-13, "c2": 1.22e-11},
    "walker": WALKER | {"threshold": 63},
    "hydrogen": HYDROGEN | {"hydrogen_fraction": 0.3, "temperature": 40},
    "table": {"law": "table", "units": "m", "table": POINTS, "threshold": 63, "rate_factor": 2},
    "unwelded": {"preset": "steel_air", "curve": "mean", "welded": False},
    **{name: {"preset": name, "curve": "mean", "mean_stress": True} for name in laws.PRESETS},
}


def rates(law, delta_k, ratio=0.0):
    grower = Grower(exact_problem(PENNY, growth=law | {"tension_range": 100}))
    ranges = np.array(delta_k, dtype=float).reshape(1, 1, -1)
    cycles = TipCycles(np.zeros(1, dtype=int), ranges, np.zeros(ranges.shape) + ratio)
    return grower.law(grower.problem.deck.means, 1).cycle_rates(cycles).ravel()


def life(growth, **changes):
    return Grower(exact_problem(PENNY, growth=growth, **changes)).grow(None).life[0]


def exact_life(growth, ranges, tops, counts):
    """Of blocks of stress, with any residual stress in their tops."""
    values = {f"growth.{key}": value for key, value in growth.items()}
    shares = np.divide(counts, np.sum(counts))
    return life_by_quadrature(
        lambda k: laws.rate(growth, values, np.outer(k, ranges), np.outer(k, tops)) @ shares
    )


# Check values


@pytest.mark.parametrize(
    ("curve", "published"),
    [("mean", [7.607e-8, 7.980e-6, 2.558e-4]), ("upper", [3.328e-7, 1.757e-5, 5.631e-4])],
)
def test_steel_in_air(curve, published):
    found = rates({"preset": "steel_air", "curve": curve}, [62, 100, 300, 1000])
    assert found == pytest.approx([0, *published], rel=2e-4)


@pytest.mark.parametrize(
    ("preset", "knees"),
    [
        ("steel_air", [363, 315, 196, 144]),
        ("steel_seawater", [1336, 993, 1098, 748]),
        ("steel_cathodic_850", [462, 434, 323, 290]),
        ("steel_cathodic_1100", [576, 514, 517, 415]),
    ],
)
def test_the_published_knees(preset, knees):
    found = [
        exact_case(PENNY, growth={"preset": preset, "tension_range": 100} | choice)["results"]
        for ratio in (0.49, 0.5)
        for choice in ({"curve": "mean", "ratio": ratio}, {"ratio": ratio})
    ]
    assert [each["growth_law"]["knee"] for each in found] == pytest.approx(knees, rel=0.005)


def test_walker_for_2024_t3():
    law = WALKER | {"c": 25.4 * 1.67e-9 / KSI_ROOT_INCH**3.273, "m": 3.273, "gamma": 0.618}
    found = rates(law, KSI_ROOT_INCH * np.array([5, 10]), np.array([0, 0.5])) / 25.4
    assert found == pytest.approx([3.239e-7, 7.449e-6], rel=2e-4)


@pytest.mark.parametrize(
    ("pressure", "delta_k", "ratio", "published"),
    [
        (106, 8, 0.5, 6.302e-8),
        (20, 8, 0.5, 2.07e-8),
        (20, 20, 0.5, 3.467e-6),
        (5.79, 5, 0.1, 8.613e-10),
    ],
)
def test_hydrogen(pressure, delta_k, ratio, published):
    law = HYDROGEN | {"hydrogen_pressure": pressure, "temperature": "293 K"}
    assert rates(law, delta_k * ROOT_M, ratio) / 1000 == pytest.approx(published, rel=3e-4)


def test_the_random_curve_has_the_published_scatter():
    deck = exact_problem(
        PENNY, growth={"preset": "steel_air", "curve": "random", "tension_range": 9}
    )
    law = Grower(deck).law(deck.deck.values(np.array([[0.0, 1.0]])), 2)
    assert np.diff(np.log10(law.constants[[0, 2]])).ravel() == pytest.approx(
        [0.32, 0.171], abs=1e-3
    )


# Lives


@pytest.mark.parametrize("name", LAWS)
def test_lives_meet_quadrature_across_the_knee_and_the_threshold(name):
    """The smaller blocks pass the threshold, and the larger the knee, as the flaw grows."""
    rng = np.random.default_rng(list(LAWS).index(name))
    for _ in range(12):
        count = rng.integers(1, 4)
        ranges = np.exp(rng.uniform(np.log(160), np.log(500))) * 0.4 ** np.arange(count)
        ratios = rng.uniform(-0.5, 0.7, count)
        counts = 10 ** rng.uniform(0, 2, count).cumsum()
        residual = rng.choice([0, 60, 150])
        blocks = [
            {"tension_range": size, "ratio": ratio, "count": cycles}
            for size, ratio, cycles in zip(ranges, ratios, counts, strict=True)
        ]
        load = {"tension": 200 - residual, "residual": [residual]}
        exact = exact_life(LAWS[name], ranges, ranges / (1 - ratios) + residual, counts)
        assert life(LAWS[name] | {"blocks": blocks}, load=load) == pytest.approx(exact, rel=0.005)


@pytest.mark.slow
def test_lives_by_finite_elements_meet_quadrature():
    blocks = [{"tension_range": 170, "count": 1}, {"tension_range": 40, "count": 200}]
    cases = [{"name": name, "growth": law | {"ratio": 0.1}} for name, law in LAWS.items()]
    deck = changed(PENNY, growth={"blocks": blocks}, mesh__density="fine", case=cases)
    for found in sfem.run(deck).cases:
        exact = exact_life(LAWS[found["name"]], [170, 40], [170 / 0.9, 40 / 0.9], [1, 200])
        assert found["results"]["life"] == pytest.approx(exact, rel=0.005), found["name"]


# The stress ratio


def test_without_a_ratio_each_cycle_reaches_the_peak():
    growth = WALKER | {"tension_range": 50}
    assert life(growth) == pytest.approx(exact_life(WALKER, [50], [200], [1]), rel=1e-4)
    assert warns(exact_case(PENNY, growth=growth), "reach the peak load")
    with pytest.raises(sfem.InputError, match=r"ratio is missing.*load\.bending"):
        life(WALKER | {"bending_range": 50})


def test_a_history_keeps_each_mean_and_a_preset_waits_to_be_asked(tmp_path):
    (tmp_path / "h.csv").write_text("stress\n0\n200\n140\n190\n10\n70\n")
    record = {"history": str(tmp_path / "h.csv")}
    blocks = ([200, 50, 60], [200, 190, 70], [1, 1, 1])
    for law in (WALKER, HYDROGEN, LAWS["steel_air"], {"preset": "steel_air", "curve": "mean"}):
        assert life(law | record) == pytest.approx(exact_life(law, *blocks), rel=0.002)
    halved = [np.divide(blocks[0], 2), np.divide(blocks[1], 2), blocks[2]]
    assert life(WALKER | record | {"scale": 0.5}) == pytest.approx(
        exact_life(WALKER, *halved), rel=1e-4
    )
    assert warns(exact_case(PENNY, growth=WALKER | record | {"ratio": 0}), "ratio is not used")


def test_a_load_that_does_not_cycle_counts_in_r_or_is_said_not_to(tmp_path):
    (tmp_path / "h.csv").write_text("stress\n0\n50\n")
    deck = changed(
        PENNY, load={"tension": 150, "stress_table": {"position": [0, 1], "stress": [1, 1]}}
    )
    deck = changed(deck, load__stress_table__scale=50)
    found = exact_case(deck, growth=WALKER | {"history": str(tmp_path / "h.csv")})
    assert found["results"]["growth_law"]["ratio_a"] == pytest.approx(0.5)
    assert warns(exact_case(deck, growth=WALKER | {"tension_range": 50, "ratio": 0}), "leaves out")


def test_compressive_residual_stress_counts_unless_the_deck_says_no():
    growth = WALKER | {"tension_range": 100, "ratio": 0}
    deck = changed(PENNY, load={"tension": 240, "residual": [-40]}, growth=growth)
    found = exact_case(deck)
    assert found["results"]["life"] == pytest.approx(exact_life(WALKER, [100], [60], [1]), rel=1e-4)
    assert warns(found, "can relax in service")
    without = exact_case(deck, load__tension=200, assessment__compressive_residual=False)
    assert without["results"]["life"] == pytest.approx(life(growth))
    assert exact_case(deck, load__residual=[-101])["results"]["end"] == "no growth"


def test_each_tip_has_its_own_ratio():
    """In a pipe whose residual stress is tensile at the bore, and dies away through the wall."""
    growth = {"law": "hydrogen", "pressure_range": 5, "ratio": 0.5}
    deck = changed(PIPE, load__residual=[200, -400], response_surface__tolerance=0.05)
    found = results(deck, growth=growth, assessment__compressive_residual=True)
    of_pressure = results(PIPE)
    for tip in "ac":
        delta_k = of_pressure[f"k_{tip}"] / 2
        assert found["growth_law"][f"delta_k_{tip}"] == pytest.approx(delta_k, rel=0.02)
        ratio = 1 - delta_k / found[f"k_{tip}"]
        assert found["growth_law"][f"ratio_{tip}"] == pytest.approx(ratio, abs=0.01)
    assert found["growth_law"]["ratio_c"] > found["growth_law"]["ratio_a"] > 0.5


def test_the_factor_on_k_acts_on_growth_and_on_fracture():
    growth = WALKER | {"tension_range": 100, "ratio": 0.2, "threshold": 120}
    raised = life(growth | {"scale": 1.1}, load={"tension": 165, "residual": [55]})
    load = {"tension": 150, "residual": [50]}
    assert life(growth, load=load, assessment__k_factor=1.1) == pytest.approx(raised)


# Decks


def test_a_table_from_a_file(tmp_path):
    rows = zip(POINTS["delta_k"][::-1], POINTS["rate"][::-1], strict=True)
    text = "".join(f"{delta_k};{1000 * rate}\n" for delta_k, rate in rows)
    (tmp_path / "c.csv").write_text("ΔK (MPa m^0.5);da/dN (mm/cycle)\n" + text, "utf-8")
    inline = LAWS["table"] | {"tension_range": 100}
    for units in ("m", "mm"):
        from_file = inline | {"table": str(tmp_path / "c.csv"), "units": units}
        assert life(from_file) == pytest.approx(life(inline))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ({"preset": "steel_air", "c": 1e-13}, "both a preset and c"),
        ({"preset": "steel_air", "law": "walker"}, "both a preset and law"),
        ({"preset": "steel_air", "welded": False, "threshold": 80}, "keep one"),
        ({"preset": "steel"}, "steel_air"),
        (PARIS | {"gamma": 0.5}, r'growth\.gamma needs law = "walker"'),
        (PARIS | {"curve": "mean"}, r"growth\.curve needs growth\.preset"),
        (PARIS | {"law": "two_stage"}, r"growth\.c2 is missing"),
        ({"c": 1e-13, "m": 3}, r"growth\.units is missing"),
        ({"law": "hydrogen"}, "hydrogen_pressure is missing"),
        (WALKER | {"ratio": 1}, "less than 1"),
        (LAWS["table"] | {"table": {"delta_k": [1, 2], "rate": [2, 1]}}, "never falls"),
        (LAWS["table"] | {"table": {"delta_k": [1], "rate": [2]}}, "2 to 500 points"),
    ],
)
def test_a_law_that_is_refused(law, message):
    with pytest.raises(sfem.InputError, match=message):
        case(PENNY, growth=law | {"tension_range": 100})


@pytest.mark.parametrize(
    ("law", "material", "words"),
    [
        ({"preset": "steel_air"}, {}, "second-hand"),
        ({"preset": "steel_seawater"}, {"yield_strength": 690}, "up to a yield strength of 600"),
        ({"preset": "steel_air"}, {"youngs_modulus": 70_000}, "is for steel"),
        ({"preset": "steel_air", "ratio": 0}, {}, "no residual stress"),
        ({"preset": "steel_air", "units": "m"}, {}, "units has no effect"),
        (PARIS | {"ratio": 0.1}, {}, "ratio has no effect"),
        (WALKER | {"c2": lognormal(1), "ratio": 0}, {}, "c2 has no effect"),
        (WALKER | {"ratio": 0.95}, {}, "outside its range for 100 %"),
        (HYDROGEN | {"ratio": -1}, {}, "R from 0 to 0.9"),
        (HYDROGEN | {"hydrogen_pressure": 200}, {}, "up to 106 MPa"),
        (HYDROGEN | {"temperature": 293}, {}, "looks like K"),
        (HYDROGEN, {"tensile_strength": 1000}, "tensile strength of 915"),
        (TWO_STAGE | {"c2": 1.2e-9}, {}, "only the lower one counts"),
        (LAWS["table"] | {"units": "mm"}, {}, "Check the units of the table"),
        (LAWS["table"] | {"table": {"delta_k": [6, 20], "rate": [3e-9, 1e-7]}}, {}, "extended"),
    ],
)
def test_a_law_that_draws_a_warning(law, material, words):
    deck = changed(
        PENNY, growth=law | {"tension_range": 100}, material=PENNY["material"] | material
    )
    assert warns(exact_case(deck), words)
