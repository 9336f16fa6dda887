"""Start from the forcing design, and look for cheaper pins that the dynamics allow."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pbn_sbml.analysis.exact_check import blocks_of
from pbn_sbml.analysis.forcing import Rules, held, regulators, restricted, settle, upstream_rules
from pbn_sbml.control.budget import Budget
from pbn_sbml.control.choice import Choice, as_design, forcing_choices, report
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.feedback import constant_pin, forcing_pins, reason
from pbn_sbml.control.problem import Problem
from pbn_sbml.errors import InputError, NoDesignError, SearchTimeoutError, warn
from pbn_sbml.model.designs.design import Design, Update
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level


def designs(problem: Problem, budget: Budget) -> Iterator[Design]:
    update: Update = problem.request.update or "asynchronous"
    start, obstacle = None, None
    try:
        with budget.share(0.3):
            start = next(forcing_choices(problem, budget))
    except NoDesignError as error:
        obstacle = error
    searched_states = problem.whole_state
    if searched_states:
        if start is None:
            raise InputError("method exact finds no state for `any` under these constraints", "Name a target.")
        warn(["method exact takes for `any` the state that minimal picks; another state may need fewer pins"])
        problem = replace(problem, target=dict(forcing_pins(problem, start.pins)[1]), whole_state=False)
    rules = upstream_rules(problem.network, problem.target)
    best = _best(problem, budget, update, rules, start.pins if start else None)
    if best.pins is None:
        raise _no_design(obstacle, best.proven, update)
    choice = Choice(best.pins, best.lower_bound, best.proven)
    yield _design(problem, update, Choice(best.pins, 0, not best.pins) if searched_states else choice)
    if problem.request.alternatives:
        search = CandidateSearch(problem, budget, update, rules, problem.target, None)
        while best.pins is not None:
            search.exclude(best.pins)
            search.run(partial(report, problem, budget))
            if (best := search).pins is not None:
                yield _design(problem, update, Choice(best.pins, best.lower_bound, best.proven))


def _no_design(obstacle: NoDesignError | None, proven: bool, update: Update) -> NoDesignError:
    assert obstacle is not None
    if proven:
        return NoDesignError(f"No constant pins reach the target under {update} updates. {obstacle}", obstacle.nodes)
    return SearchTimeoutError(f"No design was found, but the search was not complete. {obstacle}", obstacle.nodes)


def _design(problem: Problem, update: Update, choice: Choice) -> Design:
    network = problem.network
    final = settle(held(upstream_rules(network, problem.target), choice.pins), network.max_levels).levels
    final |= problem.target
    pins = (
        constant_pin(network, node, level, reason(network, node, level, final, problem.target))
        for node, level in choice.pins.items()
    )
    return replace(as_design(problem, "exact", choice, pins, problem.target), update=update)


def _best(problem: Problem, budget: Budget, update: Update, rules: Rules, start: dict[str, int] | None) -> Result:
    target = problem.target
    if not all(node in target for node in rules):
        search = CandidateSearch(problem, budget, update, rules, target, start)
        search.run(partial(report, problem, budget))
        return search
    pins, blocks = _split(problem.network, rules, target)
    if any(node in problem.banned for node in pins):
        return Result(None, proven=True)
    result = Result(pins, problem.total(pins), True)

    def progress(index: int, cost: int, bound: int) -> None:
        later = problem.total(node for block in blocks[index + 1 :] for node in block if node in (start or ()))
        report(problem, budget, problem.total(pins) + cost + later, result.lower_bound + bound)

    for index, block in enumerate(blocks):
        own = None if start is None else {node: level for node, level in start.items() if node in block}
        search = CandidateSearch(problem, budget, update, block, {node: target[node] for node in block}, own)
        with budget.share(1 if index == len(blocks) - 1 else 0.5):
            search.run(partial(progress, index))
        if search.pins is None:
            return search
        pins |= search.pins
        result.lower_bound += search.lower_bound
        result.proven &= search.proven
    return result


def _split(network: PBN, rules: Rules, target: Levels) -> tuple[dict[str, int], list[Rules]]:
    """The pins that every design has, and the blocks that can be solved apart, smallest first.

    The target is a steady state of any valid design. So a block converges in the whole network exactly if it
    does with all that lies upstream at the target, whichever the update mode.
    """
    pins = {}
    for node, diagrams in rules.items():
        if forced_level(diagrams, target) != target[node] or network.is_input(node):
            pins[node] = target[node]
    blocks: list[Rules] = []
    pending = [held(rules, pins)]
    while pending:
        part = pending.pop()
        part = restricted(part, settle(part, network.max_levels).levels)
        found = blocks_of(part)
        if len(found) == 1:
            blocks.append(part)
            continue
        for block in map(set, found):
            upstream = {r: target[r] for node in block for r in regulators(part[node]) if r not in block}
            pending.append(restricted({node: part[node] for node in sorted(block)}, upstream))
    return pins, sorted(blocks, key=len)
