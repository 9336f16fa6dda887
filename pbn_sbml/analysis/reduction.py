"""A small core whose asynchronous attractors point to all those of the whole network.

A node that does not regulate itself is replaced by its rule, as Naldi, Remy, Thieffry and Chaouiya (2011) do, and
only the first variants are kept. Each step of the core is then a path of the network. So every attractor of the
network contains one of the core, though not every attractor of the core lies in one.
"""

import heapq
from collections.abc import Iterator
from itertools import count

from oxidd.util import BooleanOperator

from pbn_sbml.analysis.symbolic import Asynchronous, States
from pbn_sbml.model.networks.node import Levels

_LARGEST_RULE = 2_000  # diagram nodes


class Core(Asynchronous):
    def _prepare(self) -> None:
        self._heads = {node: variants[:1] for node, variants in self._heads.items()}
        self._reads = {node: set(diagrams[0].regulators) for node, diagrams in self._rules.items()}
        self._users: dict[str, set[str]] = {node: set() for node in self._rules}
        for node, reads in self._reads.items():
            for regulator in reads:
                self._users[regulator].add(node)
        self._cubes = {node: self._all(bits) for node, bits in self._bits.items()}
        self._gone: list[tuple[str, list[States]]] = []
        queue = sorted((self._effort(node), node) for node in self._rules)
        while queue:
            effort, node = heapq.heappop(queue)
            if node in self._heads and effort == self._effort(node) and node not in self._reads[node]:
                for neighbour in self._eliminate(node):
                    heapq.heappush(queue, (self._effort(neighbour), neighbour))
        super()._prepare()

    def _effort(self, node: str) -> int:
        return len(self._reads[node]) * len(self._users[node])

    def _eliminate(self, node: str) -> set[str]:
        """Returns the nodes whose wiring has changed."""
        [own] = self._heads[node]
        rewritten = {user: self._heads[user][0] for user in self._users[node]}
        for bit, rule in zip(self._bits[node], own, strict=True):
            sides = bit, ~bit
            rewritten = {
                user: [
                    rule.ite(*(head.apply_exists(BooleanOperator.AND, side, bit) for side in sides)) for head in heads
                ]
                for user, heads in rewritten.items()
            }
        if any(self._watched(head).node_count() > _LARGEST_RULE for heads in rewritten.values() for head in heads):
            return set()
        changed = self._reads[node] | self._users[node]
        for user, heads in rewritten.items():
            possible = (self._reads[user] | self._reads[node]) - {node}
            self._heads[user] = [heads]
            self._reads[user] = {r for r in possible if any(head.exists(self._cubes[r]) != head for head in heads)}
            for regulator in possible:
                (self._users[regulator].add if regulator in self._reads[user] else self._users[regulator].discard)(user)
            changed |= possible
        for regulator in self._reads[node]:
            self._users[regulator].discard(node)
        self._gone.append((node, own))
        del self._heads[node], self._bits[node]
        return changed

    def _lifted(self, state: Levels) -> dict[str, int]:
        """With each eliminated node at the level that it heads for."""
        whole = dict(state)

        def bits(node: str) -> list[tuple[int, bool]]:
            return [(variable, index < whole[node]) for index, variable in enumerate(self._variables[node])]

        values = [bit for node in state for bit in bits(node)]
        for node, heads in reversed(self._gone):
            whole[node] = sum(head.eval(values) for head in heads)
            values += bits(node)
        return whole

    def candidates(
        self, within: Levels, done: list[Levels], most_steady: int | None = None
    ) -> Iterator[dict[str, int]]:
        """States of the trap space `within`, of which each of its attractors holds at least one.

        The caller may add trap spaces to `done`, whose attractors are then left out. So are all but `most_steady` of
        the states that the first variants leave as they are.
        """
        whole = self.where(within)
        # Steady states need no search, and their basins are far simpler together than one by one.
        left = whole
        for when, _, _ in self._flips:
            left = self._watched(left & ~when)
        covered = left
        for _ in count() if most_steady is None else range(most_steady):
            if not self._watched(left).satisfiable():
                break
            state = self.pick(left)
            yield self._lifted(state)
            left &= ~self.where(state)
            while done:
                covered |= (space := self.where(done.pop()) & whole)
                left &= ~space
        while (left := whole & ~(covered := self.reaching(covered, whole))).satisfiable():
            covered |= (found := self.attractor_in(left))
            yield self._lifted(self.pick(found))
            while done:
                covered |= self.where(done.pop()) & whole
