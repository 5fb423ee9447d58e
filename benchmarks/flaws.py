"""A real flaw's assessment, and 100,000 sampled lives, against the Table 1 command."""

from benchmarks.harness import EXAMPLES, TABLE_1, command, report, side_by_side

FLAW, GROWTH = (
    EXAMPLES / "weld-flaw.toml",
    (EXAMPLES / "crack-growth.toml", "reliability.samples=100000"),
)

table, flaw, lives = side_by_side(
    lambda: command(TABLE_1), lambda: command(FLAW), lambda: command(*GROWTH), repeats=3
)
report(
    "seven random inputs on the diagram / Table 1",
    flaw / table,
    "<= 5",
    f"{flaw:.1f} and {table:.1f} s",
)
form, sampled = (
    command(FLAW, f"reliability.method={method}", "reliability.target_cov=0.02")
    for method in ("form", "importance")
)
betas = [run.document["cases"][0]["reliability"]["beta"] for run in (form, sampled)]
report(
    "FORM's beta less importance sampling's",
    abs(betas[0] - betas[1]),
    "<= 0.1",
    f"{betas[0]:.3f} and {betas[1]:.3f}; sampling took {sampled.seconds:.0f} s",
)
report("100,000 lives / Table 1", lives / table, "<= 10", f"{lives:.1f} s")
report("their peak memory, MB", command(*GROWTH).megabytes, "<= 2000")
