"""A claim about a partly known network as a question for AEON, and its answer."""

import importlib.util
import json
import subprocess
from dataclasses import replace

from pbn_sbml import processes
from pbn_sbml.analysis.budget import Budget
from pbn_sbml.control.claim import start_of, switch_to_release
from pbn_sbml.control.completions.aeon_process import Question
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.formats.catalogue import FORMATS
from pbn_sbml.formats.writing import dump
from pbn_sbml.model.designs.goal import Goal
from pbn_sbml.model.designs.intervention import effects_of
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN, rekeyed
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.networks.unknown_rules import held_but_sharing
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.rule import Rule
from pbn_sbml.model.rules.syntax import render
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.model.update import Update

_LONGEST_WAIT = 10**6  # seconds; the system's timers overflow long before the budget's do


def with_share(
    verdict: Verdict, scenario: Scenario, temporary: bool, pulse: bool, updates: tuple[Update, ...], budget: Budget
) -> Verdict:
    """The verdict with the share of completions, or with the reason why there is none."""
    network, goal = scenario.network, verdict.goal
    if not any(node.is_partly_known for node in scenario.network.uncontrolled()):
        return verdict
    if verdict.verified:
        return replace(verdict, share=1.0)
    has_only_known_or_partial_rules = all(node.partial for node in network if node.unknown)
    aeon_can_follow = network.is_boolean and not network.is_probabilistic and has_only_known_or_partial_rules
    if "asynchronous" not in updates or goal.attractor or not aeon_can_follow:
        return verdict
    if importlib.util.find_spec("biodivine_aeon") is None:
        return _with_remark(verdict, 'For the share of completions in which it works, pip install ".[aeon]".')
    question = _question(scenario, goal, temporary, pulse)
    with processes.start("pbn_sbml.control.completions.aeon_process") as process:
        try:
            answer, _ = process.communicate(json.dumps(question).encode(), min(budget.remaining, _LONGEST_WAIT))
        except subprocess.TimeoutExpired:
            return _with_remark(verdict, "The time ran out before AEON had counted the completions in which it works.")
        finally:
            process.kill()
    if not answer:
        return _with_remark(verdict, "AEON cannot count the completions: it finds none, or they are too many for it.")
    working, total = json.loads(answer)
    remark = f"By AEON's count, it works under asynchronous updates in {working / total:.2%} of the completions."
    return replace(_with_remark(verdict, remark), share=working / total)


def _with_remark(verdict: Verdict, remark: str) -> Verdict:
    return replace(verdict, explanation=f"{verdict.explanation} {remark}")


def _question(scenario: Scenario, goal: Goal, temporary: bool, pulse: bool) -> Question:
    untreated = scenario.conditioned_network
    network = untreated if pulse else untreated.treated(effects_of(scenario.interventions))
    start, switch = dict(start_of(scenario, temporary or pulse)), switch_to_release(scenario, goal)
    if temporary and switch is None:
        switch = unused("treatment", network.max_levels)
        network = _behind_a_switch(untreated, network, switch)
    start |= {switch: 1} if switch else {}
    plain = _for_aeon(network)
    ids = {node.id: f"v{number}" for number, node in enumerate(plain)}
    inside = fm.plain(goal.indicator(network.max_levels).condition([1]))
    return Question(
        dump(plain.renamed(ids), FORMATS["aeon"]).data.decode(),
        {fm.TRUE: "true", fm.FALSE: "false"}.get(inside) or render(inside, ids.__getitem__),
        rekeyed(start, ids),
        switch and ids[switch],
    )


def _behind_a_switch(untreated: PBN, treated: PBN, switch: str) -> PBN:
    def switched(node: Node) -> Node:
        def control(rule: Rule) -> Rule:
            return Rule.boolean(fm.by_level(switch, rule.condition(1), treated[node.id].rules[0].condition(1)))

        if node.unknown and node.partial:
            return replace(node, partial=node.partial.controlled(control))
        return replace(node, variants=(Variant(control(node.rules[0])),))

    return untreated.changed([Node(switch), *(switched(node) for node in untreated if node != treated[node.id])])


def _for_aeon(network: PBN) -> PBN:
    """An input keeps its level by a rule, since AEON would take it for an unknown constant.

    A held node's signs may bear on a function that it shares. So its old rule stays, on a node that nothing reads.
    """
    nodes = [
        Node(node.id, unknown=True, partial=node.partial) if node.unknown else Node(node.id, node.choices)
        for node in network
    ]
    nodes += (Node(f"⟨{node.id}⟩", unknown=True, partial=node.partial) for node in held_but_sharing(network))
    return PBN(tuple(nodes))
