from __future__ import annotations

import os
import shlex
import sys
from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError, NoDesignError, counted, located, warn

if TYPE_CHECKING:
    from pbn_sbml.model.networks.network import PBN


@click.command("control")
@click.argument("model")
@shared.target
@shared.target_file
@click.option("--output", "-o", metavar="OUT", help="Write the controlled model; the suffix picks the format.")
@shared.method
@shared.exact_update
@shared.controller
@shared.time_limit
@shared.given
@shared.avoid
@click.option("--only", multiple=True, metavar="A,B", help="The only nodes that may be pinned.")
@click.option("--costs", metavar="FILE", help="A table of nodes and costs. The other nodes cost 1.")
@shared.indirect
@click.option(
    "--alternatives", type=click.IntRange(min=0), default=0, metavar="N", help="List the N next best designs."
)
@click.option("--arcs", metavar="ARCS", help="For fas, the feedback arc set: best (the default), dfs, or 'A>B,C>D'.")
@click.option("--explain", is_flag=True, help="For fas, print the paper's steps and matrices.")
@click.option("--first-stage", is_flag=True, help="For fas, stop once the wiring is acyclic.")
@click.option("--report", metavar="HTML", help="Write a self-contained page.")
@click.option("--figure", metavar="FILE", help="Draw the network as .svg, .png or .dot.")
@shared.output_format
@shared.variants
@shared.as_json
def command(model: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Design and verify the fewest pins that drive MODEL to a target."""
    from pbn_sbml.control.targets import ANY, choices
    from pbn_sbml.model.designs.design import history
    from pbn_sbml.report import data, text

    _check_flags(output, options)
    shared.check_extra_output(options["report"], (".html", ".htm"), model, output, options["figure"])
    network = pbn_sbml.read(model)
    target = shared.chosen_target(network, options)
    if options["first_stage"]:
        return _first_stage(network, target or ANY, output, as_json, options)
    if target is None:
        raise InputError("a target is needed: give --target or --target-file", choices(network))
    if earlier := sum(len(design.pins) for design in history(network)):
        remedy = "`convert --uncontrolled` gives the original back"
        warn([f"already has {counted(earlier, 'pin')}, and new ones add to them; {remedy}"], model)
    try:
        with shared.progress_line(bar=False) as show:
            design = pbn_sbml.design(
                network,
                target,
                progress=lambda cost, bound: show(description=f"best {cost:g}, lower bound {bound:g}; Ctrl-C stops"),
                **_arguments(network, options),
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
    click.echo("\n\n".join(filter(None, [explanation, text.design_text(design, whole_target=target == ANY)])))
    if written := [path for path in (output, options["report"], options["figure"]) if path]:
        click.echo(f"Wrote {', '.join(written)}", err=True)
    return None


def _check_flags(output: str | None, options: dict[str, Any]) -> None:
    """Before the search, so that a slip costs no waiting."""
    from pbn_sbml.formats.catalogue import format_for

    for flag in ("arcs", "explain", "first_stage"):
        if options[flag] and options["method"] != "fas":
            raise InputError(f"--{flag.replace('_', '-')} belongs to the paper's method", "Add --method fas.")
    for flag in ("given", "avoid", "only", "costs", "indirect", "alternatives", "report", "figure"):
        if options[flag] and options["first_stage"]:
            raise InputError(f"--first-stage cannot honour --{flag}", "Run the whole method.")
    if output:
        format_for(output, options["to"])
    if options["figure"]:
        from pbn_sbml.report.convergence_plot import image_format
        from pbn_sbml.report.network_figure import FORMATS

        image_format(options["figure"], *FORMATS)


def _arguments(network: PBN, options: dict[str, Any]) -> dict[str, Any]:
    from pbn_sbml.formats.node_tables import parse_nodes

    def nodes(flag: str) -> list[str]:
        with located(f"--{flag}"):
            return [node for text in options[flag] for node in parse_nodes(network, text)]

    passed_on = ("method", "time_limit", "controller", "indirect", "alternatives", "update")
    return {name: options[name] for name in passed_on} | {
        "given": shared.levels(network, "--given", options["given"]),
        "avoid": nodes("avoid"),
        "only": nodes("only") if options["only"] else None,
        "costs": options["costs"] and pbn_sbml.read_costs(network, options["costs"]),
        "arcs": _arcs(options["arcs"]),
    }


def _arcs(text: str | None) -> Any:
    if text in (None, "best", "dfs"):
        return text
    arcs = [tuple(end.strip() for end in arc.replace("->", ">").split(">")) for arc in str(text).split(",")]
    if any(len(arc) != 2 for arc in arcs):
        raise InputError(f"{text!r} is not a list of arcs", "Give best, dfs, or 'A>B,C>D' in quotes.", place="--arcs")
    return arcs


def _first_stage(network: PBN, target: Any, output: str | None, as_json: bool, options: dict[str, Any]) -> None:
    arcs: Any = _arcs(options["arcs"]) or "best"
    stage = pbn_sbml.first_stage(network, target, arcs=arcs, time_limit=options["time_limit"])
    if output:
        pbn_sbml.write(stage.network, output, format=options["to"], variants=options["variants"])
    if as_json:
        shared.print_json({"arcs": stage.arcs, "uniform": stage.uniform, "non_uniform": stage.non_uniform})
    else:
        click.echo(pbn_sbml.explain(stage))
