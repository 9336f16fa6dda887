"""What one bad attractor says about all other candidates."""

from typing import NamedTuple

from pbn_sbml.analysis.forcing import Rules, regulators
from pbn_sbml.analysis.random_walk import Ranges
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.rules.diagram import forced_level


class Lesson(NamedTuple):
    """A candidate leaves the attractor intact unless it has a pin of `disturbing`, or lacks one of `supporting`.

    `traced` are the nodes that this rests on, the one that misses the target first.
    """

    disturbing: list[tuple[str, int]]
    supporting: list[tuple[str, int]]
    traced: list[str]


def lesson(rules: Rules, tops: Levels, target: Levels, pins: Levels, ranges: Ranges) -> Lesson:
    """`rules` are without the pins. The fewer nodes the attractor is traced to, the more candidates it rules out."""
    fixed = {node: levels[0] for node, levels in ranges.items() if len(levels) == 1}
    wrong = [node for node, level in target.items() if fixed.get(node, level) != level]
    roots = [[node] for node in wrong[-4:]] or [[node for node in target if len(ranges.get(node, ())) > 1]]
    lessons = (_traced(rules, tops, target, pins, fixed, root) for root in roots)
    return min(lessons, key=lambda found: sum(target.get(n, to) == to for n, to in found.disturbing + found.supporting))


def _traced(rules: Rules, tops: Levels, target: Levels, pins: Levels, fixed: Levels, roots: list[str]) -> Lesson:
    involved = dict.fromkeys(roots)
    found = Lesson([], [], pending := list(roots))
    for node in pending:
        found.disturbing.extend((node, level) for level in range(tops[node] + 1) if level != fixed.get(node))
        needed = regulators(rules[node])
        if node in fixed and forced_level(rules[node], fixed) == fixed[node]:
            seen = {regulator: fixed[regulator] for regulator in needed if regulator in fixed}
            # Let go first of the regulators that would lengthen the lesson.
            for regulator in sorted(seen, key=lambda r: (r in involved, r not in pins and target.get(r) == fixed[r])):
                level = seen.pop(regulator)
                if forced_level(rules[node], seen) != fixed[node]:
                    seen[regulator] = level
            needed = list(seen)
        elif node in pins:
            found.supporting.append((node, pins[node]))
            continue
        else:
            # It moves, or keeps still only because of how the others move: all that it reads matters.
            moving = regulators(diagram.restricted(fixed) for diagram in rules[node])
            needed = [regulator for regulator in needed if regulator in fixed or regulator in moving]
        new = [regulator for regulator in needed if regulator not in involved]
        involved.update(dict.fromkeys(new))
        pending += new
    return found
