"""A valid answer at once, and pruning it until every choice is needed."""

import random
from collections.abc import Callable, Sequence

from pbn_sbml.control.search.program import Closure, Program


def first_answer(program: Program) -> list[int] | None:
    """Choose the most used atom that is still open until the goals hold. Constraints can make this fail."""
    users, costs = program.users, program.costs
    ranked = sorted(program.choices, key=lambda a: (bool(program.bodies[a]), -len(users[a]) / ((costs[a] or 0) + 1e-9)))
    closure, chosen = Closure(program), []
    for atom in ranked:
        rivals = program.rivals.get(atom, ())
        if not closure.true[atom] and not any(closure.true[rival] for rival in rivals):
            closure.block(rivals)
            closure.add([atom])
            chosen.append(atom)
    return chosen if all(closure.true[goal] for goal in program.goals) else None


def reordered(program: Program, chosen: Sequence[int]) -> list[int]:
    """A linear-time pruning where every atom is a goal: make the choices that could wait longest last."""
    closure = Closure(program)
    closure.add(chosen)
    time = {atom: position for position, atom in enumerate(closure.order)}.__getitem__

    def slack(atom: int) -> int:
        derivable = min(max(map(time, body)) for body in program.bodies[atom])
        return min(map(time, program.users[atom])) - derivable

    closure, kept = Closure(program), []
    for atom in sorted(chosen, key=slack):
        if not closure.true[atom]:
            closure.add([atom])
            kept.append(atom)
    return kept


def pruned(program: Program, chosen: Sequence[int], give_up: Callable[[], bool] = lambda: False) -> list[int]:
    """Drop each choice that the rest make needless, the last ones first.

    Halving shares the propagation between the tests, as in Junker's QuickXplain.
    """
    if program.extension:
        kept = list(chosen)
        for atom in reversed(chosen):
            if not give_up() and program.extension.solved_by(fewer := [other for other in kept if other != atom]):
                kept = fewer
        return kept
    whole = Closure(program, (rival for atom in chosen for rival in program.rivals.get(atom, ())))
    whole.add(chosen)
    closure = Closure(program, (atom for atom, true in enumerate(whole.true) if not true))
    goals = [*(set(program.goals) & set(chosen)), *program.goals]  # those that are likely to be false come first

    def needed(candidates: Sequence[int]) -> list[int]:
        candidates = [atom for atom in candidates if not closure.true[atom]]
        if not candidates or all(closure.true[goal] for goal in goals):
            return []
        if len(candidates) == 1 or give_up():
            return candidates
        mark, middle = len(closure.order), len(candidates) // 2
        closure.add(candidates[:middle])
        late = needed(candidates[middle:])
        closure.undo(mark)
        closure.add(late)
        early = needed(candidates[:middle])
        closure.undo(mark)
        return early + late

    kept = needed(chosen)
    for atom in [atom for atom in kept if program.costs[atom] == 0 and atom in program.rivals]:
        if not give_up() and program.solved_by(fewer := [other for other in kept if other != atom]):
            kept = fewer  # its node settles by itself, at another level
    return kept


def exchanged(program: Program, chosen: Sequence[int], tries: int, give_up: Callable[[], bool]) -> list[int]:
    """Walk among answers that cost no more: add a few random choices, and prune the older ones first."""
    draw, best = random.Random(tries), list(chosen)
    for _ in range(tries):
        if give_up():
            break
        draw.shuffle(best)
        added = draw.sample(program.choices, min(len(program.choices), 1 + len(best) // 8))
        candidate = pruned(program, list(dict.fromkeys(added + best)), give_up)
        if program.cost(candidate) <= program.cost(best):
            best = candidate
    return best
