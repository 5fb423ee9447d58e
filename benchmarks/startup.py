"""The first run on a machine, which compiles the kernels."""

import tempfile

from benchmarks.harness import TABLE_1, command, report, side_by_side

with tempfile.TemporaryDirectory() as cache:
    first = command(TABLE_1, NUMBA_CACHE_DIR=cache)
    (warm,) = side_by_side(lambda: command(TABLE_1, NUMBA_CACHE_DIR=cache), repeats=3)
report(
    "compiling / warm Table 1",
    first.seconds / warm - 1,
    "<= 20",
    f"{first.seconds:.1f} and {warm:.1f} s; it says: {first.said.strip()}",
)
