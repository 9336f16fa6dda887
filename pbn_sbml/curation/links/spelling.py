"""The ways to write an identifier, as far as they can be told without a registry."""

import re
import unicodedata
from typing import Literal, NamedTuple
from urllib.parse import unquote

Form = Literal["resolver", "urn", "compact"]

_FORMS: dict[Form, re.Pattern[str]] = {
    "resolver": re.compile(r"(?is)https?://(?:www\.|info\.)?identifiers\.org/([^/:]*)[/:]?(.*?)/?"),
    "urn": re.compile(r"(?is)urn:miriam:([^:]*):?(.*)"),
    "compact": re.compile(r"(?is)(?!(?:urn|mailto|file|data|tag):)([a-z][\w.-]*):(?!//)(.+)"),
}
_BARE_DOI = re.compile(r"^(?=10\.[0-9]{4,9}/\S*[^\s.,;]$)")
_BARE_PUBMED = re.compile(r"(?i)^(?:pmid|pubmed) ?(?=[0-9]+$)")
_URI = re.compile(r"(?i)(?:https?|ftp)://[^\s/]\S*|file:\S+|(?:urn|mailto|data|tag):\S+")
# GINsim's own abbreviations, and old names from MIRIAM.
_SYNONYMS = {"pmid": "pubmed", "hugo": "hgnc", "entrez": "ncbigene", "entrez.gene": "ncbigene", "wp": "wikipedia.en"}


class Identifier(NamedTuple):
    """An entry of the database that `prefix` stands for."""

    prefix: str
    entry: str

    def __str__(self) -> str:
        return f"{self.prefix}:{self.entry}"


def is_uri(link: str) -> bool:
    """`PMID:123` has the syntax of one, but no program knows such a scheme."""
    return bool(_URI.fullmatch(link)) and link.isprintable()


def tidied(link: str) -> str:
    """Without the invisible characters and the spaces that come with pasting."""
    visible = link if link.isascii() else "".join(letter for letter in link if unicodedata.category(letter) != "Cf")
    return re.sub(r"^([\w.-]+):\s+", r"\1:", visible.strip())


def spelt(link: str) -> tuple[Form, Identifier] | None:
    """None for a link that has no prefix, such as the address of a page.

    Ontologies repeat their prefix in the entry, as in `go/GO:0007173`, which is taken off.
    """
    text = _BARE_PUBMED.sub("pubmed:", _BARE_DOI.sub("doi:", tidied(link)))
    for form, pattern in _FORMS.items():
        if found := pattern.fullmatch(text):
            prefix = found[1].lower().removeprefix("obo.")
            entry = found[2] if form == "compact" else unquote(found[2])
            entry = entry[len(prefix) + 1 :] if entry.lower().startswith(f"{prefix}:") else entry
            return form, Identifier(_SYNONYMS.get(prefix, prefix), entry)
    return None
