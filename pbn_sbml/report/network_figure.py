"""The network with its pins, overridden edges and order of settling."""

import re
from collections import Counter
from dataclasses import dataclass

from pbn_sbml.files import PathLike, write_atomically
from pbn_sbml.model.designs.design import Design, design_of
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.report import graphviz
from pbn_sbml.report.convergence_plot import image_format
from pbn_sbml.report.scene import Scene

Places = dict[str, tuple[float, float]]  # the centre of each node, in points with y upwards
FORMATS = ("svg", "png", "dot")
ALL_UP_TO = 60
_WIDEST = 1500  # points
# Okabe and Ito's colours. Shapes, dashes and labels say the same without them.
_PIN, _OVERRIDDEN, _EDGE = "#E69F00", "#D55E00", "#555555"
_EARLY, _LATE = (0xEE, 0xF6, 0xFC), (0x56, 0xB4, 0xE9)
_ARROWS = {"positive": "normal", "negative": "tee", "dual": "odiamond"}
_LOOKS = {
    "plain": "",
    "overridden": f', color="{_OVERRIDDEN}", style=dashed, constraint=false',
    "needless": ', color="#AAAAAA", constraint=false',
}


@dataclass(frozen=True)
class Drawing:
    dot: str
    shown: list[str]
    has_places: bool  # if so, Graphviz only routes the edges
    own_layout: bool


def drawing(scene: Scene, legend: bool = False, also: tuple[str, ...] = (), places: Places | None = None) -> Drawing:
    """`also` are nodes to draw even if the network is too big to draw whole. A design without a goal is a network.

    Without `places`, the nodes are where the author put them, or else where Graphviz does.
    """
    design, network, steps = scene.design, scene.design.original, scene.steps
    shown = list(network.max_levels) if len(network) <= ALL_UP_TO else list(dict.fromkeys([*scene.relevant(), *also]))
    authors_places = {} if places else _own_layout(design, shown)
    places = places or authors_places
    index = {node: number for number, node in enumerate(shown)}
    last = max((steps.get(node, 1) for node in shown), default=1)
    lines = [
        "digraph network {",
        f'  graph [{_spacing(shown, steps)}, splines=true, outputorder=edgesfirst, bgcolor="white"];',
        '  node [fontname="Helvetica,Arial,sans-serif", fontsize=12, shape=box, margin="0.07,0.04", height=0.3];',
        f'  edge [color="{_EDGE}", arrowsize=0.7];',
    ]
    if legend:
        part = f"{len(shown)} of {len(network)} nodes. " if len(shown) < len(network) else ""
        marks = "Square: pin. Dashed: overridden. Pale: not needed. Bar: inhibits. Step: when it has settled."
        key = part + marks if design.goal.is_definite else part
        lines.append(f'  graph [label="\\n{key}", fontname="Helvetica,Arial,sans-serif", fontsize=10];')
    for node in shown:
        name = wrapped(network.label(node))
        look = f'style="filled,rounded", fillcolor="{shade(steps[node], last) if node in steps else "white"}"'
        if design.goal.is_definite:
            name[-1] += "" if (level := scene.level(node)) is None else f"={level}"
            name.append(scene.caption(node))
        if node in scene.pins:
            look = f'style=filled, fillcolor="{_PIN}", penwidth=2'
        if node in scene.readouts:
            look += ", peripheries=2"
        if places:
            look += ', pos="{:.0f},{:.0f}"'.format(*places[node])
        label = "\\n".join(map(_escaped, name))
        lines.append(f'  n{index[node]} [label="{label}", tooltip="{_escaped(network.label(node))}", {look}];')
    for source, node, sign in scene.edges(shown):
        lines.append(
            f"  n{index[source]} -> n{index[node]} [arrowhead={_ARROWS[sign]}{_LOOKS[scene.look(source, node)]}];"
        )
    return Drawing("\n".join([*lines, "}", ""]), shown, bool(places), bool(authors_places))


def _spacing(shown: list[str], steps: dict[str, int]) -> str:
    """Many nodes that settle together go below each other, since a page is narrow."""
    if max(Counter(steps[node] for node in shown if node in steps).values(), default=0) > 12:
        return "rankdir=LR, nodesep=0.1, ranksep=0.45"
    return "nodesep=0.16, ranksep=0.32" if len(shown) > 20 else "nodesep=0.5, ranksep=0.4"


def wrapped(name: str) -> list[str]:
    lines = [""]
    for word in re.findall(r"[^ _/:]{1,22}[ _/:]*|.", shortened(name, 60)):
        if lines[-1] and len(lines[-1] + word) > 22:
            lines.append("")
        lines[-1] += word
    return lines


def _escaped(text: str) -> str:
    """Graphviz reads backslashes and HTML entities even in a quoted string."""
    return " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def shade(step: int, last: int) -> str:
    share = max(step - 1, 0) / max(last - 1, 1)
    return "#" + "".join(f"{round(a + (b - a) * share):02X}" for a, b in zip(_EARLY, _LATE, strict=True))


def _own_layout(design: Design, shown: list[str]) -> Places:
    """The author's arrangement, spread to fit our labels. Empty if there is none, or it would be illegible."""
    boxes = {node: box for node in shown if (box := design.original[node].box)}
    centres = {node: (x + width / 2, -y - height / 2) for node, (x, y, width, height) in boxes.items()}
    if len(shown) < 2 or len(set(centres.values())) < len(shown):
        return {}
    widths = {node: 30 + 7.5 * min(max(len(design.original.label(node)), 9), 22) for node in shown}
    heights = {node: 42 + 14 * (min(len(design.original.label(node)), 60) // 22) for node in shown}

    def clearing(one: str, other: str) -> float:
        """The scale at which two boxes no longer overlap."""
        across, down = (abs(a - b) + 1e-9 for a, b in zip(centres[one], centres[other], strict=True))
        return min((widths[one] + widths[other]) / 2 / across, (heights[one] + heights[other]) / 2 / down)

    scales = sorted(max(clearing(one, other) for other in shown if other != one) for one in shown)
    extent = max(max(axis) - min(axis) for axis in zip(*centres.values(), strict=True))
    scale = min(1.1 * scales[-1], _WIDEST / extent)
    if scale < 0.8 * scales[len(scales) * 9 // 10]:
        return {}
    return {node: (x * scale, y * scale) for node, (x, y) in centres.items()}


def render(figure: Drawing, image: str) -> bytes:
    if image == "dot":
        return figure.dot.encode()
    return graphviz.draw(figure.dot, image, "nop" if figure.has_places else "dot")


def write_figure(design: Design, path: PathLike) -> None:
    """Draw a design on its network. Of a network of over 60 nodes, the 40 most relevant are drawn.

    Parameters
    ----------
    design
        The design to draw.
    path
        The file to write, which ends in .svg, .png or .dot.

    Returns
    -------
    None
        The result is the file.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write_figure(pbn_sbml.design(network, "steady:1"), "design.svg")
    """
    write_atomically(path, render(drawing(Scene(design), legend=True), image_format(path, *FORMATS)))


def picture(model: PBN | Design) -> bytes:
    """A network or a design as SVG, for a notebook."""
    design = model if isinstance(model, Design) else design_of(model) or Design(model, {}, ())
    return render(drawing(Scene(design), legend=design.goal.is_definite or len(design.original) > ALL_UP_TO), "svg")
