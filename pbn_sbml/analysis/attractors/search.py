"""The list of a network's attractors, without enumerating its states."""

from collections.abc import Iterator

from pbn_sbml.analysis.attractors.asynchronous import AsynchronousSearch
from pbn_sbml.analysis.attractors.attractor import Attractor, from_cycle, from_set, with_cycle
from pbn_sbml.analysis.attractors.cycles import cycles
from pbn_sbml.analysis.attractors.from_start import Reach
from pbn_sbml.analysis.attractors.reachability import SynchronousSpace
from pbn_sbml.analysis.attractors.state_sets import state_space
from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.listing import Answers, Listing
from pbn_sbml.analysis.rules import Rules, as_ranges, has_variants, restricted, rules_of
from pbn_sbml.analysis.steady.states import steady_states
from pbn_sbml.errors import listing, warn
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.update import Update

SEARCH_SECONDS = 60  # unless the user says otherwise


def attractor_listing(
    network: PBN, update: Update, start: Levels, limit: int | None, seconds: float
) -> Listing[Attractor]:
    """The steady states in their order, then the oscillations. With a `start`, only those that it can lead to."""
    budget, nodes = Budget(seconds), list(network.max_levels)

    def row(attractor: Attractor) -> list[object]:
        ranges = (attractor.levels[node] for node in nodes)
        return [attractor.states, *(levels[0] if len(levels) == 1 else "/".join(map(str, levels)) for levels in ranges)]

    return Listing(
        _attractors(network, update, start, budget), limit, budget, row, ["states", *map(network.label, nodes)]
    )


def _attractors(network: PBN, update: Update, start: Levels, budget: Budget) -> Answers[Attractor]:
    if unknown := [node for node in network if node.unknown]:
        names = listing(network.label(node.id) for node in unknown)
        where = " wherever its known parts leave it open" if any(node.partial for node in unknown) else ""
        warn([f"the rule of {names} is unknown, and taken for an input{where}"])
        network = network.changed(node.with_variants(node.choices) for node in unknown)
        budget.note(Limit.UNKNOWN_RULE)
    if not start:
        return (yield from _all_attractors(network, update, budget))
    reach = Reach(rules_of(network), network.max_levels, update, start, budget)
    # No path from the start leaves the trap space around it, so the search need not look outside.
    inside = network.holding(reach.at_rest)
    yield from filter(reach.includes, _all_attractors(inside, update, budget))
    return not budget.limits_met


def _all_attractors(network: PBN, update: Update, budget: Budget) -> Answers[Attractor]:
    """Forced nodes are at their levels in every attractor, so oscillations are sought among the others alone."""
    for state in steady_states(network):
        yield Attractor(as_ranges(state), one_state=state)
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
        yield from (with_cycle(oscillation, rules, update) for oscillation in oscillations)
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
