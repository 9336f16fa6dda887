"""What the exact Markov chain says."""

import math

import numpy as np

from pbn_sbml.analysis.chance.chain import Vector, attractor_numbers, matrix_of, start_distribution, table_of
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.markov import MarkovChain
from pbn_sbml.errors import counted
from pbn_sbml.model.designs.goal import Goal, indicator
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node
from pbn_sbml.report.data import Json
from pbn_sbml.report.text import ranges_text

_MOST_LISTED = 20


def chain_json(process: Process, goal: Goal | None) -> Json:
    """Probabilities and steps are means over the start. Under noise, the pins are constants and no part of a state."""
    held = process.held if process.noise else {}
    tops, process = process.tops, process.holding(held)
    table, matrix = table_of(process), matrix_of(process)
    numbers, attractors = attractor_numbers(matrix), []
    for number in dict.fromkeys(numbers[numbers >= 0].tolist()):
        states = [table.state(int(position)) for position in np.flatnonzero(numbers == number)]
        levels = {node: [held[node]] if node in held else sorted({own[node] for own in states}) for node in tops}
        attractors.append({"states": len(states), "levels": levels})
    facts: Json = {"update": process.update, "attractors": attractors}
    if goal:
        chain = MarkovChain(PBN(tuple(Node(node, max_level=top) for node, top in table.tops.items())), matrix)
        inside = table.evaluate(indicator(goal, tops).restricted(held)) == 1
        weights = start_distribution(process, table)
        steps = float(weights[weights > 0] @ chain.expected_steps(inside)[weights > 0])
        facts["reach_probability"] = _mean(chain.reach_probability(inside), weights)
        facts["hold_probability"] = _mean(chain.hold_probability(inside), weights)
        facts["expected_steps"] = steps if math.isfinite(steps) else None
        facts["chance"] = _mean(chain.chance(inside), weights)
    return facts


def _mean(chances: Vector, weights: Vector) -> float:
    return round(float(weights @ chances), 12)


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
            f"  Long-run share of steps at the target: {facts['chance']:.6g}",
        ]
    return "\n".join(lines)
