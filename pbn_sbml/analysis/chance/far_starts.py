"""Far starts: states that lie far apart, from which runs must agree before they count as mixed.

That is a fair test only if the process forgets its start. Call a node restless if noise or a variant can change it in
any state. A restless node forgets its start, and so does a node on no loop, since it follows its regulators. So if
every loop has a restless node, the process has one attractor for each setting of its inputs, and all starts with the
same inputs have the same long run.

A loop without a restless node can remember its start for ever. Its nodes are called latches, and inputs are among them.
A far start leaves the latches as the user's start has them, and changes only the other nodes.

A latch that moves may still record how those other nodes began, and runs then disagree although they have mixed.
Without noise, such a process gets no far starts. With noise it does, since "not mixed" is better than a wrong figure.
"""

from collections.abc import Sequence

from pbn_sbml.analysis.budget import Budget, GiveUp
from pbn_sbml.analysis.chance.process import Process
from pbn_sbml.analysis.chance.sampling.shares import SCATTERED
from pbn_sbml.analysis.steady.states import steady_state_outside
from pbn_sbml.analysis.steady.trap_spaces import trap_space_meeting
from pbn_sbml.model.designs.goal import OBSERVER
from pbn_sbml.model.graph import components
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import Diagram

MOST_FAR_STARTS = 5  # for one goal
_SEARCH_SECONDS = 2  # to find a resting place; past that, the other starts must do


def extreme_starts(process: Process) -> list[Levels]:
    """All nodes off, and all on. There are none where the long run may depend on the start."""
    nodes = _forgetful_nodes(process)
    return [dict.fromkeys(nodes, 0), {node: process.max_levels[node] for node in nodes}] if nodes else []


def far_starts(process: Process, indicators: Sequence[Diagram], give_up: GiveUp) -> list[Levels]:
    """The extreme starts, a random one, and a resting place on either side of each goal."""
    if not (extremes := extreme_starts(process)):
        return []
    scattered = dict.fromkeys(extremes[0], SCATTERED)
    sides = ((indicator, side) for indicator in indicators for side in sorted(indicator.outcomes({})))
    places = (_resting_place(process, indicator, side, give_up) for indicator, side in sides)
    return [*extremes, scattered, *({node: place.get(node, SCATTERED) for node in scattered} for place in places)]


def _resting_place(process: Process, indicator: Diagram, side: int, give_up: GiveUp) -> Levels:
    """A steady state of the likeliest variants at which the indicator gives `side`, or else a trap space with one."""
    budget, on_that_side = Budget(_SEARCH_SECONDS), indicator.path_to(side) or {}

    def is_late() -> bool:
        return give_up() or budget.spent()

    weights = process.weights
    rules = {node: (variants[weights[node].index(max(weights[node]))],) for node, variants in process.rules.items()}
    observed = {**rules, OBSERVER: (indicator,)}, {**process.max_levels, OBSERVER: 1}
    if not is_late() and (state := steady_state_outside(*observed, {OBSERVER: 1 - side}, is_late)):
        return state
    if not is_late() and (space := trap_space_meeting(rules, process.max_levels, indicator, side, is_late)):
        fixed = {node: levels[0] for node, levels in space.items() if len(levels) == 1}
        return fixed | (indicator.restricted(fixed).path_to(side) or {})
    return on_that_side


def _forgetful_nodes(process: Process) -> list[str]:
    """Those whose start a far start may change."""
    restless = {node for node in process.rules if _is_restless(process, node)}
    if not restless or process.noise == 1:  # when all flip for certain, nothing is left to chance
        return []

    def calm_regulators(node: str) -> list[str]:
        return [regulator for regulator in process.regulators_of(node) if regulator not in restless]

    latches = set()
    for block in components([node for node in process.rules if node not in restless], calm_regulators):
        if len(block) > 1 or block[0] in process.regulators_of(block[0]) or process.can_stall(block[0]):
            latches.update(block)
    if not process.noisy and not all(map(process.never_moves, latches)):
        return []
    latches.update(process.levers)
    return [node for node in process.rules if node not in latches]


def _is_restless(process: Process, node: str) -> bool:
    """Without noise, one variant must be sure to raise it, and one to lower it."""
    if node in process.noisy:
        return True
    variants, max_level = process.rules[node], process.max_levels[node]
    if len(variants) == 1 or process.can_stall(node):
        return False
    if process.update == "synchronous":  # it must also be able to wait for the others
        return {diagram.constant for diagram in variants} >= set(range(max_level + 1))
    rises = (any(min(diagram.outcomes({node: level})) > level for diagram in variants) for level in range(max_level))
    falls = (
        any(max(diagram.outcomes({node: level + 1})) <= level for diagram in variants) for level in range(max_level)
    )
    return all(rises) and all(falls)
