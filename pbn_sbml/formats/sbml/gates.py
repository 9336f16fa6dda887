"""CellNOptR writes each gate into a species as a transition of its own, and means them to be joined by OR."""

import re

from pbn_sbml.errors import Notice
from pbn_sbml.formats import markup
from pbn_sbml.formats.markup import Element
from pbn_sbml.formats.sbml import remarks
from pbn_sbml.formats.sbml import vocabulary as sbml
from pbn_sbml.formats.sbml.vocabulary import qual


def join_gates(model: Element) -> list[Notice]:
    """Move the inputs and terms of a species' gates into one transition, where terms of one level mean OR."""
    transitions = sbml.transitions_in(model)
    if not all(map(_is_gate, transitions)) or not any(map(sbml.inputs_of, transitions)):
        return []
    gates: dict[str, list[Element]] = {}
    for transition in transitions:
        gates.setdefault(sbml.species_of(sbml.outputs_of(transition)[0]), []).append(transition)
    joined = [several for several in gates.values() if len(several) > 1]
    if not joined:
        return []
    repair = Notice(
        "repaired", "joined CellNOptR's gates into one transition for each species", markup.where(joined[0][1])
    )
    for several in joined:
        host, *others = sorted(several, key=lambda gate: not sbml.terms_of(gate))  # an empty gate adds nothing
        for gate in others:
            for part in (*sbml.inputs_of(gate), *sbml.terms_of(gate)) if sbml.terms_of(gate) else ():
                listed = "listOfInputs" if part.tag == qual("input") else "listOfFunctionTerms"
                markup.place(host.findall(qual(listed))[0], part)
            remarks.carry_over(gate, host)
            markup.remove(gate)
    return [repair]


def _is_gate(transition: Element) -> bool:
    """CellNOptR numbers its transitions, names each input after its transition, and has only the levels 0 and 1."""
    name, inputs, terms = transition.get(qual("id"), ""), sbml.inputs_of(transition), sbml.terms_of(transition)
    defaults = transition.iterfind(f"{qual('listOfFunctionTerms')}/{qual('defaultTerm')}")
    return (
        re.fullmatch(r"t[0-9]+", name) is not None
        and len(sbml.outputs_of(transition)) == 1
        and all(link.get(qual("id"), "").startswith(f"theta_{name}_") for link in inputs)
        and bool(inputs or not terms)
        and all(term.get(qual("resultLevel")) == "1" for term in terms)
        and all(term.get(qual("resultLevel")) == "0" for term in defaults)
    )
