"""Curation after a trip: what was sent, with what was changed or added on the way."""

import re
from collections.abc import Iterable
from dataclasses import replace
from difflib import SequenceMatcher

from pbn_sbml.curation.comparison import edge_remarks
from pbn_sbml.curation.matching import written_id
from pbn_sbml.formats.conditions import proved_start
from pbn_sbml.formats.flatten import visible
from pbn_sbml.formats.record.notes import DESIGN_STATES, PINS
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.effects import Perturbation, fits
from pbn_sbml.model.networks.layout import has_layout
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels, Node, Regulation, Remarks
from pbn_sbml.model.networks.stochastics import Stochastics

_WORD = re.compile(r"[^\W_]+")
_UNNAMED = "default_name"  # what GINsim calls a model without a name


def with_curation(back: PBN, sent: PBN) -> PBN:
    """`back`, which uses the ids of `sent`. What it lacks counts as dropped by a tool, since most tools drop it."""
    is_drawn = has_layout(back)
    design = design_of(sent)
    set_start = proved_start(design) if design and design.sets_start else {}
    nodes = []
    for node in back:
        was_placed = node.id in sent and _keeps_place(sent, node.id)
        is_off_origin = node.box is not None and any(node.box[:2])  # GINsim puts a node without a place at 0, 0
        placed = is_drawn and (was_placed or is_off_origin)
        returned = node if placed else replace(node, box=None)
        if node.id in set_start and node.initial == set_start[node.id]:  # it is the design's, and no edit
            returned = replace(returned, initial=None)
        nodes.append(_node(returned, sent[node.id], back) if node.id in sent else returned)
    lost_stochastics = back.stochastics == Stochastics() and _keeps_nodes(back, sent)
    return back.changed(
        nodes,
        name=sent.name or ("" if back.name == _UNNAMED else back.name),
        remarks=_remarks(back.remarks, sent.remarks),
        named_states=_states(back, sent),
        named_perturbations={**_usable(sent, back), **_new_perturbations(back, sent)},
        stochastics=sent.stochastics if lost_stochastics else back.stochastics,
        origin=sent.origin or back.origin,
        archive=sent.archive or back.archive,
    )


def _keeps_place(sent: PBN, node: str) -> bool:
    """GINsim strips `s_` from an id in SBML, and then misses its glyph."""
    is_stripped = sent.source and sent.source.format == "sbml" and written_id(sent, node).startswith("s_")
    return sent[node].box is not None and not is_stripped


def _keeps_nodes(back: PBN, sent: PBN) -> bool:
    return all(back.max_levels.get(node, -1) >= max_level for node, max_level in sent.max_levels.items())


def _node(back: Node, sent: Node, network: PBN) -> Node:
    box = sent.box or back.box
    if back.box and sent.box and any(map(_has_moved, back.box[:2], sent.box[:2])):
        box = (*back.box[:2], *sent.box[2:])
    is_constant = not back.rules[0].terms  # BoolNet makes up an initial level for a constant
    initial = sent.initial if back.initial is None or is_constant else back.initial
    edges, before = edge_remarks(back), edge_remarks(sent)
    read = {regulator for rule in back.rules for regulator in rule.mentioned}
    kept = [link for link in sent.declared or () if link.regulator in network]
    for regulator in edges:
        merged = _remarks(edges[regulator], before.get(regulator, Remarks()))
        if merged != before.get(regulator):
            kept = [link for link in kept if link.regulator != regulator] + [Regulation(regulator, remarks=merged)]
    if back.variants:
        undeclared = read - {link.regulator for link in kept}
        kept += [Regulation(regulator) for regulator in sorted(undeclared)]
    if back.variants == visible(sent).variants:  # else the edit may have deleted an edge
        read.update(link.regulator for link in kept if link.remarks != Remarks())
    declared = tuple(link for link in kept if link.regulator in read or link.regulator in edges)
    return replace(
        back,
        name=sent.name if _is_made_up(back.name, sent) else back.name,
        initial=initial if (initial or 0) <= back.max_level else None,
        box=box,
        remarks=_remarks(back.remarks, sent.remarks),
        declared=None if back.declared is None and sent.declared is None else declared,
    )


def _has_moved(back: float, sent: float) -> bool:
    """GINsim keeps whole pixels, from 0 up."""
    return min(abs(back - sent), abs(back - max(sent, 0))) >= 1


def _is_made_up(name: str, sent: Node) -> bool:
    """Whether a tool made the name from the old name or id, and perhaps numbered it."""
    if not name or name.split() == sent.name.split():
        return True
    if identifier(name) != name and name != sent.id:
        return False
    olds = (_letters(text) for text in (sent.name, sent.id, sent.id.removeprefix("s_"), identifier(sent.id)))
    return not {_letters(name), _letters(re.sub(r"_\d+$", "", name))}.isdisjoint(olds)


def _letters(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", text)


def _remarks(back: Remarks, sent: Remarks) -> Remarks:
    return Remarks(_notes(back.notes, sent.notes), (*sent.links, *_new_links(back.links, sent.links)))


def _notes(back: str, sent: str) -> str:
    """An edit of the old text replaces it. Other text was written where the old one had been dropped."""
    new, old = _WORD.findall(back), _WORD.findall(sent)
    if not new or new == old:
        return sent or back
    shared = sum(block.size for block in SequenceMatcher(None, old, new).get_matching_blocks())
    return back if 2 * shared >= len(old) else f"{sent}\n{back}"


def _new_links(back: Iterable[str], sent: tuple[str, ...]) -> list[str]:
    """GINsim respells the part before the colon."""
    known = {link.partition(":")[2] or link for link in sent}
    return [link for link in back if (link.partition(":")[2] or link) not in known]


def _fits(levels: Levels, network: PBN) -> dict[str, int]:
    return {node: level for node, level in levels.items() if level <= network.max_levels.get(node, -1)}


def _states(back: PBN, sent: PBN) -> dict[str, Levels]:
    """GINsim keeps inputs and other nodes in separate states, and drops a level that is in the wrong kind."""
    states = {name: _fits(state, back) for name, state in sent.named_states.items()}
    inputs = {node.id for network in (back, sent.uncontrolled()) for node in network if not node.variants}
    initial = {node.id: node.initial for node in sent if node.initial is not None}
    for name, state in back.named_states.items():
        dropped = {node: level for node, level in states.get(name, {}).items() if node in inputs}
        if name in states or name != "initial" or not state.items() <= initial.items():
            states[name] = dropped | dict(state)
    return {name: state for name, state in states.items() if name not in DESIGN_STATES}


def _usable(sent: PBN, back: PBN) -> dict[str, Perturbation]:
    return {
        name: perturbation
        for name, perturbation in sent.named_perturbations.items()
        if name != PINS and all(fits(effect, back.max_levels) for effect in perturbation.effects)
    }


def _new_perturbations(back: PBN, sent: PBN) -> dict[str, Perturbation]:
    """GINsim renames them after what they do."""
    known = {frozenset(effects) for effects, _ in sent.named_perturbations.values()}
    listed = back.named_perturbations.items()
    return {name: new for name, new in listed if frozenset(new.effects) not in known and name != PINS}
