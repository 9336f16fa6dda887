"""Many models at once.

`run` is a batch, and `members` the screen of a cohort, to which `screens` leads. Both hand `jobs` to `running`, which
has each done by a `worker` in `isolation`, and records it in the `ledger`.
"""
