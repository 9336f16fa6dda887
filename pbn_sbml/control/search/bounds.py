"""A quick lower bound for a program in which every atom is a goal."""

from pbn_sbml.control.search.program import Closure, Program

_WIDEST_SEARCH = 150


def packing_bound(program: Program) -> int:
    """The cost of disjoint sets of atoms, none of which can become true unless one of its own is chosen.

    Short cycles through atoms that stand in every body of the next are such sets. So is all that stays false
    once these cycles are true.
    """
    needs = [sorted(set(bodies[0]).intersection(*bodies[1:])) for bodies in program.bodies]
    used: set[int] = set()
    bound = 0
    for widest in (_WIDEST_SEARCH // 10, _WIDEST_SEARCH) if len(program) < 20_000 else (_WIDEST_SEARCH // 10,):
        for atom in range(len(program)):
            if atom not in used and (cycle := _cycle(atom, needs, used, widest)):
                used.update(cycle)
                bound += _cheapest(program, cycle)
    closure = Closure(program)
    closure.add(used)
    return bound + _cheapest(program, [atom for atom, true in enumerate(closure.true) if not true])


def _cheapest(program: Program, atoms: list[int]) -> int:
    return min((cost for atom in atoms if (cost := program.costs[atom]) is not None), default=0)


def _cycle(start: int, needs: list[list[int]], used: set[int], widest: int) -> list[int]:
    parent, queue = {start: start}, [start]
    for atom in queue:
        for needed in needs[atom]:
            if needed == start:
                cycle = [atom]
                while cycle[-1] != start:
                    cycle.append(parent[cycle[-1]])
                return cycle
            if needed not in parent and needed not in used:
                parent[needed] = atom
                queue.append(needed)
        if len(queue) > widest:
            break
    return []
