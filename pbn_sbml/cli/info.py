import click

from pbn_sbml.cli import shared


@click.command("info")
@click.argument("model")
@click.option("--rules", is_flag=True, help="Print every node's rules too.")
@shared.as_json
@shared.reads_models
def command(model: str, rules: bool, as_json: bool) -> None:
    """Show the nodes, wiring, stability and controllers of MODEL."""
    from pbn_sbml.report import summary, text

    network = shared.read(model)
    described = {node.id: network.describe(node.id) for node in network} if rules else {}
    if as_json:
        shared.print_json(summary.summary_json(network) | ({"rules": described} if rules else {}))
        return
    click.echo(summary.summary_text(network))
    if rules:
        rows = [(network.label(node), rule) for node, variants in described.items() for rule in variants]
        click.echo("\n".join(["", *text.table(rows, indent="")]))
