"""The checks of a model's form, and every kind of finding. A code is stable; docs/curation.md lists them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pbn_sbml.curation.matching import written_id
from pbn_sbml.errors import Fault, Notice, listing
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.reading import Loaded
from pbn_sbml.formats.text.lines import departures
from pbn_sbml.formats.text.writer import RESERVED
from pbn_sbml.model.networks.names import IDENTIFIER
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Regulation, merged

Severity = Literal["error", "warning", "info"]
_GINSIM_LEVELS = 9  # the highest level that GINsim holds
_BOOLNET_REGULATORS = 30  # the most that BoolNet builds a truth table over


class Kind(NamedTuple):
    severity: Severity
    remedy: str


_BY_FIX = "`check --fix` does it."
_BY_LINK_FIX = "`check --links --fix` does it where the reading is certain."
KINDS: Mapping[str, Kind] = {
    "libsbml-error": Kind("error", "Correct the element. `check --fix` repairs what is only form."),
    "malformed": Kind("warning", f"Repair the form. {_BY_FIX}"),
    "conflicting-terms": Kind("error", "Make the conditions exclude each other."),
    "level-out-of-range": Kind("error", "Raise the node's highest level, or correct the rule."),
    "undeclared-regulator": Kind("error", f"Declare it as an input of the transition. {_BY_FIX}"),
    "unused-regulator": Kind(
        "warning", "Correct the rule, or remove the regulator. `check --fix` removes it unless it is annotated."
    ),
    "wrong-sign": Kind("warning", "Correct the rule, or the sign, as `check --fix` does."),
    "unreachable-level": Kind("warning", "Add a term for the level, or lower the node's highest level."),
    "missing-level": Kind("warning", f"State the highest level. {_BY_FIX}"),
    "missing-default": Kind("warning", f"Add a defaultTerm. {_BY_FIX}"),
    "no-output": Kind("warning", "Give the transition its output, or delete it."),
    "equal-shares": Kind("info", "Give each rule its probability, or delete the rule that is too many."),
    "no-rule": Kind("info", "Give it a rule, or mark it as an input, as `check --fix` does."),
    "unknown-rule": Kind("warning", "Give the node its whole rule, if that is known."),
    "no-completion": Kind("warning", "Correct the formula, or the arrows of its regulators."),
    "duplicate-name": Kind("warning", "Give each node its own name."),
    "similar-names": Kind("warning", "Correct the spelling, or give the input a line of its own."),
    "implausible": Kind("warning", "Compare `info --rules` with the file. Spell each node in one way, in one table."),
    "identical-variants": Kind("warning", f"Merge them. {_BY_FIX}"),
    "zero-probability": Kind("info", f"Delete the line. {_BY_FIX}"),
    "ginsim-incompatible": Kind("warning", "Rewrite it in a form that GINsim reads; `check --fix` tries to."),
    "boolnet-incompatible": Kind(
        "info", "`check --fix` repairs dialects, names and MathML. For levels, convert it to a .bnet file."
    ),
    "boolnet-name": Kind("info", "For BoolNet, write a copy with `--for boolnet`."),
    "interval-gap": Kind("warning", "Add an edge for the levels above the interval."),
    "encoding-guessed": Kind("warning", "Save the file as UTF-8."),
    "reading-guessed": Kind("warning", "Rewrite it so that it has one reading."),
    "overlapping-levels": Kind("info", "Make the conditions exclude each other."),
    "constant-level": Kind("warning", "Give it a transition, or remove its initialLevel."),
    "date-name": Kind("warning", "Format the cell as text, and type the name again."),
    "cfg-guessed": Kind("warning", "Give the .cfg the name of its .bnd."),
    "cfg-missing": Kind("warning", "Put the .cfg beside the .bnd, or name it with --cfg."),
    "setting-ignored": Kind("info", "Model it as nodes if it matters."),
    "letter-case": Kind("warning", "Spell it as the format does."),
    "ranks-ignored": Kind("info", "Model the ranks as delays if they matter."),
    "named-states-unreadable": Kind("warning", "Save the model again in GINsim."),
    "member-missing": Kind("warning", "Add the file to the archive, or take it out of the manifest."),
    "annotation-stale": Kind("warning", "Control the original model again."),
    "annotation-damaged": Kind("warning", f"Write the annotation again. {_BY_FIX}"),
    "annotation-lost": Kind("warning", "Go back to the file as pbn-sbml wrote it."),
    "link-not-uri": Kind("warning", f"Write each as https://identifiers.org/PREFIX:ID. {_BY_LINK_FIX}"),
    "link-unknown-prefix": Kind("warning", "Look the database up at bioregistry.io, and use its prefix."),
    "link-bad-id": Kind("warning", "Correct the id, or the prefix if the id is another database's."),
    "link-outdated": Kind("info", f"Use identifiers.org, which a browser can follow. {_BY_LINK_FIX}"),
    "link-to-page": Kind("info", f"Use identifiers.org, which follows a database that moves. {_BY_LINK_FIX}"),
    "no-links": Kind("warning", "Link each node to its entry in a database, in SBML, GINML or a table."),
    "no-publication": Kind("warning", "Link the model to its paper, as https://identifiers.org/pubmed:ID."),
    "no-organism": Kind("info", "Link the model to its organism, as https://identifiers.org/taxonomy:9606 for human."),
    "expectation-failed": Kind("error", "Correct the model, or the table."),
    "expectation-undecided": Kind("warning", "It is neither met nor failed."),
    "expectation-unreadable": Kind("error", "Correct the table."),
}


@dataclass(frozen=True)
class Finding:
    """`node` is the id of the node concerned, as the file has it, if there is one. It stands for `count` links."""

    code: str
    severity: Severity
    place: str
    message: str
    remedy: str
    node: str | None = None
    count: int = 1

    def __str__(self) -> str:
        return f"{self.severity} [{self.code}] {self.place}: {self.message}. {self.remedy}"


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    order: list[Severity] = ["error", "warning", "info"]
    return sorted(findings, key=lambda finding: order.index(finding.severity))


def as_in_document(network: PBN) -> PBN:
    """With the ids and the rules that its file shows, where the file is kept."""
    return PBN(tuple(network.source.nodes.values())) if network.source and network.source.nodes else network


def finding_of_kind(code: str, place: str, message: str, node: str | None = None, count: int = 1) -> Finding:
    """With the usual severity and remedy of its code."""
    return Finding(code, KINDS[code].severity, place, message, KINDS[code].remedy, node, count)


def findings_of(loaded: Loaded) -> list[Finding]:
    network, source, data = loaded.network, loaded.network.source, loaded.document
    family = source.format if source else ""
    shown = as_in_document(network)  # regulators and signs are declared for the rule that the document shows
    notices = list(loaded.notices)
    by_node = [(code, node.id, text) for node in shown for code, text in _of_node(shown, node, family)]
    by_node += _of_names(shown, family)
    if source and family == "sbml":
        from pbn_sbml.formats import markup
        from pbn_sbml.formats.sbml import portability, validation

        notices += validation.validate(markup.bare(decode(data, [])))
        notices += (Notice("malformed", f"needs a repair: {repair.message}", repair.place) for repair in source.repairs)
        by_node += portability.survey(source.document)
    elif family == "text":
        notices += departures(decode(data, []))
    if several := [shown.label(node.id) for node in shown if node.max_level > 1]:
        notices.append(Notice("boolnet-incompatible", f"BoolNet refuses the levels above 1 of {listing(several)}"))
    found = [_finding(notice) for notice in notices]
    found += (_about(shown, code, node, text) for code, node, text in dict.fromkeys(by_node))
    found += (_about(network, code, node, text) for code, node, text in _of_variants(network))
    return found


def _finding(notice: Notice) -> Finding:
    severity, remedy = KINDS.get(notice.code, Kind("error", ""))
    if isinstance(notice, Fault):
        remedy = notice.remedy
    elif notice.code == "conflicting-terms":
        severity = "warning"  # GINsim has a reading for its own files
    return Finding(notice.code, severity, notice.place or "model", notice.message, remedy)


def _about(network: PBN, code: str, node: str, text: str) -> Finding:
    return finding_of_kind(code, f"node {network.label(node)}", text, node)


def _of_node(network: PBN, node: Node, family: str) -> Iterator[tuple[str, str]]:
    if node.max_level > _GINSIM_LEVELS:
        yield "ginsim-incompatible", f"GINsim holds levels up to {_GINSIM_LEVELS}"
    if not node.variants:
        if family == "text":
            yield "no-rule", "it has no line, so it is an input"
        return
    label, functional = network.label, network.regulators(node.id)
    mentioned = dict.fromkeys(regulator for rule in node.rules for regulator in rule.mentioned)
    declared = dict.fromkeys(link.regulator for link in node.declared or ())
    for regulator in {**declared, **mentioned}:
        if regulator not in functional:
            yield "unused-regulator", f"{label(regulator)} is a regulator, but has no effect on the rule"
        if node.declared is not None and regulator not in declared:
            yield "undeclared-regulator", f"the rule reads {label(regulator)}, which is not among its inputs"
    if declared:
        yield from (("wrong-sign", text) for text in _wrong_signs(network, node))
    if len(functional) > _BOOLNET_REGULATORS:
        yield "boolnet-incompatible", f"BoolNet builds no truth table over {len(functional)} regulators"


def _wrong_signs(network: PBN, node: Node) -> Iterator[str]:
    """A message for each declared sign that the rule contradicts.

    A regulator with several thresholds is checked at each of them, since two swapped signs still add up to dual.
    """
    links: dict[str, list[Regulation]] = {}
    for link in node.declared or ():
        links.setdefault(link.regulator, []).append(link)
    by_step = network.step_signs(node.id)
    for regulator, sign in network.signs(node.id).items():
        label, edges = network.label(regulator), links.get(regulator, [])
        steps = [step for link in edges for step in link.steps]
        stated = {link.sign for link in edges} or {"unknown"}
        has_several_thresholds = len(dict(steps)) == len(steps) > 1
        wrong = [
            f"{label} at level {level} is declared {said}, but its effect is {by_step[regulator, level]}"
            for level, said in (steps if has_several_thresholds else ())
            if said not in ("unknown", by_step.get((regulator, level), said))
        ]
        yield from wrong
        overall = min(stated) if len(stated) == 1 else "dual"
        if not wrong and "unknown" not in stated and sign != overall:
            yield f"{label} is declared {overall}, but its effect is {sign}"


def _of_variants(network: PBN) -> Iterator[tuple[str, str, str]]:
    for node in network:
        if len(node.variants) > len(merged(node.variants, network.max_levels)):
            yield "identical-variants", node.id, "some of its variants are the same function"
        if node.max_level > 1 and node.variants:
            given = {level for diagram in network.diagrams(node.id) for level in diagram.outcomes({})}
            if never := [str(level) for level in range(1, node.max_level + 1) if level not in given]:
                yield "unreachable-level", node.id, f"its rule never gives level {listing(never)}"


def _of_names(network: PBN, family: str) -> Iterator[tuple[str, str, str]]:
    uses = Counter(node.name.strip() for node in network)
    for node in network:
        name = node.name.strip()
        if name and uses[name] > 1:
            yield "duplicate-name", node.id, f"{uses[name]} nodes are named {name!r}"
        written = written_id(network, node.id)
        if family == "text" and (not IDENTIFIER.fullmatch(written) or written in RESERVED):
            yield "boolnet-incompatible", node.id, "BoolNet does not accept this name"
        if family == "sbml" and node.id.startswith("s_") and node.id[2:] in network:
            yield "ginsim-incompatible", node.id, f"GINsim strips `s_`, and so confuses it with {node.id[2:]}"
