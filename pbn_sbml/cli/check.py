from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.curation.expectations.options import CONDITIONS, HELP
from pbn_sbml.curation.expectations.result import results_json, tally
from pbn_sbml.errors import InputError, counted

if TYPE_CHECKING:
    from pbn_sbml.curation.checking import Findings
    from pbn_sbml.curation.findings import Finding


@click.command("check")
@click.argument("model")
@shared.links
@click.option("--fix", is_flag=True, help="Repair what leaves the dynamics as they are. Needs -o.")
@click.option("--output", "-o", metavar="OUT", help="Where --fix writes the model.")
@shared.output_format
@shared.for_program
@click.option("--expect", metavar="TABLE", help="Test the model: a table of perturbation, readout and expect.")
@shared.request_flags(CONDITIONS, HELP)
@shared.as_json
@shared.reads_models
def command(
    model: str, fix: bool, output: str | None, to: str | None, for_program: Any, as_json: bool, **options: Any
) -> None:
    """List what a curator would fix in MODEL. Exit 1 if an error remains."""
    from pbn_sbml.curation.checking import Findings

    if fix != (output is not None):
        raise InputError("--fix and -o go together", "Give both, or neither.")
    shared.check_outputs([output], [options["expect"], options["drugs"]] if options["expect"] else [])
    options |= shared.request_options(options) | {"cfg": shared.cfg_files()}
    repaired = None
    with shared.progress_line(bar=False):
        if output is None:
            findings = pbn_sbml.check(model, **options)
        else:
            fixed = pbn_sbml.fix(model, output, format=to, for_program=for_program, **options)
            findings, repaired = Findings(fixed.remaining, fixed.coverage, fixed.expectations), fixed.repaired
    if as_json:
        shared.print_json(_json(findings, repaired))
    else:
        click.echo("\n".join(_lines(findings, repaired)))
    click.get_current_context().exit(int(any(finding.severity == "error" for finding in findings)))


def _json(findings: "Findings", repaired: Sequence["Finding"] | None) -> dict[str, Any]:
    answer: dict[str, Any] = {"findings": list(map(asdict, findings))}
    if repaired is not None:
        answer |= {"repaired": list(map(asdict, repaired)), "same_dynamics": True}
    if findings.coverage:
        answer["links"] = asdict(findings.coverage)
    if findings.expectations:
        answer["expectations"] = results_json(findings.expectations)
    return answer


def _lines(findings: "Findings", repaired: Sequence["Finding"] | None) -> list[str]:
    lines = [f"repaired [{finding.code}] {finding.place}: {finding.message}" for finding in repaired or ()]
    lines += map(str, findings)
    if repaired is not None:
        lines.append(f"Repaired {len(repaired)}. Read back, every node has the same functions and probabilities.")
    if findings.coverage:
        lines.append(str(findings.coverage))
    if findings.expectations:
        lines.append(f"{tally(result.outcome for result in findings.expectations)}.")
    return [*lines, f"{counted(len(findings), 'finding')}{'' if repaired is None else ' left'}."]
