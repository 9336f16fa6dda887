"""A quick lower bound for a program in which every atom is a goal."""

from collections.abc import Callable, Sequence

from pbn_sbml.control.search.program import Closure, Program


def packing_bound(program: Program, widths: Sequence[int], give_up: Callable[[], bool] = lambda: False) -> int:
    """The cost of disjoint sets of atoms, none of which can become true unless one of its own is chosen.

    Cycles through atoms that stand in every body of the next are such sets. So is all that stays false once these
    cycles are true. Each of `widths` is a pass in which the search for one cycle may visit so many atoms.
    """
    needs = [sorted(set(bodies[0]).intersection(*bodies[1:])) for bodies in program.bodies]
    needed_by: list[list[int]] = [[] for _ in needs]
    for atom, own in enumerate(needs):
        for needed in own:
            needed_by[needed].append(atom)
    used: set[int] = set()
    bound = 0
    for width in widths:
        for atom in range(len(program)):
            if atom not in used and not give_up() and (cycle := _cycle(atom, (needs, needed_by), used, width)):
                used.update(cycle)
                bound += _cheapest(program, cycle)
    closure = Closure(program)
    closure.add(used)
    return bound + _cheapest(program, [atom for atom, true in enumerate(closure.true) if not true])


def _cheapest(program: Program, atoms: list[int]) -> int:
    return min((cost for atom in atoms if (cost := program.costs[atom]) is not None), default=0)


def _cycle(start: int, arcs: Sequence[list[list[int]]], used: set[int], width: int) -> list[int]:
    """Search forwards and backwards in turn, until the two searches meet."""
    parents, queues = ({start: start}, {start: start}), ([start], [start])
    for step in range(width):
        side, position = step % 2, step // 2
        if position == len(queues[side]):
            break
        atom = queues[side][position]
        for neighbour in arcs[side][atom]:
            if neighbour in parents[1 - side]:
                return _path(atom, parents[side]) + _path(neighbour, parents[1 - side])
            if neighbour not in parents[side] and neighbour not in used:
                parents[side][neighbour] = atom
                queues[side].append(neighbour)
    return []


def _path(atom: int, parents: dict[int, int]) -> list[int]:
    path = [atom]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path
