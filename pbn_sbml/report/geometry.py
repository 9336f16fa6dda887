"""Where the page puts each node and edge, in points from the top left."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from pbn_sbml.model.networks.layout import missing_boxes
from pbn_sbml.report import network_figure
from pbn_sbml.report.packing import FRAME_HEIGHT, FRAME_WIDTH, Box, packed
from pbn_sbml.report.scene import Scene

_LEAST_SCALE = 0.85  # at which a label is 10 pixels high
_WHOLE_UP_TO = 1_000  # nodes; of a larger network only a part is drawn
_ARROW = 7  # the length of an arrowhead
_GAP = 24  # between two boxes, and around the drawing
_POINTS_PER_INCH = 72  # Graphviz's plain output is in inches, with y upwards
_LETTER_WIDTH = 7
_LINE_HEIGHT = 14
_FEWEST_LETTERS = 11  # that a box has room for
_WIDTH_PADDING = 12
_HEIGHT_PADDING = 22


class Geometry(NamedTuple):
    """`paths` end where the arrowhead begins."""

    boxes: dict[str, Box]
    paths: dict[tuple[str, str], str]
    own_layout: bool

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The left, the top, the width and the height of all that is drawn."""
        points = [
            (x + side * width / 2, y + side * height / 2)
            for x, y, width, height in self.boxes.values()
            for side in (-1, 1)
        ]
        curves = " ".join(path for path in self.paths.values() if "c" not in path)  # those in absolute points
        points += ((float(x), float(y)) for x, y in re.findall(r"(-?[0-9.]+),(-?[0-9.]+)", curves))
        left, top = (min(axis) - _GAP for axis in zip(*points, strict=True))
        right, bottom = (max(axis) + _GAP for axis in zip(*points, strict=True))
        return left, top, right - left, bottom - top

    @property
    def is_legible(self) -> bool:
        """When the whole of it is fitted to the frame."""
        *_, width, height = self.bounds
        return min(FRAME_WIDTH / width, FRAME_HEIGHT / height) >= _LEAST_SCALE


def geometry(scene: Scene, also: tuple[str, ...]) -> Geometry:
    """Graphviz would take minutes on a few hundred nodes, so those get rows and straight edges."""
    if network_figure.ALL_UP_TO < len(scene.design.original) <= _WHOLE_UP_TO:
        return _in_rows(scene)
    first = _by_graphviz(network_figure.drawing(scene, also=also))
    if first.is_legible:
        return first
    places = {node: (x, -y) for node, (x, y, _, _) in packed(first.boxes).items()}
    return _by_graphviz(network_figure.drawing(scene, also=also, places=places))


def _by_graphviz(figure: network_figure.Drawing) -> Geometry:
    found = Geometry({}, {}, figure.own_layout)
    plain = network_figure.render(figure, "plain").decode(errors="replace").replace("\\\n", "")

    def node_named(name: str) -> str:
        """The drawing calls a node by a letter and its index."""
        return figure.shown[int(name[1:])]

    for words in map(str.split, plain.split("\n")):
        if words[:1] == ["node"]:
            _, name, *numbers = words
            x, y, width, height = (_POINTS_PER_INCH * float(number) for number in numbers[:4])
            found.boxes[node_named(name)] = x, -y, width, height
        elif words[:1] == ["edge"]:
            _, tail, head, point_count, *numbers = words
            found.paths[node_named(tail), node_named(head)] = _spline(numbers[: 2 * int(point_count)])
    return found


def _spline(coordinates: list[str]) -> str:
    points = zip(coordinates[::2], coordinates[1::2], strict=True)
    first, *rest = (f"{_POINTS_PER_INCH * float(x):.1f},{-_POINTS_PER_INCH * float(y):.1f}" for x, y in points)
    return f"M{first}C{' '.join(rest)}"


def _in_rows(scene: Scene) -> Geometry:
    network = scene.design.original
    places = missing_boxes(network.changed(replace(node, box=None) for node in network))
    labels = {node: network_figure.wrapped(network.label(node)) for node in places}
    boxes = packed({node: (x, y, _width(labels[node]), _height(labels[node])) for node, (x, y, _, _) in places.items()})
    paths = {(source, node): _straight(boxes[source], boxes[node]) for source, node, _ in scene.edges(list(boxes))}
    return Geometry(boxes, paths, False)


def _width(label: list[str]) -> int:
    return _WIDTH_PADDING + _LETTER_WIDTH * max(_FEWEST_LETTERS, *(len(line) + 2 for line in label))


def _height(label: list[str]) -> int:
    return _HEIGHT_PADDING + _LINE_HEIGHT * len(label)


def _straight(start: Box, end: Box) -> str:
    """A line from border to border. It bends round the other nodes of its row, and is a loop on a single box."""
    x, y, start_width, start_height = start
    end_x, end_y, end_width, end_height = end
    across, down = end_x - x, end_y - y
    length = math.hypot(across, down)
    if not length:
        return f"M{x - 10:.0f},{y - start_height / 2:.0f}c-5,-30 25,-30 20,-{_ARROW}"

    def inside(width: float, height: float) -> float:
        """The share of the line that a box at its end covers."""
        return 0.5 / max(abs(across) / width, abs(down) / height)

    ends = inside(start_width, start_height), 1 - inside(end_width, end_height) - _ARROW / length
    first, last = (f"{x + share * across:.0f},{y + share * down:.0f}" for share in ends)
    passes_other_nodes = down == 0 and abs(across) > start_width / 2 + end_width / 2 + 2 * _GAP
    bend = math.copysign(4 * _GAP if passes_other_nodes else 0, across)
    return f"M{first}Q{x + across / 2:.0f},{y + down / 2 + bend:.0f} {last}"
