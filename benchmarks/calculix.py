"""Running CalculiX on as many cores as sfem uses, as the peer of benchmarks and tests."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np

from sfem.arrays import FloatArray
from sfem.compiled import thread_count


def run(model: Path) -> float:
    """Returns its peak memory in megabytes."""
    environment = os.environ | {"OMP_NUM_THREADS": str(thread_count())}
    environment.pop("OPENBLAS_NUM_THREADS", None)
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        ["ccx", model.stem], cwd=model.parent, env=environment, stdout=quiet, stderr=quiet
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, "ccx")
    return usage.ru_maxrss / 1024


def displacement_tables(listing: Path) -> list[dict[int, list[float]]]:
    """Each table of displacements in a .dat file, by the number of the node."""
    tables: list[dict[int, list[float]]] = []
    is_wanted = False
    for fields in map(str.split, listing.read_text().splitlines()):
        if fields and not fields[0].isdecimal():
            is_wanted = fields[0] == "displacements"
            tables += [{}] * is_wanted
        elif fields and is_wanted:
            # Fortran leaves out the E before an exponent of three digits.
            numbers = (re.sub(r"(?<=\d)(?=-\d{3}$)", "E", field) for field in fields[1:4])
            tables[-1][int(fields[0])] = [float(number) for number in numbers]
    return tables


def displacements(listing: Path) -> FloatArray:
    """The first of them: [node, axis]."""
    return np.array(list(displacement_tables(listing)[0].values()))
