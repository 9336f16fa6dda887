"""Files that a user names by a link or an accession.

`references` tells such a name from a path, `services` knows each repository's routes, `transfer` makes one download,
and `cache` keeps it. Nothing here is ever given a link that stands inside a model.
"""
