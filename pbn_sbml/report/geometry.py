"""Where the page puts each node and edge, in points from the top left."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from pbn_sbml.model.networks.layout import missing_boxes
from pbn_sbml.report import network_figure
from pbn_sbml.report.scene import Scene

Box = tuple[float, float, float, float]  # the centre, the width and the height
_WHOLE_UP_TO = 1_000
_ARROW, _GAP = 7, 24


class Geometry(NamedTuple):
    """`paths` end where the arrowhead begins."""

    boxes: dict[str, Box]
    paths: dict[tuple[str, str], str]
    own_layout: bool

    @property
    def view(self) -> str:
        points = [(x + side * w / 2, y + side * h / 2) for x, y, w, h in self.boxes.values() for side in (-1, 1)]
        curves = " ".join(path for path in self.paths.values() if "c" not in path)  # those in absolute points
        points += ((float(x), float(y)) for x, y in re.findall(r"(-?[0-9.]+),(-?[0-9.]+)", curves))
        left, top = (min(axis) - _GAP for axis in zip(*points, strict=True))
        right, bottom = (max(axis) + _GAP for axis in zip(*points, strict=True))
        return f"{left:.0f} {top:.0f} {right - left:.0f} {bottom - top:.0f}"


def geometry(scene: Scene, also: tuple[str, ...]) -> Geometry:
    """Graphviz would take minutes on a few hundred nodes, so those get rows and straight edges."""
    in_rows = network_figure.ALL_UP_TO < len(scene.design.original) <= _WHOLE_UP_TO
    return _in_rows(scene) if in_rows else _by_graphviz(scene, also)


def _by_graphviz(scene: Scene, also: tuple[str, ...]) -> Geometry:
    figure = network_figure.drawing(scene, also=also)
    found = Geometry({}, {}, figure.own_layout)
    for words in map(
        str.split, network_figure.render(figure, "plain").decode(errors="replace").replace("\\\n", "").split("\n")
    ):
        if words[:1] == ["node"]:
            x, y, width, height = (72 * float(word) for word in words[2:6])
            found.boxes[figure.shown[int(words[1][1:])]] = x, -y, width, height
        elif words[:1] == ["edge"]:
            numbers = words[4 : 4 + 2 * int(words[3])]
            first, *rest = (
                f"{72 * float(x):.1f},{-72 * float(y):.1f}" for x, y in zip(numbers[::2], numbers[1::2], strict=True)
            )
            found.paths[figure.shown[int(words[1][1:])], figure.shown[int(words[2][1:])]] = f"M{first}C{' '.join(rest)}"
    return found


def _in_rows(scene: Scene) -> Geometry:
    network = scene.design.original
    places = missing_boxes(network.changed(replace(node, box=None) for node in network))
    layers: dict[float, list[str]] = {}
    for node in sorted(places, key=lambda node: (places[node][1], places[node][0])):
        layers.setdefault(places[node][1], []).append(node)
    rows = [layer[start::2] for layer in layers.values() for start in (0, 1)[: len(layer)]]  # our boxes are wider
    boxes: dict[str, Box] = {}
    top = 0.0
    for row in rows:
        labels = {node: network_figure.wrapped(network.label(node)) for node in row}
        widths = {node: 12 + 7 * max(11, *(len(line) + 2 for line in lines)) for node, lines in labels.items()}
        left, height = -sum(width + _GAP for width in widths.values()) / 2, 22 + 14 * max(map(len, labels.values()))
        for node, width in widths.items():
            boxes[node] = left + width / 2, top + height / 2, width, 22 + 14 * len(labels[node])
            left += width + _GAP
        top += height + 1.5 * _GAP
    paths = {(source, node): _straight(boxes[source], boxes[node]) for source, node, _ in scene.edges(list(boxes))}
    return Geometry(boxes, paths, False)


def _straight(start: Box, end: Box) -> str:
    across, down = end[0] - start[0], end[1] - start[1]
    if not (length := math.hypot(across, down)):
        return f"M{start[0] - 10:.0f},{start[1] - start[3] / 2:.0f}c-5,-30 25,-30 20,-{_ARROW}"

    def inside(box: Box) -> float:
        """The share of the line that the box covers."""
        return 0.5 / max(abs(across) / box[2], abs(down) / box[3])

    ends = inside(start), 1 - inside(end) - _ARROW / length
    first, last = (f"{start[0] + share * across:.0f},{start[1] + share * down:.0f}" for share in ends)
    bend = _GAP * 2 * (down == 0 and abs(across) > start[2] / 2 + end[2] / 2 + 2 * _GAP)  # round the row's other nodes
    return f"M{first}Q{start[0] + across / 2:.0f},{start[1] + down / 2 + math.copysign(2 * bend, across):.0f} {last}"
