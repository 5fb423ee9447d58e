"""Runs the named benchmarks, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys

NAMES = (
    *("assembly", "solve", "sweeps", "startup", "reliability", "joints", "life_data", "flaws"),
    *("commands", "solid", "scaling", "whole_job", "k_range", "generated", "installation"),
    *("pipes", "pipe_range", "wide_plates", "spectra", "virkler"),
    *("welds", "weld_range", "weld_toes", "weld_lives"),
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        print(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
        return 2
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    codes = []
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        codes.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode)
    return max(codes)


sys.exit(main(sys.argv[1:]))
