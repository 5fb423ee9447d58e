"""Each deck is run once in a session, and every test that needs that run shares it.

A run is the command `sfem run DECK --out out`, in a new process and a folder outside the checkout.
"""

import hashlib
import json
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sfem import examples

_FILE_KEYS = ("data", "file", "fit", "flaws", "history", "spectrum")


@dataclass(frozen=True)
class Run:
    out: Path
    code: int
    stdout: str
    stderr: str

    @property
    def document(self):
        assert self.code == 0, self.stderr
        return json.loads((self.out / "results.json").read_text("utf-8"))


def _named_files(table):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _named_files(value)
        elif key in _FILE_KEYS and isinstance(value, str):
            yield value


def deck_files(name, read):
    """The contents, by name, of a deck and of all that it reads. `read` gives a file's bytes."""
    files = {name: read(name)}
    if name.endswith(".toml"):
        for other in _named_files(tomllib.loads(files[name].decode())):
            files |= deck_files(other, read)
    return files


def _fingerprint(files):
    """Comments and layout change no result, so a deck counts by its parsed keys."""
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        if name.endswith(".toml"):
            content = json.dumps(tomllib.loads(content.decode()), default=str).encode()
        digest.update(name.encode() + content)
    return digest.hexdigest()[:12]


@contextmanager
def _locked(path):
    """Waits for any other worker that holds the lock. Windows has no flock, but SQLite's lock
    works everywhere, and ends with its process."""
    with closing(sqlite3.connect(path, timeout=3600)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield


class Runs:
    """The runs of one session, kept in a folder that all of pytest-xdist's workers see."""

    def __init__(self, folder):
        self._folder = folder

    def starter(self, name):
        """The run of a starter deck, as `sfem example NAME` writes it today."""
        return self.of(f"{name}.toml", examples.contents(name))

    def of(self, deck, files):
        folder = self._folder / f"{Path(deck).stem}-{_fingerprint(files)}"
        folder.mkdir(parents=True, exist_ok=True)
        record = folder / "run.json"
        with _locked(folder / "run.lock"):
            if not record.exists():
                for name, content in files.items():
                    (folder / name).write_bytes(content)
                command = [sys.executable, "-m", "sfem", "run", deck, "--out", "out"]
                done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
                record.write_text(json.dumps([done.returncode, done.stdout, done.stderr]))
        return Run(folder / "out", *json.loads(record.read_text()))
