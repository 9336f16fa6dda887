"""What the exact Markov chain says."""

import math
from dataclasses import replace

from pbn_sbml import limits
from pbn_sbml.analysis.budget import never
from pbn_sbml.analysis.chance.markov import MarkovChain, exact_means, start_distribution
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.state_table import Vector
from pbn_sbml.errors import counted
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.designs.promises import measure_name
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.report.data import Json
from pbn_sbml.report.text import ranges_text

_MOST_LISTED = 20
_DECIMALS = 12


def chain_json(scenario: Scenario, goal: Goal) -> Json:
    """Probabilities and steps are means over the start. Under noise the chain is dense, so held nodes are left out."""
    held = scenario.constants if scenario.stochastics.noise else {}
    process = Process.of(scenario.with_held_nodes_in_start()).holding(held)
    chain = MarkovChain(process)

    def levels_of(node: str, states: list[dict[str, int]]) -> list[int]:
        return [held[node]] if node in held else sorted({state[node] for state in states})

    attractors = [
        {"states": len(states), "levels": {node: levels_of(node, states) for node in process.max_levels}}
        for states in chain.attractors()
    ]
    facts: Json = {"update": scenario.update, "attractors": attractors}
    if goal.is_definite:
        start = start_distribution(process)
        steps = float(start[start > 0] @ chain.expected_steps(goal)[start > 0])
        facts["reach_probability"] = _mean(chain.reach_probability(goal), start)
        facts["hold_probability"] = _mean(chain.hold_probability(goal), start)
        facts["expected_steps"] = steps if math.isfinite(steps) else None
        facts["chance"] = _chance(scenario, process, chain, goal)
    return facts if scenario.at is None else facts | {"at": scenario.at}


def _chance(scenario: Scenario, process: Process, chain: MarkovChain, goal: Goal) -> float:
    """As every command defines it: pins hold from the start, even those of a proved design."""
    process = replace(
        process, start=scenario.stochastics.starting_at(scenario.levels_set_at_once | scenario.constants).start
    )
    if scenario.at is None:
        return _mean(chain.chance(goal), start_distribution(process))
    indicator = goal.indicator(process.max_levels).restricted(process.removed)
    return Chance.exactly(exact_means(process, [indicator], [scenario.at], limits.STATES, never).item()).value


def _mean(by_state: Vector, start: Vector) -> float:
    return round(float(start @ by_state), _DECIMALS)


def chain_text(network: PBN, name: str, facts: Json) -> str:
    attractors = facts["attractors"]
    lines = [f"{name.capitalize()}, {facts['update']}: {counted(len(attractors), 'attractor')}"]
    for attractor in attractors[:_MOST_LISTED]:
        lines.append(f"  {counted(attractor['states'], 'state')}: {ranges_text(network, attractor['levels'])}")
    if len(attractors) > _MOST_LISTED:
        lines.append("  --json lists the others")
    if "reach_probability" in facts:
        steps, measure = facts["expected_steps"], measure_name(facts.get("at")).capitalize()
        lines += [
            f"  Probability of reaching the target: {facts['reach_probability']:.6g}",
            f"  Probability of reaching it and staying: {facts['hold_probability']:.6g}",
            f"  Expected steps to reach it: {'infinite' if steps is None else f'{steps:.6g}'}",
            f"  {measure}: {facts['chance']:.6g}",
        ]
    return "\n".join(lines)
