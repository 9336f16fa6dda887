"""pyboolnet's primes, and the published models that come with it."""

import importlib.util
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pbn_sbml.errors import InputError, LimitError, NotAModelError, listing, located
from pbn_sbml.formats.catalogue import Variants, Written
from pbn_sbml.formats.flatten import flatten, selectors_for
from pbn_sbml.formats.node_tables import plain_json
from pbn_sbml.model.networks.implicants import Primes, primes_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Node, Variant
from pbn_sbml.model.rules import compiler
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.diagram import MaxLevels
from pbn_sbml.model.rules.rule import Rule

_PREFIX = "pyboolnet:"


def bundled(name: str) -> Path | None:
    """The file of `pyboolnet:NAME`, found without importing pyboolnet, which redirects logging."""
    spec = importlib.util.find_spec("pyboolnet")
    if spec is None or spec.origin is None:
        return None
    files = sorted(Path(spec.origin).parent.glob("repository/*/*.bnet"))
    models = {file.stem: file for file in files if file.stem == file.parent.name}
    if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) not in models:
        raise InputError("pyboolnet has no such model", f"It has {listing(models, 100)}.")
    return models.get(name.removeprefix(_PREFIX))


def from_primes(primes: Mapping[str, Any]) -> PBN:
    """Make a network from pyboolnet's prime implicants.

    Parameters
    ----------
    primes
        For each node, `[primes of 0, primes of 1]`.

    Returns
    -------
    PBN
        A Boolean network without variants.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.from_primes({"A": [[{"B": 1}], [{"B": 0}]], "B": [[{"A": 0}], [{"A": 1}]]})
    >>> str(network["A"].rules[0])
    '!B'
    """
    if not (isinstance(primes, Mapping) and primes and all(map(_is_pair, primes.values()))):
        raise NotAModelError("this is not a pyboolnet primes object", "Give {node: [[...], [...]], ...}.")
    max_levels = dict.fromkeys(primes, 1)
    nodes = []
    for node, pair in primes.items():
        with located(f"node {node!r}"):
            if not (isinstance(node, str) and node.strip() and node.isprintable()):
                raise InputError("the name is empty or not printable", "Rename it.")
            off, on = (fm.any_of(_conjunction(cube, max_levels) for cube in cubes) for cubes in pair)
            if not compiler.equivalent(Rule.boolean(on), Rule.boolean(fm.negate(off)), max_levels):
                raise InputError("the primes of 0 and of 1 overlap or leave a gap", "Compute them again.")
        nodes.append(Node(node, (Variant(Rule.boolean(on)),)))
    return PBN(tuple(nodes))


def _is_pair(pair: Any) -> bool:
    return (
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and all(isinstance(cubes, list) and all(isinstance(cube, dict) for cube in cubes) for cubes in pair)
    )


def _conjunction(cube: Mapping[str, Any], max_levels: MaxLevels) -> fm.Formula:
    for node, level in cube.items():
        if node not in max_levels or level not in (0, 1):
            raise InputError(f"a prime has {node}={level!r}", "Use the model's nodes, at 0 or 1.")
    return fm.all_of(fm.between(node, int(level), int(level), 1) for node, level in cube.items())


def to_primes(network: PBN) -> Primes:
    """Give pyboolnet's prime implicants of a network.

    Parameters
    ----------
    network
        A Boolean network without variants.

    Returns
    -------
    dict
        For each node, `[primes of 0, primes of 1]`.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.to_primes(network)["Cdc20"]
    [[{'CycB': 0}], [{'CycB': 1}]]
    """
    if not network.is_boolean or network.is_probabilistic or any(node.unknown for node in network):
        raise InputError(
            "primes hold one known Boolean rule for each node",
            "Write the network to a .primes file, which converts it and says what it drops.",
        )
    return primes_of(network)


def has_primes(text: str) -> bool:
    return re.match(r'\{\s*"[^"]+"\s*:\s*\[\s*\[\s*(\{|\]\s*,\s*\[\s*\{)', plain_json(text).lstrip()) is not None


def read(text: str, *_: object) -> PBN:
    try:
        return from_primes(json.loads(plain_json(text)))
    except json.JSONDecodeError as error:
        raise NotAModelError(f"not valid JSON ({error.msg})", "Correct it.", place=f"line {error.lineno}") from error
    except RecursionError as error:
        raise LimitError("nests JSON too deeply for primes", "Check that this is the right file.") from error


def write(network: PBN, variants: Variants) -> Written:
    primes = primes_of(flatten(network, selectors_for(network, variants)))
    lines = ",\n".join(f" {json.dumps(node)}: {json.dumps(pair)}" for node, pair in primes.items())
    return Written(f"{{\n{lines}\n}}\n".encode())
