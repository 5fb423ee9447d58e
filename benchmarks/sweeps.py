"""A sweep of 1,000 cases, and a million samples, against the Table 1 command."""

import math

import numpy as np

import sfem
from benchmarks.harness import EXAMPLES, TABLE_1, command, report, side_by_side
from sfem.serialise import JsonObject

DECK = EXAMPLES / "buried-crack.toml"
COVS = ("material.toughness.cov", "load.tension.cov", "crack.aspect.cov")
PAPER = ("material.toughness.mean=3168", "load.tension.mean=558")
SWEEP = (*PAPER, *(f"sweep.{key}={{from=0.05, to=0.2, steps=10}}" for key in COVS))
SAMPLING = (*PAPER, *(f"{key}=0.15" for key in COVS))
MILLION = (*SAMPLING, "reliability.method=monte_carlo", "reliability.samples=1000000")


def standard_errors_apart(first: JsonObject, second: JsonObject) -> float:
    """Of the sampled pf in two results."""
    error = math.hypot(first["pf"] * first["pf_cov"], second["pf"] * second["pf_cov"])
    return abs(first["pf"] - second["pf"]) / error


def main() -> None:
    table, sweep, million = side_by_side(
        lambda: command(TABLE_1), lambda: command(DECK, *SWEEP), lambda: command(DECK, *MILLION)
    )
    report("1,000 cases / Table 1", sweep / table, "<= 2", f"{sweep:.2f} and {table:.2f} s")
    cases = command(DECK, *SWEEP).document["cases"]
    chosen = [
        cases[i]
        for i in (
            0,
            9,
            90,
            99,
            900,
            909,
            990,
            999,
            *np.random.default_rng(0).integers(1000, size=12),
        )
    ]
    pairs = [
        (case["reliability"], sfem.run(DECK, set=case["inputs"]).cases[0]["reliability"])
        for case in chosen
    ]
    miss = max(abs(swept["beta"] - direct["beta"]) for swept, direct in pairs)
    report(
        "largest difference from the direct beta",
        miss,
        "<= 0.002",
        "the 8 corners and 12 random cases",
    )
    report(
        "largest difference from the direct pf, in standard errors",
        max(standard_errors_apart(*pair) for pair in pairs),
        "<= 3.5",
    )
    report("a million samples / Table 1", million / table, "<= 2", f"{million:.2f} s")
    both = [
        command(DECK, *settings).document["cases"][0]["reliability"]
        for settings in (
            MILLION,
            (*SAMPLING, "reliability.method=importance", "reliability.target_cov=0.01"),
        )
    ]
    report(
        "Monte Carlo less importance sampling, in standard errors",
        standard_errors_apart(*both),
        "<= 3",
    )


if __name__ == "__main__":
    main()
