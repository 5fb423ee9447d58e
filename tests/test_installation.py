"""A clean install, outside the checkout, runs every starter deck."""

import os
import subprocess
import sys

import pytest

from sfem import examples
from tests.reference import ROOT, fenced_blocks

pytestmark = pytest.mark.slow


def call(*arguments, folder):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, arguments)), cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_install(tmp_path, source):
    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, folder=tmp_path)
    elif not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    call(sys.executable, "-m", "venv", "env", folder=tmp_path)
    programs = tmp_path / "env" / "bin"
    package = (
        next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.resolve().as_uri()}"
    )
    call(programs / "pip", "install", "--quiet", package, folder=tmp_path)
    assert list((tmp_path / "env").glob("lib/*/site-packages/sfem/py.typed"))
    names = [
        line.split()[0] for line in call(programs / "sfem", "example", folder=tmp_path).splitlines()
    ]
    assert names == list(examples.titles())
    for name in names:
        (folder := tmp_path / name).mkdir()
        call(programs / "sfem", "example", name, folder=folder)
        call(programs / "sfem", "run", f"{name}.toml", "--out", "out", folder=folder)
        assert "<img" in (folder / "out" / "report.html").read_text("utf-8")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_the_readmes_commands_in_a_fresh_clone(tmp_path):
    """All but `make test`, which is how the tests are run."""
    call("git", "clone", "--quiet", ROOT, tmp_path, folder=tmp_path)
    with_make, with_pip = (text for kind, text in fenced_blocks(ROOT / "README.md") if kind == "sh")
    assert "buried-crack" in call("bash", "-ec", with_pip, folder=tmp_path)
    assert "row 5" in call("bash", "-ec", with_make.splitlines()[0], folder=tmp_path)
