"""What a file says about chance beside its rules: noise, rates and the start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.rates import UpAndDown, nodes_read, renamed_rates
from pbn_sbml.model.update import Update


class Draw(NamedTuple):
    """Nodes that start together: each outcome is their levels, with its probability."""

    nodes: tuple[str, ...]
    outcomes: tuple[tuple[tuple[int, ...], float], ...]


@dataclass(frozen=True)
class Stochastics:
    """The defaults of a simulation. No proof depends on them.

    `noise` spares the nodes in `quiet`. `rates` are up and down, and 1 for a node that has none. The nodes in
    `lost_rates` have rates that depend on the state, which version 2 of the annotation did not keep. With a `tick`,
    every move takes that long, and the rates only choose which comes next: MaBoSS's `discrete_time`. A node in no draw
    of `start` starts uniformly.

    `update` is the mode that the file is meant for, `max_time` the time for which its authors ran it, and `outputs`
    the nodes that they looked at. They only suggest a question, so they take no part in a comparison.
    """

    noise: float = 0.0
    quiet: tuple[str, ...] = ()
    rates: Mapping[str, UpAndDown] = field(default_factory=FrozenDict)
    lost_rates: tuple[str, ...] = ()
    start: tuple[Draw, ...] = ()
    update: Update | None = field(default=None, compare=False)
    tick: float | None = None
    max_time: float | None = field(default=None, compare=False)
    outputs: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", FrozenDict(self.rates))

    @property
    def has_rates(self) -> bool:
        """Whether the file keeps time in another way than by one update for each node and unit."""
        return bool(self.rates or self.lost_rates or self.tick)

    @property
    def varying(self) -> tuple[str, ...]:
        """The nodes whose rates depend on the state."""
        return (*(node for node, rates in self.rates.items() if nodes_read(rates)), *self.lost_rates)

    @property
    def certain_start(self) -> dict[str, int]:
        """The nodes that have one level in every outcome of their draw."""
        certain = {}
        for nodes, outcomes in self.start:
            for node, levels in zip(nodes, zip(*(drawn for drawn, _ in outcomes), strict=True), strict=True):
                if len(set(levels)) == 1:
                    certain[node] = levels[0]
        return certain

    def starting_at(self, levels: Mapping[str, int]) -> "Stochastics":
        """These nodes start at these levels for certain, which takes them out of the other draws."""
        draws = []
        for nodes, outcomes in self.start:
            if kept := [index for index, node in enumerate(nodes) if node not in levels]:
                rest = tuple((tuple(drawn[index] for index in kept), chance) for drawn, chance in outcomes)
                draws.append(Draw(tuple(nodes[index] for index in kept), rest))
        if levels:
            draws.append(Draw(tuple(levels), ((tuple(levels.values()), 1.0),)))
        return replace(self, start=tuple(draws))

    def renamed(self, ids: Mapping[str, str]) -> "Stochastics":
        def each(nodes: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(ids.get(node, node) for node in nodes)

        rates = {ids.get(node, node): renamed_rates(up_and_down, ids) for node, up_and_down in self.rates.items()}
        start = tuple(Draw(each(nodes), outcomes) for nodes, outcomes in self.start)
        return replace(
            self,
            quiet=each(self.quiet),
            rates=rates,
            lost_rates=each(self.lost_rates),
            start=start,
            outputs=each(self.outputs),
        )
