"""A little of everything that each dependency is used for. CI also runs this on the lowest
versions that pyproject.toml allows.
"""

import io
import json
import math
import sys
from pathlib import Path

import openpyxl
import pytest

import sfem
from sfem import examples
from sfem.cli.progress_bar import _Bar
from tests.decks import JOINT, MARGIN, PLATE, PLATE_TEXT, changed, normal
from tests.execution.cluster import local_cluster

pytestmark = pytest.mark.slow


def only_case(deck, **options):
    (case,) = sfem.run(deck, **options).cases
    assert case["status"] == "ok", case["error"]
    return case


def test_a_random_crack_with_units_and_its_report(tmp_path):
    """NumPy, SciPy, Numba, the direct solver, pint, pydantic, Matplotlib, Jinja and meshio."""
    deck = changed(
        PLATE,
        crack__a=normal(4, 0.05),
        load__tension="0.19 GPa",
        material__toughness=normal("30 MPa*m^0.5"),
    )
    case = only_case(deck, out=tmp_path)
    irwin = 190 * math.sqrt(math.pi * 4) / 1.2111
    assert case["results"]["k_max"] == pytest.approx(irwin, rel=0.02)
    assert case["reliability"]["beta"] == pytest.approx((949 - irwin) / 94.9, abs=0.1)
    assert {"report.html", "field-1.vtu"} <= {path.name for path in tmp_path.iterdir()}


def test_both_solvers_give_one_k():
    """pymetis, and SciPy's BLAS as Numba calls it."""
    direct, iterative = (
        only_case(changed(PLATE, mesh={"solver": solver, "integration": "full"}))["results"]
        for solver in ("direct", "iterative")
    )
    assert iterative["k_max"] == pytest.approx(direct["k_max"], rel=1e-6)


def test_a_mesh_is_written_and_solved_again(cli):
    Path("plate.toml").write_text(PLATE_TEXT)
    assert cli("mesh", "plate.toml", "-o", "plate.msh")[0] == 0
    assert cli("mesh", "plate.toml", "-o", "plate.inp")[0] == 0
    k = only_case("plate.toml")["results"]["k_max"]
    assert only_case("plate.inp")["results"]["k_max"] == pytest.approx(k, rel=0.02)


@pytest.mark.parametrize(
    "name", ["expression", "sn-curve", "accelerated-life", "growth-curve", "thick-plate"]
)
def test_the_quick_starter_decks(name, tmp_path):
    """SciPy's fits and distributions, and a gmsh file."""
    examples.write(name, tmp_path)
    case = only_case(tmp_path / f"{name}.toml")
    assert all(reference["met"] for reference in case.get("references", ()))


def test_growth_under_a_counted_history(tmp_path):
    """Numba. The history is one cycle of 100 MPa, over and over."""
    (tmp_path / "history.csv").write_text("stress\n" + "0\n100\n" * 50 + "0\n")
    law = {"units": "mm", "c": 5.21e-13, "m": 3}
    counted = only_case(changed(PLATE, growth=law | {"history": str(tmp_path / "history.csv")}))
    steady = only_case(changed(PLATE, growth=law | {"tension_range": 100}))
    assert counted["results"]["life"] == pytest.approx(steady["results"]["life"], rel=0.02)


def test_a_workbook_and_an_old_encoding(tmp_path):
    """python-calamine and charset-normalizer."""
    lives = [310_000, 440_000, 520_000, 790_000, 960_000]
    book = openpyxl.Workbook()
    book.active.append(["life"])
    for life in lives:
        book.active.append([life])
    book.save(tmp_path / "lives.xlsx")
    rows = "".join(f"{life};Prüfkörper gebrochen\n" for life in lives)
    (tmp_path / "lives.csv").write_text(f"life;remark\n{rows}", encoding="cp1252")

    fits = [
        only_case({"analysis": "sn_curve", "data": str(tmp_path / name)})["results"]["levels"]
        for name in ("lives.xlsx", "lives.csv")
    ]
    assert fits[0] == fits[1]


def test_a_joint_with_a_network():
    """gmsh and scikit-learn."""
    deck = changed(
        JOINT,
        joint__offset=normal(0.5),
        fatigue__cycles=3e5,
        surrogate={"kind": "network", "tolerance": 0.05},
        reliability={"method": "monte_carlo", "samples": 1000},
    )
    assert only_case(deck)["results"]["surrogate"]["kind"] == "network"


def test_a_dask_cluster():
    with local_cluster(workers=1) as cluster:
        case = only_case(MARGIN, scheduler=cluster.scheduler_address)
    assert case["reliability"]["beta"] == pytest.approx(math.sqrt(2))


def test_the_schema_and_the_terminal(cli, monkeypatch):
    """pydantic's JSON Schema, and Rich."""
    assert "toughness" in json.dumps(json.loads(cli("schema")[1]))
    assert "焊缝" in str(sfem.run(MARGIN | {"case": [{"name": "焊缝"}, {"name": "weld"}]}))

    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", drawn := io.StringIO())
    bar = _Bar()
    bar.update("cases", 3, 7)
    bar.stop()
    assert "3/7" in drawn.getvalue()
