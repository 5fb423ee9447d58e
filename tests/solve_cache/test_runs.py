"""Whole runs with the cache of solves on, against the same runs with it off."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sfem
from sfem import examples
from sfem.solve_cache import keys, slot
from tests.decks import JOINT, PLATE, PLATE_TEXT, case, changed, lognormal, normal

RANDOM = changed(PLATE, crack__a=lognormal(4), material__toughness=normal(1200))
COARSE = "[mesh]\ndensity = 0.5\n"
TABLE = {"position": [0, 0.5, 1], "stress": [100, -50, 100]}


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("SFEM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def solves(found):
    assert found["status"] == "ok", found["error"]
    return found["cost"]["solves"]


def numbers(value):
    if isinstance(value, dict):
        return numbers([item for key, item in value.items() if key != "cost"])
    if isinstance(value, list):
        return [number for item in value for number in numbers(item)]
    return [value] if isinstance(value, int | float) else []


def assert_as_without(found, deck, **changes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SFEM_CACHE", "0")
        fresh = case(deck, **changes)
    assert solves(fresh) > 0
    assert numbers(found) == pytest.approx(numbers(fresh), rel=1e-4, abs=1e-5)


def test_another_load_needs_no_solve(cache):
    assert solves(case(PLATE)) > 0
    again = case(PLATE, load__tension=200)
    assert solves(again) == 0
    assert_as_without(again, PLATE, load__tension=200)


def test_a_response_surface_finds_most_of_its_solves_at_other_loads(cache):
    first = solves(case(RANDOM))
    assert solves(case(RANDOM)) == 0
    others = [case(RANDOM, load__tension=stress) for stress in (160, 180, 200, 220, 240)]
    assert sum(map(solves, others)) < first / 2
    assert_as_without(others[2], RANDOM, load__tension=200)


@pytest.mark.parametrize(
    "change",
    [
        {"crack__a": 4.000001},
        {"plate__length": 150},
        {"material__poisson_ratio": 0.25},
        {"mesh__density": 0.7},
        {"mesh__solver": "iterative"},
        {"load__residual_table": TABLE | {"stress": [100, -40, 100]}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_all_that_a_solve_depends_on_makes_a_new_one(monkeypatch, tmp_path_factory, change):
    monkeypatch.setenv("SFEM_CACHE", str(tmp_path_factory.getbasetemp() / "shared-cache"))
    deck = changed(PLATE, load__residual_table=TABLE)
    case(deck)
    assert solves(case(deck)) == 0
    assert solves(case(deck, **change)) > 0


def test_other_code_makes_a_new_solve(cache, monkeypatch):
    made = solves(case(PLATE))
    monkeypatch.setattr(keys, "source_digest", lambda: "of another release")
    monkeypatch.setattr(slot, "source_is_running", lambda: False)  # edited during the run
    files = set(cache.iterdir())
    assert solves(case(PLATE)) == made
    assert set(cache.iterdir()) == files


def test_a_damaged_or_unusable_cache_costs_only_time(cache):
    first = case(PLATE)
    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:-8] + bytes(8))
    damaged = case(PLATE)
    shutil.rmtree(cache)
    cache.write_text("no folder can be made here")
    for found in (damaged, case(PLATE)):
        assert solves(found) == solves(first)
        assert numbers(found) == pytest.approx(numbers(first))


def test_a_mesh_counts_by_its_content(cache, cli):
    Path("plate.toml").write_text(PLATE_TEXT)
    cli("mesh", "plate.toml", "-o", "first.inp")
    shutil.copy("first.inp", "renamed.inp")
    deck = {"analysis": "solid", "mesh": {"file": "first.inp"}}
    assert solves(case(deck)) > 0
    changes = {"mesh__file": "renamed.inp", "load__factor": 2}
    again = case(deck, **changes)
    assert solves(again) == 0
    assert_as_without(again, deck, **changes)

    cli("mesh", "plate.toml", "-o", "first.inp", "--set", "crack.a=4.1")
    assert solves(case(deck)) > 0


@pytest.mark.slow
def test_a_mesh_that_is_replaced_by_one_of_its_size_and_date_is_read_again(cli):
    Path("plate.toml").write_text(PLATE_TEXT)
    cli("mesh", "plate.toml", "-o", "model.inp")
    model = Path("model.inp")
    deck = {"analysis": "solid", "mesh": {"file": model.name}}
    stiff = case(deck)["results"]["max_displacement"]

    before = model.stat()
    model.write_text(model.read_text().replace("2.1000000000000e+05", "1.0500000000000e+05"))
    os.utime(model, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert case(deck)["results"]["max_displacement"] == pytest.approx(2 * stiff)


def test_a_joint_solves_again_only_to_check_its_new_failures(cache):
    deck = changed(JOINT, joint__offset=normal(1), fatigue__cycles=3e5, mesh__density=0.5)
    first = case(deck)
    again = case(deck)
    assert solves(again) == 0
    assert numbers(again) == pytest.approx(numbers(first))
    assert solves(case(deck, load__stress_range=120)) <= 3
    assert solves(case(deck, fatigue__method="hot_spot")) > 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["buried-crack", "thick-plate"])
def test_a_served_run_with_its_report_does_not_load_numba(cache, tmp_path, name):
    examples.write(name, tmp_path)
    deck = tmp_path / f"{name}.toml"
    if name == "buried-crack":
        deck.write_text(deck.read_text("utf-8") + COARSE, "utf-8")
    first = sfem.run(deck, out=tmp_path / "first")
    script = f"import sys, sfem; sfem.run('{deck.name}', out='again'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    modules = done.stdout.split()
    assert b"numpy" in modules and b"numba" not in modules, done.stderr
    again = json.loads((tmp_path / "again" / "results.json").read_text("utf-8"))
    assert numbers(again["cases"]) == pytest.approx(numbers(first.cases))


def test_the_command_shows_and_clears_it(cache, cli, monkeypatch):
    case(PLATE)
    count = len(list(cache.iterdir()))
    assert cli("cache")[1].startswith(f"{cache}: {count} files")
    assert f"removed {count} files" in cli("cache", "clear")[1]
    assert not list(cache.iterdir())
    monkeypatch.setenv("SFEM_CACHE", "0")
    assert "is off" in cli("cache")[1]


@pytest.mark.parametrize("folder", ["a-file", "a-file/cache"])
def test_the_command_says_when_its_folder_is_unusable(tmp_path, cli, monkeypatch, folder):
    (tmp_path / "a-file").touch()
    monkeypatch.setenv("SFEM_CACHE", str(tmp_path / folder))
    code, _, said = cli("cache")
    assert code == 0 and "cannot be used" in said and "SFEM_CACHE" in said


def test_a_folder_that_is_yet_to_be_made_is_usable_and_is_not_made(cache, cli):
    assert not cli("cache")[2]
    assert not cache.exists()
