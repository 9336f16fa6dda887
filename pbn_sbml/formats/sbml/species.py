"""Qualitative species to nodes without rules."""

from collections.abc import Mapping
from fractions import Fraction

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError, Notice
from pbn_sbml.formats.markup import Element, where
from pbn_sbml.formats.plausibility.traces import freed_constants
from pbn_sbml.formats.record import schema
from pbn_sbml.formats.sbml import remarks
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.levels_in_use import levels_in_use
from pbn_sbml.formats.sbml.vocabulary import level_of, qual
from pbn_sbml.model.networks.names import unpadded
from pbn_sbml.model.networks.node import Node


def read_species(model: Element, constants: Mapping[str, Fraction]) -> dict[str, Node]:
    boxes = remarks.read_boxes(model)
    elements = sbml.species_in(model)
    all_stated = all(qual("maxLevel") in element.attrib for element in elements)
    needed = {} if all_stated else levels_in_use(model, constants)
    nodes: dict[str, Node] = {}
    for element in elements:
        node = element.get(qual("id"))
        if not node or node in nodes:
            cause = f"two species have the id {node!r}" if node else "a species has no id"
            raise InputError(cause, "Give each species its own id.", place=where(element))
        initial, max_level = level_of(element, "initialLevel"), level_of(element, "maxLevel")
        if max_level is None:
            max_level = max(needed.get(node, 1), initial or 0)
        max_level = max(max_level, 1)
        if max_level > limits.MAX_LEVEL:
            cause = f"{node} has levels up to {max_level}, past the limit of {limits.MAX_LEVEL}"
            raise LimitError(cause, "Use fewer levels.", place=where(element))
        if (initial or 0) > max_level:
            cause = f"{node} starts at level {initial}, above its maxLevel"
            raise InputError(cause, "Correct one of the two.", place=where(element), code="level-out-of-range")
        name, curation = unpadded(node, element.get(qual("name"), "")), remarks.read_remarks(element)
        nodes[node] = Node(
            node, (), max_level, name, initial=initial, box=boxes.get(node), remarks=curation, declared=()
        )
    return nodes


def with_fixed_genes(model: Element, nodes: dict[str, Node], notices: list[Notice]) -> dict[str, Node]:
    """BoolNet writes a fixed gene as a constant species with an initialLevel. For others, that is an input."""
    transitions = sbml.transitions_in(model)
    by_boolnet = any(
        transition.get(qual("name"), "").startswith("Interactions targeting ") for transition in transitions
    )
    ruled = {sbml.species_of(output) for transition in transitions for output in sbml.outputs_of(transition)}
    unruled = [element for element in sbml.species_in(model) if element.get(qual("id")) not in ruled]
    fixed = {element.get(qual("id"), ""): 0 for element in unruled if level_of(element, "maxLevel") == 0}
    constants = (nodes[element.get(qual("id"), "")] for element in unruled if sbml.is_true(element, qual("constant")))
    switches = {design.get("switch") for design in model.iterfind(f"{{*}}annotation/{schema.ROOT}/{{*}}design")}
    set_by_design = {initial.get("node") for initial in model.iterfind(f"{{*}}annotation/{schema.ROOT}/{{*}}initial")}
    ours = switches | set_by_design
    started = {node.id: node.initial for node in constants if node.initial is not None and node.id not in ours}
    if by_boolnet or (fixed and not transitions):
        fixed |= started
    else:
        notices += freed_constants({node: level for node, level in started.items() if node not in fixed})
    return nodes | {node: nodes[node].held_at(level) for node, level in fixed.items()}
