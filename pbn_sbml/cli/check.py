from dataclasses import asdict
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError, counted


@click.command("check")
@click.argument("model")
@click.option("--fix", is_flag=True, help="Repair what leaves the dynamics as they are. Needs -o.")
@click.option("--output", "-o", metavar="OUT", help="Where --fix writes the model.")
@shared.output_format
@shared.for_program
@shared.as_json
@shared.reads_models
def command(model: str, fix: bool, output: str | None, to: str | None, for_program: Any, as_json: bool) -> None:
    """List what a curator would fix in MODEL. Exit 1 if an error remains."""
    if fix != (output is not None):
        raise InputError("--fix and -o go together", "Give both, or neither.")
    fixed = None
    if output is not None:
        fixed = pbn_sbml.fix(model, output, format=to, cfg=shared.cfg_files(), for_program=for_program)
    findings = fixed.remaining if fixed else pbn_sbml.check(model, cfg=shared.cfg_files())
    if as_json:
        repairs = {"repaired": [asdict(f) for f in fixed.repaired], "same_dynamics": True} if fixed else {}
        shared.print_json({"findings": [asdict(finding) for finding in findings]} | repairs)
    else:
        for finding in fixed.repaired if fixed else ():
            click.echo(f"repaired [{finding.code}] {finding.place}: {finding.message}")
        for finding in findings:
            click.echo(str(finding))
        if fixed:
            click.echo(
                f"Repaired {len(fixed.repaired)}. Read back, every node has the same functions and probabilities."
            )
        click.echo(f"{counted(len(findings), 'finding')}{' left' if fixed else ''}.")
    click.get_current_context().exit(int(any(finding.severity == "error" for finding in findings)))
