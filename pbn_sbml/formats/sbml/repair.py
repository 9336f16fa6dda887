"""Repairs to the form of a document, which leave its dynamics alone."""

import re
from collections import Counter

from lxml import etree

from pbn_sbml.errors import Notice
from pbn_sbml.formats import markup
from pbn_sbml.formats.markup import Element, local
from pbn_sbml.formats.sbml import remarks
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import LAYOUT, MATHML, QUAL, RDF, XHTML, core, layout, qual
from pbn_sbml.model.networks.names import IDENTIFIER, identifier, unused

_QUAL_ATTRIBUTES = {
    "qualitativeSpecies": {"id", "name", "compartment", "constant", "initialLevel", "maxLevel"},
    "transition": {"id", "name"},
    "input": {"id", "name", "qualitativeSpecies", "transitionEffect", "sign", "thresholdLevel"},
    "output": {"id", "name", "qualitativeSpecies", "transitionEffect", "outputLevel"},
    "functionTerm": {"resultLevel"},
    "defaultTerm": {"resultLevel"},
}
_REQUIRED = {
    "qualitativeSpecies": ("constant", "false"),
    "input": ("transitionEffect", "none"),
    "output": ("transitionEffect", "assignmentLevel"),
}
_SIGNS = ("positive", "negative", "dual", "unknown")
# An <apply> that holds nothing but another, as CellNOptR writes a lone input.
_WITHOUT_OPERATOR = etree.XPath(".//m:apply[not(*[2])][*[local-name() = 'apply']]", namespaces={"m": MATHML})


def repair(root: Element, model: Element) -> list[Notice]:
    """Edit the tree, and say once for each kind of repair how often it was made."""
    work = _Repairs(root, model)
    work.attributes()
    work.ids()
    work.compartments()
    work.transitions()
    work.layouts()
    work.remarks()
    work.empty_lists()
    return [
        Notice("repaired", what if count == 1 else f"{what} ({count} times)", work.first[what])
        for what, count in work.counts.items()
    ]


class _Repairs:
    def __init__(self, root: Element, model: Element) -> None:
        self.root, self.model = root, model
        self.elements = list(sbml.structure(root))
        self.taken = sbml.ids_in(root)
        self.counts: Counter[str] = Counter()
        self.first: dict[str, str] = {}

    def note(self, what: str, element: Element) -> None:
        self.counts[what] += 1
        self.first.setdefault(what, markup.where(element))

    def fresh(self, wanted: str) -> str:
        new = unused(wanted, self.taken)
        self.taken.add(new)
        return new

    def require(self, element: Element, attribute: str, value: str) -> None:
        if attribute not in element.attrib:
            element.set(attribute, value)
            self.note(f"gave <{local(element)}> its missing {attribute.rpartition('}')[2]}", element)

    def attributes(self) -> None:
        for namespace, required in ((QUAL, "true"), (LAYOUT, "false")):
            name = f"{{{namespace}}}required"
            used = namespace in self.root.nsmap.values() or self.model.find(f"{{{namespace}}}*") is not None
            if used and self.root.get(name) != required:
                self.root.set(name, required)
                self.note("set a package's `required` flag", self.root)
        for element in self.elements:
            if str(element.tag).startswith(qual("")):
                self._qual_attributes(element)
            if (term := element.get("sboTerm")) is not None and not re.fullmatch(r"SBO:[0-9]{7}", term):
                del element.attrib["sboTerm"]
                if number := re.fullmatch(r"(?i)\s*(?:SBO[:_])?([0-9]{1,7})\s*", term):
                    element.set("sboTerm", f"SBO:{number[1]:0>7}")
                self.note("corrected or removed a malformed sboTerm", element)

    def _qual_attributes(self, element: Element) -> None:
        tag = local(element)
        allowed = _QUAL_ATTRIBUTES.get(tag, set())
        for key, value in element.items():
            name = key.removeprefix(qual(""))
            if name in ("metaid", "sboTerm") and name != key:
                element.set(name, value)
            elif name in ("metaid", "sboTerm") or name.startswith("{"):
                continue
            elif key in {"id", "name"} - allowed and self.root.get("version") != "1":
                continue  # from Level 3 Version 2 on, every element may have them
            elif name in allowed:
                clean = value if name == "name" else value.strip()
                clean = clean.lower() if name in ("constant", "sign") else clean
                clean = "unknown" if name == "sign" and clean not in _SIGNS else clean
                if key != name and clean == value:
                    continue
                del element.attrib[key]
                element.set(qual(name), element.get(qual(name), clean))
                self.note(f"corrected the spelling of {name} on <{tag}>", element)
                continue
            del element.attrib[key]
            self.note(f"removed the attribute {name}, which <{tag}> cannot have", element)
        if tag in _REQUIRED:
            attribute, default = _REQUIRED[tag]
            self.require(element, qual(attribute), default)

    def ids(self) -> None:
        """Species keep their ids if they can. Two with one id are the reader's to refuse."""
        species = sbml.species_in(self.model)
        renames: dict[str, str] = {}
        for element in species:
            old = element.get(qual("id"), "")
            if old and not IDENTIFIER.fullmatch(old):
                element.set(qual("id"), renames.setdefault(old, self.fresh(identifier(old))))
                element.set(qual("name"), element.get(qual("name"), old))
                self.note("made a species id valid, keeping the old one as its name", element)
        self._refer(self.model, renames)
        seen = {element.get(qual("id"), "") for element in species}
        metaids = set()
        for element in self.elements:
            attribute = sbml.id_attribute(element)
            if attribute and local(element) not in ("qualitativeSpecies", "unitDefinition", "localParameter"):
                old = element.get(attribute, "")
                if old in seen or not IDENTIFIER.fullmatch(old):
                    self._rename(element, attribute, old)
                seen.add(old)
            if (metaid := element.get("metaid")) is not None:
                if metaid in metaids or not _is_xml_name(metaid):
                    self._new_metaid(element, metaid)
                metaids.add(metaid)

    def _rename(self, element: Element, attribute: str, old: str) -> None:
        new = self.fresh(identifier(old))
        element.set(attribute, new)
        self.note(f"replaced a duplicate or invalid id of <{local(element)}>", element)
        if local(element) == "compartment":
            for species in sbml.species_in(self.model):
                if species.get(qual("compartment")) == old:
                    species.set(qual("compartment"), new)
        elif local(element) == "input":
            # A formula's threshold follows the input, unless a species or a sibling still has that id.
            transition = next(element.iterancestors(qual("transition")))
            rivals = [*sbml.inputs_of(transition), *sbml.species_in(self.model)]
            if not any(rival.get(qual("id")) == old for rival in rivals):
                self._refer(transition, {old: new})

    def _refer(self, scope: Element, renames: dict[str, str]) -> None:
        for element in scope.iter(f"{{{MATHML}}}ci", qual("input"), qual("output"), layout("*")) if renames else ():
            if local(element) == "ci" and (element.text or "").strip() in renames:
                element.text = renames[(element.text or "").strip()]
            for attribute in (qual("qualitativeSpecies"), layout("reference")):
                if element.get(attribute) in renames:
                    element.set(attribute, renames[element.get(attribute, "")])

    def _new_metaid(self, element: Element, old: str) -> None:
        new = self.fresh(identifier(old))
        element.set("metaid", new)
        for description in element.iterfind(f"{core(element, 'annotation')}/*/{{{RDF}}}Description"):
            description.set(f"{{{RDF}}}about", f"#{new}")
        self.note("replaced a duplicate or invalid metaid", element)

    def compartments(self) -> None:
        listed = self.model.find(core(self.model, "listOfCompartments"))
        declared = [] if listed is None else listed.findall(core(listed, "compartment"))
        known = {element.get("id", ""): element.get("id", "") for element in declared}
        for species in sbml.species_in(self.model):
            named = species.get(qual("compartment")) or next(iter(known), "compartment")
            if named not in known:
                if listed is None:
                    at = sbml.after_remarks(self.model)
                    listed = markup.add(self.model, core(self.model, "listOfCompartments"), at=at)
                known[named] = self.fresh(identifier(named))
                markup.add(listed, core(listed, "compartment"), {"id": known[named], "constant": "true"})
                self.note("declared a missing compartment", species)
            wanted = known[named]
            if species.get(qual("compartment")) != wanted:
                species.set(qual("compartment"), wanted)
                self.note("gave <qualitativeSpecies> its missing compartment", species)
        for compartment in declared:
            self.require(compartment, "constant", "true")

    def transitions(self) -> None:
        species = {element.get(qual("id")): element for element in sbml.species_in(self.model)}
        for transition in sbml.transitions_in(self.model):
            terms = transition.find(qual("listOfFunctionTerms"))
            if terms is not None and any(map(_is_blank, sbml.terms_of(transition))):
                for term in terms.iterfind(qual("*")):
                    remarks.carry_over(term, transition)
                markup.remove(terms)
                self.note("took out a transition's terms, since an empty formula leaves its rule unknown", terms)
            for wrapper in _WITHOUT_OPERATOR(transition):
                self.note("took out an <apply> that has no operator", wrapper)
                wrapper.addprevious(wrapper.find("*"))
                markup.remove(wrapper)
            for output in sbml.outputs_of(transition):
                owner = species.get(sbml.species_of(output))
                if owner is not None and sbml.is_true(owner, qual("constant")):
                    owner.set(qual("constant"), "false")
                    self.note("cleared `constant` on a species that has a transition", owner)

    def layouts(self) -> None:
        defined = sbml.ids_in(self.root) if self.model.find(layout("listOfLayouts")) is not None else set()
        for element in self.elements:
            tag = local(element)
            if element.tag != layout(tag):
                continue
            if (tag == "layout" or tag.endswith("Glyph")) and sbml.id_attribute(element) is None:
                self.require(element, layout("id"), self.fresh(tag))
            if tag in ("layout", "boundingBox") and element.find(layout("dimensions")) is None:
                size = {layout("width"): "0", layout("height"): "0"}
                if tag == "layout":
                    size = {layout("width"): _extent(element, "x"), layout("height"): _extent(element, "y")}
                markup.add(
                    element, layout("dimensions"), size, sbml.after_remarks(element) if tag == "layout" else None
                )
                self.note(f"gave <{tag}> its missing dimensions", element)
            if (reference := element.get(layout("reference"))) is not None and reference not in defined:
                del element.attrib[layout("reference")]
                self.note("removed a glyph's reference to an element that does not exist", element)

    def remarks(self) -> None:
        for element in self.elements:
            if local(element) in ("notes", "annotation"):
                self._lead(element)
            if local(element) == "notes" and not _is_xhtml(element):
                body = etree.Element(f"{{{XHTML}}}body", nsmap={None: XHTML})
                body.text, element.text = element.text, None
                for child in list(element):
                    for part in child.iter(core(element, "*"), "{}*"):
                        part.tag = f"{{{XHTML}}}{local(part)}"
                    body.append(child)
                for wrapper in ("html", "head", "body"):
                    etree.strip_tags(body, f"{{{XHTML}}}{wrapper}")
                element.append(body)
                self.note("wrapped notes in XHTML", element)

    def _lead(self, remark: Element) -> None:
        """Notes come first in their element, and the annotation second."""
        may_precede = ("notes",) if local(remark) == "annotation" else ()
        earlier = [other for other in remark.itersiblings("{*}*", preceding=True) if local(other) not in may_precede]
        if earlier and local(earlier[-1]) != local(remark):
            earlier[-1].addprevious(remark)
            self.note(f"moved <{local(remark)}> to its place", remark)

    def empty_lists(self) -> None:
        for element in reversed(self.elements):
            empty = local(element).startswith("listOf") and element.find("*") is None
            if empty and element.getparent() is not None:
                markup.remove(element)
                self.note(f"removed an empty <{local(element)}>", element)


def _is_xml_name(text: str) -> bool:
    starts_well = text[:1].isalpha() or text.startswith("_")
    return starts_well and all(letter.isalnum() or letter in "._-" for letter in text)


def _is_blank(term: Element) -> bool:
    first = term.find("{*}math/*")
    return first is None or (local(first) == "apply" and first.find("*") is None)


def _is_xhtml(notes: Element) -> bool:
    children = notes.findall("*")
    loose_text = (notes.text or "").strip() or any((child.tail or "").strip() for child in notes)
    if loose_text or any(etree.QName(child).namespace != XHTML for child in children):
        return False
    return len(children) < 2 or not any(local(child) in ("html", "body") for child in children)


def _extent(drawing: Element, axis: str) -> str:
    positions = (position.get(layout(axis)) for position in drawing.iter(layout("position")))
    return markup.number(max([0.0, *map(markup.coordinate, positions)]))
