"""Which members of a cohort give the same answer, so that one of them is solved for all."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import fields
from typing import TypeVar

from pbn_sbml.errors import InputError
from pbn_sbml.model.cohorts.cohort import Cohort
from pbn_sbml.model.designs.design import history
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Scenario
from pbn_sbml.model.update import Update

T = TypeVar("T")


def behaviour(scenario: Scenario, with_chances: bool) -> Hashable:
    """All that an answer can depend on. Its `repr` is as complete, and is the same in every run.

    Rules are compared as they were parsed, so comments, layout and the order of the nodes make no difference. No proof
    depends on rates, noise or the weights of the start, so they count only `with_chances`.
    """
    designs = tuple(
        (_rules(design.original), *(getattr(design, one.name) for one in fields(design)[1:] if one.compare))
        for design in history(scenario.network)
    )
    conditions = tuple(sorted(scenario.start.items())), tuple(sorted(scenario.given.items())), scenario.given_changes
    chances = (scenario.stochastics, scenario.at) if with_chances else ()
    return _rules(scenario.network), designs, conditions, scenario.interventions, scenario.update, chances


def _rules(network: PBN) -> Hashable:
    nodes = sorted(network, key=lambda node: node.id)
    return tuple(
        (node.id, network.label(node.id), node.max_level, node.variants, node.unknown, node.partial) for node in nodes
    )


def common_setting(cohort: Cohort, scenarios: Sequence[Scenario]) -> Update:
    """The members' one update mode. It raises if their modes or times differ, since a mean would then say nothing."""
    first = scenarios[0]
    for member, scenario in zip(cohort, scenarios, strict=True):
        pair = f"{cohort.members[0].name} and {member.name}"
        if scenario.update != first.update:
            raise InputError(f"{pair} are meant for different update modes", "Choose one for all with --update.")
        if scenario.at != first.at:
            raise InputError(f"{pair} are meant for different times", "Choose one with --at T, or --over long-run.")
    return first.update


def grouped(keyed: Iterable[tuple[Hashable, T]]) -> list[list[T]]:
    """In the order of their first items."""
    groups: dict[Hashable, list[T]] = {}
    for key, item in keyed:
        groups.setdefault(key, []).append(item)
    return list(groups.values())
