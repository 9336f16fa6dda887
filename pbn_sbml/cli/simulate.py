from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError, located

if TYPE_CHECKING:
    from pbn_sbml.analysis.chance.process import Process
    from pbn_sbml.model.designs.goal import Goal
    from pbn_sbml.model.networks.network import PBN


@click.command("simulate")
@click.argument("model")
@shared.target
@shared.target_file
@shared.given
@shared.pins
@click.option("--update", type=shared.UPDATES, help="[default: that of an exact design, or else synchronous]")
@click.option("--steps", type=click.IntRange(min=0), help="[default: 50, or if asynchronous 50 a node, up to 3,000]")
@click.option("--runs", type=click.IntRange(min=1), default=1000)
@click.option("--seed", type=click.IntRange(min=0), default=0)
@shared.start
@shared.noise
@click.option("--output", "-o", metavar="CSV", help="Write the table here instead of printing it.")
@click.option("--plot", metavar="FILE", help="Plot the share of runs at the target, as .svg, .png or .pdf.")
@click.option("--exact", is_flag=True, help="Solve the Markov chain of a small network instead.")
@shared.as_json
@shared.cfg
def command(model: str, as_json: bool, **options: Any) -> None:
    """Simulate MODEL, and print a CSV table with a row for each step.

    With a target, the table gives the share of runs that are there; for a controlled file, before and after
    control. Without one, it gives the mean level of each node.
    """
    from pbn_sbml.analysis import targets
    from pbn_sbml.analysis.simulation import run
    from pbn_sbml.files import write_atomically
    from pbn_sbml.report import convergence_plot, data

    shared.check_outputs([options["output"], options["plot"]], [model, options["target_file"]])
    shared.check_suffix(options["output"], ".csv", ".txt")
    network = shared.read(model)
    design = network.applied
    given, pins = (shared.levels(network, f"--{flag}", options[flag]) for flag in ("given", "pins"))
    spec = shared.chosen_target(network, options["target"], options["target_file"])
    conditioned = network.holding(given)
    with located("--target"):
        target = (
            (design and design.goal) if spec is None else targets.resolve(conditioned, spec, options["update"]) or "any"
        )
    if isinstance(target, str) or (options["plot"] and not target):
        raise InputError("this needs a definite target", "Give --target, or a controlled file.")
    update: Any = options["update"] or (design and design.update) or "synchronous"
    start = targets.start_levels(conditioned, ",".join(options["start"]), options["update"])
    sides = convergence_plot.sides(network, update, given, pins, noise=options["noise"], start=start)
    if options["exact"]:
        if options["plot"] or options["output"]:
            raise InputError("--exact prints its answer, and makes no table or plot", "Leave out -o and --plot.")
        with located(model):
            return _exact(network, sides, target, as_json)
    image = options["plot"] and convergence_plot.image_format(options["plot"], "svg", "png", "pdf")
    steps = convergence_plot.default_steps(len(network), update) if options["steps"] is None else options["steps"]
    with shared.progress_line(bar=False):
        if target:
            columns = convergence_plot.curves(sides, target, steps, options["runs"], options["seed"])
        else:
            found = run(list(sides.values())[-1], None, steps, options["runs"], options["seed"])
            columns = dict(zip(map(network.label, found.nodes), found.mean_levels.T, strict=True))
    if image:
        write_atomically(options["plot"], convergence_plot.plot(columns, update, image))
    rows = enumerate(zip(*columns.values(), strict=True))
    lines = [
        data.csv_line(["step", *columns]),
        *(data.csv_line([n, *(round(float(x), 9) for x in row)]) for n, row in rows),
    ]
    if options["output"]:
        write_atomically(options["output"], "".join(lines).encode())
    if as_json:
        shared.print_json({name: values.tolist() for name, values in columns.items()})
    elif not options["output"]:
        click.echo("".join(lines), nl=False)
    return None


def _exact(network: PBN, sides: dict[str, Process], target: Goal | None, as_json: bool) -> None:
    from pbn_sbml.report import chain

    facts = {name: chain.chain_json(process, target) for name, process in sides.items()}
    if as_json:
        shared.print_json(facts)
    else:
        click.echo("\n".join(chain.chain_text(network, name, own) for name, own in facts.items()))
