"""The PBN and its designs, from what a document shows and what its record says. What it shows wins."""

from collections.abc import Mapping
from dataclasses import replace

from pbn_sbml.errors import InputError, LimitError, Notice, listing
from pbn_sbml.formats.flatten import unflatten, visible, without
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record import notes
from pbn_sbml.formats.record.schema import NewerVersionError, Record, from_xml
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.goal import Region, nodes_of
from pbn_sbml.model.designs.pin import Pin
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Levels, Node, Variant, same_dynamics
from pbn_sbml.model.networks.stochastics import Draw
from pbn_sbml.model.networks.validation import check_node, check_terms
from pbn_sbml.model.rules.diagram import Diagram


def join(shown: PBN, annotation: Element | None, source: Source, notices: list[Notice]) -> PBN:
    """`shown` still has our lines in its notes; the result has only the author's."""
    record = _record(shown, annotation, notices)
    network = _without_our_notes(shown)
    ids = _document_ids(record, shown)
    source = replace(source, nodes={node.id: node for node in network}, ids=ids, replaced=record.replaced)
    source = replace(source, remarks=network.remarks)
    network = network.renamed({written: node for node, written in ids.items()})
    unnamed = [replace(network[node], name="") for node in record.ids if node in ids and network[node].name == node]
    states = {name: _valid(state, network) for name, state in {**record.states, **network.named_states}.items()}
    network = network.changed(unnamed, source=source, named_states=states)
    for node in network:
        if node.unknown:
            message = "the rule is unknown, so nothing is assumed of this node"
            notices.append(Notice("unknown-rule", message, f"node {network.label(node.id)}"))
    return replayed(network, record, notices) if record else unflatten(network, notices)


def _record(shown: PBN, annotation: Element | None, notices: list[Notice]) -> Record:
    causes: list[str] = []
    for from_notes in (False, True):
        try:
            if (xml := notes.unpack(shown.remarks.notes) if from_notes else annotation) is not None:
                record = from_xml(xml)
                if causes:
                    message = f"the pbn-sbml annotation is damaged ({causes[0]}); read its copy in the notes"
                    notices.append(Notice("annotation-damaged", message))
                return record
        except NewerVersionError:
            raise
        except InputError as error:
            causes.append(error.cause)
    texts = [shown.remarks.notes, *(node.remarks.notes for node in shown)]
    if causes or notes.TARGET_STATE in shown.named_states or any(map(notes.has_ours, texts)):
        cause = causes[0] if causes else "another tool dropped the annotation and its copy in the notes"
        message = f"the variants and controllers once recorded here are lost ({cause}); read the visible rules only"
        notices.append(
            Notice("annotation-lost", f"{message}. `pbn-sbml restore` takes them from the file that was sent")
        )
    return Record()


def _without_our_notes(shown: PBN) -> PBN:
    nodes = [
        replace(node, remarks=node.remarks._replace(notes=notes.without_ours(node.remarks.notes)))
        for node in shown
        if notes.has_ours(node.remarks.notes)
    ]
    return shown.changed(nodes, remarks=shown.remarks._replace(notes=notes.without_ours(shown.remarks.notes)))


def _document_ids(record: Record, shown: PBN) -> dict[str, str]:
    """Our ids to the document's. bioLQM and BoolNet strip a leading `s_`, and GINsim turns `-` into `_`."""
    recorded = {
        *record.ids,
        *record.nodes,
        *(node for design in record.designs for node in (*nodes_of(design.goal), *design.start)),
    }
    rules = [rule for node in record.nodes.values() for rule in node.rules]
    recorded.update(regulator for rule in rules for regulator in rule.mentioned)
    ids: dict[str, str] = {}
    taken = {record.ids.get(node, node) for node in recorded}
    for node in sorted(recorded):
        written = record.ids.get(node, node)
        if written not in shown:
            respelt = (own for own in (written.removeprefix("s_"), identifier(written)) if own in shown)
            written = next((own for own in respelt if own not in taken), written)
            taken.add(written)
        if written != node and written in shown and node not in shown:
            ids[node] = written
    return ids


def _valid(levels: Levels, network: PBN) -> dict[str, int]:
    return {node: level for node, level in levels.items() if level <= network.max_levels.get(node, -1)}


def replayed(network: PBN, record: Record, notices: list[Notice]) -> PBN:
    """The network with the variants and designs of the record, wherever they give the rules that it shows."""
    steps: dict[str, list[Pin | int]] = {}
    for design in record.designs:
        for node, level in design.given.items():
            steps.setdefault(node, []).append(level)
        for pin in design.pins:
            steps.setdefault(pin.node, []).append(pin)
    intact = {node: own for node, own in record.nodes.items() if _matches(own, steps.get(node, []), network, record)}
    if stale := [node for node in {**record.nodes, **steps} if node not in intact]:
        names = listing(network.label(node) for node in stale)
        message = f"the visible rule of {names} no longer matches the annotation, so the visible rule wins"
        notices.append(Notice("annotation-stale", f"{message}: its variants and controller are dropped"))
    for node, own in intact.items():
        if own.unknown and node not in steps:
            notices.append(Notice("unknown-rule", "the rule is unknown", f"node {network.label(node)}"))
    network = network.changed(
        replace(network[node], variants=own.variants, unknown=own.unknown) for node, own in intact.items()
    )
    switches = [network[s] for d in record.designs if (s := d.switch) and s in network and network.is_input(s)]
    # Each design adds its own switch again.
    if selectors := {node.id for node in switches} | {
        selector for node in intact for selector in record.selectors.get(node, ())
    }:
        read = {regulator for node in network for rule, _ in node.variants for regulator in rule.mentioned}
        network = without(network, selectors - read)
    listed = network = unflatten(network, notices)
    if not record.designs:
        return network
    network = network.changed(  # these two entries belong to the design, and go with it
        named_states={name: own for name, own in listed.named_states.items() if name != notes.TARGET_STATE},
        perturbations={name: own for name, own in listed.perturbations.items() if name != notes.PINS},
    )
    for design in record.designs:
        network = _on(network, design, intact, notices).controlled
    states, perturbations = listed.named_states, listed.perturbations
    switches = [replace(own, variants=network[own.id].variants) for own in switches]  # a later design may pin one
    return network.changed(switches, named_states=states, perturbations=perturbations, applied=network.applied)


def _matches(own: Node, steps: list[Pin | int], network: PBN, record: Record) -> bool:
    """Whether replaying the record for one node gives the rule that the document shows."""
    tops = network.max_levels
    if tops.get(own.id) != own.max_level:
        return False
    selectors = record.selectors.get(own.id, [])
    try:
        _check(own, tops)
        for step in steps:
            if isinstance(step, Pin):
                for controller in (*step.controllers, *filter(None, [step.correction])):
                    _check(own.with_variants([Variant(controller.rule)]), tops)
                if len(step.controllers) not in (0, 1, len(own.choices)):
                    return False
            own = step.apply(own, tops) if isinstance(step, Pin) else own.held_at(step)
            _check(own, tops)
        if selectors and (len(selectors) != len(own.variants) - 1 or any(s not in network for s in selectors)):
            return False
        return same_dynamics(replace(visible(own, selectors), unknown=False), network[own.id], tops)
    except LimitError:
        raise
    except InputError:
        return False


def _check(node: Node, tops: Levels) -> None:
    check_node(node, tops)
    for rule, _ in node.variants:
        check_terms(node.id, rule, tops)


def _on(network: PBN, design: Design, intact: Mapping[str, Node], notices: list[Notice]) -> Design:
    """The recorded design on its network, less the parts that no longer stand."""
    pins = tuple(pin for pin in design.pins if pin.node in intact)
    given = {node: level for node, level in design.given.items() if node in intact}
    target, start = _valid(design.target, network), _valid(design.start, network)
    region = design.region if design.region and _fits(design.region, network.max_levels) else None
    if gone := [node for node in nodes_of(design.goal) if node not in target and not region]:
        notices.append(Notice("annotation-stale", f"the recorded target of {listing(gone)} is not in the model"))
    if (pins, given, target, region) != (design.pins, design.given, design.target, design.region):
        design = replace(design, cost=len(pins), lower_bound=0, optimal=False, steps=None, asked=None, proven=False)
    odds = design.odds
    if odds:
        fit = (draw for draw in odds.conditions.start if _in_range(draw, network.max_levels))
        odds = replace(odds, conditions=replace(odds.conditions, start=tuple(fit)))
    return replace(
        design, original=network, pins=pins, given=given, target=target, region=region, start=start, odds=odds
    )


def _fits(region: Region, tops: Levels) -> bool:
    if not all(node in tops for node in nodes_of(region)):
        return False
    states = region.states
    return not isinstance(states, Diagram) or all(
        len(below) == tops[states.regulators[at]] + 1 for at, below in states.branches
    )


def _in_range(draw: Draw, tops: Levels) -> bool:
    return all(
        level <= tops.get(node, level) for own, _ in draw.outcomes for node, level in zip(draw.nodes, own, strict=True)
    )
