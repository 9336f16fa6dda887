"""Whether a design's guarantee, or its chance, holds for the file that is written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pbn_sbml.errors import Notice, listing
from pbn_sbml.formats.catalogue import WRITTEN, Condition, Format, Variants
from pbn_sbml.formats.conditions import lost_conditions, proved_start
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.model.designs.design import Design, design_of
from pbn_sbml.model.networks.network import PBN, levels_text
from pbn_sbml.model.networks.unknown_rules import bounded, held_but_sharing, with_stand_ins
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.model.update import UPDATES, Update

CHECK_SECONDS = 10
_MOST_LEVELS = 8  # of a start, in one sentence
_RUNNING_VARIANTS = ("maboss", "assa", "text")  # the families whose own programs draw variants


@dataclass(frozen=True)
class FileGuarantee:
    """`holds` is None where that is neither proved nor refuted. `lost` are the conditions that the file lacks, and
    `kept_by` the formats that lack none. `explanation` is empty if there is nothing to add to the design's own.
    If it `needs_attention`, it is a warning wherever no result is printed for it to stand beside.
    """

    holds: bool | None
    lost: tuple[Condition, ...] = ()
    kept_by: tuple[str, ...] = ()
    explanation: str = ""
    needs_attention: bool = False

    @property
    def notices(self) -> list[Notice]:
        return [Notice("guarantee", self.explanation)] if self.needs_attention else []


def file_guarantee(
    network: PBN, to: Format, variants: Variants = "annotation", seconds: float = CHECK_SECONDS
) -> FileGuarantee | None:
    """None if the network has no design that promises anything.

    Where the format lacks a condition, the proof is made again for what is left. Booleanising needs none: the bits of
    a node can move just as its level can, and bits that stand for no level act as the level below their first gap.
    """
    design = design_of(network)
    if design is None or not design.proven:
        return None
    lost = lost_conditions(network, to, variants)
    kept_by = tuple(name for name, entry in WRITTEN.items() if not lost_conditions(network, entry, "annotation"))
    if not lost:
        remark = " ".join(_for_other_programs(network, design, variants, seconds)) if "design" in to.holds else ""
        return FileGuarantee(True, (), kept_by, remark or _recorded_start(network, design, to), bool(remark))
    holds = (
        None
        if design.measurement
        else _holds_without(lost, _as_known_in(to, network), design, to.update, variants, seconds)
    )
    causes = " It ".join(_cause(condition, design, to, variants, not holds) for condition in lost)
    if holds:
        runs_another_mode = "update" in lost and to.update is not None
        explanation = f"The written model {causes} The guarantee is proved for it all the same."
        return FileGuarantee(True, lost, kept_by, explanation, runs_another_mode)
    if design.measurement:
        opening = "The chance may differ for the written model."
    else:
        opening = f"The guarantee {'is not proved' if holds is None else 'does not hold'} for the written model."
    these = "Without selectors, these" if variants == "selectors" and "variants" in lost else "These"
    explanation = f"{opening} It {causes} {these} formats keep all that the design rests on: {', '.join(kept_by)}."
    return FileGuarantee(holds, lost, kept_by, explanation, needs_attention=True)


def _as_known_in(to: Format, network: PBN) -> PBN:
    """With as much of its partly known rules as the format keeps. None keeps the signs of a node that is held."""
    if "completions" not in to.conditions:
        return with_stand_ins(network)
    held = held_but_sharing(network)
    if not held:
        return network
    nodes = {node.id: node for node in network} | {node.id: replace(node, partial=None) for node in held}
    return network.changed(bounded(nodes, []).values(), applied=network.applied)


def _holds_without(
    lost: tuple[Condition, ...], network: PBN, design: Design, mode: Update | None, variants: Variants, seconds: float
) -> bool | None:
    """Without a start every state counts, and without an update mode both do, unless the program has only `mode`."""
    from pbn_sbml.analysis.budget import Budget  # the solvers are slow to import
    from pbn_sbml.analysis.rules import upstream_rules
    from pbn_sbml.control.claim import Claim

    left = flatten(network, selectors_for(network, variants)) if "variants" in lost else network
    remains = replace(design, start={}, sets_start=False) if "start" in lost else design
    left = left.changed(applied=replace(remains, switch=None) if "switch" in lost else remains)
    only_mode = design.update if design.update and "update" not in lost else mode
    updates = (only_mode,) if only_mode else UPDATES
    scenario = Scenario.of(left, Question.ATTRACTORS, start=proved_start(remains))
    status = Claim(scenario, design.goal).verdict(updates, Budget(seconds)).status
    if status == "verified" and "noise" in lost:  # a flip upstream of the target may undo it
        return None if scenario.noisy_nodes & upstream_rules(left, design.goal.nodes).keys() else True
    return {"verified": True, "disproved": False}.get(status)


def _for_other_programs(network: PBN, design: Design, variants: Variants, seconds: float) -> Iterator[str]:
    """SBML and GINML record the whole design, but other programs see only the rules and the author's initial levels."""
    if design.measurement:
        return
    contrary = [node for node, level in design.start.items() if network[node].initial not in (None, level)]
    if contrary and not design.sets_start:
        yield f"The written model keeps its own initial levels, so in other programs start it at {_start_text(design)}."
        if inputs := listing(network.label(node) for node in contrary if not network[node].variants):
            yield f"BoolNet holds an input at its initial level, so there set {inputs} with fixGenes."
    if design.update and any(node.is_partly_known for node in network):
        yield "Other programs see one fixed rule in place of each partly known one. To run them all, write aeon."
    rests_on_variants = design.update is not None and network.is_probabilistic
    if rests_on_variants and not _holds_without(("variants",), network, design, None, variants, seconds):
        running = (
            name
            for name, entry in WRITTEN.items()
            if entry.family in _RUNNING_VARIANTS and entry.update in (None, design.update)
        )
        yield (
            "The written model records every variant, but GINsim and BoolNet run only one for each node, and the proof "
            f"uses them all. To run them all in another program, write one of {', '.join(running)}."
        )


def _recorded_start(network: PBN, design: Design, to: Format) -> str:
    """Where to start a file that has the start in our annotation, and not as its initial levels."""
    start = {**design.start, **design.levels_set_at_once, **({design.switch: 1} if design.switch else {})}
    if "design" not in to.holds or design.measurement or all(network[node].initial == start[node] for node in start):
        return ""
    if design.sets_start and to.family == "sbml":
        return "The initial levels of the written model are the start, with the pins at their levels."
    levels = levels_text(network, start, _MOST_LEVELS)
    return f"The written model records its start, but other programs do not apply it, so start them at {levels}."


def _cause(condition: Condition, design: Design, to: Format, variants: Variants, with_remedy: bool) -> str:
    """What the written model does or lacks, as a sentence without its subject."""
    noise = design.measurement.stochastics.noise if design.measurement else 0
    remedy = ""
    match condition:
        case "variants" if variants == "selectors":
            cause = "has selectors, which pick one variant of each rule for a whole run"
        case "variants":
            cause = "keeps only the likeliest variant of each rule"
        case "start" if design.measurement:
            cause = "lacks the start from which the chance was measured"
        case "start":
            cause, remedy = "has no start", f"start it at {_start_text(design)}"
        case "switch":
            cause, remedy = f"cannot say that {design.switch} starts on", f"start it at {design.switch}=1"
        case "noise" if noise:
            cause = f"lacks the noise of {noise:g}"
        case "noise":
            cause, remedy = "keeps the model's noise, which no proof covers", "set perturbation=0"
        case "update" if to.update:
            cause = f"runs under {to.update} updates in {to.title}, but the design is for {design.update} ones"
        case "update":
            cause, remedy = "names no update mode", f"choose {design.update} updates"
        case "rates":
            cause = "lacks the rates"
        case "completions" if "completions" in to.conditions:
            cause = "lacks what the signs of a held node said of a function that it shares"
        case "completions":
            cause = "has one fixed rule in place of each partly known one"
        case "levels":
            cause = "has bits in place of levels, and each bit draws its variant and its noise for itself"
    return f"{cause}, so {remedy} yourself." if remedy and with_remedy else f"{cause}."


def _start_text(design: Design) -> str:
    return levels_text(design.original, proved_start(design), _MOST_LEVELS)
