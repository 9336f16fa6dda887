"""Repairs that leave the dynamics as they are, with the proof that they do."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pbn_sbml.control.request import takes_options
from pbn_sbml.curation.checking import Checks, Findings, of_form_and_links, to_be_checked, with_expectations
from pbn_sbml.curation.expectations.options import CONDITIONS, HELP
from pbn_sbml.curation.expectations.result import Result
from pbn_sbml.curation.findings import Finding
from pbn_sbml.curation.links.rewriting import with_links_rewritten
from pbn_sbml.curation.links.survey import Coverage
from pbn_sbml.errors import InputError, counted, located, warn
from pbn_sbml.files import PathLike
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import FORMATS, Format, Program, Written, format_for
from pbn_sbml.formats.model_files import Cfg, Model, ModelFile
from pbn_sbml.formats.reading import Loaded, load
from pbn_sbml.formats.remote.cache import refreshing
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
    """The findings of the input that are gone, and those of the output. The rest is as for the result of `check`."""

    repaired: tuple[Finding, ...]
    remaining: tuple[Finding, ...]
    coverage: Coverage | None = None
    expectations: tuple[Result, ...] = ()


@takes_options(CONDITIONS, HELP)
def fix(
    path: Model,
    output: PathLike,
    *,
    cfg: Cfg = None,
    format: str | None = None,
    for_program: Program | None = None,
    links: bool = False,
    expect: Any = None,
    refresh: bool = False,
    **options: Any,
) -> Fixed:
    """Write the model with its findings repaired, where that leaves the dynamics as they are.

    Nothing is written unless the output, read back, has the same functions and probabilities at every node.

    Parameters
    ----------
    output
        The path of the file to write.
    format, for_program
        As for `write`.
    links
        Also rewrite each faulty or outdated link that has one certain reading, to identifiers.org.
    path, cfg, expect, refresh
        As for `check`.
    {options}

    Returns
    -------
    Fixed
        `repaired` has the findings that are gone, and `remaining` those of the output. `coverage` and `expectations`
        are as for `check`.

    Examples
    --------
    >>> import pbn_sbml
    >>> import io
    >>> fixed = pbn_sbml.fix(io.StringIO("targets, factors\\nA, B | (B & A)\\nB, A"), "fixed.bn")
    >>> [finding.code for finding in fixed.repaired], fixed.remaining
    (['unused-regulator'], ())
    """
    if not isinstance(output, str | os.PathLike):
        raise InputError("the output of `fix` must be a path", "Give the name of a file.")
    to = format_for(output, format, for_program)
    with refreshing(refresh):
        checks = Checks.of(links, expect, options)
    with to_be_checked(path, cfg, refresh) as loaded:
        before = of_form_and_links(loaded, links)
    with located(os.fspath(output)):
        written, fixed = repair(loaded, before, to)
    after = with_expectations(Findings(fixed.remaining), loaded, checks)
    warn(written.notices + save(written, output), os.fspath(output))
    return replace(fixed, remaining=tuple(after), expectations=after.expectations)


def repair(loaded: Loaded, before: Findings, to: Format) -> tuple[Written, Fixed]:
    """The repaired file, once it has been read back. Links are rewritten if they were checked."""
    network, with_links = loaded.network, before.coverage is not None
    written = dump(_repaired(network, before, to if with_links else None), to)
    whole = archive.pack(written.files(f"model{to.suffixes[0]}")) if written.beside else written.data
    stays_in_archive = to is FORMATS["omex"] and network.source is not None and network.source.format == "sbml"
    again = load(ModelFile(whole, member=network.archive.location if network.archive and stays_in_archive else ""))
    if again.network != network:
        raise InputError(f"{to.title} cannot hold these dynamics, so nothing was written", "Write SBML or GINsim.")
    after = of_form_and_links(again, with_links)
    written.notices = [notice for notice in written.notices if notice.code in ("dropped", "renamed")]
    keeps_links = "curation" in to.holds
    return written, Fixed(tuple(_gone(before, after, keeps_links)), tuple(after), after.coverage)


def _gone(before: Findings, after: Findings, keeps_links: bool) -> Iterator[Finding]:
    """A finding about links stands for many, of which some may be left. Links that were dropped are not repaired."""
    left = {(finding.code, finding.node, finding.message) for finding in after}
    links_left = {finding.code: finding.count for finding in after}
    for finding in before:
        if not finding.code.startswith("link-"):
            yield from () if (finding.code, finding.node, finding.message) in left else [finding]
        elif keeps_links and (count := finding.count - links_left.get(finding.code, 0)) > 0:
            yield replace(finding, message=f"{counted(count, 'link')} rewritten to identifiers.org", count=count)


def _repaired(network: PBN, findings: list[Finding], links_for: Format | None) -> PBN:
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
    result = original.changed(nodes, archive=network.archive)
    if links_for:
        result = with_links_rewritten(result, for_ginsim=links_for.family == "ginsim")
    for design in history(network):
        result = replace(design, original=result).controlled
    return result


def _lean(rule: Rule, max_levels: MaxLevels) -> Rule:
    """The author's formula, unless it names a node that has no effect."""
    lean = compiler.trimmed(rule, max_levels)
    return rule if len(lean.mentioned) == len(rule.mentioned) else lean
