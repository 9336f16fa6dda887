"""Results for a terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from pbn_sbml.control.methods import METHODS
from pbn_sbml.errors import counted, listing
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import REASONS, Pin
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels

if TYPE_CHECKING:
    from pbn_sbml.control.verification import Verdict


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def levels_text(network: PBN, levels: Levels, most: int = 10**9) -> str:
    return listing((f"{network.label(node)}={level}" for node, level in levels.items()), most)


def ranges_text(network: PBN, ranges: Mapping[str, Sequence[int]], most: int = 10**9) -> str:
    return listing((f"{network.label(node)}={'/'.join(map(str, levels))}" for node, levels in ranges.items()), most)


def pin_levels(design: Design) -> dict[str, int]:
    return {pin.node: pin.level for pin in design.pins}


def headline(design: Design) -> str:
    cost = "" if design.cost == len(design.pins) else f" at cost {design.cost:g}"
    scope = METHODS[design.method].among if design.method in METHODS else "its kind"
    return f"{counted(len(design.pins), 'pin')}{cost}, {design.standing} among {scope} (method {design.method})"


def steps_text(steps: int | None) -> str:
    if steps is None:
        return "Forcing gives no bound on the steps."
    return f"Synchronous updates reach it in at most {counted(steps, 'step')}."


def pinned_readouts(design: Design) -> list[Pin]:
    asked = design.asked or design.target
    return [pin for pin in design.pins if pin.node in asked] if len(asked) < len(design.original) else []


def occurrences(design: Design) -> Counter[str]:
    """In how many of the design and its alternatives each node is pinned."""
    return Counter(pin.node for own in (design, *design.alternatives) for pin in own.pins)


def design_text(design: Design, whole_target: bool = False) -> str:
    """With `whole_target`, a state that the search chose is printed in full."""
    network, label = design.original, design.original.label
    lines = [f"Target: {levels_text(network, design.asked or design.target, 10**9 if whole_target else 30)}"]
    if design.asked:
        lines.append(f"Completed to: {levels_text(network, design.target)}")
    if design.given:
        lines.append(f"Given: {levels_text(network, design.given)}")
    lines += ["", f"{headline(design)}{':' if design.pins else '.'}"]
    rows = [(f"{label(p.node)}={p.level}", REASONS[p.reason], shortened(design.describe(p))) for p in design.pins]
    if rows:
        lines += table([("Pin", "Why", "Controller (f is the node's own rule)"), *rows])
    lines += ["", f"Verified. {design.guarantee}", steps_text(design.steps)]
    if readouts := [pin for pin in pinned_readouts(design) if pin.reason != "input"]:
        names = listing(label(pin.node) for pin in readouts)
        lines.append(f"This pins the read-out itself ({names}); --indirect looks for pins upstream only.")
    return "\n".join([*lines, *_alternatives(design)])


def alternative_text(own: Design, best: Design) -> str:
    """Where the search chooses the state, each design has its own."""
    moved = {node: level for node, level in own.target.items() if best.target.get(node) != level}
    state = f" (reaches a state with {levels_text(own.original, moved, 12)})" if moved else ""
    return levels_text(own.original, pin_levels(own)) + state


def _alternatives(design: Design) -> Iterable[str]:
    if not design.alternatives:
        return []
    network, total = design.original, len(design.alternatives) + 1
    rows = [
        (f"{number}.", f"cost {own.cost:g}", alternative_text(own, design))
        for number, own in enumerate(design.alternatives, 1)
    ]
    often = [(network.label(node), f"{count} of {total}") for node, count in occurrences(design).most_common()]
    return ["", "Alternatives, each verified:", *table(rows), "", "How often each node is pinned:", *table(often)]


def verdict_text(network: PBN, verdict: "Verdict") -> str:
    lines = [f"{verdict.status.capitalize()}. {verdict.explanation}"]
    example = verdict.counter_example or {}
    if verdict:
        lines.append(steps_text(verdict.steps))
    elif example:
        missing = (node for node, level in verdict.target.items() if example.get(node, (level,)) != (level,))
        lines.append(f"These nodes do not settle at the target: {listing(map(network.label, missing), 40)}")
        lines.append(f"Counter-example: {ranges_text(network, example, 200)}")
    else:
        lines.append(f"These nodes are not shown to settle: {listing(map(network.label, verdict.unsettled), 40)}")
    return "\n".join([*lines, f"Target: {levels_text(network, verdict.target, 30)}"])
