"""What can be done to a network: the things that a search chooses from, and that a scenario applies."""

from collections.abc import Iterable
from typing import NamedTuple

from pbn_sbml.model.designs.levers import lever_of
from pbn_sbml.model.networks.effects import Effect, Hold, conflict, effect_text, first_conflict, holds_among
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels


class Intervention(NamedTuple):
    """Effects that come together, at one cost. A drug has a name of its own, and a plain one is named by its effect.

    On a menu the cost is a whole number of the menu's units, as the solver needs.
    """

    name: str
    cost: float
    effects: tuple[Effect, ...]
    is_drug: bool = False

    @property
    def nodes(self) -> tuple[str, ...]:
        """Those whose rules it changes."""
        return tuple(effect.node for effect in self.effects)

    @property
    def holds(self) -> tuple[Hold, ...]:
        """The effects as the engines take them: a change is a hold on its lever."""
        return tuple(effect if isinstance(effect, Hold) else Hold(lever_of(effect), 1) for effect in self.effects)

    @property
    def is_pin(self) -> bool:
        """Whether all that it does is to hold one node."""
        return len(self.effects) == 1 and isinstance(self.effects[0], Hold)

    @property
    def is_plain_pin(self) -> bool:
        """Whether it is a pin, and no drug."""
        return self.is_pin and not self.is_drug

    def contradicts(self, levels: Levels) -> bool:
        """Whether it holds one of these nodes at another level."""
        holds = (effect for effect in self.effects if isinstance(effect, Hold))
        return any(levels.get(node, level) != level for node, level in holds)

    def conflicts_with(self, other: "Intervention") -> bool:
        return any(conflict(effect, rival) for effect in self.effects for rival in other.effects)


Treatment = tuple[Intervention, ...]  # interventions that are applied together


def plain(network: PBN, effect: Effect, cost: float = 1) -> Intervention:
    """The intervention with just this effect, named as `AKT=0` or `MEK:ERK%0`."""
    return Intervention(effect_text(effect, network.label), cost, (effect,))


def pins_at(network: PBN, levels: Levels) -> Treatment:
    return tuple(plain(network, Hold(node, level)) for node, level in levels.items())


def effects_of(treatment: Iterable[Intervention]) -> list[Effect]:
    return [effect for intervention in treatment for effect in intervention.effects]


def held_levels(treatment: Iterable[Intervention]) -> dict[str, int]:
    """The level of each node that a consistent treatment holds."""
    return holds_among(effects_of(treatment))


def held_with_levers(treatment: Iterable[Intervention]) -> dict[str, int]:
    """As `held_levels`, with the levers that it pulls. For a network with levers, that is the whole treatment."""
    return {node: level for intervention in treatment for node, level in intervention.holds}


def is_consistent(treatment: Iterable[Intervention]) -> bool:
    """Whether no two effects conflict. No search chooses a treatment that is not."""
    return first_conflict(effects_of(treatment)) is None


def total_cost(treatment: Iterable[Intervention]) -> int:
    """In the units of the menu that offers it."""
    return round(sum(intervention.cost for intervention in treatment))


def noun_for(interventions: Iterable[Intervention]) -> str:
    """What to call each of them."""
    kinds = {"drug" if one.is_drug else "pin" if one.is_pin else "intervention" for one in interventions}
    return "intervention" if len(kinds) > 1 else next(iter(kinds), "pin")


def treatment_text(treatment: Iterable[Intervention]) -> str:
    """A plus joins drugs, since the name of a GINsim perturbation can hold commas."""
    every = list(treatment)
    return (" + " if any(one.is_drug for one in every) else ", ").join(one.name for one in every)
