"""`always`, `never` and `possible`, which are claims about every state of the attractors that the start can reach.

The verifier decides whether they all lie inside a set of states. That set is the read-out for `always`, and its
complement for `never`. `possible` holds just where `never` fails.
"""

from dataclasses import replace

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control.claim import Claim
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.curation.expectations.posing import Posed
from pbn_sbml.curation.expectations.result import Result
from pbn_sbml.errors import listing
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import effects_of
from pbn_sbml.model.graph import reachable
from pbn_sbml.model.networks.effects import changes_among, holds_among
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Scenario

_MOST_LEVELS = 20  # of a counter-example, in words


def proved(posed: Posed, budget: Budget) -> Result:
    row, untreated, perturbation, _, indicator = posed
    network, effects = untreated.network, effects_of(perturbation)
    # As conditions, its levels hold from the start.
    scenario = replace(untreated, given=holds_among(effects), given_changes=changes_among(effects))
    attractor = f"{scenario.update} attractor{' that the start leads to' if scenario.start else ''}"
    verdict = _throughout(scenario, indicator, row.expect == "always", budget)
    if verdict.verified:
        evidence = f"It is {'true' if row.expect == 'always' else 'false'} throughout every {attractor}."
        return Result(row, "fails" if row.expect == "possible" else "holds", evidence)
    if verdict.status != "disproved":
        return Result(row, "undecided", verdict.explanation)
    evidence = f"It is {'false' if row.expect == 'always' else 'true'} in a state of some {attractor}"
    is_partly_known = _rests_on_unknown_rule(scenario.conditioned_network, indicator.regulators)
    for_some = ", for some completion of the unknown rules" if is_partly_known else ""
    if row.expect == "possible":
        # One completion does not speak for the others, but what always holds in all of them is possible in each.
        if is_partly_known and not _throughout(scenario, indicator, True, budget):
            return Result(row, "undecided", f"{evidence}{for_some}. That is not proved for all of them.")
        return Result(row, "holds", f"{evidence}.")
    ranges = verdict.counter_example or {}
    example = {node: ranges[node] for node in (*indicator.regulators, *ranges) if node in ranges}
    levels = (f"{network.label(node)}={'/'.join(map(str, taken))}" for node, taken in example.items())
    shown = listing(levels, _MOST_LEVELS) or "every state"
    return Result(row, "fails", f"{evidence}{for_some}. Counter-example: {shown}.", example)


def _throughout(scenario: Scenario, readout: Diagram, is_true: bool, budget: Budget) -> Verdict:
    """Whether the read-out is true, or false, in every state of the attractors."""
    budget.limits_met.clear()  # they were another claim's
    goal = Goal(condition=readout if is_true else readout.relabelled([1, 0]))
    return Claim(scenario, goal).verdict((scenario.update,), budget)


def _rests_on_unknown_rule(network: PBN, nodes: tuple[str, ...]) -> bool:
    upstream = reachable(nodes, lambda node: network[node].mentioned)
    return any(network[node].unknown for node in upstream)
