"""A Boolean PBN as BoolNet text."""

import json
from fractions import Fraction

from pbn_sbml.errors import Notice, listing, located
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.text.lines import ALIAS, REMARK
from pbn_sbml.model.networks.names import safe_ids
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.syntax import render

# BoolNet evaluates a rule as R code, and the other readers have keywords too.
RESERVED = frozenset(
    "all any maj sumgt sumlt sumis timeis timelt timegt true false True False TRUE FALSE "  # noqa: SIM905
    "if else in for while repeat break next function NA NaN Inf NULL".split()
)


def write_boolnet(network: PBN, variants: Variants) -> Written:
    return _write(network, variants, keep=("sumgt", "sumlt", "sumis"))


def write_bnet(network: PBN, variants: Variants) -> Written:
    """pyboolnet, AEON and bioLQM know only `!`, `&` and `|`."""
    return _write(network, variants, keep=())


def _write(network: PBN, variants: Variants, keep: tuple[fm.Kind, ...]) -> Written:
    design = network.applied
    if selectors := selectors_for(network, variants):
        network = flatten(network, selectors)
    names = safe_ids({node.id: network.names.opaque.get(node.id, node.id) for node in network}, RESERVED)
    with_comments = network.source is not None and network.source.format == "text"

    def name(node: str) -> str:
        return names.get(node, node)

    def comments(notes: str) -> list[str]:
        return [f"# {line}" for line in notes.split("\n")] if notes and with_comments else []

    probabilistic = network.is_probabilistic
    lines = [*comments(network.remarks.notes), "targets, factors" + (", probabilities" if probabilistic else "")]
    pins = {pin.node: pin for pin in design.pins} if design else {}
    for node in network:
        lines += comments(node.remarks.notes)
        if design and node.id in pins:
            lines.append(f"# {REMARK} pinned at {pins[node.id].level}")
        for rule, probability in node.choices:
            with located(f"node {node.id}"):
                line = f"{name(node.id)}, {render(fm.plain(rule.condition(1), keep), name)}"
            lines.append(f"{line}, {_decimal(probability)}" if probabilistic else line)
    for node in network:
        if node.id in names or node.name:
            lines.append(f"# {ALIAS} {json.dumps([name(node.id), node.id, node.name])}")
    notices = []
    if names:
        renames = listing((f"{node} as {written}" for node, written in names.items()), 4)
        notices.append(Notice("renamed", f"wrote {renames}; comments keep the ids"))
    return Written("\n".join([*lines, ""]).encode(), notices)


def _decimal(probability: Fraction) -> str:
    return "1" if probability == 1 else repr(float(probability))
