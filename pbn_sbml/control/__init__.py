"""Designing controllers and proving them.

`designer` is the way in. It turns a `request` into a `problem`, with the `menu` that its `constraints` allow, and hands
that to one of the `methods`: `minimal`, `fas`, `exact` or `chance`.
Each returns the same `Design`, which `verification` checks.
"""
