"""Whether all asynchronous attractors lie in a target, told from the candidates that the core gives."""

from collections.abc import Callable
from itertools import islice

from pbn_sbml.analysis.forcing import Rules, cone, has_variants, regulators, restricted
from pbn_sbml.analysis.quick_refutation import contradicts
from pbn_sbml.analysis.random_walk import Ranges, Walker
from pbn_sbml.analysis.reduction import Core
from pbn_sbml.analysis.steady import steady_state_outside
from pbn_sbml.analysis.symbolic import Asynchronous, UndecidedError, state_space
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level

_MOST_STEADY = 100
_MOST_RIVALS = 20  # candidates in one trap space that are worth a walk each


def escape(rules: Rules, tops: Levels, target: Levels, give_up: Callable[[], bool]) -> Ranges | None:
    """The levels taken in a closed set whose attractors all miss the target. None if no attractor misses it."""
    walker = Walker(rules, tops, "asynchronous")
    if contradicts(fixed := walker.trap_space(walker.anywhere({})), target):
        return walker.ranges(fixed)
    done: list[Levels] = []
    with state_space(Core, rules, tops, give_up) as core:
        most = None if has_variants(rules) else _MOST_STEADY
        for number, state in enumerate(core.candidates({}, done, most), 1):
            if number == most:  # the solver takes the other steady states at once
                if outside := steady_state_outside(rules, tops, target, give_up):
                    return walker.ranges(outside)
                if give_up():
                    raise UndecidedError
            for effort in (1, 20):
                fixed = walker.trap_space(state, effort)
                if target.items() <= fixed.items():
                    done.append(_support(rules, fixed, target))
                    break
                if contradicts(fixed, target) or _all_miss(core, walker, fixed, target):
                    return walker.ranges(fixed)
            else:
                moving = cone(restricted(rules, fixed), (node for node in target if node not in fixed))
                if ranges := _ahead(moving, tops, state, target, give_up):
                    return {node: (level,) for node, level in fixed.items()} | ranges
    return None


def _support(rules: Rules, fixed: Levels, target: Levels) -> dict[str, int]:
    """Few of the fixed nodes that keep the target: a larger trap space inside it, which settles more candidates."""
    needed, pending = dict(target), list(target)
    for node in pending:
        seen = {regulator: fixed[regulator] for regulator in regulators(rules[node]) if regulator in fixed}
        for regulator in [regulator for regulator in seen if regulator not in needed]:
            del seen[regulator]
            if forced_level(rules[node], seen) is None:
                needed[regulator] = seen[regulator] = fixed[regulator]
                pending.append(regulator)
    return needed


def _all_miss(core: Core, walker: Walker, fixed: Levels, target: Levels) -> bool:
    """Whether every candidate of a trap space can leave the target. Then every attractor there does."""
    rivals = core.candidates(fixed, [])
    for state in islice(rivals, _MOST_RIVALS):
        if not contradicts(state, target) and all(walker.walk(state, effort).isdisjoint(target) for effort in (1, 10)):
            return False
    return next(rivals, None) is None


def _ahead(rules: Rules, tops: Levels, state: Levels, target: Levels, give_up: Callable[[], bool]) -> Ranges | None:
    """None if the state leads to an attractor inside the target, which is then the only one that it could lie in."""
    with state_space(Asynchronous, rules, tops, give_up) as space:
        found, inside = space.reached_from(space.where(state)), space.where(target)
        if not found.imp(inside).valid():
            found = space.attractor_in(found)
        return None if found.imp(inside).valid() else space.levels_in(found)
