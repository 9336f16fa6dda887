"""The paper's Theorem 1."""

from dataclasses import dataclass

from pbn_sbml.analysis.forcing import percolate
from pbn_sbml.analysis.rules import upstream_rules
from pbn_sbml.model.graph import components
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels


@dataclass(frozen=True)
class Stability:
    """`cyclic` lists the nodes on cycles. `steady_state` is set if forcing settles every node."""

    cyclic: tuple[str, ...]
    steady_state: Levels | None

    @property
    def acyclic(self) -> bool:
        return not self.cyclic

    @property
    def theorem1(self) -> bool:
        """Whether the wiring is acyclic and all constituent networks share their steady state."""
        return self.acyclic and self.steady_state is not None


def stability(network: PBN) -> Stability:
    """Test global stability by Theorem 1, which is sufficient but not necessary.

    In an acyclic wiring, the constituent networks share a steady state exactly if forcing settles every node. So
    their exponential number need not be listed.

    Parameters
    ----------
    network
        The network to test.

    Returns
    -------
    Stability
        `theorem1` says whether the theorem applies, and `acyclic` whether the wiring has no cycle. `cyclic` lists the
        nodes on cycles. `steady_state` is set if forcing settles every node.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.stability(network).theorem1
    False
    >>> pbn_sbml.stability(pbn_sbml.design(network, "steady:1", "fas").controlled).theorem1
    True
    """
    ids = list(network.max_levels)
    blocks = components(ids, network.regulators)
    cyclic = {node for block in blocks for node in block if len(block) > 1 or node in network.regulators(node)}
    levels = percolate(upstream_rules(network, ids), network.max_levels).levels
    state = {node: levels[node] for node in ids} if len(levels) == len(ids) else None
    return Stability(tuple(node for node in ids if node in cyclic), state)
