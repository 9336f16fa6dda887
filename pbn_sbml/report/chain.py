"""What the exact Markov chain says."""

import math

from pbn_sbml.analysis.markov import markov_chain
from pbn_sbml.analysis.state_table import StateTable
from pbn_sbml.errors import counted
from pbn_sbml.model.designs.design import Update
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.report.data import Json
from pbn_sbml.report.text import ranges_text

_MOST_LISTED = 20


def chain_json(network: PBN, target: Levels | None, start: Levels, update: Update) -> Json:
    """Probabilities and steps are means over the states that match `start`."""
    chain = markov_chain(network, update)
    attractors = [
        {"states": len(states), "levels": {node: sorted({state[node] for state in states}) for node in states[0]}}
        for states in chain.attractors()
    ]
    facts: Json = {"update": update, "attractors": attractors}
    if target:
        starts = StateTable(network.max_levels).matching(start)
        steps = float(chain.expected_steps(target)[starts].mean())
        facts["reach_probability"] = float(chain.reach_probability(target)[starts].mean())
        facts["hold_probability"] = float(chain.hold_probability(target)[starts].mean())
        facts["expected_steps"] = steps if math.isfinite(steps) else None
    return facts


def chain_text(network: PBN, name: str, facts: Json) -> str:
    attractors = facts["attractors"]
    lines = [f"{name.capitalize()}, {facts['update']}: {counted(len(attractors), 'attractor')}"]
    for attractor in attractors[:_MOST_LISTED]:
        lines.append(f"  {counted(attractor['states'], 'state')}: {ranges_text(network, attractor['levels'])}")
    if len(attractors) > _MOST_LISTED:
        lines.append("  --json lists the others")
    if "reach_probability" in facts:
        steps = facts["expected_steps"]
        lines += [
            f"  Probability of reaching the target: {facts['reach_probability']:.6g}",
            f"  Probability of reaching it and staying: {facts['hold_probability']:.6g}",
            f"  Expected steps to reach it: {'infinite' if steps is None else f'{steps:.6g}'}",
        ]
    return "\n".join(lines)
