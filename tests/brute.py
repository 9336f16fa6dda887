"""Random networks, and answers by plain enumeration. Nothing here uses a decision diagram or the search."""

import copy
import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import networkx
import numpy as np
from scipy.linalg import expm

from pbn_sbml.model.networks.effects import Case, Clamp, Conditional, Hold, HoldEdge
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.rule import Rule

SPLITS = [[Fraction(1)], [Fraction(7, 10), Fraction(3, 10)], [Fraction(1, 2)] * 2, [Fraction(1, 3)] * 3]


def rule_from_table(regulators, tops, level_of):
    cases = {}
    for levels in product(*(range(tops[regulator] + 1) for regulator in regulators)):
        tests = (fm.between(node, level, level, tops[node]) for node, level in zip(regulators, levels, strict=True))
        cases.setdefault(level_of(levels), []).append(fm.all_of(tests))
    return Rule.from_conditions({level: fm.any_of(own) for level, own in cases.items()})


def random_network(seed, size=None, multi_valued=None, planted=None):
    """A network and a full state, which is steady if `planted`."""
    draw = random.Random(seed)
    multi_valued = seed % 3 == 0 if multi_valued is None else multi_valued
    planted = seed % 2 == 0 if planted is None else planted
    tops = {
        f"n{i}": draw.choice([1, 1, 2, 3]) if multi_valued else 1
        for i in range(size or draw.randint(2, 4 if multi_valued else 5))
    }
    state = {node: draw.randint(0, top) for node, top in tops.items()}
    nodes = []
    for node, top in tops.items():
        variants = []
        for chance in [] if draw.random() < 0.1 else draw.choices(SPLITS, [7, 1, 1, 1])[0]:
            regulators = draw.sample(list(tops), draw.randint(1, min(3, len(tops))))
            at_state = tuple(state[regulator] for regulator in regulators)

            def level_of(levels, node=node, top=top, at_state=at_state):
                return state[node] if planted and levels == at_state else draw.randint(0, top)

            variants.append(Variant(rule_from_table(regulators, tops, level_of), chance))
        nodes.append(Node(node, tuple(variants), top))
    return PBN(tuple(nodes)), state


def random_cohort(seed):
    """Four or five networks that each redraw one or two rules of the first, and a state that is steady in the first."""
    draw = random.Random(seed)
    first, state = random_network(seed, size=4 if seed % 3 else 3, planted=True)
    tops = dict(first.max_levels)

    def redrawn(node):
        rule = rule_from_table(draw.sample(list(tops), 2), tops, lambda _: draw.randint(0, node.max_level))
        return node.with_variants([Variant(rule)])

    others = (first.changed(map(redrawn, draw.sample(first.nodes, draw.randint(1, 2)))) for _ in range(3 + seed % 2))
    return [first, *others], state


def random_formula(network, seed):
    """Text that is neither constant nor a list of levels, and the test that it stands for."""
    draw = random.Random(seed)
    (one, low), (other, high) = ((n.id, draw.randint(1, n.max_level)) for n in draw.sample(list(network), 2))
    if draw.random() < 0.6:
        return f"{one}>={low} | {other}<{high}", lambda state: state[one] >= low or state[other] < high
    return f"{one}>={low} ^ {other}={high}", lambda state: (state[one] >= low) != (state[other] == high)


def subset_minimal(sets):
    sets = [frozenset(pins.items()) for pins in sets]
    return {pins for pins in sets if not any(other < pins for other in sets)}


def partial(state, seed):
    draw = random.Random(seed)
    return {node: state[node] for node in draw.sample(list(state), draw.randint(1, 2))}


def works(tables, target, update, pins, start=None, temporary=False, pulse=False, changes=()):
    """By the attractors of one update mode, or with no mode by forcing. `changes` are ranges and edges."""
    if pulse:
        return works(tables, target, update, {}, start | pins)
    treated = tables.under(changes)
    if update and temporary:
        return treated.must_visit(tables.strong_basin(target, update), update, pins, (start or {}) | pins)
    if update:
        return treated.converges(target, update, pins, start)
    forced = treated.forced(pins, start)
    return tables.inside(tables.kept(forced) if temporary else forced, target)


def random_effect(network, state, draw):
    """A hold, mostly at the level of the state; or a range, an edge, or a mutant with conditions."""
    node, kind = draw.choice(network.nodes), draw.random()
    low, high = sorted(draw.sample(range(node.max_level + 1), 2))
    regulator = network[draw.choice(node.rules[0].mentioned or [node.id])]
    if kind < 0.3 and node.max_level > 1:
        return Clamp(node.id, low, high)
    if kind < 0.5:
        return HoldEdge(node.id, regulator.id, draw.randint(0, regulator.max_level))
    if kind < 0.6:
        return Conditional(node.id, (Case(0, low), Case(high, high, (fm.Atom(draw.choice(network.nodes).id),))))
    return Hold(node.id, state[node.id] if draw.random() < 0.7 else draw.randint(0, node.max_level))


def taken_apart(effects):
    """The held levels, and the other effects. None if two ask for different things."""
    for one, other in combinations(set(effects), 2):
        kinds = {type(one), type(other)}
        if one.node != other.node:
            continue
        if kinds == {Conditional} or (kinds == {HoldEdge} and one.regulator == other.regulator):
            return None
        if kinds <= {Hold, Clamp}:
            spans = [{e.level} if isinstance(e, Hold) else set(range(e.low, e.high + 1)) for e in (one, other)]
            if spans[0].isdisjoint(spans[1]):
                return None
    return dict(e for e in effects if isinstance(e, Hold)), [e for e in effects if not isinstance(e, Hold)]


def treatments(panel, most):
    """Each consistent choice of names, with the levels that it holds and its other effects."""
    for names in (names for size in range(most + 1) for names in combinations(panel, size)):
        if parts := taken_apart([effect for name in names for effect in panel[name]]):
            yield frozenset(names), *parts


class Tables:
    """A network as its truth tables: for each state and node, the probability of heading for each level."""

    def __init__(self, network):
        self.nodes = [node.id for node in network]
        self.tops = [node.max_level for node in network]
        self.states = list(product(*(range(top + 1) for top in self.tops)))
        self.headings = {state: [self._chances(node, self.named(state)) for node in network] for state in self.states}
        self.subspace = cache(self._subspace)

    @staticmethod
    def _chances(node, state):
        chances = {}
        for rule, chance in zip(node.rules, node.probabilities, strict=True):
            chances[rule(state)] = chances.get(rule(state), 0) + chance
        return chances

    def named(self, state):
        return dict(zip(self.nodes, state, strict=True))

    def matches(self, state, target):
        """The target is levels, or a test of the named state."""
        if callable(target):
            return target(self.named(state))
        return all(state[self.nodes.index(node)] == level for node, level in target.items())

    def step(self, state, update, pins=None):
        """The probability of each next state."""
        moves = []
        for node, level, chances in zip(self.nodes, state, self.headings[state], strict=True):
            moves.append({})
            for heading, chance in ({pins[node]: 1} if pins and node in pins else chances).items():
                moved = level + (heading > level) - (heading < level)
                moves[-1][moved] = moves[-1].get(moved, 0) + chance
        following = {}
        if update == "synchronous":
            following = {(): 1}
            for own in moves:
                following = {(*old, level): p * q for old, p in following.items() for level, q in own.items()}
            return following
        for index, own in enumerate(moves):
            for level, chance in own.items():
                after = (*state[:index], level, *state[index + 1 :])
                following[after] = following.get(after, 0) + Fraction(chance) / len(state)
        return following

    def graph(self, update, pins=None):
        return networkx.DiGraph((s, after) for s in self.states for after in self.step(s, update, pins))

    def attractors(self, update, pins=None, start=None):
        graph = self.graph(update, pins)
        found = list(networkx.attracting_components(graph))
        if not start:
            return found
        ahead = networkx.multi_source_dijkstra_path_length(graph, {s for s in self.states if self.matches(s, start)})
        return [own for own in found if min(own) in ahead]

    def converges(self, target, update, pins=None, start=None):
        return all(self.matches(state, target) for own in self.attractors(update, pins, start) for state in own)

    def strong_basin(self, target, update):
        """The states from which every attractor in reach lies inside the target."""
        graph = self.graph(update)
        bad = {
            min(own) for own in networkx.attracting_components(graph) if not all(self.matches(s, target) for s in own)
        }
        return set(self.states).difference(
            networkx.multi_source_dijkstra_path_length(graph.reverse(), bad) if bad else ()
        )

    def must_visit(self, states, update, pins, start):
        """With probability 1: once the network is made to stop in these states, it can end nowhere else."""
        graph = self.graph(update, pins)
        graph.remove_edges_from(list(graph.out_edges(states)))
        ahead = networkx.multi_source_dijkstra_path_length(graph, {s for s in self.states if self.matches(s, start)})
        return all(own <= states for own in networkx.attracting_components(graph) if min(own) in ahead)

    def under(self, changes):
        """The tables with ranges, edges and conditions, worked out on the table's own rows."""
        if not changes:
            return self
        changed = copy.copy(self)
        changed.headings = {s: [self._changed(s, node, changes) for node in self.nodes] for s in self.states}
        changed.subspace = cache(changed._subspace)
        return changed

    def _changed(self, state, node, changes):
        changes = [change for change in changes if change.node == node]
        seen = self.named(state) | {edge.regulator: edge.level for edge in changes if isinstance(edge, HoldEdge)}
        cases = {change: change.cases for change in changes if isinstance(change, Conditional)}
        ranges = [(low, high) for own in cases.values() for low, high, when in own if fm.holds(when, seen)]
        ranges += [(change.low, change.high) for change in changes if isinstance(change, Clamp)]
        chances = {}
        for level, chance in self.headings[tuple(seen.values())][self.nodes.index(node)].items():
            for low, high in ranges:
                level = min(max(level, low), high)
            chances[level] = chances.get(level, 0) + chance
        return chances

    def chance(self, target, update, noise=0, pins=None, start=None):
        """The long-run share of steps at the target, from a high power of the lazy chain."""
        states, matrix = self.chain(update, noise, pins)
        matrix = (matrix + np.eye(len(states))) / 2
        for _ in range(36):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return self._mean(target, states, matrix, {**(start or {}), **(pins or {})})

    def chance_at(self, time, target, update, noise=0, pins=None, start=None):
        """By a power of the chain or, since each node has one turn in a unit of time, by a matrix exponential."""
        states, matrix = self.chain(update, noise, pins)
        if update == "synchronous":
            matrix = np.linalg.matrix_power(matrix, int(time))
        else:
            matrix = expm((matrix - np.eye(len(states))) * len(self.nodes) * time)
        return self._mean(target, states, matrix, {**(start or {}), **(pins or {})})

    def _mean(self, target, states, matrix, start):
        starts = [row for row, state in enumerate(states) if self.matches(state, start)]
        return float(matrix[starts].mean(axis=0) @ [self.matches(state, target) for state in states])

    def chain(self, update, noise=0, pins=None):
        """The states that obey the pins, and a row of probabilities for each."""
        pins = pins or {}
        states = [state for state in self.states if self.matches(state, pins)]
        free = [index for index, node in enumerate(self.nodes) if node not in pins]
        matrix, row = np.zeros((len(states), len(states))), {state: index for index, state in enumerate(states)}

        def flips(state, index):
            levels = [level for level in (state[index] - 1, state[index] + 1) if 0 <= level <= self.tops[index]]
            return [((*state[:index], level, *state[index + 1 :]), 1 / len(levels)) for level in levels]

        for state in states:
            calm = (1 - noise) ** len(free) if update == "synchronous" else 1 - noise
            steps = [(after, calm * chance) for after, chance in self.step(state, update, pins).items()]
            if update == "asynchronous":  # a turn of a pinned node only slows the chain down
                steps += [(to, noise * p / len(state)) for index in free for to, p in flips(state, index)]
                steps.append((state, noise * len(pins) / len(state)))
            else:
                ways = [(state, 1)]
                for index in free:
                    flipped = [(to, p * q * noise) for old, p in ways for to, q in flips(old, index)]
                    ways = [(old, p * (1 - noise)) for old, p in ways] + flipped
                steps += ways[1:]
            for after, chance in steps:
                matrix[row[state], row[after]] += chance
        return states, matrix

    def arrives_within(self, target, steps):
        """Whether every synchronous path is at the target after `steps`, and ever after."""
        states = set(self.states)
        for _ in range(steps):
            states = {after for state in states for after in self.step(state, "synchronous")}
        closed = all(after in states for state in states for after in self.step(state, "synchronous"))
        return closed and all(self.matches(state, target) for state in states)

    def _subspace(self, settled):
        inside = [state for state in self.states if self.matches(state, dict(settled))]
        return [{level for state in inside for level in self.headings[state][i]} for i in range(len(self.nodes))]

    def kept(self, levels, pins=None):
        """The most of these levels that hold each other."""
        while True:
            headings = dict(zip(self.nodes, self.subspace(frozenset(levels.items())), strict=True))
            headings |= {node: {level} for node, level in (pins or {}).items()}
            if (fewer := {node: level for node, level in levels.items() if headings[node] == {level}}) == levels:
                return levels
            levels = fewer

    def inside(self, levels, target):
        return all(self.matches(state, target) for state in self.states if self.matches(state, levels))

    def forced(self, pins, start=None):
        settled = self.kept(start or {}, pins) | pins
        while True:
            levels = zip(self.nodes, self.subspace(frozenset(settled.items())), strict=True)
            new = {node: min(own) for node, own in levels if len(own) == 1 and node not in settled}
            if not new:
                return settled
            settled |= new

    def forces(self, target, pins):
        return target.items() <= self.forced(pins).items()

    def interventions(self, target, allowed=None):
        """Every set of constant pins that does not contradict the target, smallest first."""
        nodes = self.nodes if allowed is None else [node for node in self.nodes if node in allowed]
        tops = dict(zip(self.nodes, self.tops, strict=True))
        for size in range(len(nodes) + 1):
            for chosen in combinations(nodes, size):
                levels = ([target[node]] if node in target else range(tops[node] + 1) for node in chosen)
                yield from (dict(zip(chosen, own, strict=True)) for own in product(*levels))

    def regulators(self, index):
        """Of the node's distribution of levels."""
        return {
            node
            for position, node in enumerate(self.nodes)
            for state in self.states
            if self.headings[state][index] != self.headings[(*state[:position], 0, *state[position + 1 :])][index]
        }
