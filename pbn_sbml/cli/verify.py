from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared

_AS_THEY_ARE = ("update", "time_limit", "temporary", "pulse", "drugs", "chance", "at", "noise", "seed", "jobs", "share")


@click.command("verify")
@shared.model_or_cohort
@shared.target
@shared.target_file
@shared.pins
@shared.drugs
@shared.given
@click.option("--update", type=shared.UPDATES, help="The one mode to check where forcing gives no proof.")
@click.option("--time-limit", type=shared.SECONDS, default=60, metavar="S", help="Seconds to check or measure.")
@shared.start
@click.option("--temporary", is_flag=True, help="The pins are released, and the network must then keep to the target.")
@click.option("--pulse", is_flag=True, help="The pins are only set once, in the --start.")
@click.option("--share", type=float, metavar="Q", help="In a cohort, it need be proved in only this share.")
@click.option("--chance", is_flag=True, help="Measure the long-run share of steps at the target instead.")
@click.option("--at", type=float, metavar="T", help="Measure the probability of the target at time T.")
@shared.noise
@click.option("--seed", type=int, metavar="N", help="For a chance that is sampled.")
@shared.jobs
@shared.as_json
@shared.reads_models
def command(models: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Prove or refute that MODEL reaches a target and stays there.

    A controlled file brings its own target. A design by chance is measured again.
    """
    from pbn_sbml.report import data, text

    model = shared.read_model_or_cohort(models, options)
    network = shared.nodes_of(model)
    with shared.progress_line(bar=False):
        verdict = pbn_sbml.verify(
            model,
            shared.chosen_target(network, options["target"], options["target_file"]),
            pins=",".join(options["pins"]),
            given=",".join(options["given"]),
            start=",".join(options["start"]),
            **{name: options[name] for name in _AS_THEY_ARE},
        )
    if as_json:
        shared.print_json(data.verdict_json(verdict))
    else:
        click.echo(text.verdict_text(network, verdict))
        has_initial_levels = any(node.initial is not None for node in network)
        if verdict.status == "disproved" and has_initial_levels and not options["start"] and not network.applied:
            click.echo("Every start was counted. To count only the model's initial levels, add `--start initial`.")
    click.get_current_context().exit(0 if verdict else 1)
