"""Replaying a temporary design during which the target does not hold. Its pins must be released for it to work.

They are made to act only outside the strong basin of the target. The untreated network never leaves that basin, so the
pins are released for good at the first moment at which that is safe.
"""

from pbn_sbml.analysis.budget import Budget, Limit, UndecidedError
from pbn_sbml.analysis.convergence.check import Convergence
from pbn_sbml.analysis.rules import restricted, upstream_rules
from pbn_sbml.errors import LimitError, warn
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.update import LONG_RUN_UPDATE

_BASIN_SECONDS = 60


def with_timely_release(network: PBN, design: Design) -> PBN:
    """For a network that the design produced, or that one under further conditions."""
    assert design.switch is not None
    switch, untreated = fm.Atom(design.switch), design.conditioned
    inside = design.goal.indicator(untreated.max_levels).restricted(design.given)
    check = Convergence(untreated.max_levels, design.update or LONG_RUN_UPDATE, Budget(_BASIN_SECONDS).spent)
    try:
        if any(node.is_partly_known for node in untreated):  # each completion has a basin of its own
            raise UndecidedError(Limit.UNKNOWN_RULE)
        basin = check.strong_basin(restricted(upstream_rules(untreated, inside.regulators), design.given), inside)
        acts = fm.all_of([(switch,), basin.condition([0])])

        def until_release(condition: fm.Formula) -> fm.Formula:
            return fm.substitute(condition, lambda atom: acts if atom == switch else (atom,))

        pinned = (network[node] for node in design.treated_nodes)
        return network.changed(node.with_rules(rule.mapped(until_release) for rule in node.rules) for node in pinned)
    except (UndecidedError, LimitError):
        warn(
            ["the states in which the pins can be released are too many to work out, so these runs never release them"]
        )
        return network
