"""A file that lists references, one to a line."""

import os
import re
from contextlib import suppress
from itertools import takewhile

from pbn_sbml.errors import InputError, recorded_warnings, warn
from pbn_sbml.formats.remote.references import is_reference
from pbn_sbml.formats.table_files import Table, read_table_file

_SUFFIXES = ("", ".txt", ".csv", ".tsv", ".list", ".lst", ".xlsx")
_LARGEST_BYTES = 2**22


def references_in(path: str) -> list[str]:
    """Empty if the file is something else. Rows above the first reference are a heading, and further columns notes.

    Half the rows must start with a reference, so that a model with citations is never taken for a list.
    """
    rows = [(place, next(filter(None, cells), "")) for place, cells in _table(path)]
    references = [text.split(" #")[0] for _, text in rows if is_reference(text)]
    if not references or 2 * len(references) < len(rows):
        return []
    heading = list(takewhile(lambda row: not is_reference(row[1]), rows))
    for place, text in rows[len(heading) :]:
        if not is_reference(text):
            remedy = "Write a link or an accession such as bbm:7 on each line, and name files beside the list."
            raise InputError(f"{text[:60]!r} is no reference", remedy, place=f"{path}, {place}")
    for place, text in heading:
        if re.search(r"[0-9:]", text):  # it may be a slip
            warn([f"{text[:60]!r} is no reference, and is taken for a heading"], f"{path}, {place}")
    return references


def _table(path: str) -> Table:
    """Whatever is wrong with a file that is no list is said when it is read as a model."""
    may_be_list = os.path.isfile(path) and os.path.splitext(path)[1].lower() in _SUFFIXES
    with suppress(InputError, OSError), recorded_warnings():
        if may_be_list and os.path.getsize(path) < _LARGEST_BYTES:
            return read_table_file(path).table(lambda _: False, "\t;,")
    return []
