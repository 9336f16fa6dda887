"""Results for a terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from pbn_sbml.control.cohort.design import CohortDesign
from pbn_sbml.control.methods import METHODS
from pbn_sbml.errors import counted, listing
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.intervention import Treatment, noun_for, treatment_text
from pbn_sbml.model.designs.measurement import Chance
from pbn_sbml.model.designs.pin import Pin
from pbn_sbml.model.designs.promises import ASK_AT_A_TIME, RELEASES_BY_DIFFICULTY, Release
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.effects import effect_text
from pbn_sbml.model.networks.network import PBN, levels_text
from pbn_sbml.report.cohort import member_lines

if TYPE_CHECKING:
    from pbn_sbml.control.verdict import Verdict

_WHEN_TO_RELEASE: Mapping[Release | None, str] = {
    "kept": "Hold the pins until the network has settled.",
    "settled": "Hold the pins until the network has settled. It may reach the target only after their release.",
    "timed": "The moment of release matters: `verify --start STATE` tells whether a state needs the pins no longer.",
}

_RELEASE_REMARKS: Mapping[Release | None, str] = {
    "settled": " (the target follows the release)",
    "timed": " (the moment of release matters)",
}


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def ranges_text(network: PBN, ranges: Mapping[str, Sequence[int]], most: int = 10**9) -> str:
    return listing((f"{network.label(node)}={'/'.join(map(str, levels))}" for node, levels in ranges.items()), most)


def chosen_text(treatment: Treatment, noun: str = "pin") -> str:
    return treatment_text(treatment) or f"no {noun}"


def given_text(design: Design) -> str:
    network = design.original
    changes = (shortened(effect_text(change, network.label)) for change in design.given_changes)
    return ", ".join(filter(None, [levels_text(network, design.given), *changes]))


def headline(design: Design) -> str:
    """It has no chance in it, since the guarantee that follows gives that."""
    size = len(design.interventions)
    cost = "" if design.cost == size else f" at cost {design.cost:g}"
    scope = METHODS[design.method].among if design.method in METHODS else "its kind"
    if scope == "constant pins" and (design.pulse or design.noun != "pin"):
        scope = "pulses" if design.pulse else "those on offer"
    chosen = counted(size, f"temporary {design.noun}" if design.switch else design.noun)
    if design.pulse:
        chosen = f"A pulse of {chosen}"
    standing = f"{'' if design.optimal else 'not '}proven optimal" if design.measurement else design.standing
    return f"{chosen}{cost}, {standing} among {scope} (method {design.method})"


def steps_text(steps: int | None, release: Release | None = None) -> str:
    if steps is None:
        return f"Forcing gives no bound on the steps. {_WHEN_TO_RELEASE.get(release, '')}".rstrip()
    if release == "kept":
        return (
            f"Hold the pins for {counted(steps, 'synchronous step')}, or as many rounds in which every node is updated."
        )
    if steps == 0 and release == "pulse":
        return "The pulse puts the network at the target at once."
    return f"Synchronous updates reach it in at most {counted(steps, 'step')}."


def best_by_size(design: Design) -> list[tuple[int, Chance, str]]:
    """For a design by chance: each size, with the best chance and what gives it."""
    treatments = design.measurement.treatments_by_size if design.measurement else ()
    return [
        (best.size, best.chance, chosen_text(chosen, design.noun))
        for best, chosen in zip(design.by_size, treatments, strict=True)
    ]


def pinned_readouts(design: Design) -> list[Pin]:
    """A full state or an oscillation has no read-outs."""
    asked = design.asked_goal.nodes
    if len(asked) >= len(design.original) or design.goal.attractor:
        return []
    return [pin for pin in design.pins if pin.node in asked]


def occurrences(design: Design) -> Counter[str]:
    """In how many of the design and its alternatives each node is pinned."""
    return Counter(pin.node for option in (design, *design.alternatives) for pin in option.pins)


def question_lines(design: Design, whole_target: bool = False) -> list[str]:
    """With `whole_target`, a state that the search chose is printed in full."""
    network = design.original
    lines = [f"Target: {design.asked_goal.text(network, 10**9 if whole_target else 30)}"]
    if design.asked:
        lines.append(f"Completed to: {levels_text(network, design.target)}")
    if given := given_text(design):
        lines.append(f"Given: {given}")
    if design.start:
        lines.append(f"Start: {levels_text(network, design.start, 30)}")
    return lines


def design_text(design: Design, whole_target: bool = False, of_the_file: str = "") -> str:
    """`of_the_file` says what has become of the guarantee in a written model, and stands right after it."""
    remark = [of_the_file] if of_the_file else []
    remark += member_lines(design.verdicts) if isinstance(design, CohortDesign) else []
    label = design.original.label
    rows = [tuple(map(shortened, row)) for row in design.effect_rows()]
    drugs = f" {chosen_text(design.interventions)}" if design.noun != "pin" else ""
    lines = [*question_lines(design, whole_target), "", f"{headline(design)}{':' if rows else '.'}{drugs}"]
    if rows:
        has_feedback = design.noun == "pin" and not design.pulse
        header = ("Pin", "Why", "Controller (f is the node's own rule)") if has_feedback else ("Effect", "Why", "How")
        lines += table([header, *rows])
    if design.measurement:
        lines += ["", design.guarantee, *remark, *_size_lines(design)]
    else:
        lines += ["", f"Verified. {design.guarantee}", *remark, steps_text(design.steps, design.release)]
    if readouts := [pin for pin in pinned_readouts(design) if pin.reason != "input"]:
        names = listing(label(pin.node) for pin in readouts)
        lines.append(f"This pins the read-out itself ({names}); --indirect looks for pins upstream only.")
    return "\n".join([*lines, *_alternatives(design), *_unknown_lines(design)])


def _size_lines(design: Design) -> list[str]:
    rows = [(f"up to {size}", str(chance), chosen) for size, chance, chosen in best_by_size(design) if chance.mixed]
    return ["", f"What each further {design.noun} buys:", *table(rows)] if rows else []


def _unknown_lines(design: Design) -> list[str]:
    """The treatments that the tables leave out, since they have no figure."""
    ranked = [
        chosen_text(option.interventions, design.noun)
        for option in (design, *design.alternatives)
        if option.measurement and not option.measurement.after.mixed
    ]
    by_size = (chosen for _, chance, chosen in reversed(best_by_size(design)) if not chance.mixed)
    if not (unknown := dict.fromkeys([*ranked, *by_size])):
        return []
    return ["", f"The runs have not mixed, so the chance is unknown for: {'; '.join(unknown)}.", f"{ASK_AT_A_TIME}."]


def alternative_text(option: Design, best: Design) -> str:
    """Where the search chooses the state, each design has its own."""
    moved = {node: level for node, level in option.target.items() if best.target.get(node) != level}
    state = f" (reaches a state with {levels_text(option.original, moved, 12)})" if moved else ""
    failing = option.failing if isinstance(option, CohortDesign) and not option.measurement else ()
    members = f" (not in {listing(failing, 3)})" if failing else ""
    return chosen_text(option.interventions) + state + _RELEASE_REMARKS.get(option.release, "") + members


def ranks(design: Design) -> list[str]:
    """For a design by chance and its alternatives. Those that cannot be told apart share one, marked `=`."""
    numbers = [option.measurement.rank for option in (design, *design.alternatives) if option.measurement]
    return [f"{number}{'=' if numbers.count(number) > 1 else '.'}" for number in numbers]


def _screen_lines(design: Design) -> list[str]:
    """A list for --at-least is in the order of the costs. They are shown where the chances do not explain it."""
    options = (design, *design.alternatives)
    chances = [option.measurement.after for option in options if option.measurement]
    by_cost = any(round(later.value - earlier.value, 6) > 0 for earlier, later in pairwise(chances))
    rows = [
        (rank, *([f"cost {option.cost:g}"] if by_cost else []), str(chance), alternative_text(option, design))
        for rank, option, chance in zip(ranks(design), options, chances, strict=True)
        if chance.mixed
    ]
    if not rows:
        return []
    order = ", cheapest first" if by_cost else ""
    return ["", f"The ranked screen{order}, in which = marks entries that cannot be told apart:", *table(rows)]


def _alternatives(design: Design) -> Iterable[str]:
    if not design.alternatives:
        return []
    network, total = design.original, len(design.alternatives) + 1
    if design.measurement:
        return _screen_lines(design)
    rows = [
        (f"{number}.", f"cost {option.cost:g}", alternative_text(option, design))
        for number, option in enumerate(design.alternatives, 1)
    ]
    listed = ["", "Alternatives, each verified:", *table(rows)]
    if any(option.noun != "pin" for option in (design, *design.alternatives)):
        return listed + _how_often(design)
    often = [(network.label(node), f"{count} of {total}") for node, count in occurrences(design).most_common()]
    return [*listed, "", "How often each node is pinned:", *table(often)]


def pin_counts(design: Design) -> list[tuple[tuple[str, int], int]]:
    """In how many of the design and its alternatives each node is pinned at each level."""
    return Counter(
        (pin.node, pin.level) for option in (design, *design.alternatives) for pin in option.pins
    ).most_common()


def intervention_counts(design: Design) -> list[tuple[str, int]]:
    """In how many of the design and its alternatives each intervention occurs, by name."""
    return Counter(one.name for option in (design, *design.alternatives) for one in option.interventions).most_common()


def _how_often(design: Design) -> list[str]:
    every = (design, *design.alternatives)
    often = [(name, f"{count} of {len(every)}") for name, count in intervention_counts(design)]
    noun = noun_for(one for option in every for one in option.interventions)
    return ["", f"How often each {noun} occurs:", *table(often)] if often and design.alternatives else []


def completeness(design: Design, max_pins: int | None = None) -> str:
    """What a list of all designs, of up to `max_pins` each, says of those that are not in it."""
    if not design.complete:
        return "The list is not proven complete."
    size = " within the constraints" if max_pins is None else f" with up to {counted(max_pins, design.noun)}"
    if design.method == "exact":
        return f"The list is complete: every other design that works{size} contains one of these."
    return (
        f"The list is complete for this method: every other design that forces the target{size} contains one of these. "
        "--method exact may find smaller ones, for one update mode."
    )


def list_summary(design: Design, of_the_file: str = "", max_pins: int | None = None) -> str:
    """What follows the list of all designs."""
    every = (design, *design.alternatives)
    hardest = max(every, key=lambda option: RELEASES_BY_DIFFICULTY.index(option.release))
    promise = hardest.guarantee
    if isinstance(hardest, CohortDesign) and any(getattr(one, "failing", ()) for one in every):
        promise = f"Each works in all members but those in its brackets. {hardest.promise}"
    opening = f"{counted(len(every), 'design')}, {'each ' if design.alternatives else ''}verified."
    lines = ["", f"{opening} {completeness(design, max_pins)}", promise, *filter(None, [of_the_file])]
    return "\n".join([*lines, *_how_often(design)])


def verdict_text(network: PBN, verdict: "Verdict") -> str:
    lines = [f"{verdict.status.capitalize()}. {verdict.explanation}"]
    example = verdict.counter_example or {}
    if verdict.members:
        lines += member_lines(verdict.members)
    elif verdict.verified:
        lines.append(steps_text(verdict.steps, verdict.release))
    elif example:
        if missing := [node for node, level in verdict.target.items() if example.get(node, (level,)) != (level,)]:
            lines.append(f"These nodes do not settle at the target: {listing(map(network.label, missing), 40)}")
        lines.append(f"Counter-example: {ranges_text(network, example, 200)}")
    elif verdict.unsettled:
        lines.append(f"These nodes are not shown to settle: {listing(map(network.label, verdict.unsettled), 40)}")
    return "\n".join([*lines, f"Target: {verdict.goal.text(network, 30)}"])
