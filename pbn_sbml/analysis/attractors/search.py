"""The list of a network's attractors, without enumerating its states."""

import math
from collections.abc import Iterator

from pbn_sbml.analysis.attractors.asynchronous import AsynchronousSearch
from pbn_sbml.analysis.attractors.attractor import Attractor, from_cycle, from_set
from pbn_sbml.analysis.attractors.cycles import cycles
from pbn_sbml.analysis.attractors.reachability import SynchronousSpace
from pbn_sbml.analysis.attractors.state_sets import state_space
from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.listing import Answers, Listing
from pbn_sbml.analysis.rules import Rules, as_ranges, has_variants, restricted, rules_of
from pbn_sbml.analysis.steady.states import steady_states
from pbn_sbml.errors import InputError, listing, warn
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.update import LONG_RUN_UPDATE, Update, check_update


def attractors(
    model: PBN | Design, update: Update = LONG_RUN_UPDATE, *, limit: int | None = 1000, time_limit: float | None = 60
) -> Listing[Attractor]:
    """A lazy iterator over the attractors: the steady states in their order, then those that oscillate.

    Each has `states`, a count, and the `levels` that each node takes. Once the iterator has ended, its `complete` says
    whether there is proof of no others, and if not, `stopped_by` names the limits that it met. `to_frame()` gives a
    table.
    """
    check_update(update)
    if not (time_limit is None or time_limit >= 0) or (limit or 0) < 0:
        raise InputError("the limit and the time limit must be numbers from 0 up")
    network = network_of(model)
    budget = Budget(math.inf if time_limit is None else time_limit)

    def row(attractor: Attractor) -> dict[str, object]:
        cells = {
            network.label(node): levels[0] if len(levels) == 1 else "/".join(map(str, levels))
            for node, levels in attractor.levels.items()
        }
        return {"states": attractor.states, **cells}

    return Listing(_all_attractors(network, update, budget), limit, budget, row)


def _all_attractors(network: PBN, update: Update, budget: Budget) -> Answers[Attractor]:
    """Forced nodes are at their levels in every attractor, so oscillations are sought among the others alone."""
    if unknown := [node for node in network if node.unknown]:
        names = listing(network.label(node.id) for node in unknown)
        where = " wherever its known parts leave it open" if any(node.partial for node in unknown) else ""
        warn([f"the rule of {names} is unknown, and taken for an input{where}"])
        network = network.changed(node.with_variants(node.choices) for node in unknown)
        budget.note(Limit.UNKNOWN_RULE)
    for state in steady_states(network):
        yield Attractor(as_ranges(state))
        if budget.spent():
            budget.note(Limit.TIME)
            return False
    rules, max_levels = rules_of(network), network.max_levels
    forced = percolate(rules, max_levels).levels
    if update == "asynchronous":
        oscillations = AsynchronousSearch(restricted(rules, forced), max_levels, forced, budget).oscillations()
    else:
        oscillations = _synchronous_oscillations(restricted(rules, forced), max_levels, forced, budget)
    try:
        yield from oscillations
    except UndecidedError as error:
        budget.note(error.limit)
    return not budget.limits_met


def _synchronous_oscillations(
    rules: Rules, max_levels: MaxLevels, forced: Levels, budget: Budget
) -> Iterator[Attractor]:
    """Without variants each state has one successor, and the attractors are plain cycles."""
    if not has_variants(rules):
        for cycle in cycles(rules, max_levels, budget.spent):
            yield from_cycle(rules, cycle, forced, max_levels)
        return
    with state_space(SynchronousSpace, rules, max_levels, budget.spent) as space:
        for states in space.attractors_in(space.everything):
            if space.count(states) > 1:
                yield from_set(space, states, forced, max_levels)
