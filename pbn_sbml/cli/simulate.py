from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError, located

if TYPE_CHECKING:
    from pbn_sbml.model.networks.network import PBN
    from pbn_sbml.model.networks.node import Levels


@click.command("simulate")
@click.argument("model")
@shared.target
@shared.target_file
@shared.given
@shared.pins
@click.option("--update", type=shared.UPDATES, help="[default: that of an exact design, or else synchronous]")
@click.option("--steps", type=click.IntRange(min=0), help="[default: 50, or 50 for each node if asynchronous]")
@click.option("--runs", type=click.IntRange(min=1), default=1000)
@click.option("--seed", type=click.IntRange(min=0), default=0)
@click.option("--start", multiple=True, metavar="A=1,..", help="Levels at step 0; the others are random.")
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
    from pbn_sbml.control import targets
    from pbn_sbml.files import write_atomically
    from pbn_sbml.report import convergence_plot, data

    shared.check_extra_output(options["output"], (".csv", ".txt"), model, options["plot"])
    network = shared.read(model)
    design = network.applied
    given, pins = (shared.levels(network, f"--{flag}", options[flag]) for flag in ("given", "pins"))
    spec = shared.chosen_target(network, options["target"], options["target_file"])
    with located("--target"):
        target = (design and design.target) if spec is None else targets.resolve(network.holding(given), spec) or "any"
    if isinstance(target, str) or (options["plot"] and not target):
        raise InputError("this needs a definite target", "Give --target, or a controlled file.")
    update: Any = options["update"] or (design and design.update) or "synchronous"
    sides = _sides(network, given, pins)
    start = shared.levels(network, "--start", options["start"])
    if options["exact"]:
        if options["plot"] or options["output"]:
            raise InputError("--exact prints its answer, and makes no table or plot", "Leave out -o and --plot.")
        with located(model):
            return _exact(sides, target, start, update, as_json)
    image = options["plot"] and convergence_plot.image_format(options["plot"], "svg", "png", "pdf")
    steps = convergence_plot.default_steps(len(network), update) if options["steps"] is None else options["steps"]
    settings: dict[str, Any] = {
        "steps": steps,
        "runs": options["runs"],
        "update": update,
        "seed": options["seed"],
        "start": start,
    }
    if target:
        columns = convergence_plot.curves(sides, target, **settings)
    else:
        means = pbn_sbml.simulate(list(sides.values())[-1], **settings).mean_levels
        columns = dict(zip(map(network.label, network.max_levels), means.T, strict=True))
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


def _sides(network: PBN, given: Levels, pins: Levels) -> dict[str, PBN]:
    """The network before control and, if there is any, after it."""
    sides = {"uncontrolled": (network.applied.conditioned if network.applied else network).holding(given)}
    return sides | ({"controlled": network.holding({**given, **pins})} if network.applied or pins else {})


def _exact(sides: dict[str, PBN], target: Levels | None, start: Levels, update: Any, as_json: bool) -> None:
    from pbn_sbml.report import chain

    facts = {name: chain.chain_json(network, target, start, update) for name, network in sides.items()}
    if as_json:
        shared.print_json(facts)
    else:
        click.echo("\n".join(chain.chain_text(sides[name], name, own) for name, own in facts.items()))
