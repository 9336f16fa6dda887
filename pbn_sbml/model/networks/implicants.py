"""Prime implicants of a Boolean network, in pyboolnet's layout."""

from pbn_sbml.errors import LimitError
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm

Primes = dict[str, list[list[dict[str, int]]]]


def primes_of(network: PBN) -> Primes:
    """For each node and level, the least conditions under which every variant gives that level."""
    primes: Primes = {}
    for node in network:
        agreed = (fm.all_of(rule.condition(level) for rule in node.rules) for level in (0, 1))
        try:
            primes[node.id] = [[dict(sorted(cube)) for cube in compiler.prime_implicants(when)] for when in agreed]
        except LimitError as error:
            error.place = f"node {network.label(node.id)} ({len(network.regulators(node.id))} regulators)"
            error.remedy = "Steady states, control and the other formats need no primes."
            raise
    return primes
