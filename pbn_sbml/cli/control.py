from __future__ import annotations

import os
import shlex
import sys
from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.control.request import Request, flag
from pbn_sbml.errors import InputError, NoDesignError, counted, warn

if TYPE_CHECKING:
    from pbn_sbml.model.networks.network import PBN


@click.command("control")
@click.argument("model")
@shared.target
@shared.target_file
@click.option("--output", "-o", metavar="OUT", help="Write the controlled model; the suffix picks the format.")
@shared.design_options
@click.option("--explain", is_flag=True, help="For fas, print the paper's steps and matrices.")
@click.option("--first-stage", is_flag=True, help="For fas, stop once the wiring is acyclic.")
@click.option("--report", metavar="HTML", help="Write a self-contained page.")
@click.option("--figure", metavar="FILE", help="Draw the network as .svg, .png or .dot.")
@shared.output_format
@shared.variants
@shared.as_json
@shared.cfg
def command(model: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Design and verify the fewest pins that drive MODEL to a target."""
    from pbn_sbml.control.designer import answer
    from pbn_sbml.control.targets import ANY, choices, is_any
    from pbn_sbml.model.designs.design import history
    from pbn_sbml.report import data, text

    request = Request(**shared.request_options(options))
    _check_flags(request, output, options)
    shared.check_extra_output(options["report"], (".html", ".htm"), model, output, options["figure"])
    network = shared.read(model)
    target = shared.chosen_target(network, options["target"], options["target_file"])
    if options["first_stage"]:
        return _first_stage(network, target or ANY, request, output, as_json, options)
    if target is None:
        raise InputError("a target is needed: give --target or --target-file", choices(network))
    if earlier := sum(len(design.pins) for design in history(network)):
        remedy = "`convert --uncontrolled` gives the original back"
        warn([f"already has {counted(earlier, 'pin')}, and new ones add to them; {remedy}"], model)
    try:
        with shared.progress_line(bar=False) as show:
            design = answer(
                network,
                target,
                request,
                lambda cost, bound: show(description=f"best {cost:g}, lower bound {bound:g}; Ctrl-C stops"),
            )
    except NoDesignError as error:
        if as_json:
            nothing = {"pins": None, "optimal": False, "lower_bound": None, "verified": False}
            shared.print_json(nothing | {"reason": str(error), "blocking": error.nodes})
        raise
    explanation = pbn_sbml.explain(design) if options["explain"] else None
    if options["figure"]:
        pbn_sbml.write_figure(design, options["figure"])
    if options["report"]:
        line = shlex.join(["pbn-sbml", *sys.argv[1:]])
        pbn_sbml.write_report(design, options["report"], title=network.name or os.path.basename(model), command=line)
    if output:
        pbn_sbml.write(design, output, format=options["to"], variants=options["variants"])
    if as_json:
        return shared.print_json(data.design_json(design) | ({"explanation": explanation} if explanation else {}))
    click.echo("\n\n".join(filter(None, [explanation, text.design_text(design, whole_target=is_any(target))])))
    if written := [path for path in (output, options["report"], options["figure"]) if path]:
        click.echo(f"Wrote {', '.join(written)}", err=True)
    return None


def _check_flags(request: Request, output: str | None, options: dict[str, Any]) -> None:
    """Before the search, so that a slip costs no waiting."""
    from pbn_sbml.formats.catalogue import format_for

    for name in ("explain", "first_stage"):
        if options[name] and request.method != "fas":
            raise InputError(f"{flag(name)} belongs to the paper's method", "Add --method fas.")
    for name in (*request.chosen, *filter(options.get, ("report", "figure"))):
        if options["first_stage"] and name not in ("method", "arcs", "time_limit", "controller", "update"):
            raise InputError(f"--first-stage cannot honour {flag(name)}", "Run the whole method.")
    if output:
        format_for(output, options["to"])
    if options["figure"]:
        from pbn_sbml.report.convergence_plot import image_format
        from pbn_sbml.report.network_figure import FORMATS

        image_format(options["figure"], *FORMATS)


def _first_stage(
    network: PBN, target: Any, request: Request, output: str | None, as_json: bool, options: dict[str, Any]
) -> None:
    stage = pbn_sbml.first_stage(network, target, arcs=request.arcs, time_limit=request.seconds)
    if output:
        pbn_sbml.write(stage.network, output, format=options["to"], variants=options["variants"])
    if as_json:
        shared.print_json({"arcs": stage.arcs, "uniform": stage.uniform, "non_uniform": stage.non_uniform})
    else:
        click.echo(pbn_sbml.explain(stage))
