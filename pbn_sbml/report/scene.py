"""What a picture of a design says of each node and edge, and which nodes of a big network matter most."""

import math
from dataclasses import dataclass
from typing import Literal

from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.rules import upstream_rules
from pbn_sbml.formats.conditions import proved_start
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.effects import HoldEdge
from pbn_sbml.model.rules.diagram import forced_level

Look = Literal["plain", "overridden", "needless"]
_PART = 40  # nodes that are drawn of a big network


@dataclass
class Scene:
    design: Design

    def __post_init__(self) -> None:
        design, controlled = self.design, self.design.controlled
        start = dict(proved_start(design))
        start |= {design.switch: 1} if design.switch else {}
        self.levels, self.steps = percolate(
            upstream_rules(controlled, controlled.max_levels), controlled.max_levels, start
        )
        self.pins = dict.fromkeys(design.treated_nodes)  # in order; those with a range or a held edge are among them
        self._held_edges = {(edge.regulator, edge.node) for edge in design.changes if isinstance(edge, HoldEdge)}
        self.asked = design.asked_goal.nodes
        self.readouts = set(self.asked) if len(self.asked) < len(design.original) else set()

    def level(self, node: str) -> int | None:
        """Where the node ends, if that is known."""
        return self.levels.get(node, None if self.design.measurement else self.design.target.get(node))

    def caption(self, node: str) -> str:
        role = "PIN, " if node in self.pins else "given, " if node in self.design.given else ""
        return role + (f"step {self.steps[node]}" if node in self.steps else "not forced")

    def look(self, source: str, node: str) -> Look:
        design = self.design
        late = self.steps.get(source, math.inf) >= self.steps.get(node, math.inf)
        is_held = node in design.lasting_pin_on or node in design.given
        if (source, node) in self._held_edges:
            return "overridden"
        if is_held and (late or design.switch or source not in design.controlled.regulators(node)):
            return "overridden"
        return "needless" if late and node in self.steps else "plain"

    def edges(self, shown: list[str]) -> list[tuple[str, str, str]]:
        """Source, target and sign."""
        network, among = self.design.original, set(shown)
        return [
            (source, node, sign)
            for node in shown
            for source, sign in network.signs(node).items()
            if source in among and not (source == node and network.is_input(node))
        ]

    def relevant(self) -> list[str]:
        """The chains that force a few read-outs; or else the slowest one, and the pins' neighbours."""
        network, controlled, steps, asked = self.design.original, self.design.controlled, self.steps, self.asked
        pins = [pin.node for pin in sorted(self.design.pins, key=lambda pin: pin.reason == "input")]
        pins += (change.node for change in self.design.changes)

        def causes(node: str) -> list[str]:
            if node not in steps:
                return list(network.regulators(node))
            early = {
                source: self.levels[source]
                for source in controlled.regulators(node)
                if steps.get(source, math.inf) < steps[node]
            }
            for regulator in sorted(early, key=lambda source: -steps[source]):
                level = early.pop(regulator)
                if forced_level(controlled.diagrams(node), early) is None:
                    early[regulator] = level
            return [regulator for regulator in early if regulator in network]

        def neighbours(node: str) -> list[str]:
            return [other for other in (*network.wiring.successors(node), *network.regulators(node)) if other != node]

        if 0 < len(asked) < _PART // 2:
            ranked = [*asked, *pins[: _PART // 2], *reachable(asked, causes)]
            ranked += (regulator for pin in pins for regulator in network.regulators(pin))
        else:
            slowest = [max(network.max_levels, key=lambda node: (steps.get(node, 0), len(network.regulators(node))))]
            pairs = (node for pin in pins[: _PART // 3] for node in (pin, *neighbours(pin)[:1]))
            ranked = [*pairs, *reachable(slowest, causes)[: _PART // 3], *reachable(pins or slowest, neighbours)]
        kept = set(list(dict.fromkeys(ranked))[:_PART])
        return [node for node in network.max_levels if node in kept]
