"""A model that came back from another tool, with all that the trip dropped."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pbn_sbml.control.request import takes_options
from pbn_sbml.control.verdict import Verdict
from pbn_sbml.control.verification import verify
from pbn_sbml.curation.checking import Checks
from pbn_sbml.curation.comparison import Change, compare
from pbn_sbml.curation.expectations.options import HELP, RESTORE_CONDITIONS
from pbn_sbml.curation.expectations.result import Result
from pbn_sbml.curation.matching import Matching, are_related, match, shared_ids
from pbn_sbml.curation.merging import with_curation
from pbn_sbml.curation.side_effects import in_the_shape_of, undone
from pbn_sbml.errors import InputError, Notice, listing, located, warn
from pbn_sbml.export.files import write
from pbn_sbml.files import PathLike
from pbn_sbml.formats.catalogue import Program, Variants, format_for
from pbn_sbml.formats.flatten import visible
from pbn_sbml.formats.reading import read
from pbn_sbml.formats.record.join import replayed
from pbn_sbml.formats.record.split import record_of
from pbn_sbml.model.designs.design import Design, design_of, history, network_of, renamed
from pbn_sbml.model.networks.network import PBN, Source
from pbn_sbml.model.networks.node import Node, same_dynamics
from pbn_sbml.model.networks.unknown_rules import with_stand_ins

Model = PBN | Design | PathLike


@dataclass(frozen=True)
class Restored:
    """The outcome of `restore`.

    `edits` are the changes from the model that was sent to `network`, as `diff` gives them. `consequences` say what
    they did to pins and variants. `verdict` is that of the design, if there is one; `holds` unless it fails.
    `expectations` has the result of each row after the edits, and `expectations_before` in the model that was sent.
    """

    network: PBN
    edits: tuple[Change, ...]
    consequences: tuple[str, ...]
    verdict: Verdict | None
    expectations: tuple[Result, ...] = ()
    expectations_before: tuple[Result, ...] = ()

    @property
    def broken(self) -> tuple[Result, ...]:
        """The expectations that fail now, and did not before."""
        both = zip(self.expectations_before, self.expectations, strict=True)
        return tuple(now for before, now in both if now.outcome == "fails" and before.outcome != "fails")

    @property
    def holds(self) -> bool:
        return self.verdict is None or bool(self.verdict)


@takes_options(RESTORE_CONDITIONS, HELP)
def restore(
    back: Model,
    sent: Model,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    variants: Variants = "annotation",
    time_limit: float = 60,
    for_program: Program | None = None,
    expect: Any = None,
    **options: Any,
) -> Restored:
    """Give a model that came back from another tool the variants, designs and curation of the one that was sent.

    Edits made on the way win, and the design is verified again.

    Parameters
    ----------
    back, sent
        Networks, designs or paths.
    output, format, variants, for_program
        Where and how to write the result, as for `write`.
    expect
        A table of expectations as for `check`, in the names of the model that was sent.
    {options}
    time_limit
        The seconds in which to verify the design.

    Returns
    -------
    Restored
        The restored `network`, the `edits` that were found, and their `consequences` for pins and variants. `verdict`
        is that of the design, and `holds` is true unless it fails. With `expect`, it has the `expectations`, and those
        of them that the edits have `broken`.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> design = pbn_sbml.design(network, "steady:1")
    >>> pbn_sbml.write(design, "back.bnet")  # this format drops the design
    >>> restored = pbn_sbml.restore("back.bnet", design)
    >>> restored.edits, restored.verdict.status
    ((), 'verified')
    """
    family = None if output is None else format_for(output, format, for_program).family
    if output is not None and not isinstance(sent, PBN | Design) and _same_file(output, sent):
        cause = "is the file that was sent, and the only copy of what the trip dropped"
        raise InputError(cause, "Choose another name for the output.", place=os.fspath(output))
    notices: list[Notice] = []
    original = _network(sent)
    checks = Checks.of(False, expect, options)
    results_before = _judged(original, checks, time_limit)
    came, matching = _paired(_network(back), original, notices)
    kept = {node: twin if node in matching.by_hand else node for node, twin in matching.pairs.items()}
    sent_ids = shared_ids(original, kept, {*kept.values(), *(came.max_levels.keys() - matching.pairs.values())})
    before = renamed(original, sent_ids)
    came = _with_ids(came, {twin: kept[node] for node, twin in matching.pairs.items() if twin != kept[node]})
    came = undone(came, before, notices)
    network = _with_record(came, before, _base(came, before, family))
    edits = compare(original, network, Matching({old: new for old, new in kept.items() if new in network}))
    verdict = None
    if (design := design_of(network)) and (sent_design := design_of(before)):
        verdict = _verified(network, design, sent_design, time_limit)
        if not (verdict and edits.same_dynamics and design.proven):
            network = _with_claims(network, verdict)
    sent_names = shared_ids(network, {new: old for old, new in kept.items() if new in network}, original.max_levels)
    results = _judged(renamed(network, sent_names), checks, time_limit, misfits_fail=True) if checks.table else ()
    warn(notices)
    if output is not None:
        write(network, output, format=format, variants=variants, for_program=for_program)
    return Restored(network, edits.changes, tuple(_consequences(before, network)), verdict, results, results_before)


def _judged(network: PBN, checks: Checks, seconds: float, misfits_fail: bool = False) -> tuple[Result, ...]:
    if checks.table is None:
        return ()
    from pbn_sbml.curation.expectations.judging import judged  # numpy is slow to import

    return tuple(judged(network, checks.table, replace(checks.conditions, time_limit=seconds), misfits_fail))


def _same_file(one: PathLike, other: PathLike) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _network(model: Model) -> PBN:
    return network_of(model) if isinstance(model, PBN | Design) else read(model)


def _paired(back: PBN, sent: PBN, notices: list[Notice]) -> tuple[PBN, Matching]:
    back = in_the_shape_of(back, sent)
    matching = match(sent, back)
    if not are_related(sent, back, matching.pairs):
        cause = (
            f"the two models are unrelated: {len(matching.pairs)} of {len(sent)} nodes match, or too few of their rules"
        )
        raise InputError(cause, "Give the file that went into the other tool as the one that was sent.")
    if matching.ambiguous:
        groups = "; ".join(f"{listing(gone)} with {listing(new)}" for gone, new in matching.ambiguous)
        remedy = "In the file that came back, give these nodes their old ids, or change one at a time."
        raise InputError(f"the match is ambiguous: nothing tells how to pair {groups}", remedy)
    if len(history(back)) > len(history(sent)):
        message = "the file that came back has a design of its own: its controlled rules count as edits"
        notices.append(Notice("other-design", message))
    return back, matching


def _with_ids(network: PBN, ids: dict[str, str]) -> PBN:
    """The network's document keeps its own ids."""
    if network.source is None or not ids:
        return renamed(network, ids)
    written = {ids.get(node, node): network.source.ids.get(node, node) for node in network.max_levels}
    source = replace(network.source, ids={node: at for node, at in written.items() if node != at})
    return renamed(network, ids).changed(source=source)


def _base(back: PBN, sent: PBN, family: str | None) -> Source | None:
    """The document to edit. One that GINsim saved has the user's colours and settings; other tools only take away."""
    sources = [source for source in (sent.source, back.source) if source]
    sources = [source for source in sources if source.format == family] or sources
    if len(sources) == 2 and sources[0].format == sources[1].format == "ginsim":
        return replace(sources[1], members=sources[1].members or sources[0].members)
    return next(iter(sources), None)


def _with_record(back: PBN, sent: PBN, source: Source | None) -> PBN:
    """Replay the record of `sent` on the nodes whose rules came back unchanged."""
    max_levels, has_variants = back.max_levels, back.is_probabilistic
    as_shown = with_stand_ins(sent)

    def unchanged(node: Node) -> Node | None:
        """The node as other tools see it, in its author's words."""
        original = replace(as_shown[node.id], max_level=node.max_level, unknown=False)
        seen = original if has_variants else visible(original)
        if not all(regulator in back for rule in seen.rules for regulator in rule.mentioned):
            return None
        with located(f"node {node.id}"):
            same = same_dynamics(seen, replace(node, unknown=False), max_levels)
        return node.with_variants(visible(original).variants) if same else None

    shown = {node.id: seen for node in back if node.id in sent and (seen := unchanged(node))}
    record = record_of(sent)
    record.nodes = {
        node: replace(recorded, max_level=max_levels[node]) for node, recorded in record.nodes.items() if node in shown
    }
    network = with_curation(back.changed(shown.values(), applied=None, source=source), sent)
    return replayed(network, record, [])


def _verified(network: PBN, design: Design, sent: Design, time_limit: float) -> Verdict:
    if design.goal != sent.goal:
        lost = (node for node in sent.goal.nodes if network.max_levels.get(node) != sent.original.max_levels[node])
        cause = f"The target names {listing(map(sent.original.label, lost))}, now gone or with other levels."
        return Verdict("disproved", cause, design.target)
    if design.switch and not network.is_input(design.switch):
        return Verdict("not proved", f"The switch {design.switch} is no longer an input.", design.target)
    return verify(network, time_limit=time_limit)


def _with_claims(restored: PBN, verdict: Verdict) -> PBN:
    """After an edit only the last design has been verified, and none is known to be the cheapest."""
    designs, network = history(restored), restored.uncontrolled()
    for design in designs:
        proven = design is designs[-1] and bool(verdict)
        facts = replace(design, original=network, proven=proven, steps=None, optimal=False, lower_bound=0)
        if design.measurement and design is designs[-1] and verdict.chance:
            facts = replace(facts, odds=replace(design.measurement, after=verdict.chance).without_table())
        elif proven:
            facts = replace(facts, update=next(iter(verdict.updates), None), steps=verdict.steps)
            facts = replace(facts, release=verdict.release)
        network = facts.controlled
    return restored.changed(applied=network.applied)


def _consequences(sent: PBN, network: PBN) -> Iterator[str]:
    still = {node for design in history(network) for node in design.touched}
    roles = {node: "given" for design in history(sent) for node in design.given}
    roles |= {change.node: "given" for design in history(sent) for change in design.given_changes}
    roles |= {change.node: "changed" for design in history(sent) for change in design.changes}
    roles |= {pin.node: "pinned" for design in history(sent) for pin in design.lasting_pins}
    for node in sent:
        lost = {}
        if node.id in roles and node.id not in still:
            lost[roles[node.id]] = "its controller and original rule"
        if len(node.variants) > 1 and (node.id not in network or len(network[node.id].variants) < 2):
            lost["probabilistic"] = f"its {len(node.variants)} variants"
        if lost:
            cause = "The edit replaces" if node.id in network else "It is removed, with"
            yield f"{sent.label(node.id)} was {' and '.join(lost)}. {cause} {', and '.join(lost.values())}."
