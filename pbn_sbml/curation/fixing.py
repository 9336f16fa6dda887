"""Repairs that leave the dynamics as they are, with the proof that they do."""

import os
from dataclasses import dataclass, replace

from pbn_sbml.curation.findings import Finding, findings_of
from pbn_sbml.errors import InputError, located, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import Program, format_for
from pbn_sbml.formats.model_files import Cfg, Model, ModelFile
from pbn_sbml.formats.reading import load, opened
from pbn_sbml.formats.writing import dump, save
from pbn_sbml.model.designs.design import history
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Variant, merged
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule

_REWRITTEN = {
    "undeclared-regulator",
    "unused-regulator",
    "wrong-sign",
    "missing-level",
    "no-rule",
    "identical-variants",
    "ginsim-incompatible",
    "boolnet-incompatible",
}


@dataclass(frozen=True)
class Fixed:
    """The findings of the input that are gone, and those of the output."""

    repaired: tuple[Finding, ...]
    remaining: tuple[Finding, ...]


def fix(
    path: Model, output: PathLike, *, cfg: Cfg = None, format: str | None = None, for_program: Program | None = None
) -> Fixed:
    """Write the model with its findings repaired, where that leaves the dynamics as they are.

    Nothing is written unless the output, read back, has the same functions and probabilities at every node.
    `format` and `for_program` are as for `write`.
    """
    to = format_for(output, format, for_program)
    with opened(path, cfg, False) as loaded:
        before = findings_of(loaded)
    with located(os.fspath(output)):
        written = dump(_repaired(loaded.network, before), to)
        whole = archive.pack(written.files(f"model{to.suffixes[0]}")) if written.beside else written.data
        again = load(ModelFile(whole))
        if again.network != loaded.network:
            raise InputError(f"{to.title} cannot hold these dynamics, so nothing was written", "Write SBML or GINsim.")
        after = findings_of(again)
    dropped = [notice for notice in written.notices if notice.code in ("dropped", "renamed")]
    warn(dropped + save(written, output), os.fspath(output))
    left = {(finding.code, finding.node, finding.message) for finding in after}
    repaired = (finding for finding in before if (finding.code, finding.node, finding.message) not in left)
    return Fixed(tuple(repaired), tuple(after))


def _repaired(network: PBN, findings: list[Finding]) -> PBN:
    """A node that declares no regulators has them derived afresh by the writer. Controllers stay as they are."""
    original = network.uncontrolled()
    touched = {node for design in history(network) for node in design.touched}
    ids = network.source.ids if network.source else {}
    flagged = {finding.node for finding in findings if finding.node and finding.code in _REWRITTEN}
    max_levels = network.max_levels
    nodes = []
    for node in original:
        if {node.id, ids.get(node.id)} & flagged and node.id not in touched and not node.unknown:
            variants = tuple(
                Variant(_lean(rule, max_levels), chance) for rule, chance in merged(node.variants, max_levels)
            )
            nodes.append(replace(node, variants=variants, declared=None))
    result = original.changed(nodes)
    for design in history(network):
        result = replace(design, original=result).controlled
    return result


def _lean(rule: Rule, max_levels: MaxLevels) -> Rule:
    """The author's formula, unless it names a node that has no effect."""
    lean = compiler.trimmed(rule, max_levels)
    return rule if len(lean.mentioned) == len(rule.mentioned) else lean
