"""A set of whole models, each with a weight. It is no PBN, since one member never turns into another."""

from __future__ import annotations

import math
import numbers
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol, runtime_checkable

from pbn_sbml.errors import InputError, counted, listing, warn
from pbn_sbml.model.cohorts.roster import Roster
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.frozen import FrozenDict
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN

Weights = Mapping[str, float] | Sequence[float]
_MOST_VOTES = 2**30  # in all; the solver's weights are 32-bit
_SHARE_ROUNDING = 1e-9  # so that 0.1 + 0.2 of ten members is three
_NEARLY_ALL = 0.999  # so that a share with some failure never prints as 100%
_LEAST_OVERLAP = 0.5  # of a member's nodes that are in most members, below which it draws a warning


class Member(NamedTuple):
    name: str
    network: PBN
    weight: float = 1

    def seed(self, seed: int) -> int:
        """Members are sampled on random numbers of their own, so that their errors cancel in the mean."""
        return seed + zlib.crc32(self.name.encode(errors="replace"))


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """Models that are asked one question: patients, cell lines, or fits to the same data.

    It iterates over its `members`, each with a `name`, a `network` and a `weight`, and gives a network by its name.
    `damaged` says why each of the other files could not be read.
    """

    members: tuple[Member, ...]
    damaged: Mapping[str, str] = field(default_factory=FrozenDict)

    def __post_init__(self) -> None:
        if not self.members:
            raise InputError("the cohort is empty", "Give it at least one model.")
        for name, _, weight in self.members:
            if not isinstance(weight, numbers.Real) or not 0 < weight < math.inf:
                raise InputError(
                    f"the weight of {name} is {weight!r}", "Use a number above 0, or leave it out of the cohort."
                )
        self._check_related()

    def __iter__(self) -> Iterator[Member]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, name: object) -> bool:
        return name in self.votes

    def __getitem__(self, name: str) -> PBN:
        return {member.name: member.network for member in self}[name]

    def __repr__(self) -> str:
        damaged = f", and {len(self.damaged):,} damaged" if self.damaged else ""
        return f"<Cohort of {counted(len(self), 'member')}{damaged}>"

    @cached_property
    def roster(self) -> Roster:
        return Roster([member.network for member in self])

    @cached_property
    def votes(self) -> dict[str, int]:
        """By name: the weights as whole numbers, in which shares are exact. Past nine digits they are rounded."""
        weights = [Fraction(str(member.weight)) for member in self]
        unit = Fraction(math.gcd(*(one.numerator for one in weights)), math.lcm(*(one.denominator for one in weights)))
        unit = max(unit, sum(weights, Fraction()) / _MOST_VOTES)
        return {member.name: max(round(weight / unit), 1) for member, weight in zip(self, weights, strict=True)}

    @property
    def is_weighted(self) -> bool:
        return len(set(self.votes.values())) > 1

    def votes_of(self, names: Iterable[str]) -> int:
        return sum(map(self.votes.__getitem__, names))

    def share_of(self, names: Iterable[str]) -> float:
        return self.votes_of(names) / self.votes_of(self.votes)

    def votes_to_spare(self, share: float | None) -> int:
        """Those of the members that may fail, where this share must not. None stands for all."""
        total = self.votes_of(self.votes)
        return 0 if share in (None, 1) else min(math.floor(total * (1 - (share or 0) + _SHARE_ROUNDING)), total - 1)

    def coverage(self, working: Sequence[str]) -> str:
        """In which members something works, as the end of a sentence."""
        if len(working) == len(self):
            return f"all {len(self):,} members" if len(self) > 1 else "its one member"
        weight = " of the weight" if self.is_weighted else ""
        return f"{len(working):,} of the {len(self):,} members ({min(self.share_of(working), _NEARLY_ALL):.1%}{weight})"

    def mean_text(self, likely: Sequence[str], least: float) -> str:
        """What follows a chance. The `likely` members have one of at least `least`."""
        mean = "weighted mean" if self.is_weighted else "mean"
        return f"That is the {mean} over the members. The chance is at least {least:g} in {self.coverage(likely)}."

    def refuse_damage(self) -> None:
        """For an answer that speaks of every member."""
        if self.damaged:
            (name, cause), *_ = self.damaged.items()
            raise InputError(
                f"{listing(self.damaged)} cannot be read, so nothing can be shown of the whole cohort",
                f"Mend or remove {'it' if len(self.damaged) == 1 else 'them'}.\n{name}: {cause}",
            )

    def warn_of_damage(self) -> None:
        warn(f"{name} is left out of the cohort: {cause}" for name, cause in self.damaged.items())

    def _check_related(self) -> None:
        nodes = {member.name: set(map(member.network.label, member.network.max_levels)) for member in self}
        holders = Counter(node for labels in nodes.values() for node in labels)
        usual = {node for node, count in holders.items() if 2 * count > len(self)}
        remedy = "Members are matched by the names of their nodes, as `pbn-sbml info` shows them."
        if strangers := [name for name, labels in nodes.items() if labels.isdisjoint(usual)]:
            raise InputError(
                f"the members are unrelated: no node of {listing(strangers, 4)} is in most of them",
                f"{remedy} For models that have nothing in common, use `pbn-sbml batch`.",
            )
        if distant := [name for name, labels in nodes.items() if len(labels & usual) < _LEAST_OVERLAP * len(labels)]:
            warn([f"most nodes of {listing(distant, 4)} are missing from the other members. {remedy}"])


@runtime_checkable
class _ForCohort(Protocol):
    """A design for a cohort, which stands for its controlled members."""

    def controlled_cohort(self) -> Cohort: ...


Models = PBN | Design | Cohort | Sequence[PBN | Design] | Sequence[Member] | Mapping[str, PBN | Design]


def cohort_of(models: Any, weights: Weights | None = None, damaged: Mapping[str, str] | None = None) -> Cohort:
    """From networks by name, or from a list of them. Those go by their own names, or else by their places from 1.

    Members of another cohort keep their names and weights.
    """
    models = models if isinstance(models, Mapping) else list(models)
    if models and not isinstance(models, Mapping) and all(isinstance(model, Member) for model in models):
        weights = [member.weight for member in models] if weights is None else weights
        models = {member.name: member.network for member in models}
    named = list(models.items()) if isinstance(models, Mapping) else [("", model) for model in models]
    networks: dict[str, PBN] = {}
    for number, (name, model) in enumerate(named, 1):
        if not isinstance(model, PBN | Design):
            raise InputError(
                f"a {type(model).__name__} is no network", "Read files with `read`, or all with `read_cohort`."
            )
        networks[unused(str(name) or network_of(model).name or str(number), networks)] = network_of(model)
    if weights is None:
        weights = [1] * len(networks)
    if not isinstance(weights, Mapping):
        if len(weights) != len(networks):
            raise InputError(f"there are {len(weights)} weights for {len(networks)} members", "Give one for each.")
        weights = dict(zip(networks, weights, strict=True))
    if lacking := [name for name in networks if name not in weights]:
        raise InputError(f"no weight is given for {listing(lacking)}", "Give one for each member.")
    members = tuple(Member(name, network, weights[name]) for name, network in networks.items())
    return Cohort(members, FrozenDict(damaged or {}))


def one_or_many(models: Models) -> PBN | Cohort:
    """What the API makes of its first argument."""
    if isinstance(models, _ForCohort):
        return models.controlled_cohort()
    if isinstance(models, PBN | Design):
        return network_of(models)
    if isinstance(models, Cohort):
        return models
    if isinstance(models, str) or not isinstance(models, Iterable):
        raise InputError(
            f"a {type(models).__name__} is no network", "Read a file with `read`, or many with `read_cohort`."
        )
    return cohort_of(models)
