from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError, located

if TYPE_CHECKING:
    from pbn_sbml.analysis.chance.simulation import Simulation
    from pbn_sbml.model.designs.goal import Goal
    from pbn_sbml.model.networks.network import PBN
    from pbn_sbml.model.scenario import Scenario

_DECIMALS = 9


@click.command("simulate")
@click.argument("model")
@shared.target
@shared.target_file
@shared.given
@shared.pins
@shared.drugs
@click.option(
    "--update", type=shared.UPDATES, help="[default: the design's; asynchronous with rates or --at; else synchronous]"
)
@click.option(
    "--steps",
    type=click.IntRange(min=0),
    help="[default: 50; if asynchronous, 50 a node, up to 3,000; with rates, until max_time, up to 10,000]",
)
@click.option("--at", type=float, metavar="T", help="Give rows by time, until time T.")
@click.option(
    "--runs", type=click.IntRange(min=1), help="[default: 1,000; with --at, exact if small, or else up to 10,000]"
)
@click.option("--seed", type=click.IntRange(min=0), default=0)
@shared.start
@shared.noise
@click.option("--time-limit", type=shared.SECONDS, metavar="S", help="[default: 60 with rates or --at; else none]")
@shared.jobs
@click.option("--output", "-o", metavar="CSV", help="Write the table here instead of printing it.")
@click.option("--plot", metavar="FILE", help="Plot the share of runs at the target, as .svg, .png or .pdf.")
@click.option("--exact", is_flag=True, help="Solve the Markov chain of a small network instead.")
@shared.as_json
@shared.reads_models
def command(model: str, as_json: bool, **options: Any) -> None:
    """Simulate MODEL, and print a CSV table with a row for each step, or by time.

    With a target, the table gives the share of runs that are there; for a controlled file, before and after
    control. Without one, it gives the mean level of each node.
    """
    from pbn_sbml.processes import thread_limit

    click.get_current_context().with_resource(thread_limit(options["jobs"]))
    shared.check_outputs([options["output"], options["plot"]], [model, options["target_file"], options["drugs"]])
    shared.check_suffix(options["output"], ".csv", ".txt")
    scenario, goal = _question(shared.read(model), options)
    if not options["exact"]:
        _print_time_course(scenario, goal, as_json, options)
        return
    if options["plot"] or options["output"]:
        raise InputError("--exact prints its answer, and makes no table or plot", "Leave out -o and --plot.")
    with located(model):
        _print_chain(scenario, goal, as_json)


def _question(network: PBN, options: dict[str, Any]) -> tuple[Scenario, Goal]:
    from pbn_sbml.dynamics.courses import posed
    from pbn_sbml.formats.panels import typed

    applied = typed(network, ",".join(options["given"]), ",".join(options["pins"]), options["drugs"])
    target = shared.chosen_target(network, options["target"], options["target_file"])
    as_they_are = {name: options[name] for name in ("update", "noise", "steps", "at")}
    scenario, goal = posed(network, target, applied, start=",".join(options["start"]), **as_they_are)
    if goal.any_state or (options["plot"] and not goal.is_definite):
        raise InputError("this needs a definite target", "Give --target, or a controlled file.")
    return scenario, goal


def _print_time_course(scenario: Scenario, goal: Goal, as_json: bool, options: dict[str, Any]) -> None:
    from pbn_sbml.analysis.chance.simulation import Effort, time_course
    from pbn_sbml.files import write_atomically
    from pbn_sbml.report import convergence_plot

    image = options["plot"] and convergence_plot.image_format(options["plot"], "svg", "png", "pdf")
    steps = convergence_plot.default_steps(scenario) if options["steps"] is None else options["steps"]
    effort = Effort(steps, options["runs"], options["seed"], options["time_limit"])
    columns: dict[str, Any]
    with shared.progress_line(bar=False):
        if goal.is_definite:
            by_side = convergence_plot.courses(scenario, goal, effort)
            columns = {name: course.at_target for name, course in by_side.items()}
            course = by_side["uncontrolled"]
        else:
            by_side, course = {}, time_course(scenario, goal, effort)
            columns = dict(zip(map(scenario.network.label, course.nodes), course.mean_levels.T, strict=True))
    if image:
        write_atomically(options["plot"], convergence_plot.plot(by_side, scenario.update, image))
    _print_table(columns, None if course.times is None else course.times.tolist(), options["output"], as_json)
    if scenario.at is not None:
        click.echo(_closing_line(scenario.at, course, by_side), err=True)


def _print_table(columns: Mapping[str, Any], times: list[float] | None, output: str | None, as_json: bool) -> None:
    from pbn_sbml.files import write_atomically
    from pbn_sbml.report.data import csv_line

    heading = "step" if times is None else "time"
    while times and heading in columns:  # a node may be called so
        heading = f"_{heading}"
    lines = [csv_line([heading, *columns])]
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        when = step if times is None else f"{times[step]:.12g}"
        lines.append(csv_line([when, *(round(float(value), _DECIMALS) for value in row)]))
    if output:
        write_atomically(output, "".join(lines).encode())
    if as_json:
        lists = {name: values.tolist() for name, values in columns.items()}
        shared.print_json(lists if times is None else {heading: times} | lists)
    elif not output:
        click.echo("".join(lines), nl=False)


def _closing_line(at: float, course: Simulation, by_side: Mapping[str, Simulation]) -> str:
    """How sure the table is."""
    from pbn_sbml.analysis.chance.mixing import widest_half_width

    if by_side:
        figures = "; ".join(f"{name} {side.chance}" for name, side in by_side.items())
        return f"The probability of the target at time {at:g}: {figures}."
    if course.runs is None:
        return "These means are exact."
    half_width = widest_half_width(course.runs)
    return f"These are means of {course.runs:,} runs. The 95% interval of a Boolean node is at most ±{half_width:.2g}."


def _print_chain(scenario: Scenario, goal: Goal, as_json: bool) -> None:
    from pbn_sbml.report import chain, convergence_plot

    by_side = {name: chain.chain_json(side, goal) for name, side in convergence_plot.sides(scenario).items()}
    if as_json:
        shared.print_json(by_side)
    else:
        click.echo("\n".join(chain.chain_text(scenario.network, name, facts) for name, facts in by_side.items()))
