"""Levels and other effects, in the forms that people type: ours, GINsim's and bioLQM's."""

import difflib
import numbers
import re
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pbn_sbml.errors import InputError, counted, listing, warn
from pbn_sbml.model.networks.effects import Effect, Hold, HoldEdge, Perturbation, fits, kept_in
from pbn_sbml.model.networks.names import NOT_IN_MODEL, Names
from pbn_sbml.model.networks.node import Node

# A mapping, pairs or pins; text such as `A=1,B=0`; or one level for each node, as text or as a sequence.
LevelSpec = str | Mapping[str, Any] | Iterable[Any]
Named = Mapping[str, Perturbation]
Entry = tuple[str, Any]  # a name and what follows it, neither of them checked yet

IN_NODE_ORDER = re.compile(r"[(\[]?[0-9*\-,\s]+[)\]]?")
EVERY_OTHER_NODE = "*"
WORDS = {"true": 1, "on": 1, "false": 0, "off": 0}
_HIGHEST = "max"
_NAMED = re.compile(r"(?:^|[,;])\s*named:\s*", re.IGNORECASE)
_ENTRY = re.compile(
    r"""[\s,;]*(?P<name>.+?)(?:
        \s*(?:=|%(?=\s*[0-9]))\s*(?P<value>[^\s,;=]+)(?=[\s,;]|$)
      | \s*\[\s*(?P<low>[0-9]+)\s*,\s*(?P<high>[0-9]+)\s*\](?=[\s,;]*$|\s*[,;])
      | \s*\[(?P<regulator>[^\[\]@]+)@\s*(?P<read_as>[0-9]+)\s*\](?=[\s,;]*$|\s*[,;])
      | \s+(?:KO|E(?P<ectopic>[0-9]+))(?=\s*(?:[,;]|$))
    )""",
    re.VERBOSE,
)
_MOST_LISTED = 30  # names in a message; of more, only the nearest are shown


def typed_effects(
    spec: LevelSpec, nodes: Mapping[str, Node], names: Names, named: Named, switches: Container[str | None]
) -> list[Effect]:
    """The effects by node id, each checked by itself. Whether they go together is for the caller to say."""
    effects: list[Effect] = []
    for_the_others = []
    for entry in _entries(spec, list(nodes), named):
        if isinstance(entry, Effect):
            effects.append(_checked(entry, nodes))
        elif entry[0] == EVERY_OTHER_NODE and EVERY_OTHER_NODE not in nodes:
            for_the_others.append(entry[1])
        else:
            effects.append(_effect(entry[0], entry[1], nodes, names))
    if for_the_others:
        mentioned = {effect.node for effect in effects if not isinstance(effect, HoldEdge)}
        others = [node for node in nodes if node not in mentioned and node not in switches]
        effects += (_effect(node, value, nodes, names) for value in for_the_others for node in others)
    return effects


def split_list(text: str, whole_names: Collection[str] = ()) -> Iterator[str]:
    """The entries between the commas. A comma in a range, or in one of the `whole_names`, splits nothing."""
    parts = re.split(r",(?!\s*[0-9]+\s*\])", text)
    longest = 1 + max((name.count(",") for name in whole_names), default=0)
    while parts:
        size = next((n for n in range(longest, 1, -1) if ",".join(parts[:n]).strip() in whole_names), 1)
        if entry := ",".join(parts[:size]).strip():
            yield entry
        del parts[:size]


def has_level(text: str) -> bool:
    """Whether it is spelt as an effect, and not as a bare name."""
    return _ENTRY.fullmatch(text) is not None or _NAMED.match(text) is not None


def _entries(spec: LevelSpec, nodes: Sequence[str], named: Named) -> Iterable[Entry | Effect]:
    if isinstance(spec, Mapping):
        return spec.items()
    if isinstance(spec, str) and _NAMED.search(spec):
        return _with_named(spec, named)
    if isinstance(spec, str):
        return _in_order(_digits(spec), nodes) if IN_NODE_ORDER.fullmatch(spec.strip()) else _assignments(spec)
    items: list[Any] = list(spec)
    if items and all(isinstance(item, numbers.Number) for item in items):
        return _in_order(items, nodes)
    return (entry for item in items for entry in _entries_of_item(item, nodes, named))


def _entries_of_item(item: Any, nodes: Sequence[str], named: Named) -> Iterable[Entry | Effect]:
    """It may be text, an effect, an intervention, a pin or a pair."""
    if isinstance(item, str):
        return _entries(item, nodes, named)
    if isinstance(item, Effect):
        return [item]
    if hasattr(item, "effects"):
        return list(item.effects)
    return [(item.node, item.level) if hasattr(item, "node") else item]


def _with_named(text: str, named: Named) -> list[Entry | Effect]:
    """A name may hold commas too, so the longest one that fits is meant."""
    head, *parts = _NAMED.split(text)
    found: list[Entry | Effect] = [*_assignments(head)] if head.strip() else []
    for part in map(str.strip, parts):
        fitting = (name for name in named if part == name or part.startswith((f"{name},", f"{name};")))
        name = max(fitting, key=len, default=None)
        if name is None:
            nearest = difflib.get_close_matches(part, named, n=5) if len(named) > _MOST_LISTED else ()
            offered = listing(named, _MOST_LISTED) or "none"
            remedy = f"Did you mean {listing(nearest)}?" if nearest else f"It has: {offered}."
            raise InputError(f"the model has no perturbation or named state {part[:80]!r}", remedy)
        found += usable_effects(name, named[name])
        if rest := part[len(name) + 1 :].strip():
            found += _assignments(rest)
    return found


def usable_effects(name: str, perturbation: Perturbation) -> tuple[Effect, ...]:
    """GINsim too applies the rest of a perturbation that names a node which is gone."""
    if perturbation.unusable:
        warn([f"the perturbation {name!r} is applied without {listing(perturbation.unusable)}"])
    return perturbation.effects


def _number(text: str) -> int | str | tuple[int, int]:
    if ends := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", text):
        return int(ends[1]), int(ends[2])
    return int(float(text)) if re.fullmatch(r"[0-9]{1,9}(\.0*)?", text) else WORDS.get(text.lower(), text)


def _assignments(text: str) -> list[Entry]:
    """A name may hold commas and spaces, since every entry ends in a level."""
    found: list[Entry] = []
    position = 0
    while match := _ENTRY.match(text, position):
        name, position = match["name"], match.end()
        if match["regulator"]:
            found.append((f"{match['regulator'].strip()}:{name}", _number(match["read_as"])))
        elif match["low"]:
            found.append((name, _number(f"{match['low']}:{match['high']}")))
        else:
            found.append((name, _number(match["value"] or match["ectopic"] or "0")))
    if not found or text[position:].strip(" \t\r\n,;"):
        remedy = "Write it as A=1,B=0. A range is written A%0:1, and the edge from A to B as A:B%0."
        raise InputError(f"{text[:80]!r} is not a list of levels", remedy)
    return found


def _digits(text: str) -> list[Any]:
    """`*` or `-` leaves a node free."""
    text = text.strip("()[] \n")
    words = re.split(r"[,\s]+", text) if re.search(r"[,\s]", text) else list(text)
    return [None if word in ("*", "-") else _number(word) for word in words]


def _in_order(levels: Sequence[Any], nodes: Sequence[str]) -> list[Entry]:
    if len(levels) != len(nodes):
        raise InputError(
            f"there are {counted(len(levels), 'level')} for {counted(len(nodes), 'node')}",
            "Give one level for each node, in the order that `pbn-sbml info` shows.",
        )
    return [(node, level) for node, level in zip(nodes, levels, strict=True) if level is not None]


def _effect(name: str, value: Any, nodes: Mapping[str, Node], names: Names) -> Effect:
    if name in nodes and type(value) is int and 0 <= value <= nodes[name].max_level:  # as in most of a full state
        return Hold(name, value)
    *regulators, node = (nodes[resolved] for resolved in _node_or_edge(name, names))
    is_range = isinstance(value, tuple | list) and len(value) == 2
    if regulators:
        [regulator] = regulators
        if is_range:
            raise InputError(f"the edge {name} is given a range", "Hold an edge at one level, as in A:B%0.")
        _check_edge(regulator.id, node, names)
        return HoldEdge(node.id, regulator.id, _level(names.label(regulator.id), value, regulator))
    if not is_range:
        return Hold(node.id, _level(name, value, node))
    low, high = (_level(name, end, node) for end in value)
    if low > high:
        raise InputError(f"the range of {name} runs from {low} down to {high}", "Give the lower level first.")
    if node.unknown and low < high:
        raise InputError(f"the rule of {name} is unknown, so it cannot be kept in a range", "Hold it at one level.")
    return kept_in(node.id, low, high)


def _node_or_edge(name: str, names: Names) -> tuple[str, ...]:
    """The id of a node, or those of a regulator and a node. A name that holds a colon is a node if it can be."""
    try:
        return (names.resolve(name),)
    except InputError:
        if ":" not in str(name):
            raise
    splits = [(name[: colon.start()], name[colon.end() :]) for colon in re.finditer(":", name)]
    for ends in splits[1:]:
        with suppress(InputError):
            return tuple(map(names.resolve, ends))
    return tuple(map(names.resolve, splits[0]))


def _level(name: str, value: Any, node: Node) -> int:
    if value == _HIGHEST:
        return node.max_level
    if value not in range(node.max_level + 1):
        raise InputError(f"{name} has no level {value!r}", f"Its levels are 0 to {node.max_level}.")
    return int(value)


def _check_edge(regulator: str, node: Node, names: Names) -> None:
    label = names.label
    if node.unknown:
        raise InputError(f"the rule of {label(node.id)} is unknown, so no edge into it can be held", "Hold the node.")
    read = [source for rule in node.rules for source in rule.mentioned]
    read += (link.regulator for link in node.declared or ())
    if regulator not in read:
        sources = listing(map(label, dict.fromkeys(read)), _MOST_LISTED) or "no node"
        remedy = f"An edge is written REGULATOR:TARGET, and {label(node.id)} is regulated by {sources}."
        raise InputError(
            f"the model has no edge from {label(regulator)} to {label(node.id)}", remedy, code=NOT_IN_MODEL
        )


def _checked(effect: Effect, nodes: Mapping[str, Node]) -> Effect:
    """An effect that is already made may come from the design of another model."""
    if isinstance(effect, Hold) and effect.node in nodes:
        return Hold(effect.node, _level(effect.node, effect.level, nodes[effect.node]))
    if not fits(effect, {node.id: node.max_level for node in nodes.values()}):
        raise InputError(f"the effect on {effect.node} names a node or a level that the model lacks", "Leave it out.")
    return effect
