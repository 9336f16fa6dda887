"""Links and accessions, as users type or paste them."""

import os
import posixpath
import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from pbn_sbml.errors import InputError

LINK = "link"  # in place of a service
_EXAMPLES = {"biomodels": "BIOMD0000000562", "bbm": "7", "cellcollective": "2329, or 2329:1 for one version"}
_SUFFIXES = {"biomodels": ".omex", "bbm": ".aeon", "cellcollective": ".sbml"}
_ACCESSION = re.compile(rf"(?is)({'|'.join(_EXAMPLES)})(?:\.db)?:(?://)?\s*(.*)")
_WEB = re.compile(r"(?i)https?://")
_BIOMODELS_DIGITS = 10
# The page that a browser shows for a model stands for its accession.
_PAGES = {
    "biomodels": re.compile(
        r"(?i)https?://(?:www\.)?(?:ebi\.ac\.uk/biomodels(?:-main)?/|biomodels\.org/|identifiers\.org/biomodels\.db[:/])"
        r"((?:BIOMD|MODEL)\d+)/?(?:#\w*)?"
    ),
    "cellcollective": re.compile(
        r"(?i)https?://(?:\w+\.)?cellcollective\.org/[^#]*#(?:module/)?(\d+(?::\d+)?)(?:/.*)?"
    ),
}


class Reference(NamedTuple):
    """An `accession` at a service, or a whole link. `member` is what follows a `#`: one model of an archive."""

    service: str
    accession: str
    member: str = ""

    def __str__(self) -> str:
        """As it is shown and recorded, which is without the password of a link."""
        if self.service == LINK:
            return without_password(self.accession).replace(" ", "%20")
        return f"{self.service}:{self.accession}"

    @property
    def file_name(self) -> str:
        """A relative path for what is downloaded. It may still hold characters that a file system refuses."""
        if self.service != LINK:
            return f"{self.service}_{self.accession.replace(':', '_')}{_SUFFIXES[self.service]}"
        address = urlsplit(self.accession)
        return posixpath.join(address.hostname or "", unquote(address.path).strip("/") or "download")


def is_reference(path: object) -> bool:
    """A file that happens to have such a name wins."""
    return isinstance(path, str) and bool(_WEB.match(path) or _ACCESSION.match(path)) and not os.path.exists(path)


def without_password(link: str) -> str:
    return re.sub(r"^([^/]*//)[^/?#]*@", r"\1", link)


def reference_of(text: str) -> Reference:
    """For text that `is_reference`."""
    text = text.strip()
    for service, page in _PAGES.items():
        if shown := page.fullmatch(text):
            return Reference(service, _accession(service, shown[1]))
    text, _, member = text.partition("#")
    if typed := _ACCESSION.fullmatch(text):
        return Reference(typed[1].lower(), _accession(typed[1].lower(), typed[2]), member)
    try:
        is_whole = text.isprintable() and urlsplit(text).hostname and urlsplit(text).port != 0
    except ValueError:
        is_whole = False
    if not is_whole:
        raise InputError("this is not a whole link", "Write it as https://host/path.")
    return Reference(LINK, text, unquote(member))


def _accession(service: str, typed: str) -> str:
    """In one spelling, so that a model is cached once."""
    if service == "biomodels" and (found := re.fullmatch(r"(BIOMD|MODEL)([0-9]{1,10})(\.[0-9]+)?", typed.upper())):
        kind, number, revision = found.groups("")
        return f"{kind}{number.zfill(_BIOMODELS_DIGITS)}{revision}"
    if service == "bbm" and re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z_-]{0,63}", typed):
        return str(int(typed)) if typed.isdecimal() else typed
    if service == "cellcollective" and (found := re.fullmatch(r"([0-9]{1,12})(?::([0-9]{1,6}))?", typed)):
        return f"{found[1]}:{found[2] or 1}"
    raise InputError(
        f"{typed[:60]!r} is no accession of {service}", f"Write one such as {service}:{_EXAMPLES[service]}."
    )
