"""Many models at once.

`run` is a batch, and `members` the screen of a cohort, to which `screens` leads. Both hand `jobs` to `running`, which
has each done by a `worker` in `isolation`, and records it in the `ledger`. Once the jobs of a batch are
done, `twins` compares their `outlines`, `fixed_tree` completes a repaired copy, and `tables` writes the results.
"""
