"""Generated crack decks, with reference values of pf that owe nothing to the product's statistics.

    python -m benchmarks.generated                  runs the product on the stored decks
    python -m benchmarks.generated.rebuild table    solves for the table of K
    python -m benchmarks.generated.rebuild decks    adds the missing decks, with their references

The table of K is from the default mesh, so the references judge all that comes after a solve, but
not the error of the mesh. After a change to the mesh, rebuild the table. After that, or a change to
the generator, delete `decks.jsonl` and rebuild the decks.

`generator` draws decks, and `tuning` brings each to its intended pf. `reference` turns a deck into
probabilities, by way of `inputs`, `k_table`, `assessment`, `growth` and `sampler`. `catalogue`
stores the outcome. `pipes` draws the decks of pipes, and gives their references. `assessments`
does so for decks with the other `laws`, years and findings, and `welds` for weld toes. Only
`solves`, which gives K, imports the product.
"""
