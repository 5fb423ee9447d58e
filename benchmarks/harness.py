"""Timing, peak memory, and one line for each ratio."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

os.environ["SFEM_CACHE"] = "0"  # a benchmark of the cache gives `command` a folder of its own

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "sfem" / "examples"
TABLE_1 = ROOT / "benchmarks" / "table1-a-as-printed.toml"


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def side_by_side(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Median times, taken in turns after one warm-up, so that a busy spell hits all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    document: Any
    said: str
    cpu_seconds: float


def command(deck: Path, *settings: str, **environment: str) -> Run:
    """The whole of `sfem run DECK --json`, start-up included."""
    options = [part for setting in settings for part in ("--set", setting)]
    arguments = [sys.executable, "-m", "sfem", "run", str(deck), "--json", *options]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        start = perf_counter()
        process = subprocess.Popen(
            arguments, stdout=out, stderr=errors, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = perf_counter() - start
        out.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(errors.read().decode())
        said = errors.read().decode()
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(elapsed, usage.ru_maxrss / 1024, json.load(out), said, cpu_seconds)


def report(what: str, value: float, target: str = "", detail: str = "") -> None:
    """`target` is such as "<= 2"."""
    verdict = ""
    if target:
        sign, bound = target.split()
        met = value <= float(bound) if sign == "<=" else value >= float(bound)
        verdict = f"  target {target}: {'met' if met else 'MISSED'}"
    print(f"{what}: {value:.3g}{verdict}" + f"  ({detail})" * bool(detail), flush=True)
