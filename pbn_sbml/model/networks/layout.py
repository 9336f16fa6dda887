"""Places for the nodes that have none: rows that follow the flow from the inputs down.

Graphviz takes seconds on a few hundred nodes, and this runs at every write, so it is linear but for the sorting.
"""

import math

from pbn_sbml.model.networks.network import PBN

Box = tuple[float, float, float, float]
_WIDTH, _HEIGHT, _MARGIN, _ROW, _LETTER = 45, 25, 20, 80, 8


def has_layout(network: PBN) -> bool:
    """GINsim saves a model without one with all its nodes in one place."""
    places = [node.box[:2] for node in network if node.box]
    return len(places) == 1 or len(set(places)) > 1


def missing_boxes(network: PBN) -> dict[str, Box]:
    """A box for each node that needs one, below those that are there."""
    placed = {node.id: node.box for node in network if node.box} if has_layout(network) else {}
    if len(placed) == len(network):
        return {}
    regulators = {
        node.id: [other for other in node.likeliest.mentioned if other != node.id and other not in placed]
        for node in network
        if node.id not in placed
    }
    rows = _rows(regulators)
    steps = [max(2 * _WIDTH, _LETTER * min(max(map(len, row)), 24) + _MARGIN) for row in rows]
    widest = max(step * (len(row) - 1) for row, step in zip(rows, steps, strict=True))
    top = _MARGIN + math.ceil(max((box[1] + box[3] for box in placed.values()), default=0))
    boxes: dict[str, Box] = {}
    for number, (row, step) in enumerate(zip(rows, steps, strict=True)):
        left = _MARGIN + (widest - step * (len(row) - 1)) // 2
        boxes |= {node: (left + step * at, top + _ROW * number, _WIDTH, _HEIGHT) for at, node in enumerate(row)}
    return {node: boxes[node] for node in regulators}


def _rows(regulators: dict[str, list[str]]) -> list[list[str]]:
    """Each node goes near the middle of its regulators above. A layer that is too wide takes several rows."""
    most = max(8, 2 * math.isqrt(len(regulators)))
    across: dict[str, float] = {}

    def middle(node: str) -> float:
        above = [across[other] for other in regulators[node] if other in across]
        return sum(above) / len(above) if above else 0

    rows = []
    for layer in _layers(regulators):
        layer.sort(key=middle)
        count = math.ceil(len(layer) / most)
        for row in (layer[start::count] for start in range(count)):
            across |= {node: at - (len(row) - 1) / 2 for at, node in enumerate(row)}
            rows.append(row)
    return rows


def _layers(regulators: dict[str, list[str]]) -> list[list[str]]:
    """By distance from the inputs; a part that no input reaches starts at its busiest node. Read-outs come last."""
    targets: dict[str, list[str]] = {node: [] for node in regulators}
    for node, own in regulators.items():
        for regulator in own:
            targets[regulator].append(node)
    depth = {node: 0 for node, own in regulators.items() if not own}
    busiest = sorted(regulators, key=lambda node: -len(targets[node]))
    for reached in (list(depth), *([node] for node in busiest)):
        for node in reached:
            depth.setdefault(node, 0)
            for target in targets[node]:
                if target not in depth:
                    depth[target] = depth[node] + 1
                    reached.append(target)
    layers: dict[int, list[str]] = {}
    for node, own in regulators.items():
        level = depth[node] if targets[node] or not own else 1 + max(depth[other] for other in own)
        layers.setdefault(level, []).append(node)
    return [layers[level] for level in sorted(layers)]
