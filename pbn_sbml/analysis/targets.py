"""The ways to name a target or a start."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

from pbn_sbml.analysis.phenotype import SIGN, phenotype
from pbn_sbml.errors import InputError, counted, listing, located, warn
from pbn_sbml.model.designs.design import Update
from pbn_sbml.model.designs.goal import Goal, Region, implied
from pbn_sbml.model.networks.levels import IN_NODE_ORDER, LevelSpec
from pbn_sbml.model.networks.network import PBN

T = TypeVar("T")
Target = LevelSpec | Region
ANY = "any"


def is_any(target: Target | None) -> bool:
    return isinstance(target, str) and target.strip().lower() == ANY


def resolve(network: PBN, target: Target, update: Update | None = None) -> Goal:
    """Levels by node id, or a region. `any` has no levels, since the search chooses them.

    `update` is the mode whose attractors `attractor:K` counts.
    """
    if is_any(target):
        return {}
    if isinstance(target, Region):
        return target
    goal = _from_text(network, target.strip(), update) if isinstance(target, str) else network.levels(target)
    if not goal:
        raise InputError("the target names no node", choices(network))
    return goal


def start_levels(network: PBN, start: LevelSpec | None, update: Update | None = None) -> dict[str, int]:
    """A start is spelt as a target is."""
    with located("--start"):
        if not isinstance(start, str) or not start:
            return network.levels({} if start is None or isinstance(start, str) else start)
        goal = resolve(network, start, update)
        if not goal or (isinstance(goal, Region) and not goal.attractor):
            raise InputError("a start gives levels, and this leaves a choice", "Write it as A=1,B=0.")
    if isinstance(goal, Region):
        warn([f"the nodes that oscillate in {goal.attractor} may start at any level"])
    return implied(goal, network.max_levels)


def _from_text(network: PBN, text: str, update: Update | None) -> Goal:
    kind, _, argument = text.partition(":")
    if kind.lower() == "named":
        if argument not in network.named_states:
            known = listing(network.named_states, 30)
            raise InputError(f"the model has no named state {argument!r}", f"It has: {known or 'none'}.")
        return network.levels(network.named_states[argument])
    if IN_NODE_ORDER.fullmatch(text):
        return network.levels(text)
    if "=" in text:
        try:
            return network.levels(text)
        except InputError:
            if not SIGN.search(text.replace(",", "")) and not re.search(r"[<>≤≥≠]|[!=]=|(^|,)[^=,]+(,|$)", text):
                raise
    elif kind.lower() == "steady" and text not in network:
        from pbn_sbml.analysis.steady import steady_states

        return _numbered(steady_states(network), text, "steady state", "states")
    elif kind.lower() == "attractor" and text not in network:
        from pbn_sbml.analysis.attractors import attractors

        found = attractors(network, update or "asynchronous", limit=None)
        return _numbered(found, text, "attractor", "attractors").goal(text.lower())
    elif text.lower() == "initial":
        return _initial(network)
    elif not SIGN.search(text) and not re.search("[<>≤≥≠]", text):
        try:
            network.names.resolve(text.strip('"'))
        except InputError as error:
            raise InputError(f"{text[:60]!r} is not a target", f"{error.remedy} {choices(network)}") from error
    return phenotype(network, text)


def _numbered(found: Iterator[T], text: str, noun: str, command: str) -> T:
    argument = text.partition(":")[2]
    if not re.fullmatch(r"[1-9][0-9]{0,8}", argument):
        raise InputError(f"{text} needs a number from 1 up", f"`pbn-sbml {command}` lists them.")
    number = 0
    for number, one in enumerate(islice(found, int(argument)), 1):
        if number == int(argument):
            return one
    verb = "has" if getattr(found, "complete", True) else "is too large to find more than"
    raise InputError(f"the model {verb} {counted(number, noun)}", "Choose another target, such as `any`.")


def _initial(network: PBN) -> dict[str, int]:
    levels = {node.id: node.initial for node in network if node.initial is not None}
    if not levels:
        raise InputError("the model has no initial levels", choices(network))
    if len(levels) < len(network):
        warn([f"only {len(levels)} of {len(network)} nodes have an initial level; the others are left free"])
    return levels


def choices(network: PBN) -> str:
    """The kinds of target that this model offers."""
    example = ",".join(f"{network.label(node.id)}=1" for node in network.nodes[:2])
    rows = [
        (example, "levels of some nodes, or of all"),
        ('"A | !B"', "a formula, with !, &, | and tests such as A<=1"),
        ("steady:K", "the K-th steady state that `pbn-sbml states` lists"),
        ("attractor:K", "the K-th attractor that `pbn-sbml attractors` lists"),
        (ANY, "the full state that takes the fewest pins"),
        ("0110...", f"one level for each of the {len(network)} nodes, in order"),
    ]
    if any(node.initial is not None for node in network):
        rows.append(("initial", "the model's initial levels"))
    if network.named_states:
        rows.append(("named:NAME", f"one of {listing(network.named_states, 12)}"))
    width = max(len(form) for form, _ in rows)
    return "\n".join(["The choices are:", *(f"  {form:{width}}  {meaning}" for form, meaning in rows)])
