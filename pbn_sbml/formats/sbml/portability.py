"""What in a document's markup would stop GINsim or BoolNet, going by the source of bioLQM and BoolNet 2.1.9."""

from collections.abc import Iterable, Iterator

from pbn_sbml.formats import markup
from pbn_sbml.formats.markup import Element, local
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import MATHML, core, qual
from pbn_sbml.model.networks.names import boolnet_name

_RELATIONS = {"eq", "neq", "gt", "lt", "geq", "leq"}
_SHARED = {"math", "apply", "ci", "cn", "true", "false", "and", "or", "not", *_RELATIONS}
_BOOLNET_ONLY = {"xor", "plus", "times"}


def obstacles(transition: Element) -> list[tuple[str, str]]:
    """A finding's code and text for each."""
    found = []
    used = {local(element) for element in transition.iter(f"{{{MATHML}}}*")}
    for code, tool, unknown in (
        ("ginsim-incompatible", "GINsim", used - _SHARED),
        ("boolnet-incompatible", "BoolNet", used - _SHARED - _BOOLNET_ONLY),
    ):
        if unknown:
            found.append((code, f"{tool} does not know the MathML {', '.join(sorted(unknown))}"))
    if any(number.get("type", "real").strip() != "integer" for number in transition.iter(f"{{{MATHML}}}cn")):
        found.append(("ginsim-incompatible", "GINsim compares only with numbers of type integer"))
    terms = transition.iterfind(f"{qual('listOfFunctionTerms')}/{qual('*')}")
    levels = [(local(term), markup.coordinate(term.get(qual("resultLevel")))) for term in terms]
    default = next((level for tag, level in levels if tag == "defaultTerm"), 0)
    if any(level < default for _, level in levels):
        found.append(("ginsim-incompatible", "GINsim misreads a term below the default level"))
    high = (term for term in sbml.terms_of(transition) if markup.coordinate(term.get(qual("resultLevel"))) > 1)
    if any(term.find(f".//{{{MATHML}}}not") is not None for term in high):
        found.append(("ginsim-incompatible", "GINsim misreads a `not` in a term above level 1"))
    if any(qual("outputLevel") in output.attrib for output in sbml.outputs_of(transition)):
        found.append(("boolnet-incompatible", "BoolNet refuses an outputLevel"))
    return found


def refused_names(species: Iterable[Element]) -> dict[str, str]:
    """By id, the names at which BoolNet stops: those that start with a digit, and its keywords."""
    names = ((element.get(qual("id"), ""), element.get(qual("name"), "")) for element in species)
    return {node: name or node for node, name in names if boolnet_name(node, name) != name}


def survey(document: bytes) -> Iterator[tuple[str, str, str]]:
    """A finding's code, species and text, for all that only the markup shows."""
    root = markup.parse(document)
    model = root.find(core(root, "model"))
    assert model is not None
    ruled = set()
    for transition in sbml.transitions_in(model):
        found = obstacles(transition)
        for species in map(sbml.species_of, sbml.outputs_of(transition)):
            yield from ((code, species, text) for code, text in found)
            if species in ruled:
                yield "boolnet-incompatible", species, "BoolNet refuses two transitions for one species"
            ruled.add(species)
    for species, name in refused_names(sbml.species_in(model)).items():
        yield "boolnet-name", species, f"BoolNet stops at the name {name}"
    for element in sbml.species_in(model):
        species = element.get(qual("id"), "")
        if qual("maxLevel") not in element.attrib:
            yield "missing-level", species, "it has no maxLevel, so each tool guesses its levels"
        if species not in ruled and element.get(qual("constant")) not in ("true", "1"):
            yield "no-rule", species, "it has no transition but is not constant; GINsim would set it to 0"
