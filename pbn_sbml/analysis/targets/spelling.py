"""The ways to name a target or a start."""

import numbers
import re
from collections.abc import Sequence

from pbn_sbml.analysis.targets.formula import SIGN, check_form, formula_goal
from pbn_sbml.errors import InputError, counted, listing, located, warn
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.designs.goal import ANY_STATE, Goal
from pbn_sbml.model.networks.levels import IN_NODE_ORDER, LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, default_update
from pbn_sbml.model.update import Update

Target = LevelSpec | Goal  # a goal as a user may give it
ANY = "any"
_REFERENCE = re.compile(r"(?i)initial|(steady|attractor|named):.*")
_INEQUALITY = re.compile("[<>≤≥≠]")
_HAS_LEVEL = re.compile(r"=|%[0-9]|\sKO(,|$)")
_MORE_THAN_LEVELS = re.compile(r"[<>≤≥≠]|[!=]=|(^|,)[^=,]+(,|$)")  # a comparison, or an entry with no level


def is_any(target: Target | None) -> bool:
    return isinstance(target, str) and target.strip().lower() == ANY


def refers_to_a_state(target: Target) -> bool:
    """Whether it stands for a state of its network, as `steady:1`, `initial` and levels in node order do."""
    if isinstance(target, str):
        return bool(_REFERENCE.fullmatch(target.strip()) or IN_NODE_ORDER.fullmatch(target.strip()))
    return isinstance(target, Sequence) and all(isinstance(level, numbers.Integral) for level in target)


def goal_of(network: PBN, target: Target, update: Update | None = None) -> Goal:
    """The goal in the network's ids. `update` is the mode whose attractors `attractor:K` counts."""
    if is_any(target):
        return ANY_STATE
    if isinstance(target, Goal):
        goal = target
    elif isinstance(target, str):
        goal = _from_text(network, target.strip(), update)
    else:
        goal = Goal(network.levels(target))
    if not goal.is_definite:
        raise InputError("the target names no node", choices(network))
    return goal


def check_spelling(target: Target | None) -> None:
    """Refuse a target that no model could make sense of. Its names and levels are left for each model to judge."""
    if not isinstance(target, str) or IN_NODE_ORDER.fullmatch(text := target.strip()):
        return
    kind = text.partition(":")[0].lower()
    if kind in ("steady", "attractor") and _REFERENCE.fullmatch(text) and "=" not in text:
        _number_in(text, "states" if kind == "steady" else "attractors")
    elif "named:" not in text.lower():
        check_form(text)


def start_levels(network: PBN, start: LevelSpec | None, update: Update | None = None) -> dict[str, int]:
    """A start is spelt as a target is."""
    with located("--start"):
        if start is None:
            return {}
        if not isinstance(start, str):
            return network.levels(start)
        if not start:
            return {}
        goal = goal_of(network, start, update)
        is_formula = goal.condition is not None and not goal.attractor
        if goal.any_state or is_formula:
            raise InputError("a start gives levels, and this leaves a choice", "Write it as A=1,B=0.")
    if goal.attractor:
        warn([f"the nodes that oscillate in {goal.attractor} may start at any level"])
    return goal.implied_levels(network.max_levels)


def _from_text(network: PBN, text: str, update: Update | None) -> Goal:
    """The solvers are imported on use, since most targets need none."""
    kind, _, argument = text.partition(":")
    if kind.lower() == "named" and (argument in network.named_states or "=" not in argument):
        return _named_state(network, argument)
    if IN_NODE_ORDER.fullmatch(text):
        return Goal(network.levels(text))
    if SIGN.search(text) and '"' not in text and network.names.find(text):  # a name with brackets, say
        return formula_goal(network, f'"{text}"')
    if _HAS_LEVEL.search(text) and text not in network:
        return _levels_or_formula(network, text)
    if kind.lower() == "steady" and text not in network:
        return _steady_state(network, text)
    if kind.lower() == "attractor" and text not in network:
        return _attractor(network, text, update or default_update(network, Question.ATTRACTORS))
    if text.lower() == "initial":
        return _initial_state(network)
    if not SIGN.search(text) and not _INEQUALITY.search(text):
        _check_is_node(network, text)
    return formula_goal(network, text)


def _levels_or_formula(network: PBN, text: str) -> Goal:
    """Levels are tried first, since names may hold signs. Text that looks like no formula keeps their error."""
    try:
        return Goal(network.levels(text))
    except InputError:
        if not SIGN.search(text.replace(",", "")) and not _MORE_THAN_LEVELS.search(text):
            raise
    return formula_goal(network, text)


def _check_is_node(network: PBN, word: str) -> None:
    """A lone word that is no node may be a slip for any kind of target, so the error lists them."""
    try:
        network.names.resolve(word.strip('"'))
    except InputError as error:
        raise InputError(f"{word[:60]!r} is not a target", f"{error.remedy} {choices(network)}") from error


def _named_state(network: PBN, name: str) -> Goal:
    if name not in network.named_states:
        known = listing(network.named_states, 30)
        raise InputError(f"the model has no named state {name!r}", f"It has: {known or 'none'}.")
    return Goal(network.levels(network.named_states[name]))


def _steady_state(network: PBN, text: str) -> Goal:
    from pbn_sbml.analysis.steady.states import steady_states

    wanted, count = _number_in(text, "states"), 0
    for count, state in enumerate(steady_states(network), 1):
        if count == wanted:
            return Goal(state)
    raise _too_few(count, "steady state")


def _attractor(network: PBN, text: str, update: Update) -> Goal:
    from pbn_sbml.analysis.attractors.attractor import out_of_reach
    from pbn_sbml.analysis.attractors.search import SEARCH_SECONDS, attractor_listing

    wanted, search = _number_in(text, "attractors"), attractor_listing(network, update, {}, None, SEARCH_SECONDS)
    for count, attractor in enumerate(search, 1):
        if count == wanted:
            return attractor.goal(text.lower())
    if search.complete:
        raise _too_few(len(search.found), "attractor")
    found = counted(len(search.found), "attractor")
    raise out_of_reach(f"the search for {text} ended after {found}", search.stopped_by)


def _number_in(text: str, command: str) -> int:
    """As in `steady:2`."""
    argument = text.partition(":")[2]
    if not re.fullmatch(r"[1-9][0-9]{0,8}", argument):
        raise InputError(f"{text} needs a number from 1 up", f"`pbn-sbml {command}` lists them.")
    return int(argument)


def _too_few(count: int, noun: str) -> InputError:
    return InputError(f"the model has {counted(count, noun)}", "Choose another target, such as `any`.")


def _initial_state(network: PBN) -> Goal:
    levels = {node.id: node.initial for node in network if node.initial is not None}
    if (design := design_of(network)) and design.sets_start:  # as its file has them
        levels = network.in_node_order({**levels, **design.start, **design.levels_set_at_once})
    if not levels:
        raise InputError("the model has no initial levels", choices(network))
    if len(levels) < len(network):
        warn([f"only {len(levels)} of {len(network)} nodes have an initial level; the others are left free"])
    return Goal(levels)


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
