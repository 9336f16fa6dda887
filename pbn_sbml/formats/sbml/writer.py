"""A PBN to SBML-qual: the author's document, edited, or a new one."""

from dataclasses import replace

from lxml import etree

from pbn_sbml.errors import Notice, listing
from pbn_sbml.formats import markup
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.conditions import proved_start
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.record import notes, schema
from pbn_sbml.formats.record.split import Split, split
from pbn_sbml.formats.sbml import portability, remarks, validation
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.glyphs import is_drawn, write_layout
from pbn_sbml.formats.sbml.transitions import Transitions
from pbn_sbml.formats.sbml.vocabulary import CORE, LAYOUT, QUAL, core, layout, qual
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.names import boolnet_name, unpadded, unused
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Remarks

_CHECKED_BYTES = 4 * 2**20  # a larger document that is wholly ours would only make libsbml slow


def write_for_boolnet(network: PBN, variants: Variants) -> Written:
    written = write(network, variants, for_boolnet=True)
    if several := listing(network.label(node.id) for node in network if node.max_level > 1):
        message = f"BoolNet refuses the levels above 1 of {several}; a .bn file booleanises them"
        written.notices.append(Notice("boolnet-incompatible", message))
    return written


def write(network: PBN, variants: Variants, for_boolnet: bool = False) -> Written:
    parts = split(network, "sbml", variants)
    parts.record.states = {
        name: state
        for name, state in network.named_states.items()
        if name not in notes.DESIGN_STATES or not network.applied
    }
    root = markup.parse(parts.source.document) if parts.source else _new_document(parts.shown)
    model = root.find(core(root, "model"))
    assert model is not None
    taken = sbml.ids_in(root) | set(parts.shown.max_levels)
    if parts.remarks_differ():
        remarks.write_remarks(model, network.remarks, taken)
    species = _write_species(model, parts, taken)
    _write_set_start(species, network, parts)
    transitions = Transitions(model, species, parts.shown, taken)
    parts.edit_rules(transitions.save, transitions.restore, transitions.rewrite)
    transitions.rejoin()
    if network.applied and network.is_boolean:
        transitions.drop_output_levels()
    for node, link in parts.recurated_edges():
        transitions.annotate(node, link)
    write_layout(root, model, parts, taken)
    _remove_leftovers(model, species, parts.shown, transitions)
    _write_record(model, species, network, parts)
    name_notices = _suit_boolnet(species, for_boolnet) if for_boolnet or network.is_boolean else []
    document = markup.serialise(root)
    notices = [Notice(code, f"repaired: {what}") for code, what in _repairs(parts)] + name_notices
    if parts.source or len(document) < _CHECKED_BYTES:
        notices += validation.validate(document)
    return Written(document, notices)


def _repairs(parts: Split) -> list[tuple[str, str]]:
    return [(notice.code, notice.message) for notice in parts.source.repairs] if parts.source else []


def _new_document(shown: PBN) -> Element:
    namespaces = {None: CORE, "qual": QUAL} | ({"layout": LAYOUT} if is_drawn(shown) else {})
    root = etree.Element(f"{{{CORE}}}sbml", {"level": "3", "version": "1", qual("required"): "true"}, namespaces)
    named = {"name": shown.name} if shown.name else {}
    model = markup.add(root, core(root, "model"), {"id": unused("model", shown), **named})
    compartments = markup.add(model, core(root, "listOfCompartments"))
    markup.add(compartments, core(root, "compartment"), {"id": unused("cell", shown), "constant": "true"})
    markup.add(model, qual("listOfQualitativeSpecies"))
    return root


def _write_species(model: Element, parts: Split, taken: set[str]) -> dict[str, Element]:
    species = {element.get(qual("id"), ""): element for element in sbml.species_in(model)}
    listed = model.find(qual("listOfQualitativeSpecies"))
    compartment = model.find(f"{core(model, 'listOfCompartments')}/{core(model, 'compartment')}")
    assert listed is not None and compartment is not None
    for node in parts.shown:
        element = species.get(node.id)
        if element is None:
            attributes = {qual("id"): node.id, qual("compartment"): compartment.get("id", "")}
            element = species[node.id] = markup.add(listed, qual("qualitativeSpecies"), attributes)
            element.set(qual("maxLevel"), str(node.max_level))
        elif node.max_level > 1 or node.declared is None or qual("maxLevel") in element.attrib:
            element.set(qual("maxLevel"), str(node.max_level))
        if node.remarks != (parts.known[node.id].remarks if node.id in parts.known else Remarks()):
            remarks.write_remarks(element, node.remarks, taken)
        if node.name and node.name != unpadded(node.id, element.get(qual("name"), "")):
            element.set(qual("name"), node.name)
        if node.initial is not None:
            element.set(qual("initialLevel"), str(node.initial))
        elif node.id in parts.known and parts.known[node.id].initial is not None and not _is_fixed_gene(node, element):
            element.attrib.pop(qual("initialLevel"), None)  # the start of a design that is gone
    return species


def _write_set_start(species: dict[str, Element], network: PBN, parts: Split) -> None:
    """Levels that a design sets at once are in no rule, so other programs can have them only as initial levels."""
    design = design_of(network)
    for node, level in proved_start(design).items() if design and design.sets_start else ():
        element = species[parts.written_id(node)]
        if network[node].initial != level and not _is_fixed_gene(network[node], element):
            parts.record.initials[node] = network[node].initial
            element.set(qual("initialLevel"), str(level))


def _is_fixed_gene(node: Node, element: Element) -> bool:
    """BoolNet gives the constant rule of such a gene as its initial level."""
    return sbml.is_true(element, qual("constant")) and node.rules[0].terms == ()


def _suit_boolnet(species: dict[str, Element], is_asked_for: bool) -> list[Notice]:
    """Change the names that would stop BoolNet if that is asked for, and otherwise only warn of them."""
    refused = portability.refused_names(species.values())
    names = listing(refused.values())
    if not refused:
        return []
    if not is_asked_for:
        message = (
            f"BoolNet will refuse this file for these names: {names}; `--for boolnet` writes them so that it loads"
        )
        return [Notice("boolnet-incompatible", message)]
    for node in refused:
        species[node].set(qual("name"), boolnet_name(node, species[node].get(qual("name"), "")))
    return [Notice("renamed", f"put a space beside these names, which BoolNet reads as _: {names}")]


def _remove_leftovers(model: Element, species: dict[str, Element], shown: PBN, transitions: Transitions) -> None:
    """Species that are no longer nodes, such as the selectors of an earlier file."""
    gone = {node for node in species if node not in shown}
    for node in gone:
        transitions.remove(node)
        markup.remove(species.pop(node))
    for glyph in list(model.iter(layout("generalGlyph"))) if gone else ():
        if glyph.get(layout("reference")) in gone:
            del glyph.attrib[layout("reference")]
    for listed in model.findall(qual("listOfTransitions")):
        if listed.find("*") is None:
            markup.remove(listed)


def _write_record(model: Element, species: dict[str, Element], network: PBN, parts: Split) -> None:
    for annotation in model.findall(core(model, "annotation")):
        for old in annotation.findall(schema.ROOT):
            markup.remove(old)
            if not len(annotation) and not (annotation.text or "").strip():
                markup.remove(annotation)
    for element in (model, *species.values()):
        remarks.remove_our_notes(element)
    if not parts.record:
        return
    # The saved markup is of no use once another tool has rewritten the document.
    remarks.add_notes(model, notes.for_model(network, schema.to_xml(replace(parts.record, replaced={}))))
    for node, lines in notes.for_nodes(network).items():
        remarks.add_notes(species[parts.written_id(node)], lines)
    xml = markup.place(remarks.annotation_of(model), schema.to_xml(parts.record))
    etree.indent(xml, level=3)
