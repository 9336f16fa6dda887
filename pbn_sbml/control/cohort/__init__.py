"""One treatment for the members of a cohort.

`problem` poses the question in each member, with one menu for all. `forcing`, `exact` and `chance` extend the methods
of those names to many members. `designs` has each answer verified member by member, and makes it a `design`.
`target` reads the target, and `verdicts` sums up what `verify` finds in the members.
"""
