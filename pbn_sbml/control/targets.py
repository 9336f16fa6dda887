"""The ways to name a target."""

import re
from itertools import islice

from pbn_sbml.errors import InputError, counted, listing, warn
from pbn_sbml.model.networks.levels import IN_NODE_ORDER, LevelSpec
from pbn_sbml.model.networks.network import PBN

Target = LevelSpec
ANY = "any"


def is_any(target: Target) -> bool:
    return isinstance(target, str) and target.strip().lower() == ANY


def resolve(network: PBN, target: Target) -> dict[str, int]:
    """Levels by node id. `any` has none, since the search chooses them."""
    if is_any(target):
        return {}
    levels = _from_text(network, target.strip()) if isinstance(target, str) else network.levels(target)
    if not levels:
        raise InputError("the target names no node", choices(network))
    return levels


def _from_text(network: PBN, text: str) -> dict[str, int]:
    kind, _, argument = text.partition(":")
    if kind.lower() == "named":
        if argument not in network.named_states:
            known = listing(network.named_states, 30)
            raise InputError(f"the model has no named state {argument!r}", f"It has: {known or 'none'}.")
        return network.levels(network.named_states[argument])
    if "=" in text or IN_NODE_ORDER.fullmatch(text):
        return network.levels(text)
    if kind.lower() == "steady":
        return _steady(network, argument)
    if text.lower() == "initial":
        return _initial(network)
    raise InputError(f"{text[:60]!r} is not a target", choices(network))


def _steady(network: PBN, argument: str) -> dict[str, int]:
    from pbn_sbml.analysis.steady import steady_states

    if not re.fullmatch(r"[1-9][0-9]{0,8}", argument):
        raise InputError(f"steady:{argument} needs a number from 1 up", "`pbn-sbml states` lists them.")
    number = 0
    for number, state in enumerate(islice(steady_states(network), int(argument)), 1):
        if number == int(argument):
            return state
    raise InputError(f"the model has {counted(number, 'steady state')}", "Choose another target, such as `any`.")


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
        ("steady:K", "the K-th steady state that `pbn-sbml states` lists"),
        (ANY, "the full state that takes the fewest pins"),
        ("0110...", f"one level for each of the {len(network)} nodes, in order"),
    ]
    if any(node.initial is not None for node in network):
        rows.append(("initial", "the model's initial levels"))
    if network.named_states:
        rows.append(("named:NAME", f"one of {listing(network.named_states, 12)}"))
    width = max(len(form) for form, _ in rows)
    return "\n".join(["The choices are:", *(f"  {form:{width}}  {meaning}" for form, meaning in rows)])
