"""Marks that a misreading leaves in a model, looked for once after any reader.

A reader only records, as `traces`, what the network cannot show. `marks` judges the network and those traces, with the
help of `typos`.
"""
