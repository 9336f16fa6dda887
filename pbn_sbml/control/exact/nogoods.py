"""What one counter-example says about all other treatments.

The failure is traced back from a node that misses the target, through the regulators that it rests on. A treatment
that leaves the traced nodes as they behave in the counter-example has the same closed set among them, whatever it does
elsewhere. So it fails too.
"""

from typing import NamedTuple

from pbn_sbml.analysis.rules import Ranges, Rules, Variants, regulators
from pbn_sbml.model.networks.effects import Hold
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import MaxLevels, forced_level

_MOST_TRACES = 4  # nodes at a wrong level that are each tried as the root


class Nogood(NamedTuple):
    """A treatment fails unless it has an effect of `disturbing`, or lacks one of `supporting`.

    `traced` are the nodes that this rests on, the one that misses the target first.
    """

    disturbing: list[Hold]
    supporting: list[Hold]
    traced: list[str]


def nogood(rules: Rules, max_levels: MaxLevels, target: Levels, held: Levels, counter_example: Ranges) -> Nogood:
    """`rules` are untreated, and `held` are the levels of the treatment that failed.

    The fewer effects a nogood names, the more treatments it rules out, so the shortest of a few is taken.
    """
    still = {node: levels[0] for node, levels in counter_example.items() if len(levels) == 1}
    wrong = [node for node, level in target.items() if still.get(node, level) != level]
    oscillating = [node for node in target if len(counter_example.get(node, ())) > 1]
    starting_points = [[node] for node in wrong[-_MOST_TRACES:]] or [oscillating]

    def effects_on_offer(found: Nogood) -> int:
        """No menu has an effect that contradicts the target, so those cost nothing."""
        return sum(target.get(node, level) == level for node, level in found.disturbing + found.supporting)

    return min(
        (_traced(rules, max_levels, target, held, still, roots) for roots in starting_points), key=effects_on_offer
    )


def _traced(
    rules: Rules, max_levels: MaxLevels, target: Levels, held: Levels, still: Levels, roots: list[str]
) -> Nogood:
    found, is_traced = Nogood([], [], list(roots)), set(roots)

    def cheapness(regulator: str) -> tuple[bool, bool]:
        """A regulator adds little to the nogood if it is traced already, or is at its target without being held."""
        return regulator in is_traced, regulator not in held and target.get(regulator) == still[regulator]

    for node in found.traced:  # which grows as we go
        # A hold disturbs a still node at any other level, and a moving one at every level.
        found.disturbing.extend(Hold(node, level) for level in range(max_levels[node] + 1) if level != still.get(node))
        variants = rules[node]
        if node in still and forced_level(variants, still) == still[node]:
            read = {regulator: still[regulator] for regulator in regulators(variants) if regulator in still}
            causes = _enough_to_force(variants, still[node], read, sorted(read, key=cheapness))
        elif node in held:
            found.supporting.append(Hold(node, held[node]))
            continue
        else:
            # It moves, or keeps still only because of how the others move: all that it reads there matters.
            moving = regulators(diagram.restricted(still) for diagram in variants)
            causes = [regulator for regulator in regulators(variants) if regulator in still or regulator in moving]
        new = [regulator for regulator in causes if regulator not in is_traced]
        is_traced.update(new)
        found.traced.extend(new)
    return found


def _enough_to_force(variants: Variants, level: int, read: dict[str, int], order: list[str]) -> list[str]:
    """Some regulators that force the level, found by letting go of each in this order."""
    for regulator in order:
        regulator_level = read.pop(regulator)
        if forced_level(variants, read) != level:
            read[regulator] = regulator_level
    return list(read)
