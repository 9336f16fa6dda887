"""Minimal trap spaces, through pyboolnet."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from pbn_sbml.errors import InputError
from pbn_sbml.model.networks.booleanise import booleanise
from pbn_sbml.model.networks.implicants import primes_of
from pbn_sbml.model.networks.network import PBN


def trap_spaces(network: PBN, limit: int = 1000) -> list[dict[str, tuple[int, ...]]]:
    """Up to `limit` minimal subspaces that no variant leaves, as the levels that each node can take there.

    Raises `InputError` where the prime implicants of a rule would explode.
    """
    boolean, bits = booleanise(network)
    # pyboolnet splits its solver's output at commas and spaces, so it gets plain names.
    plain = {node.id: f"n{index}" for index, node in enumerate(boolean)}
    primes = {
        plain[node]: [
            [] if boolean[node].unknown else [{plain[n]: level for n, level in cube.items()} for cube in cubes]
            for cubes in pair
        ]
        for node, pair in primes_of(boolean).items()
    }
    with _logging_kept():
        from pyboolnet.trap_spaces import compute_trap_spaces

        try:
            found = compute_trap_spaces(primes, "min", max_output=limit) if limit else []
        except Exception as error:  # pyboolnet raises nothing narrower
            remedy = "Its solver is an x86 program; steady states do not need it."
            raise InputError("pyboolnet's solver does not run here", remedy) from error

    def levels(space: dict[str, int], node: str) -> tuple[int, ...]:
        values = [space.get(plain[bit]) for bit in bits[node]]
        return tuple(range(values.count(1), len(values) - values.count(0) + 1))

    spaces = [{node: levels(space, node) for node in bits} for space in found]
    return sorted(spaces, key=lambda space: list(space.values()))


@contextmanager
def _logging_kept() -> Iterator[None]:
    """Importing pyboolnet points the root logger at standard output, unless it has a handler."""
    root, own, handler = logging.getLogger(), logging.getLogger("pyboolnet"), logging.NullHandler()
    level = own.level
    root.addHandler(handler)
    own.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        root.removeHandler(handler)
        own.setLevel(level)
