"""What a link identifies, according to the Bioregistry, which comes with its package."""

import importlib.util
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote, unquote

from pbn_sbml.curation.links.spelling import Identifier, spelt, tidied
from pbn_sbml.errors import InputError

Flaw = Literal["unknown-prefix", "bad-id"]

_SCHEME = re.compile(r"(?i)^https?://(www\.)?")
_RESOLVERS = ("bioregistry.io", "n2t.net", "purl.obolibrary.org")  # they speak for any database
_MORE_PAGES = {"pubmed": ["ncbi.nlm.nih.gov/pubmed?term=$1", "ncbi.nlm.nih.gov/pubmed/?term=$1"]}
REMEMBERED_LINKS = 2**16


class Reading(NamedTuple):
    """A link's `identifier`, in the Bioregistry's words. It is None for a page that is no entry of a database.

    `address` is where identifiers.org has it. That is set only if the link has one certain reading.
    """

    identifier: Identifier | None = None
    flaw: Flaw | None = None
    address: str | None = None


def is_installed() -> bool:
    return importlib.util.find_spec("bioregistry") is not None


def require() -> None:
    if not is_installed():
        raise InputError("checking links needs the Bioregistry", 'Install the extra: pip install ".[links]".')


def load() -> None:
    """Now, and not when the first link is read."""
    _pages()


def same_for_all_spellings(link: str) -> Identifier | str:
    """Without the Bioregistry, the synonyms of a prefix and the databases' own addresses are not known."""
    if is_installed():
        identifier = reading_of(link).identifier
    else:
        _, identifier = spelt(link) or (None, None)
    if identifier is None:
        return tidied(link)
    return identifier._replace(entry=identifier.entry.lower()) if identifier.prefix == "doi" else identifier


@lru_cache(maxsize=REMEMBERED_LINKS)
def reading_of(link: str) -> Reading:
    if (found := spelt(link)) is None:
        return _of_page(tidied(link))
    _, (prefix, entry) = found
    if (database := _bioregistry().get_resource(prefix)) is None:
        return Reading(Identifier(prefix, entry), "unknown-prefix")
    return _in_database(database, entry)


def _in_database(database: Any, written_entry: str) -> Reading:
    """An entry is valid if the Bioregistry or identifiers.org accepts it. They differ for old ones, as Reactome's."""
    entry = database.standardize_identifier(written_entry)
    identifier = Identifier(database.prefix, entry)
    pattern, resolver_pattern = database.get_pattern(), (database.miriam or {}).get("pattern", "")
    compact = database.get_miriam_curie(entry) or ""
    resolver_prefix, _, resolver_entry = compact.partition(":")
    means_the_same = _bioregistry().normalize_prefix(resolver_prefix) == database.prefix  # a few prefixes clash
    spellings = (compact, resolver_entry) if means_the_same and resolver_pattern else ()
    if entry and any(re.fullmatch(resolver_pattern, spelling) for spelling in spellings):
        return Reading(identifier, address=f"https://identifiers.org/{quote(compact, safe=':/()@;,')}")
    is_valid = re.fullmatch(pattern, entry) if pattern else not resolver_pattern
    return Reading(identifier, None if entry and is_valid else "bad-id")


def _of_page(link: str) -> Reading:
    """A page is an entry if just one database has such an address, with a valid id and nothing after it."""
    page, readings = _SCHEME.sub("", link), set()
    for cut in range(len(page)) if page != link else ():
        for ending, database in _pages().get(page[:cut], ()):
            rest = page[cut:].removesuffix("/")
            if rest.endswith(ending) and not re.search(r"[?#&]", entry := rest.removesuffix(ending)):
                readings.add(_in_database(database, unquote(entry)))
    valid = [reading for reading in readings if reading.address]
    return valid[0] if len(valid) == 1 else Reading()


@cache
def _pages() -> dict[str, list[tuple[str, Any]]]:
    """By what comes before the id in an address: what comes after it, and the database."""
    pages: dict[str, list[tuple[str, Any]]] = {}
    for database in _bioregistry().resources():
        for address in _own_addresses(database) if database.get_miriam_prefix() else ():
            start, _, ending = address.partition("$1")
            pages.setdefault(start, []).append((ending.removesuffix("/"), database))
    return pages


def _own_addresses(database: Any) -> Iterator[str]:
    """A third party's page about an entry shows something else, so a link to it is not that entry's identifier."""
    homes = [_host(address) for address in (database.get_homepage(), database.get_uri_format()) if address]
    for address in {_SCHEME.sub("", address) for address in database.get_uri_formats()}:
        host = _host(address)
        if host in _RESOLVERS or any(_is_within(host, home) or _is_within(home, host) for home in homes):
            yield address
    yield from _MORE_PAGES.get(database.prefix, ())


def _host(address: str) -> str:
    return _SCHEME.sub("", address).partition("/")[0].lower()


def _is_within(host: str, domain: str) -> bool:
    return f".{host}".endswith(f".{domain}")


@cache
def _bioregistry() -> Any:
    require()
    try:
        import bioregistry
    except OSError as error:  # it makes a folder for itself in the home folder
        remedy = "Set PYSTOW_HOME to a folder that you can write to."
        raise InputError(f"the Bioregistry cannot start ({error})", remedy) from error
    return bioregistry
