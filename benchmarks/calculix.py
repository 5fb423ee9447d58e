"""Running CalculiX on all cores, as the peer of benchmarks and tests."""

import os
import subprocess
from pathlib import Path

import numpy as np

from sfem.arrays import FloatArray


def run(model: Path) -> None:
    environment = os.environ | {"OMP_NUM_THREADS": str(os.cpu_count())}
    environment.pop("OPENBLAS_NUM_THREADS", None)
    subprocess.run(
        ["ccx", model.stem], cwd=model.parent, env=environment, check=True, capture_output=True
    )


def displacements(listing: Path) -> FloatArray:
    """The first table of a .dat file: [node, axis]."""
    rows = []
    for fields in map(str.split, listing.read_text().splitlines()):
        if len(fields) == 4 and fields[0].isdecimal():
            rows.append([float(field) for field in fields[1:]])
        elif rows and fields:
            break
    return np.array(rows)
