"""The lists that a GINsim archive keeps beside its graph: named states and perturbations."""

import re
from collections.abc import Iterator, Mapping, Set

from lxml import etree

from pbn_sbml.errors import InputError, Notice
from pbn_sbml.formats import markup
from pbn_sbml.formats.decoding import decode
from pbn_sbml.formats.ginsim.edges import XLINK, Incoming
from pbn_sbml.formats.ginsim.members import PERTURBATIONS, STATES, beside_graph
from pbn_sbml.formats.ginsim.mutants import MutantReader, can_be_written, write_changes
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record.notes import DESIGN_STATES, PINS
from pbn_sbml.model.networks.effects import Perturbation
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels

Members = Mapping[str, bytes]


def _root(members: Members, kind: str, notices: list[Notice]) -> Element | None:
    name = beside_graph(members, kind)
    if name not in members:
        return None
    try:
        text = decode(members[name], notices)
        if "xlink:" in text and "xmlns:xlink" not in text:  # old versions use the prefix undeclared
            text = re.sub(r"<[A-Za-z]+", rf'\g<0> xmlns:xlink="{XLINK}"', text, count=1)
        return markup.parse(text)
    except InputError as error:
        what = "named states" if kind == STATES else "perturbations"
        notices.append(Notice(f"{what.replace(' ', '-')}-unreadable", f"the {what} are not read: {error.cause}", name))
        return None


def _named(root: Element | None, *tags: str) -> Iterator[tuple[str, Element]]:
    taken: set[str] = set()
    for element in () if root is None else list(root.iter(*tags)):
        taken.add(name := unused(element.get("name", "").strip(), taken))
        yield name, element


def read_states(members: Members, max_levels: MaxLevels, notices: list[Notice]) -> dict[str, Levels]:
    return {
        name: _state(element, max_levels)
        for name, element in _named(_root(members, STATES, notices), "initialState", "input")
    }


def _state(element: Element, max_levels: MaxLevels) -> Levels:
    """A node that a state allows at several levels is left free."""
    entries = (entry.split(";") for entry in element.get("value", "").split())
    pairs = (entry for entry in entries if len(entry) == 2)
    single = {node: level for node, level in pairs if node in max_levels}
    levels = {node: str(max_levels[node]) if level.lower().startswith("m") else level for node, level in single.items()}
    return {node: int(level) for node, level in levels.items() if re.fullmatch(r"[0-9]{1,3}", level)}


def read_perturbations(
    members: Members, incoming: Mapping[str, Incoming], max_levels: MaxLevels, notices: list[Notice]
) -> dict[str, Perturbation]:
    mutants = _named(_root(members, PERTURBATIONS, notices), "mutant")
    reader = MutantReader(max_levels, incoming)
    return {name: reader.perturbation(mutant) for name, mutant in mutants}


def with_states(members: Members, states: Mapping[str, Levels], shown: PBN) -> Members:
    """The member stays as it is, but for the states that differ."""
    root = _editable(members, STATES, "initialStates")
    if root is None:
        return members
    before, present = markup.fragment(root), dict(_named(root, "initialState", "input"))
    for name in DESIGN_STATES:
        if name in present and name not in states:
            markup.remove(present[name])
    for name, state in states.items():
        if name not in present:
            of_inputs = state and not any(shown[node].variants for node in state)
            present[name] = markup.add(root, "input" if of_inputs else "initialState", {"name": name, "value": ""})
        if (old := _state(present[name], shown.max_levels)) != state:
            entries = present[name].get("value", "").split()
            ranges = [entry for entry in entries if entry.partition(";")[0] not in {*old, *state}]
            present[name].set("value", " ".join([*(f"{node};{level}" for node, level in state.items()), *ranges]))
    return _updated(members, STATES, root, before)


def with_perturbations(
    members: Members, perturbations: Mapping[str, Perturbation], shown: PBN, gone: Set[str]
) -> Members:
    """GINsim stops reading the list at a perturbation of nodes that are `gone`."""
    root = _editable(members, PERTURBATIONS, "perturbationConfig")
    if root is None:
        return members
    before, reader = markup.fragment(root), MutantReader(shown.max_levels, {})
    wanted = {name: set(known.effects) for name, known in perturbations.items() if can_be_written(known)}
    present = {}
    for name, mutant in _named(root, "mutant"):
        effects = set(reader.perturbation(mutant).effects)
        if name not in perturbations and effects == wanted.get(PINS):
            mutant.set("name", name := PINS)  # GINsim renamed it
        is_stale = name == PINS and effects != wanted.get(PINS)
        if is_stale or _names_any(mutant, gone):
            markup.remove(mutant)
        else:
            present[name] = effects
    for name, effects in wanted.items():
        if name not in present and (name == PINS or effects not in present.values()):
            listed = root if root.tag == "mutantList" else root.find("listOfPerturbations")
            listed = markup.add(root, "listOfPerturbations", at=0) if listed is None else listed
            write_changes(markup.add(listed, "mutant", {"name": name}), perturbations[name].effects)
    return _updated(members, PERTURBATIONS, root, before)


def _names_any(mutant: Element, nodes: Set[str]) -> bool:
    return any(change.get(end) in nodes for change in mutant.iterchildren("*") for end in ("target", "regulator"))


def _editable(members: Members, kind: str, tag: str) -> Element | None:
    """None for a member that we cannot read, and so leave alone."""
    return _root(members, kind, []) if beside_graph(members, kind) in members else etree.Element(tag)


def _updated(members: Members, kind: str, root: Element, before: str) -> Members:
    if markup.fragment(root) == before:
        return members
    return {**members, beside_graph(members, kind): markup.serialise(root)}
