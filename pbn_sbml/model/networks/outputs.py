"""The nodes that a model's authors read its behaviour from."""

from collections.abc import Container

from pbn_sbml.model.networks.network import PBN


def output_nodes(network: PBN, among: Container[str] | None = None) -> list[str]:
    """The nodes that a MaBoSS file reports, or else those that regulate no other in the uncontrolled model."""
    reported = [node for node in network.stochastics.outputs if node in network and (among is None or node in among)]
    if reported:
        return reported
    model = network.uncontrolled()
    read = ((node.id, node.mentioned if node.unknown else model.regulators(node.id)) for node in model)
    regulating = {regulator for node, regulators in read for regulator in regulators if regulator != node}
    nodes = (node for node in model.max_levels if among is None or node in among)
    return [node for node in nodes if node not in regulating and not model.is_input(node)]
