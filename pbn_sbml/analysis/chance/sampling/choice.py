"""Which compiled sampler serves a process. They are imported only when needed, since numba is slow to import."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.shares import Lane, Sampler, Shares
from pbn_sbml.model.networks.rates import nodes_read
from pbn_sbml.model.rules.diagram import Diagram

if TYPE_CHECKING:
    from pbn_sbml.analysis.chance.sampling.events import EventSampler

S = TypeVar("S", bound=Sampler)


class CheapestSampler:
    """Gives each job to the sampler that needs the fewest operations for it.

    Lanes serve hundreds of treatments for the price of one. But they give every node turns at the fastest rate, and go
    on when nothing moves, so events win where the treatments are few or the rates far apart.
    """

    def __init__(
        self, process: Process, indicators: Sequence[Diagram], seed: int, budget: Budget, give_up: GiveUp
    ) -> None:
        from pbn_sbml.analysis.chance.sampling.lanes import LaneSampler

        self._samplers: list[Sampler] = []
        if process.update == "asynchronous":
            self._samplers.append(event_sampler(process, indicators, seed, budget, give_up))
        if process.tick is None and not any(map(nodes_read, process.rates.values())):
            self._samplers.append(_loaded(LaneSampler(process, indicators, seed), budget))

    def operations(self, lanes: int, horizon: int) -> int:
        return min(sampler.operations(lanes, horizon) for sampler in self._samplers)

    def shares(self, lanes: Sequence[Lane], runs: int, horizon: int, stream: int, give_up: GiveUp) -> Shares:
        cheapest = min(self._samplers, key=lambda sampler: sampler.operations(len(lanes), horizon))
        return cheapest.shares(lanes, runs, horizon, stream, give_up)


def event_sampler(
    process: Process, indicators: Sequence[Diagram], seed: int, budget: Budget, give_up: GiveUp
) -> EventSampler:
    from pbn_sbml.analysis.chance.sampling.events import EventSampler

    return _loaded(EventSampler(process, indicators, seed, give_up), budget)


def _loaded(sampler: S, budget: Budget) -> S:
    """Compiling, which happens once after an install, does not count against the time limit."""
    began = time.monotonic()
    if sampler.load():
        budget.extend(time.monotonic() - began)
    return sampler
