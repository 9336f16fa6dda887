"""What differs between two models: nodes, rules by their meaning, and curation."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from pbn_sbml.curation.links.registry import same_for_all_spellings
from pbn_sbml.curation.matching import Matching, match, shared_ids
from pbn_sbml.errors import counted, listing, located
from pbn_sbml.formats.record import notes
from pbn_sbml.model.designs.design import Design, history, network_of, renamed
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.effects import Effect
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Remarks, same_dynamics
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import MaxLevels

Kind = Literal["added", "removed", "renamed", "ambiguous", "levels", "rule", "probabilities", "curation"]
_DYNAMIC = ("added", "removed", "levels", "rule", "probabilities")


@dataclass(frozen=True)
class Change:
    """One difference. `node` is an id of the second model, or of the first if the second lacks the node; it is empty
    for the model as a whole. `was` is a renamed node's first id. At `state`, the two rules disagree."""

    kind: Kind
    node: str
    message: str
    was: str | None = None
    state: Levels | None = None

    @property
    def is_dynamic(self) -> bool:
        return self.kind in _DYNAMIC


@dataclass(frozen=True)
class Difference:
    """The outcome of `diff`: its `changes`, each with `kind`, `node`, `message`, `was` and `state`."""

    changes: tuple[Change, ...]

    @property
    def same_dynamics(self) -> bool:
        return not any(change.is_dynamic for change in self.changes)


def diff(first: PBN | Design, second: PBN | Design) -> Difference:
    """Compare two models: their nodes, the meaning of their rules, their probabilities and their curation.

    Nodes are matched through renaming, and two spellings of a link count as one.

    Parameters
    ----------
    first, second
        Networks or designs.

    Returns
    -------
    Difference
        `same_dynamics` says whether the two behave alike. Each of the `changes` has a `kind`, a `node` and a `message`.
        `was` is the first id of a renamed node, and `state` is one in which two rules disagree.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> difference = pbn_sbml.diff(network, pbn_sbml.design(network, "Rb=0", only="Rb"))
    >>> difference.same_dynamics, difference.changes[0].kind, difference.changes[0].node
    (False, 'rule', 'Rb')
    """
    one, other = (network_of(model) for model in (first, second))
    return compare(one, other, match(one, other))


def compare(first: PBN, second: PBN, matching: Matching) -> Difference:
    pairs, taken = matching.pairs, set(matching.pairs.values())
    changes = [Change("removed", node, first.label(node)) for node in first.max_levels if node not in pairs]
    changes += [Change("added", node, second.label(node)) for node in second.max_levels if node not in taken]
    changes += [Change("renamed", new, f"{old} is now {new}", old) for old, new in pairs.items() if old != new]
    for gone, added in matching.ambiguous:
        changes.append(Change("ambiguous", added[0], f"nothing tells how {listing(gone)} pair with {listing(added)}"))
    first = renamed(first, shared_ids(first, pairs, second.max_levels))
    max_levels = {**first.max_levels, **second.max_levels} | {
        n: min(first[n].max_level, second[n].max_level) for n in taken
    }
    shared = [(first[node.id], node) for node in second if node.id in taken]
    for old, new in shared:
        with located(f"node {new.id}"):
            changes += _dynamics(old, new, max_levels, second)
    changes += (Change("curation", "", f"the model: {text}") for text in _model_curation(first, second))
    for old, new in shared:
        if texts := list(_node_curation(old, new, second)):
            changes.append(Change("curation", new.id, f"{second.label(new.id)}: {'; '.join(texts)}"))
    return Difference(tuple(changes))


def _dynamics(old: Node, new: Node, max_levels: MaxLevels, network: PBN) -> Iterator[Change]:
    label = network.label
    if old.max_level != new.max_level:
        yield Change("levels", new.id, f"{label(new.id)}: 0..{old.max_level}, now 0..{new.max_level}")
    if old.unknown != new.unknown:
        yield Change("rule", new.id, f"{label(new.id)}: the rule is {'now' if new.unknown else 'no longer'} unknown")
    elif new.unknown and not same_dynamics(old, new, max_levels):
        yield Change("rule", new.id, f"{label(new.id)}: its known parts, signs or essential regulators have changed")
    elif not same_dynamics(old, new, max_levels):
        state = _witness(old, new, max_levels)
        if state is None:
            yield Change("curation", new.id, f"{label(new.id)}: other variants, with the same chances in every state")
            return
        reweighted = all(
            any(compiler.equivalent(rule, twin, max_levels) for twin in other.rules)
            for one, other in ((old, new), (new, old))
            for rule in one.rules
        )
        at = listing((f"{label(node)}={level}" for node, level in state.items()), 20) or "every state"
        before, after = (_outcome(node, state) for node in (old, new))
        message = f"{label(new.id)}: at {at} it gave {before}, and now gives {after}"
        yield Change("probabilities" if reweighted else "rule", new.id, message, state=state)


def _chances(node: Node, levels: list[int]) -> dict[int, Fraction]:
    chances: dict[int, Fraction] = {}
    for level, probability in zip(levels, node.probabilities, strict=True):
        chances[level] = chances.get(level, Fraction(0)) + probability
    return chances


def _witness(old: Node, new: Node, max_levels: MaxLevels) -> dict[str, int] | None:
    """Levels of all their regulators, at which the two nodes give some level with different chances."""

    def differs(levels: list[int]) -> bool:
        one, other = _chances(old, levels[: len(old.choices)]), _chances(new, levels[len(old.choices) :])
        return one.keys() != other.keys() or not all(math.isclose(one[n], other[n], abs_tol=1e-12) for n in one)

    rules = (*old.rules, *new.rules)
    path = compiler.joint_diagram(rules, max_levels, differs).path_to(1)
    return None if path is None else {node: path.get(node, 0) for rule in rules for node in rule.mentioned}


def _outcome(node: Node, state: Levels) -> str:
    chances = _chances(node, [rule(state) for rule in node.rules])
    if len(chances) == 1:
        return str(*chances)
    return " or ".join(f"{level} (p = {float(chance):g})" for level, chance in sorted(chances.items()))


def _model_curation(first: PBN, second: PBN) -> Iterator[str]:
    yield from _remarks(first.remarks, second.remarks)
    designs = [
        [
            (design.goal, design.given, design.start, design.pinned_levels, {*design.given_changes, *design.changes})
            for design in history(network)
        ]
        for network in (first, second)
    ]
    if designs[0] != designs[1]:
        yield f"design {_fate(*designs)}"
    elif first.applied and first.uncontrolled() != second.uncontrolled() and first == second:
        yield "the original rules under the design changed"
    yield from _entries("named state", first.named_states, second.named_states)
    yield from _entries("perturbation", _perturbations_not_in(first, second), _perturbations_not_in(second, first))
    noise_has_other_mode = first.stochastics.noise and first.stochastics.update != second.stochastics.update
    if first.stochastics != second.stochastics or noise_has_other_mode:
        yield "noise, rates or start changed"
    if moved := [n.id for n in second if n.id in first and _differ_in_place(first[n.id], n)]:
        fate = _fate(any(node.box for node in first), any(node.box for node in second))
        yield f"{counted(len(moved), 'position')} {fate} ({listing(map(second.label, moved), 4)})"


def _perturbations_not_in(network: PBN, other: PBN) -> dict[str, frozenset[Effect]]:
    """By what they do, since GINsim renames them. It also lists each part of one on its own."""
    ours, theirs = (
        {name: frozenset(effects) for name, (effects, _) in model.named_perturbations.items() if effects}
        for model in (network, other)
    )
    wholes = (effects for effects in (*ours.values(), *theirs.values()) if len(effects) > 1)
    known = {*theirs.values(), *(frozenset([part]) for effects in wholes for part in effects)}
    return {name: effects for name, effects in ours.items() if name != notes.PINS and effects not in known}


def _differ_in_place(old: Node, new: Node) -> bool:
    """GINsim rounds to whole pixels."""
    if old.box is None or new.box is None:
        return old.box != new.box
    return max(abs(old.box[0] - new.box[0]), abs(old.box[1] - new.box[1])) >= 1


def _entries(what: str, old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    fates: dict[str, list[str]] = {}
    for name in {**old, **new}:
        if name not in notes.DESIGN_STATES and (name in old, old.get(name)) != (name in new, new.get(name)):
            fates.setdefault(_fate(name in old, name in new), []).append(name)
    return (f"{counted(len(names), what)} {fate} ({listing(names, 4)})" for fate, names in fates.items())


def _node_curation(old: Node, new: Node, network: PBN) -> Iterator[str]:
    if old.name != new.name:
        yield f"name {shortened(old.name, 60)!r}, now {shortened(new.name, 60)!r}"
    if old.initial != new.initial:
        yield f"initial level {_fate(old.initial is not None, new.initial is not None)}"
    yield from _remarks(old.remarks, new.remarks)
    before, after = edge_remarks(old), edge_remarks(new)
    for regulator in {**before, **after}:
        source = network.label(regulator)
        texts = _remarks(before.get(regulator, Remarks()), after.get(regulator, Remarks()))
        yield from (f"{text} on the edge from {source}" for text in texts)


def edge_remarks(node: Node) -> dict[str, Remarks]:
    """By regulator. SBML may declare one several times."""
    found: dict[str, Remarks] = {}
    for link in node.declared or ():
        known = found.get(link.regulator, Remarks())
        text = "\n".join(filter(None, [known.notes, link.remarks.notes]))
        found[link.regulator] = Remarks(text, tuple(dict.fromkeys(known.links + link.remarks.links)))
    return found


def _remarks(old: Remarks, new: Remarks) -> Iterator[str]:
    if old.notes.split() != new.notes.split():
        yield f"notes {_fate(old.notes.strip(), new.notes.strip())}"
    before: set[object] = set(old.links)
    after: set[object] = set(new.links)
    if before and after and before != after:  # only then, since the registry is slow to load
        before, after = set(map(same_for_all_spellings, old.links)), set(map(same_for_all_spellings, new.links))
    for fate, links in (("removed", before - after), ("added", after - before)):
        if links:
            yield f"{counted(len(links), 'link')} {fate}"


def _fate(old: object, new: object) -> str:
    return "changed" if old and new else "added" if new else "removed"
