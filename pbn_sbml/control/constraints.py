"""The lists of `--only` and `--avoid`, in the ids of one network."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from pbn_sbml.errors import InputError
from pbn_sbml.formats.panels import no_such_drug
from pbn_sbml.model.designs.intervention import Intervention, plain
from pbn_sbml.model.networks.effects import Effect, HoldEdge
from pbn_sbml.model.networks.levels import EVERY_OTHER_NODE, has_level, split_list
from pbn_sbml.model.networks.network import PBN


@dataclass
class Selection:
    """Whole nodes, drugs by name, and `interventions` that were spelt out or are the model's own."""

    nodes: set[str] = field(default_factory=set)
    drugs: set[str] = field(default_factory=set)
    interventions: list[Intervention] = field(default_factory=list)
    effects: set[Effect] = field(default_factory=set)  # of those interventions

    def covers(self, drug: Intervention) -> bool:
        return drug.name in self.drugs or all(map(self._has, drug.effects))

    def touches(self, intervention: Intervention) -> bool:
        return (intervention.is_drug and intervention.name in self.drugs) or any(map(self._has, intervention.effects))

    def _has(self, effect: Effect) -> bool:
        return effect.node in self.nodes or effect in self.effects


def selection(network: PBN, texts: Iterable[str], drugs: Collection[str] = ()) -> Selection:
    """A name that is both a drug's and a node's means the drug. The entries are alternatives, so they may conflict."""
    found, for_the_others = Selection(), list[Effect]()
    for entry in _entries(network, texts, drugs):
        if entry in drugs:
            found.drugs.add(entry)
        elif node := _node(network, entry, drugs):
            found.nodes.add(node)
        elif entry.lower().startswith("named:"):
            found.interventions.append(Intervention(entry.partition(":")[2].strip(), 1, network.effects(entry), True))
        elif entry.startswith(EVERY_OTHER_NODE):
            for_the_others += network.effects(entry)
        else:
            found.interventions += (plain(network, effect) for effect in network.effects(entry))
    spelt_out = (one.effects[0] for one in found.interventions if not one.is_drug)
    mentioned = found.nodes | {effect.node for effect in spelt_out if not isinstance(effect, HoldEdge)}
    found.interventions += (plain(network, effect) for effect in for_the_others if effect.node not in mentioned)
    found.effects = {effect for intervention in found.interventions for effect in intervention.effects}
    return found


def _entries(network: PBN, texts: Iterable[str], drugs: Collection[str]) -> Iterator[str]:
    named = (f"named:{name}" for name in (*network.named_perturbations, *network.named_states))
    with_commas = {
        name for name in (*drugs, *named, *network.max_levels, *(node.name for node in network)) if "," in name
    }
    for text in texts:
        yield from [text] if text in network else split_list(text, with_commas)


def _node(network: PBN, entry: str, drugs: Collection[str]) -> str | None:
    """None for an entry that is spelt as an effect."""
    if has_level(entry):
        return network.names.find(entry)  # such as Cyclin E1
    try:
        return network.names.resolve(entry)
    except InputError as error:
        if drugs:
            unknown = no_such_drug(entry, list(drugs))
            raise InputError(f"{unknown.cause}, and {error.cause}", unknown.remedy) from error
        if ":" in entry:
            raise InputError(error.cause, f"An edge needs its level, as in {entry}%0.") from error
        raise
