"""The network with its pins, overridden edges and order of settling."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from pbn_sbml.analysis.forcing import settle, upstream_rules
from pbn_sbml.files import PathLike, write_atomically
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.display import shortened
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.rules.diagram import forced_level
from pbn_sbml.report import graphviz
from pbn_sbml.report.convergence_plot import image_format

FORMATS = ("svg", "png", "dot")
_ALL_UP_TO, _PART = 60, 40
_WIDEST = 1500  # points
# Okabe and Ito's colours. Shapes, dashes and labels say the same without them.
_PIN, _OVERRIDDEN, _EDGE = "#E69F00", "#D55E00", "#555555"
_EARLY, _LATE = (0xEE, 0xF6, 0xFC), (0x56, 0xB4, 0xE9)
_ARROWS = {"positive": "normal", "negative": "tee", "dual": "odiamond"}


@dataclass(frozen=True)
class Drawing:
    dot: str
    shown: int
    own_layout: bool


def drawing(design: Design, legend: bool = False) -> Drawing:
    network, controlled = design.original, design.controlled
    levels, steps = settle(upstream_rules(controlled, controlled.max_levels), network.max_levels)
    shown = _relevant(design, levels, steps)
    places = _own_layout(design, shown)
    pins = {pin.node: pin.level for pin in design.pins}
    asked = design.asked or design.target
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
        key = f"{part}Square: pin. Dashed: overridden. Pale: not needed. Bar: inhibits. Step: when it has settled."
        lines.append(f'  graph [label="\\n{key}", fontname="Helvetica,Arial,sans-serif", fontsize=10];')
    for node in shown:
        level = levels.get(node, design.target.get(node))
        when = f"step {steps[node]}" if node in steps else "not forced"
        role = "PIN, " if node in pins else "given, " if node in design.given else ""
        name = _wrapped(shortened(network.label(node), 60))
        name[-1] += "" if level is None else f"={level}"
        look = f'style="filled,rounded", fillcolor="{_shade(steps[node], last) if node in steps else "white"}"'
        if node in pins:
            look = f'style=filled, fillcolor="{_PIN}", penwidth=2'
        if node in asked and len(asked) < len(network):
            look += ", peripheries=2"
        if places:
            look += ', pos="{:.0f},{:.0f}"'.format(*places[node])
        label = "\\n".join(map(_escaped, [*name, role + when]))
        lines.append(f'  n{index[node]} [label="{label}", tooltip="{_escaped(network.label(node))}", {look}];')
    for node in shown:
        for source, sign in network.signs(node).items():
            if source in index and not (source == node and network.is_input(node)):
                late = steps.get(source, math.inf) >= steps.get(node, math.inf)
                look = f"arrowhead={_ARROWS[sign]}"
                if (node in pins or node in design.given) and (late or source not in controlled.regulators(node)):
                    look += f', color="{_OVERRIDDEN}", style=dashed, constraint=false'
                elif late and node in steps:  # the node settles without it
                    look += ', color="#AAAAAA", constraint=false'
                lines.append(f"  n{index[source]} -> n{index[node]} [{look}];")
    return Drawing("\n".join([*lines, "}", ""]), len(shown), bool(places))


def _spacing(shown: list[str], steps: dict[str, int]) -> str:
    """Many nodes that settle together go below each other, since a page is narrow."""
    if max(Counter(steps.get(node) for node in shown).values()) > 12:
        return "rankdir=LR, nodesep=0.1, ranksep=0.45"
    return "nodesep=0.16, ranksep=0.32" if len(shown) > 20 else "nodesep=0.5, ranksep=0.4"


def _wrapped(name: str) -> list[str]:
    lines = [""]
    for word in re.findall(r"[^ _/:]{1,22}[ _/:]*|.", name):
        if lines[-1] and len(lines[-1] + word) > 22:
            lines.append("")
        lines[-1] += word
    return lines


def _escaped(text: str) -> str:
    """Graphviz reads backslashes and HTML entities even in a quoted string."""
    return " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def _shade(step: int, last: int) -> str:
    share = (step - 1) / max(last - 1, 1)
    return "#" + "".join(f"{round(a + (b - a) * share):02X}" for a, b in zip(_EARLY, _LATE, strict=True))


def _relevant(design: Design, levels: dict[str, int], steps: dict[str, int]) -> list[str]:
    """Of a big network: the chains that force a few read-outs; or else the slowest one, and the pins' neighbours."""
    network, controlled = design.original, design.controlled
    if len(network) <= _ALL_UP_TO:
        return list(network.max_levels)
    pins = [pin.node for pin in sorted(design.pins, key=lambda pin: pin.reason == "input")]
    asked = design.asked or design.target

    def causes(node: str) -> list[str]:
        if node not in steps:
            return list(network.regulators(node))
        early = {r: levels[r] for r in controlled.regulators(node) if steps.get(r, math.inf) < steps[node]}
        for regulator in sorted(early, key=lambda r: -steps[r]):
            level = early.pop(regulator)
            if forced_level(controlled.diagrams(node), early) is None:
                early[regulator] = level
        return list(early)

    def neighbours(node: str) -> list[str]:
        return [other for other in (*network.wiring.successors(node), *network.regulators(node)) if other != node]

    if len(asked) < _PART // 2:
        ranked = [*asked, *pins[: _PART // 2], *reachable(asked, causes)]
        ranked += (regulator for pin in pins for regulator in network.regulators(pin))
    else:
        slowest = sorted(steps, key=lambda node: -steps[node])[:1] or list(asked)[:1]
        pairs = (node for pin in pins[: _PART // 3] for node in (pin, *neighbours(pin)[:1]))
        ranked = [*pairs, *reachable(slowest, causes)[: _PART // 3], *reachable(pins or slowest, neighbours)]
    kept = set(list(dict.fromkeys(ranked))[:_PART])
    return [node for node in network.max_levels if node in kept]


def _own_layout(design: Design, shown: list[str]) -> dict[str, tuple[float, float]]:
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
    return graphviz.draw(figure.dot, image, "nop" if figure.own_layout else "dot")


def write_figure(design: Design, path: PathLike) -> None:
    """Draw the controlled network as SVG, PNG or DOT, by the suffix. Of a big one, the relevant part is drawn."""
    write_atomically(path, render(drawing(design, legend=True), image_format(path, *FORMATS)))
