"""The fast path for plain pins and a target that names every node: each strongly connected block is searched alone.

The target is then a steady state of any valid design. So a block converges in the whole network exactly if it does
with all that lies upstream at the target, whichever the update mode. The blocks' cheapest pins and their lower bounds
therefore add up.
"""

from functools import partial

from pbn_sbml.analysis.budget import Budget
from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.rules import Rules, blocks_of, regulators, restricted, treated
from pbn_sbml.control.choice import report_progress
from pbn_sbml.control.exact.candidates import CandidateSearch, Result
from pbn_sbml.control.exact.examiner import NetworkExaminer
from pbn_sbml.control.problem import Problem
from pbn_sbml.model.designs.intervention import Treatment, total_cost
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels, forced_level

_BLOCK_SHARE = 0.5  # of the time left, for each block but the last, which is the largest


def can_be_split(problem: Problem, rules: Rules, known: Result) -> bool:
    """A start or an intervention on several nodes ties the blocks together, and a bound on the size may.

    That bound does not if a design within it is known and costs are equal, since a cheaper design is then smaller.
    """
    names_every_node = all(node in problem.target for node in rules)
    size_is_safe = problem.request.max_pins is None or (
        known.treatment is not None and problem.menu.cheaper_means_fewer
    )
    return names_every_node and size_is_safe and not problem.start and not problem.menu.compounds


def cheapest_by_blocks(problem: Problem, budget: Budget, rules: Rules, known: Result) -> Result:
    target = problem.target
    treatment = _unavoidable_pins(problem, rules)
    if treatment is None:
        return Result(None, target, proven=True)
    blocks = _open_blocks(treated(rules, treatment), problem.network.max_levels, target)
    lower_bound, proven = total_cost(treatment), True

    known_by_node = {intervention.nodes[0]: intervention for intervention in known.treatment or ()}
    position = {node: index for index, node in enumerate(known_by_node)}

    def known_part(block: Rules) -> Treatment:
        return tuple(known_by_node[node] for node in sorted(block.keys() & position.keys(), key=position.__getitem__))

    def report(cost_elsewhere: int, bound_elsewhere: int, cost: int, bound: int) -> None:
        report_progress(problem, budget, cost_elsewhere + cost, bound_elsewhere + bound)

    cost_of_later_blocks = sum(total_cost(known_part(block)) for block in blocks)
    for block in blocks:
        block_target, known_pins = {node: target[node] for node in block}, known_part(block)
        cost_of_later_blocks -= total_cost(known_pins)
        first_design = Result(None if known.treatment is None else known_pins, block_target)
        examiner = NetworkExaminer(problem, budget, block, block_target)
        search = CandidateSearch(problem, budget, examiner, first_design, most=None)
        with budget.share(1 if block is blocks[-1] else _BLOCK_SHARE):
            found = search.run(partial(report, total_cost(treatment) + cost_of_later_blocks, lower_bound))
        if found.treatment is None:
            return found
        treatment += found.treatment
        lower_bound += found.lower_bound
        proven &= found.proven
    return Result(treatment, target, lower_bound, proven)


def _unavoidable_pins(problem: Problem, rules: Rules) -> Treatment | None:
    """Every design pins the inputs, and the nodes whose rules leave the target. None if one is not on the menu."""
    target, pins = problem.target, []
    for node, variants in rules.items():
        if forced_level(variants, target) != target[node] or problem.network.is_input(node):
            pin = problem.menu.pin(node, target[node])
            if pin is None:
                return None
            pins.append(pin)
    return tuple(pins)


def _open_blocks(rules: Rules, max_levels: MaxLevels, target: Levels) -> list[Rules]:
    """The blocks that forcing does not settle, smallest first. Each is split again once its upstream is filled in."""
    blocks: list[Rules] = []
    pending = [rules]
    while pending:
        part = pending.pop()
        part = restricted(part, percolate(part, max_levels).levels)
        components = blocks_of(part)
        if len(components) == 1:
            blocks.append(part)
            continue
        for block in map(set, components):
            read = (regulator for node in block for regulator in regulators(part[node]))
            upstream = {regulator: target[regulator] for regulator in read if regulator not in block}
            pending.append(restricted({node: part[node] for node in sorted(block)}, upstream))
    return sorted(blocks, key=len)
