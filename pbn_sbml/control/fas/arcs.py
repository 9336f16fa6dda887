"""Step 2: a feedback arc set."""

from collections.abc import Iterable, Mapping

from pbn_sbml.errors import InputError, listing
from pbn_sbml.model.graph import components
from pbn_sbml.model.networks.network import PBN

Arc = tuple[str, str]
Arcs = str | Iterable[Arc]  # best, dfs, A>B,C>D, or pairs
Cuts = Mapping[str, tuple[str, ...]]  # the cut regulators of each node of Λ


def chosen(network: PBN, arcs: Arcs | None) -> Cuts | None:
    """None if the search is to choose."""
    if arcs is None or arcs in ("best", "dfs"):
        return depth_first(network) if arcs == "dfs" else None
    if not isinstance(arcs, str):
        return checked(network, arcs)
    ends = [arc.replace("->", ">").split(">") for arc in arcs.split(",")]
    if any(len(arc) != 2 for arc in ends):
        raise InputError(f"{arcs!r} is not a list of arcs", "Give best, dfs, or 'A>B,C>D' in quotes.", place="--arcs")
    return checked(network, ((source.strip(), node.strip()) for source, node in ends))


def depth_first(network: PBN) -> Cuts:
    """The back arcs of a depth-first search in node order, as published."""
    import networkx

    on_path: set[str] = set()
    found = []
    for source, node, kind in networkx.dfs_labeled_edges(network.wiring):
        if kind == "forward":
            on_path.add(node)
        elif kind == "reverse":
            on_path.discard(node)
        elif node in on_path:
            found.append((source, node))
    return _by_node(network, found)


def from_order(network: PBN, order: Iterable[str]) -> Cuts:
    """The arcs that run against an order of all nodes, and lie on a cycle."""
    position = {node: index for index, node in enumerate(order)}
    block = {node: index for index, nodes in enumerate(components(position, network.regulators)) for node in nodes}
    backward = (
        (source, node)
        for node in position
        for source in network.regulators(node)
        if position[source] >= position[node] and block[source] == block[node]
    )
    return _by_node(network, backward)


def checked(network: PBN, arcs: Iterable[Arc]) -> Cuts:
    """The user's arcs, if they are arcs of the wiring and leave no cycle."""
    resolved = [(network.names.resolve(source), network.names.resolve(node)) for source, node in arcs]
    for source, node in resolved:
        if source not in network.regulators(node):
            known = listing(map(network.label, network.regulators(node)), 20) or "none"
            cause = f"the wiring has no arc {network.label(source)}>{network.label(node)}"
            raise InputError(cause, f"The regulators of {network.label(node)} are: {known}.")
    cuts = _by_node(network, resolved)

    def kept(node: str) -> list[str]:
        return [source for source in network.regulators(node) if source not in cuts.get(node, ())]

    for block in components(network.max_levels, kept):
        if len(block) > 1 or block[0] in kept(block[0]):
            cause = f"the arcs leave a cycle through {listing(map(network.label, block))}"
            raise InputError(cause, "Add one of its arcs. An input has an arc to itself.")
    return cuts


def _by_node(network: PBN, arcs: Iterable[Arc]) -> Cuts:
    position = {node: index for index, node in enumerate(network.max_levels)}
    cuts: dict[str, list[str]] = {}
    for source, node in sorted(set(arcs), key=lambda arc: (position[arc[1]], position[arc[0]])):
        cuts.setdefault(node, []).append(source)
    return {node: tuple(sources) for node, sources in cuts.items()}
