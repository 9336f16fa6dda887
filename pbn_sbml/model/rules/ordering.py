"""Orders for the regulators of a rule.

The size of a decision diagram depends on its order: `(K1 & S1) | (K2 & S2) | ...` grows linearly if each K is next to
its S, and exponentially if all the Ks come first. Finding the best order is NP-hard, so these are only candidates, each
for one way in which rules are written. The compiler tries them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Atom, Formula, Operator

Order = list[str]
_Group = tuple[str, ...]  # the nodes that one bracket joins
_WIDEST_GROUP = 32  # a wider bracket says little about which nodes belong together, and is costly to track
_MOST_GROUPS = 6  # a node in more cannot be next to all its partners: it is a hub, and goes first


def candidate_orders(formulas: Sequence[Formula]) -> Iterator[Order]:
    """The author's order first. The others are worked out only when they are asked for."""
    mentions = [symbol.node for formula in formulas for symbol in formula if isinstance(symbol, Atom)]
    as_written = list(dict.fromkeys(mentions))
    yield as_written
    groups = _groups(formulas)
    memberships = Counter(node for group in groups for node in group)
    hubs = {node: None for node in as_written if memberships[node] > _MOST_GROUPS}
    rest = [node for node in as_written if node not in hubs]
    groups = [kept for group in groups if (kept := tuple(node for node in group if node not in hubs))]
    yield [*hubs, *_clustered(rest, groups)]
    yield [*hubs, *_breadth_first(rest, groups)]
    uses = Counter(mentions)
    yield sorted(as_written, key=lambda node: -uses[node])  # switches, before the nodes that they choose among
    yield list(dict.fromkeys(reversed(mentions)))


def _groups(formulas: Sequence[Formula]) -> list[_Group]:
    """The nodes inside each bracket, the narrowest bracket first."""
    found: dict[_Group, None] = {}

    def join(_: Operator, parts: list[_Group | None]) -> _Group | None:
        group = tuple(dict.fromkeys(node for part in parts for node in part or ()))
        if None in parts or len(group) > _WIDEST_GROUP:
            return None
        if len(group) > 1:
            found[group] = None
        return group

    for formula in formulas:
        fm.fold(formula, lambda atom: (atom.node,), join)
    return sorted(found, key=len)


def _clustered(nodes: Order, groups: list[_Group]) -> Order:
    """Each group in turn joins the runs of its nodes, so the nodes of a narrow bracket stay neighbours.

    The shorter run goes into the longer one, right after its partner there.
    """
    run_of = {node: [node] for node in nodes}
    for pair in (pair for group in groups for pair in pairwise(group)):
        partner, joiner = sorted(pair, key=lambda node: -len(run_of[node]))
        run, joining = run_of[partner], run_of[joiner]
        if run is not joining:
            place = run.index(partner) + 1
            run[place:place] = joining
            run_of.update(dict.fromkeys(joining, run))
    runs = {id(run): run for run in run_of.values()}
    return [node for run in runs.values() for node in run]


def _breadth_first(nodes: Order, groups: list[_Group]) -> Order:
    """Cuthill and McKee's order, which suits brackets that overlap as in a chain or a grid.

    A node's neighbours are those in its narrow groups: up to twice as wide as its narrowest.
    """
    neighbours: dict[str, dict[str, None]] = {node: {} for node in nodes}
    narrowest: dict[str, int] = {}
    for group in groups:
        if all(len(group) <= 2 * narrowest.setdefault(node, len(group)) for node in group):
            for node in group:
                neighbours[node].update(dict.fromkeys(group))

    def degree(node: str) -> int:
        return len(neighbours[node])

    order: Order = []
    placed: set[str] = set()
    for root in sorted(nodes, key=degree):
        queue = [] if root in placed else [root]
        placed.add(root)
        for node in queue:
            fresh = sorted((other for other in neighbours[node] if other not in placed), key=degree)
            placed.update(fresh)
            queue += fresh
        order += queue
    return order
