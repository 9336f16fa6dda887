"""The PBN and its designs, from what a document shows and what its record says. What it shows wins."""

from collections.abc import Container, Mapping
from dataclasses import replace

from pbn_sbml.errors import InputError, LimitError, Notice, listing
from pbn_sbml.formats.flatten import unflatten, visible, without
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record import notes
from pbn_sbml.formats.record.schema import NewerVersionError, Record, from_xml
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import Treatment
from pbn_sbml.model.networks.effects import fits
from pbn_sbml.model.networks.names import identifier
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Levels, Node, Variant, same_dynamics
from pbn_sbml.model.networks.stochastics import Draw
from pbn_sbml.model.networks.unknown_rules import bounded, partial_rules, unknown_rule_notice
from pbn_sbml.model.networks.validation import check_node, check_terms
from pbn_sbml.model.rules.diagram import Diagram, MaxLevels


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
    network = network.changed(unnamed, source=source, named_states=states, origin=record.origin)
    network = network.changed(_with_authors_initial_levels(network, record))
    notices += (unknown_rule_notice(node, network.label(node.id)) for node in network if node.unknown)
    return replayed(network, record, notices) if record else unflatten(network, notices)


def _with_authors_initial_levels(network: PBN, record: Record) -> list[Node]:
    return [
        replace(network[node], initial=level)
        for node, level in record.initials.items()
        if (level or 0) <= network.max_levels.get(node, -1)
    ]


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
        *(node for design in record.designs for node in (*design.goal.nodes, *design.start, *design.treated_nodes)),
    }
    rules = [rule for node in record.nodes.values() for rule in node.rules]
    recorded.update(regulator for rule in rules for regulator in rule.mentioned)
    recorded.update(
        regulator for rule in partial_rules(record.nodes.values()).values() for regulator in rule.regulators
    )
    ids: dict[str, str] = {}
    taken = {record.ids.get(node, node) for node in recorded}
    for node in sorted(recorded):
        written = record.ids.get(node, node)
        if written not in shown:
            respelt = (other for other in (written.removeprefix("s_"), identifier(written)) if other in shown)
            written = next((other for other in respelt if other not in taken), written)
            taken.add(written)
        if written != node and written in shown and node not in shown:
            ids[node] = written
    return ids


def _valid(levels: Levels, network: PBN) -> dict[str, int]:
    return {node: level for node, level in levels.items() if level <= network.max_levels.get(node, -1)}


def replayed(network: PBN, record: Record, notices: list[Notice]) -> PBN:
    """The network with the variants and designs of the record, wherever they give the rules that it shows."""
    steps: dict[str, list[Design]] = {}  # by node, those that change its rule
    for design in record.designs:
        for node in design.touched:
            steps.setdefault(node, []).append(design)
    intact = {
        node: recorded
        for node, recorded in record.nodes.items()
        if _matches(recorded, steps.get(node, []), network, record)
    }
    if stale := [node for node in {**record.nodes, **steps} if node not in intact]:
        names = listing(network.label(node) for node in stale)
        message = f"the visible rule of {names} no longer matches the annotation, so the visible rule wins"
        notices.append(Notice("annotation-stale", f"{message}: its variants and controller are dropped"))
    if any(record.nodes[node].partial for node in stale if node in record.nodes):
        intact = bounded(intact, [])  # what the dropped rules said of shared functions holds no longer
    for node, recorded in intact.items():
        if recorded.unknown and node not in steps:
            notices.append(unknown_rule_notice(recorded, network.label(node)))
    network = network.changed(
        replace(network[node], variants=recorded.variants, unknown=recorded.unknown, partial=recorded.partial)
        for node, recorded in intact.items()
    )
    switch_ids = [design.switch for design in record.designs if design.switch and design.switch in network]
    switches = [network[switch] for switch in switch_ids if network.is_input(switch)]
    selectors = {selector for node in intact for selector in record.selectors.get(node, ())}
    selectors |= {switch.id for switch in switches}  # each design adds its switch again
    if selectors:
        read = {regulator for node in network for rule, _ in node.variants for regulator in rule.mentioned}
        network = without(network, selectors - read)
    listed = network = unflatten(network, notices)
    if not record.designs:
        return network
    states, perturbations = listed.named_states, listed.named_perturbations
    network = network.changed(  # these entries belong to the design, and go with it
        named_states={name: state for name, state in states.items() if name not in notes.DESIGN_STATES},
        named_perturbations={name: known for name, known in perturbations.items() if name != notes.PINS},
    )
    for design in record.designs:
        network = _on(network, design, intact, notices).controlled
    switches = [
        replace(switch, variants=network[switch.id].variants) for switch in switches
    ]  # a later design may pin one
    return network.changed(switches, named_states=states, named_perturbations=perturbations, applied=network.applied)


def _matches(recorded: Node, steps: list[Design], network: PBN, record: Record) -> bool:
    """Whether replaying the record for one node gives the rule that the document shows."""
    max_levels = network.max_levels
    if max_levels.get(recorded.id) != recorded.max_level:
        return False
    selectors = record.selectors.get(recorded.id, [])
    try:
        _check(recorded, max_levels)
        for design in steps:
            if not _can_be_replayed(design, recorded, max_levels):
                return False
            recorded = design.controlled_node(recorded, max_levels)
            _check(recorded, max_levels)
        if selectors and (len(selectors) != len(recorded.variants) - 1 or any(s not in network for s in selectors)):
            return False
        return same_dynamics(replace(visible(recorded, selectors), unknown=False), network[recorded.id], max_levels)
    except LimitError:
        raise
    except InputError:
        return False


def _can_be_replayed(design: Design, node: Node, max_levels: MaxLevels) -> bool:
    """Whether what the design does to this node names only nodes and levels that are still there."""
    changes = [change for change in (*design.given_changes, *design.changes) if change.node == node.id]
    lacks_switch = design.switch is not None and design.switch not in max_levels
    if changes and (lacks_switch or not all(fits(change, max_levels) for change in changes)):
        return False
    pin = design.lasting_pin_on.get(node.id)
    for controller in (*pin.controllers, *filter(None, [pin.correction])) if pin else ():
        _check(node.with_variants([Variant(controller.rule)]), max_levels)
    return pin is None or len(pin.controllers) in (0, 1, len(node.choices))


def _check(node: Node, max_levels: MaxLevels) -> None:
    check_node(node, max_levels)
    if node.partial and any(max_levels.get(read) != 1 for read in (node.id, *node.partial.regulators)):
        raise InputError("a partly known rule is Boolean, and reads only Boolean nodes")
    for rule, _ in node.variants:
        check_terms(node.id, rule, max_levels)


def _on(network: PBN, design: Design, intact: Mapping[str, Node], notices: list[Notice]) -> Design:
    """The recorded design on its network, less the parts that no longer stand."""
    standing = _valid(design.pinned_levels, network) if design.pulse else intact  # a pulse changes no rule
    pins = tuple(pin for pin in design.pins if pin.node in standing)
    chosen = _acting_on(design.chosen, standing)
    given_changes = tuple(change for change in design.given_changes if change.node in intact)
    given = {node: level for node, level in design.given.items() if node in intact}
    target, start = _valid(design.target, network), _valid(design.start, network)
    region = design.region if design.region and _fits(design.region, network.max_levels) else None
    if gone := [node for node in design.goal.nodes if node not in target and not region]:
        notices.append(Notice("annotation-stale", f"the recorded target of {listing(gone)} is not in the model"))
    left = replace(
        design, pins=pins, chosen=chosen, given=given, given_changes=given_changes, target=target, region=region
    )
    if left != design:
        cost = sum(intervention.cost for intervention in chosen) or len(pins)
        left = replace(left, cost=cost, lower_bound=0, optimal=False, steps=None, asked=None, proven=False)
    measurement = design.measurement
    if measurement:
        fit = (draw for draw in measurement.stochastics.start if _in_range(draw, network.max_levels))
        measurement = replace(measurement, stochastics=replace(measurement.stochastics, start=tuple(fit)))
    return replace(left, original=network, start=start, odds=measurement)


def _acting_on(treatment: Treatment, nodes: Container[str]) -> Treatment:
    """Each intervention with only its effects on these nodes, if it has any."""
    narrowed = (one._replace(effects=tuple(e for e in one.effects if e.node in nodes)) for one in treatment)
    return tuple(intervention for intervention in narrowed if intervention.effects)


def _fits(region: Goal, max_levels: MaxLevels) -> bool:
    if not all(node in max_levels for node in region.nodes):
        return False
    return not isinstance(region.condition, Diagram) or region.condition.fits(max_levels)


def _in_range(draw: Draw, max_levels: MaxLevels) -> bool:
    return all(
        level <= max_levels.get(node, level)
        for levels, _ in draw.outcomes
        for node, level in zip(draw.nodes, levels, strict=True)
    )
