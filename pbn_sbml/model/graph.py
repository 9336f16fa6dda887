"""The graph walks of the main path, which cannot afford to import networkx."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

K = TypeVar("K", bound=Hashable)


def reachable(starts: Iterable[K], neighbours: Callable[[K], Iterable[K]]) -> list[K]:
    """The starts and all that they lead to, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:
        for neighbour in neighbours(vertex):
            if neighbour not in seen:
                seen.add(neighbour)
                found.append(neighbour)
    return found


def components(vertices: Iterable[K], neighbours: Callable[[K], Iterable[K]]) -> list[list[K]]:
    """Strongly connected components by Tarjan's method, each after all those that it leads to."""
    index: dict[K, int] = {}
    low: dict[K, int] = {}  # of the vertices still on the stack
    stack: list[K] = []
    found = []
    for root in vertices:
        if root in index:
            continue
        index[root] = low[root] = len(index)
        path = [(root, iter(neighbours(root)), len(stack))]
        stack.append(root)
        while path:
            vertex, rest, height = path[-1]
            for neighbour in rest:
                if neighbour not in index:
                    index[neighbour] = low[neighbour] = len(index)
                    path.append((neighbour, iter(neighbours(neighbour)), len(stack)))
                    stack.append(neighbour)
                    break
                if neighbour in low:
                    low[vertex] = min(low[vertex], index[neighbour])
            else:
                path.pop()
                if low[vertex] < index[vertex]:
                    low[path[-1][0]] = min(low[path[-1][0]], low[vertex])
                    continue
                found.append(stack[height:])
                del stack[height:]
                for member in found[-1]:
                    del low[member]
    return found
