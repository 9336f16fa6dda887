"""The .cfg that goes with a written .bnd: the start and the times of a run."""

from collections.abc import Iterable

from pbn_sbml.formats.maboss.settings import Settings, closed
from pbn_sbml.formats.text.writer import decimal
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.stochastics import Draw

# MaBoSS keeps every state that it visits, so a larger network gets fewer samples.
_SMALL_NETWORK = 20  # nodes
_SAMPLES_IF_SMALL = 10_000
_SAMPLES_IF_LARGE = 1_000
_USUAL_MAX_TIME = 100


def fresh_cfg(network: PBN, unit_parameters: Iterable[str] = ()) -> bytes:
    draws = [draw for draw in network.stochastics.start if all(node in network for node in draw.nodes)]
    lines = [*(f"{parameter} = 1;" for parameter in unit_parameters), *map(_statement, draws)]
    drawn = {node for draw in draws for node in draw.nodes}
    undrawn = (node for node in network if node.id not in drawn)
    lines += (f"{node.id}.istate = {node.initial};" for node in undrawn if node.initial is not None)
    samples = _SAMPLES_IF_SMALL if len(network) <= _SMALL_NETWORK else _SAMPLES_IF_LARGE
    tick, max_time = network.stochastics.tick, network.stochastics.max_time or _USUAL_MAX_TIME
    lines += [f"max_time = {decimal(max_time)};", f"time_tick = {decimal(tick or 1)};", f"sample_count = {samples};"]
    lines.append(f"discrete_time = {int(tick is not None)};")
    return "\n".join([*lines, "use_physrandgen = 0;", "seed_pseudorandom = 0;", "thread_count = 1;", ""]).encode()


def edited_cfg(cfg: bytes, network: PBN) -> bytes:
    """The author's file, in which only a start or a `max_time` that differs from the network's is set anew.

    MaBoSS refuses a node that is in two initial states, so the author's statement about such a node is taken out.
    So is one that a later statement overrides, as where the text was joined from several files.
    """
    text, authors = cfg.decode(), Settings(network.max_levels)
    authors.read(text, [])
    old, new = _by_node(authors.draws.values()), _by_node(network.stochastics.start)
    redrawn = {node for node, draw in new.items() if draw != old.get(node)}
    stated_later: set[str] = set()
    for nodes, (start, stop) in reversed(authors.start_statements):
        if redrawn.intersection(nodes) or stated_later.intersection(nodes):
            text = text[:start] + text[stop:]
        if redrawn.intersection(nodes):
            redrawn.update(nodes)
        stated_later.update(nodes)
    lines = [_statement(draw) for draw in dict.fromkeys(draw for node, draw in new.items() if node in redrawn)]
    if (max_time := network.stochastics.max_time) and max_time != authors.max_time:
        lines.append(f"max_time = {decimal(max_time)};")
    if not lines:
        return text.encode()
    return "\n".join([closed(text).rstrip("\n"), *lines, ""]).encode()


def _by_node(draws: Iterable[Draw]) -> dict[str, Draw]:
    """The draw of each node. Nodes that start for certain get one each, so that equal starts compare equal."""
    found: dict[str, Draw] = {}
    for draw in draws:
        if len(draw.outcomes) == 1:
            [(levels, _)] = draw.outcomes
            found |= {node: Draw((node,), (((level,), 1.0),)) for node, level in zip(draw.nodes, levels, strict=True)}
        else:
            found |= dict.fromkeys(draw.nodes, draw)
    return found


def _statement(draw: Draw) -> str:
    weighted = (f"{decimal(share)} [{', '.join(map(str, levels))}]" for levels, share in draw.outcomes)
    return f"[{', '.join(draw.nodes)}].istate = {', '.join(weighted)};"
