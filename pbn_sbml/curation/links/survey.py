"""How well a model is linked, and what is wrong with its links. A fault is told once, with its count."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from pbn_sbml.curation.findings import Finding, as_in_document, finding_of_kind
from pbn_sbml.curation.links.places import Link, links_of
from pbn_sbml.curation.links.registry import REMEMBERED_LINKS, reading_of, require
from pbn_sbml.curation.links.spelling import is_uri, spelt, tidied
from pbn_sbml.errors import counted, listing
from pbn_sbml.memory import collector_paused
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.network import PBN

_MOST_EXAMPLES = 3
_LITERATURE = ("pubmed", "pmc", "doi", "arxiv", "biorxiv", "isbn")
_CITATION = re.compile(r"(?i)\b10\.\d{4,9}/[^\s<>\"&?#]*[^\s<>\"&?#.,;)]|\b(?:PMID|PubMed(?: ID)?)[:/ ]\s*\d{4,9}")
_OF_ANOTHER_MODEL = "isDerivedFrom"
_GINSIMS_OWN = ("ref", "tag", "file")  # prefixes for an entry of the model's bibliography, a label and a local file
_WORDS = {
    "link-not-uri": ("is no URI", "are no URIs"),
    "link-unknown-prefix": ("has a prefix that the Bioregistry lacks", "have a prefix that the Bioregistry lacks"),
    "link-bad-id": ("has an id that breaks its database's pattern", "have an id that breaks its database's pattern"),
    "link-outdated": ("is an old urn:miriam link", "are old urn:miriam links"),
    "link-to-page": ("leads to a database's page, not to its identifier", "lead to pages, not to their identifiers"),
}


@dataclass(frozen=True)
class Coverage:
    """Of a model's `nodes` and `transitions`, so many have a link that leads somewhere.

    `publication` and `organism` are as the model names them, or None.
    """

    links: int
    nodes: int
    linked_nodes: int
    transitions: int
    linked_transitions: int
    publication: str | None
    organism: str | None

    def __str__(self) -> str:
        shares = [_share(self.linked_nodes, self.nodes, "node")]
        shares += [_share(self.linked_transitions, self.transitions, "transition")] if self.transitions else []
        named = f"Publication: {self.publication or 'none named'}. Organism: {self.organism or 'none named'}."
        return f"{counted(self.links, 'link')}. A link is on {' and on '.join(shares)}. {named}"


def _share(part: int, whole: int, noun: str) -> str:
    return f"{part:,} of {counted(whole, noun)} ({part / whole:.0%})"


@collector_paused()
def survey(network: PBN) -> tuple[Coverage, list[Finding]]:
    require()
    links = list(links_of(network))
    is_ginsim = network.source is not None and network.source.format == "ginsim"
    by_code: dict[str, list[Link]] = {}
    for link in links:
        if code := fault_of(link.text, is_ginsim):
            by_code.setdefault(code, []).append(link)
    shown = as_in_document(network)
    coverage = _coverage(shown, links, network.remarks.notes)
    faults = [_fault(code, by_code[code], shown) for code in _WORDS if code in by_code]
    return coverage, [*faults, *_lacks(coverage)]


@lru_cache(maxsize=REMEMBERED_LINKS)
def fault_of(link: str, is_ginsim: bool) -> str | None:
    """The code of its worst fault. In a GINsim file, `prefix:id` is the usual form and needs to be no URI."""
    form, identifier = spelt(link) or (None, None)
    if is_ginsim and link.partition(":")[0] in _GINSIMS_OWN:
        return None
    is_plain_compact = form == "compact" and ":" in link and link.strip() == tidied(link)
    if not (is_uri(link) or (is_ginsim and is_plain_compact)):
        return "link-not-uri"
    reading = reading_of(link)
    if reading.flaw:
        return f"link-{reading.flaw}"
    if form == "urn":
        return "link-outdated"
    return "link-to-page" if identifier is None and reading.address else None


def _fault(code: str, links: list[Link], network: PBN) -> Finding:
    singular, plural = _WORDS[code]
    texts = dict.fromkeys(link.text for link in links)
    examples = listing([repr(shortened(text, 70)) for text in texts][:_MOST_EXAMPLES])
    message = f"{counted(len(links), 'link')} {singular if len(links) == 1 else plural}"
    message += f", such as {examples}" if len(texts) > _MOST_EXAMPLES else f": {examples}"
    if certain := sum(reading_of(link.text).address is not None for link in links):
        message += f"; {'all' if certain == len(links) > 1 else f'{certain:,}'} can be rewritten"
    first = links[0]
    is_of_node = first.owner in ("node", "transition") and first.node in network
    place = f"{first.owner} {network.label(first.node)}" if is_of_node else first.owner
    has_one_place = all((link.owner, link.node) == (first.owner, first.node) for link in links)
    return finding_of_kind(code, place if has_one_place else f"{place} and elsewhere", message, count=len(links))


def _coverage(network: PBN, links: list[Link], notes: str) -> Coverage:
    informative = [link for link in links if _informs(link.text)]
    linked = {(link.owner, link.node) for link in informative}
    ruled = [node.id for node in network if node.variants or node.unknown]
    of_model = [link.text for link in informative if link.owner == "model" and link.qualifier != _OF_ANOTHER_MODEL]
    cited = _CITATION.search(" ".join([*of_model, notes]))
    return Coverage(
        links=len(links),
        nodes=len(network),
        linked_nodes=sum(("node", node.id) in linked for node in network),
        transitions=len(ruled),
        linked_transitions=sum(("transition", node) in linked for node in ruled),
        publication=_first_of(of_model, _LITERATURE) or (cited[0] if cited else None),
        organism=_first_of(of_model, ["ncbitaxon"]),
    )


def _informs(link: str) -> bool:
    """Whether a reader can follow it, to an entry or to a page."""
    identifier, flaw, _ = reading_of(link)
    return flaw is None and (identifier is not None or (is_uri(link) and link.lower().startswith(("http", "ftp"))))


def _first_of(links: Iterable[str], prefixes: Iterable[str]) -> str | None:
    identifiers = (reading_of(link).identifier for link in links)
    return next((str(identifier) for identifier in identifiers if identifier and identifier.prefix in prefixes), None)


def _lacks(coverage: Coverage) -> Iterator[Finding]:
    if not coverage.links:
        yield finding_of_kind("no-links", "model", "it has no link at all")
    if not coverage.publication:
        yield finding_of_kind("no-publication", "model", "neither its links nor its notes give a DOI or a PubMed id")
    if not coverage.organism:
        yield finding_of_kind("no-organism", "model", "it has no link to the NCBI Taxonomy")
