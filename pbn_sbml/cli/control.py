from __future__ import annotations

import os
import shlex
from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.control.request import Request, flag
from pbn_sbml.errors import InputError, NoDesignError, SearchTimeoutError, counted, warn
from pbn_sbml.files import write_atomically
from pbn_sbml.formats.catalogue import format_for

if TYPE_CHECKING:
    from pbn_sbml.model.cohorts.cohort import Cohort
    from pbn_sbml.model.designs.design import Design
    from pbn_sbml.model.networks.network import PBN


@click.command("control", cls=shared.GroupedHelp)
@shared.model_or_cohort
@shared.target
@shared.target_file
@click.option(
    "--output",
    "-o",
    metavar="OUT",
    help="Write the controlled model; the suffix picks the format. A cohort gets a folder.",
)
@shared.request_flags()
@click.option("--explain", is_flag=True, help="For fas, print the paper's steps and matrices.")
@click.option("--first-stage", is_flag=True, help="For fas, stop once the wiring is acyclic.")
@click.option("--report", metavar="HTML", help="Write a self-contained page.")
@click.option("--figure", metavar="FILE", help="Draw the network as .svg, .png or .dot.")
@click.option("--csv", metavar="FILE", help="Write a table with a row for each design.")
@shared.jobs
@shared.output_format
@shared.for_program
@shared.variants
@shared.as_json
@shared.reads_models
def command(models: tuple[str, ...], output: str | None, as_json: bool, **options: Any) -> None:
    """Design and verify the fewest pins that drive MODEL to a target."""
    from pbn_sbml.analysis.targets.spelling import ANY, choices, is_any
    from pbn_sbml.export.files import write_checked
    from pbn_sbml.export.guarantee import CHECK_SECONDS
    from pbn_sbml.model.designs.design import history
    from pbn_sbml.processes import thread_limit
    from pbn_sbml.report import data, text

    click.get_current_context().with_resource(thread_limit(options["jobs"]))
    tables = [options[name] for name in ("target_file", "costs", "drugs", "weights")]
    request = Request(**shared.request_options(options))
    _check_flags(request, output, options)
    extras = [options["report"], options["figure"], options["csv"]]
    model, is_cohort = models[0], options["cohort"]
    shared.check_outputs(extras, models)
    shared.check_outputs([output, *extras], tables)
    shared.check_suffix(options["report"], ".html", ".htm")
    shared.check_suffix(options["csv"], ".csv", ".txt")
    subject = shared.read_model_or_cohort(models, options, output)
    shared.check_members_stay(subject, models, extras)
    network = shared.nodes_of(subject)
    if output and not is_cohort:
        shared.check_in_place(network, model, output, options["to"], reversible=not options["first_stage"])
    target = shared.chosen_target(network, options["target"], options["target_file"])
    if options["first_stage"]:
        return _first_stage(network, target or ANY, request, output, as_json, options)
    if target is None:
        raise InputError("a target is needed: give --target or --target-file", choices(network))
    members = [subject] if isinstance(subject, pbn_sbml.PBN) else [member.network for member in subject]
    if earlier := max(sum(len(design.interventions) for design in history(member)) for member in members):
        remedy = "`convert --uncontrolled` gives the original back"
        warn([f"already has {counted(earlier, 'pin')}, and new ones add to them; {remedy}"], model)
    try:
        design = _searched(subject, target, request, stream=request.all and not as_json)
    except NoDesignError as error:
        if options["csv"]:
            write_atomically(options["csv"], data.designs_csv([]))
        if as_json:
            nothing = {"pins": None, "interventions": None, "optimal": False, "lower_bound": None, "verified": False}
            listed = {"designs": [], "complete": not isinstance(error, SearchTimeoutError)} if request.all else {}
            shared.print_json(nothing | listed | {"reason": str(error), "blocking": error.nodes})
        raise
    if options["csv"]:
        write_atomically(options["csv"], data.designs_csv([design, *design.alternatives]))
    explanation = pbn_sbml.explain(design) if options["explain"] else None
    if options["figure"]:
        pbn_sbml.write_figure(design, options["figure"])
    if options["report"]:
        title = network.name or os.path.basename(model)
        pbn_sbml.write_report(design, options["report"], title=title, command=shared.command_line())
    in_file = None
    if output and is_cohort:
        pbn_sbml.write(
            design, output, format=options["to"], variants=options["variants"], for_program=options["for_program"]
        )
    elif output:
        to = format_for(output, options["to"], options["for_program"])
        in_file = write_checked(design.controlled, output, to, options["variants"], min(request.seconds, CHECK_SECONDS))
    if as_json:
        more = {"explanation": explanation, "file_guarantee": in_file and data.file_guarantee_json(in_file)}
        return shared.print_json(data.design_json(design) | {key: value for key, value in more.items() if value})
    remark = in_file.explanation if in_file else ""
    if request.all:
        result = text.list_summary(design, remark, request.max_pins)
    else:
        result = text.design_text(design, is_any(target), remark)
    click.echo("\n\n".join(filter(None, [explanation, result])))
    if written := list(filter(None, [output, *extras])):
        click.echo(f"Wrote {', '.join(written)}", err=True)
    return None


def _searched(model: PBN | Cohort, target: Any, request: Request, stream: bool) -> Design:
    from pbn_sbml.analysis.budget import Budget
    from pbn_sbml.analysis.targets.spelling import is_any
    from pbn_sbml.control.designer import answer, seconds_for
    from pbn_sbml.report import text

    listed: list[Design] = []

    def print_line(design: Design) -> None:
        if not listed:
            click.echo("\n".join([*text.question_lines(design, is_any(target)), ""]))
        listed.append(design)
        click.echo(f"{len(listed):>4}. {text.alternative_text(design, listed[0])}")

    with shared.progress_line(bar=False, hidden=stream) as show:

        def status(words: str) -> None:
            show(description=f"{words}; Ctrl-C stops")

        budget = Budget(
            seconds_for(model, request), lambda cost, bound: status(f"best {cost:g}, lower bound {bound:g}"), status
        )
        return answer(model, target, request, budget, print_line if stream else lambda _: None, _question())


def _question() -> str:
    """The command as far as it goes for any method."""
    values = click.get_current_context().params
    words = [
        "pbn-sbml",
        "control",
        *values["models"],
        *(word for path in shared.cfg_files() for word in ("--cfg", path)),
    ]
    for name in (
        "cohort",
        "weights",
        "target",
        "target_file",
        "given",
        "avoid",
        "only",
        "costs",
        "drugs",
        "edges",
        "indirect",
        "start",
        "update",
    ):
        for value in filter(None, values[name] if isinstance(values[name], tuple) else [values[name]]):
            words += [flag(name)] if value is True else [flag(name), value]
    return shlex.join(words)


def _check_flags(request: Request, output: str | None, options: dict[str, Any]) -> None:
    """Before the search, so that a slip costs no waiting."""
    for name in ("explain", "first_stage"):
        if options[name] and request.method != "fas":
            raise InputError(f"{flag(name)} belongs to the paper's method", "Add --method fas.")
    for name in (*request.chosen, *filter(options.get, ("report", "figure", "csv"))):
        if options["first_stage"] and name not in ("method", "arcs", "time_limit", "controller", "update"):
            raise InputError(f"--first-stage cannot honour {flag(name)}", "Run the whole method.")
    if options["cohort"]:
        _check_cohort_flags(output, options)
    elif output:
        format_for(output, options["to"], options["for_program"])
    if options["figure"]:
        from pbn_sbml.report.convergence_plot import image_format
        from pbn_sbml.report.network_figure import FORMATS

        image_format(options["figure"], *FORMATS)


def _check_cohort_flags(output: str | None, options: dict[str, Any]) -> None:
    from pbn_sbml.export.members import check_folder

    for name in filter(options.get, ("report", "figure", "first_stage")):
        remedy = "Use --csv or --json. `screen --cohort --report` draws the members against the drugs."
        raise InputError(f"{flag(name)} shows one network, and so does not go with --cohort", remedy)
    if output:
        check_folder(output)


def _first_stage(
    network: PBN, target: Any, request: Request, output: str | None, as_json: bool, options: dict[str, Any]
) -> None:
    stage = pbn_sbml.first_stage(network, target, arcs=request.arcs, time_limit=request.seconds)
    if output:
        how = {name: options[name] for name in ("variants", "for_program")}
        pbn_sbml.write(stage.network, output, format=options["to"], **how)
    if as_json:
        shared.print_json({"arcs": stage.arcs, "uniform": stage.uniform, "non_uniform": stage.non_uniform})
    else:
        click.echo(pbn_sbml.explain(stage))
