"""The mean of every read-out over the steady states of each treated network, as DrugLogics takes it."""

from collections.abc import Iterator, Sequence

import numpy as np

from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError, advice, causes
from pbn_sbml.analysis.rules import rules_of
from pbn_sbml.analysis.steady.counting import SteadyStateCounter
from pbn_sbml.errors import TimeLimitError, listing, warn
from pbn_sbml.model.designs.intervention import Treatment, effects_of, held_with_levers, treatment_text
from pbn_sbml.model.designs.levers import changes_on_offer, with_levers
from pbn_sbml.model.networks.unknown_rules import with_stand_ins
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.screening.figures import Measured
from pbn_sbml.screening.readouts import Readouts


def steady_means(
    scenario: Scenario, readouts: Readouts, treatments: Sequence[Treatment], budget: Budget
) -> Iterator[Measured]:
    """In the order of the treatments. Raises `TimeLimitError` once the budget is spent."""
    offers = dict.fromkeys(intervention for treatment in treatments for intervention in treatment)
    network = with_levers(scenario.treated_network, changes_on_offer(effects_of(offers)))
    if unknown := listing(network.label(node.id) for node in network if node.unknown):
        warn([f"the rule of {unknown} is unknown, so every level that it may give counts as steady"])
    holds = [hold for intervention in offers for hold in intervention.holds]
    rules = rules_of(with_stand_ins(network))
    counter = SteadyStateCounter(rules, network.max_levels, holds, readouts.indicators, budget.spent)
    every_readout = np.ones(len(readouts.names), np.bool_)
    uncounted: dict[Limit, list[str]] = {}
    for treatment in treatments:
        total, shares = None, np.full(len(readouts.indicators), np.nan)
        try:
            total, inside = counter.count(held_with_levers(treatment))
            shares = np.array([count / total for count in inside]) if total else shares
        except UndecidedError as error:
            if error.limit is Limit.TIME:
                raise TimeLimitError("the time limit was reached", "Raise --time-limit.") from None
            uncounted.setdefault(error.limit, []).append(treatment_text(treatment) or "no treatment")
        yield Measured(shares[None, :] @ readouts.weights, every_readout, every_readout, total)
    for limit, names in uncounted.items():
        warn([f"the steady states under {listing(names)} were not counted: {causes([limit])}. {advice([limit])}"])
