"""What a file says about chance beside its rules: noise, rates and the start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from pbn_sbml.model.frozen import FrozenDict


class Draw(NamedTuple):
    """Nodes that start together: each outcome is their levels, with its probability."""

    nodes: tuple[str, ...]
    outcomes: tuple[tuple[tuple[int, ...], float], ...]


@dataclass(frozen=True)
class Stochastics:
    """The defaults of a simulation. No proof depends on them.

    `noise` spares the nodes in `quiet`. `rates` are up and down, and 1 for a node that has none; the nodes in
    `varying` have rates that depend on the state, which are not kept. A node in no draw of `start` starts uniformly.
    `update` is the mode for which the file gives its noise, if it says.
    """

    noise: float = 0.0
    quiet: tuple[str, ...] = ()
    rates: Mapping[str, tuple[float, float]] = field(default_factory=FrozenDict)
    varying: tuple[str, ...] = ()
    start: tuple[Draw, ...] = ()
    update: Literal["asynchronous", "synchronous"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", FrozenDict(self.rates))

    def renamed(self, ids: Mapping[str, str]) -> "Stochastics":
        def each(nodes: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(ids.get(node, node) for node in nodes)

        rates = {ids.get(node, node): own for node, own in self.rates.items()}
        start = tuple(Draw(each(nodes), outcomes) for nodes, outcomes in self.start)
        return replace(self, quiet=each(self.quiet), rates=rates, varying=each(self.varying), start=start)
