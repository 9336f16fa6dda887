"""A file that lists references, one to a line."""

import os
from contextlib import suppress

from pbn_sbml.errors import InputError, located, recorded_warnings
from pbn_sbml.formats.remote.references import is_reference
from pbn_sbml.formats.table_files import Table, read_table_file

_SUFFIXES = ("", ".txt", ".csv", ".tsv", ".list", ".lst", ".xlsx")
_LARGEST_BYTES = 2**22


def references_in(path: str) -> list[str]:
    """Empty if the file is something else. Rows above the first reference are a heading, and further columns notes.

    Only the first column counts, so that a table of rules with a column of citations is never taken for a list.
    """
    rows = [(place, next(filter(None, cells), "")) for place, cells in _table(path)]
    first = next((index for index, (_, text) in enumerate(rows) if is_reference(text)), len(rows))
    others = [(place, text) for place, text in rows[first:] if not is_reference(text)]
    if 2 * len(others) > len(rows) - first:
        return []
    for place, text in others:
        with located(path):
            remedy = "Write a link or an accession such as bbm:7 on each line, and name files beside the list."
            raise InputError(f"{text[:60]!r} is no reference", remedy, place=place)
    return [text.split(" #")[0] for _, text in rows[first:]]


def _table(path: str) -> Table:
    """Whatever is wrong with a file that is no list is said when it is read as a model."""
    may_be_list = os.path.isfile(path) and os.path.splitext(path)[1].lower() in _SUFFIXES
    with suppress(InputError, OSError), recorded_warnings():
        if may_be_list and os.path.getsize(path) < _LARGEST_BYTES:
            return read_table_file(path).table(lambda _: False, "\t;,")
    return []
