"""Time and memory of the whole command, from 50,000 to a million unknowns."""

from benchmarks.harness import EXAMPLES, Run, command, report

FIXED = ("crack.aspect=0.5", "load.tension=190", "material.toughness=3168")


def at(density: float, *settings: str) -> Run:
    run = command(EXAMPLES / "buried-crack.toml", *FIXED, f"mesh.density={density}", *settings)
    case = run.document["cases"][0]
    detail = f"{run.megabytes:,.0f} MB, K = {case['results']['k_max']:.3f}"
    report(f"seconds at {case['cost']['unknowns']:,} unknowns", run.seconds, detail=detail)
    return run


at(1)
small, large = at(1.7), at(3.7)
report("time, large / small", large.seconds / small.seconds, "<= 15")
alike = at(1.7, "mesh.solver=iterative", "mesh.integration=full")
report("the same, with the large model's solver on both", large.seconds / alike.seconds)
report("memory, large / small", large.megabytes / small.megabytes, "<= 12")
report("GB at a million unknowns", at(4.5).megabytes / 1024, "<= 8")
