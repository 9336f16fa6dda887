"""Whether a file among many is meant as a model, told from its name and its first bytes."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath

from pbn_sbml.errors import InputError, NotAModelError
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import HEAD, MODEL_SUFFIXES, OLD_OFFICE, SUFFIXES, call, recognise
from pbn_sbml.formats.decoding import decode, whole_characters

_PROSE_AND_SCRIPTS = (".md", ".py", ".r", ".m", ".html", ".sh")  # these may quote rules, but are no models


def is_model(name: str, read: Callable[[], bytes]) -> bool:
    """`read` need give only the head of the file."""
    path = PurePosixPath(archive.without_gz(name))
    if path.name.startswith("."):  # such as the ._ twins that macOS adds
        return False
    if path.suffix.lower() in MODEL_SUFFIXES:
        return True
    try:
        head = archive.gunzipped_head(read()[:HEAD], HEAD)
        if archive.is_zip(head) or head.startswith(OLD_OFFICE):
            return path.suffix.lower() in SUFFIXES or b"regulatoryGraph.ginml" in head
        if len(head) == HEAD:  # do not end in the middle of a character
            head = whole_characters(head)
        text = decode(head, []).lstrip()
    except (InputError, OSError):
        return False
    if text.startswith("<"):
        return recognise("xml", *re.findall(r"<(?:\w+:)?(\w+)[\s>]", text)) is not None
    found = None if path.suffix.lower() in _PROSE_AND_SCRIPTS else recognise("text", text)
    return found is not None and bool(found.reader) and (not found.confirm or call(found.confirm, text))


def is_no_model(name: str, error: InputError) -> bool:
    """Whether a file that failed to load is something else that lay among the models, and not a damaged one."""
    is_meant_as_model = archive.without_gz(name).lower().endswith((*MODEL_SUFFIXES, ".zip"))
    return isinstance(error, NotAModelError) and (error.code == "not-qual" or not is_meant_as_model)
