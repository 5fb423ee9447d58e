"""Lives under a spectrum by the two-stage law and by Paris' law; and reading long records.

The times are CPU times of whole commands, so that other work on the machine counts for little.
"""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import EXAMPLES, TABLE_1, command, report

_PIECE = 500_000
_LIVES = ("reliability.method=monte_carlo", "reliability.samples=100000")
_PARIS = 'units = "mm"\nc = { distribution = "lognormal", mean = 2.5e-13, cov = 0.4 }\nm = 3'
_TWO_STAGE = 'preset = "steel_air"\ncurve = "random"'
_DECK = """\
analysis = "crack"
plate = {{ width = 300, thickness = 25, length = 400 }}
crack = {{ kind = "surface", a = {a}, aspect = 0.5 }}
load.tension = 220
material.toughness = "60 MPa*m^0.5"

[growth]
{growth}
"""


def _medians(*commands: tuple[Path, *tuple[str, ...]], repeats: int) -> list[float]:
    """Taken in turns."""
    rounds = [[command(*each).cpu_seconds for each in commands] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def _deck(file: Path, growth: str, a: str = "1.5") -> Path:
    file.write_text(_DECK.format(a=a, growth=growth))
    return file


def _laws(folder: Path) -> None:
    history = (EXAMPLES / "growth-from-tests.csv").as_posix()
    spectra = {
        "a counted history": f'history = "{history}"',
        "Weibull ranges": "weibull = { shape = 1, scale = 25 }",
        "three blocks": "blocks = [{ tension_range = 120, count = 1 }, "
        "{ tension_range = 60, count = 20 }, { tension_range = 25, count = 500 }]",
    }
    for law in (_PARIS, _TWO_STAGE):  # which compiles their kernels
        command(_deck(folder / "first.toml", f"{law}\ntension_range = 80"))
    a = '{ distribution = "lognormal", mean = 1.5, cov = 0.25 }'
    for name, spectrum in spectra.items():
        laws = (_PARIS, f"{_PARIS}\nthreshold = 63", _TWO_STAGE)
        decks = [_deck(folder / f"{i}.toml", f"{law}\n{spectrum}", a) for i, law in enumerate(laws)]
        paris, with_threshold, two_stage = _medians(*((deck, *_LIVES) for deck in decks), repeats=1)
        detail = f"{two_stage:.1f} and {with_threshold:.1f} s; {paris:.1f} s with no threshold"
        report(
            f"100,000 lives under {name}, two-stage / Paris",
            two_stage / with_threshold,
            "<= 2",
            detail,
        )


def _record(folder: Path, points: int) -> Path:
    """The deck of a noisy record with its times, in which two points of three are reversals."""
    rng = np.random.default_rng(0)
    with (folder / f"{points}.csv").open("w") as file:
        file.write("time (s),stress (MPa)\n")
        for start in range(0, points, _PIECE):
            times = np.arange(start, start + _PIECE) / 10
            stresses = 100 + 40 * np.sin(times / 50) + 12 * rng.normal(size=_PIECE)
            rows = zip(times.tolist(), stresses.tolist(), strict=True)
            file.writelines(f"{time:.1f},{stress:.2f}\n" for time, stress in rows)
    return _deck(folder / f"{points}.toml", f'preset = "steel_air"\nhistory = "{points}.csv"')


def _records(folder: Path) -> None:
    short, long, longest = (_record(folder, millions * 10**6) for millions in (1, 10, 20))
    table, one, ten = _medians((TABLE_1,), (short,), (long,), repeats=3)
    report(
        "a life from 10 million points / Table 1",
        ten / table,
        "<= 5",
        f"{ten:.1f} and {table:.1f} s",
    )
    report("the same / that from a million", ten / one, "<= 12", f"{one:.1f} s")
    report("its peak memory, MB", command(long).megabytes, "<= 1000")
    run = command(longest)
    report("20 million points, peak memory in MB", run.megabytes, detail=f"{run.cpu_seconds:.1f} s")


with tempfile.TemporaryDirectory() as temporary:
    _records(Path(temporary))
    _laws(Path(temporary))
