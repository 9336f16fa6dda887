"""A panel of drugs: a table, a mapping, or a model's own perturbations. And the drugs of it that a user names."""

import difflib
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from pbn_sbml.errors import InputError, listing, located, warn
from pbn_sbml.formats.panel_table import drugs_in_table, printable
from pbn_sbml.formats.record.notes import PINS
from pbn_sbml.formats.table_files import TableFile, as_table_file, names_a_table
from pbn_sbml.model.designs.intervention import Intervention, Treatment, effects_of, plain
from pbn_sbml.model.networks.effects import Effect, HoldEdge, conflict
from pbn_sbml.model.networks.levels import LevelSpec, has_level, split_list, usable_effects
from pbn_sbml.model.networks.network import PBN

Panel = str | os.PathLike[str] | TableFile | Mapping[str, LevelSpec]


def drugs_of(network: PBN, panel: Panel) -> Treatment:
    """The drugs of a panel that act on this network, in the panel's order. A warning names those that do not."""
    if not names_a_table(panel):
        with located("--drugs"):
            drugs = _from_mapping(network, panel) if isinstance(panel, Mapping) else _named_perturbations(network)
            return _acting(drugs, "")
    file = as_table_file(panel, "--drugs")
    with located(file.place):
        return _acting(drugs_in_table(network, file), file.place)


def has_perturbations(network: PBN) -> bool:
    return any(effects and name != PINS for name, (effects, _) in network.named_perturbations.items())


class Typed(NamedTuple):
    given: tuple[Effect, ...]
    treatment: Treatment


def typed(network: PBN, given: LevelSpec | None, pins: LevelSpec | None, panel: Panel | None) -> Typed:
    """The conditions and the interventions that a user names: effects and, where there is a panel, its drugs."""
    drugs = drugs_of(network, panel) if panel is not None else ()
    if drugs and not pins and not given:
        names = listing((drug.name for drug in drugs), 20)
        raise InputError("--drugs only says what each drug does", f"Name some with --pins: {names}.")
    with located("--given"):
        conditions = effects_of(named_among(network, given, drugs))
    with located("--pins"):
        return Typed(tuple(conditions), named_among(network, pins, drugs))


def given_effects(network: PBN, given: LevelSpec | None, panel: Panel | None) -> tuple[Effect, ...]:
    return typed(network, given, None, panel if given else None).given


def check_agreement(network: PBN, given: Sequence[Effect], treatment: Treatment, drugs_override: bool = True) -> None:
    """Pins must agree with the conditions. A drug may override them, where it can."""
    bound = (one for one in treatment if not (drugs_override and one.is_drug and can_override(one, given)))
    with located("--pins and --given"):
        network.effects([*effects_of(bound), *given])


def can_override(intervention: Intervention, given: Sequence[Effect]) -> bool:
    """A rule no longer reads an edge that is given, so nothing can hold that edge at another level."""
    edges = (effect for effect in intervention.effects if isinstance(effect, HoldEdge))
    return not any(conflict(edge, condition) for edge in edges for condition in given)


def named_among(network: PBN, spec: LevelSpec | None, panel: Treatment) -> Treatment:
    drugs = {drug.name: drug for drug in panel}
    chosen, others = [], spec or []
    if drugs and not isinstance(others, Mapping):
        entries = _entries(others, drugs) if isinstance(others, str) else list(others)
        for entry in entries:
            if isinstance(entry, str) and entry not in drugs and not has_level(entry):
                raise no_such_drug(entry, list(drugs))
        chosen = [drugs[entry] for entry in entries if isinstance(entry, str) and entry in drugs]
        others = [entry for entry in entries if not (isinstance(entry, str) and entry in drugs)]
    treatment = (*dict.fromkeys(chosen), *(plain(network, effect) for effect in network.effects(others)))
    if chosen:
        network.effects(effects_of(treatment))  # refuses two that conflict
    return treatment


def _entries(text: str, drugs: Collection[str]) -> list[Any]:
    """Commas set them apart, and so does the plus with which we print a combination."""
    return [part for entry in split_list(text, drugs) for part in ([entry] if entry in drugs else entry.split(" + "))]


def no_such_drug(name: str, known: Sequence[str]) -> InputError:
    nearest = difflib.get_close_matches(name, known, cutoff=0.5)
    remedy = f"Did you mean {listing(nearest)}?" if nearest else f"It has {listing(known, 20)}."
    return InputError(f"the panel has no drug {name!r} that acts on this model", remedy)


def _acting(drugs: Sequence[Intervention], place: str) -> Treatment:
    idle = [drug.name for drug in drugs if not drug.effects]
    if len(idle) == len(drugs):
        raise InputError("no drug has a target in this model", "Name the targets as `pbn-sbml info` shows the nodes.")
    if idle:
        warn([f"left out, for want of a target in this model: {listing(idle, 100)}"], place)
    return tuple(drug for drug in drugs if drug.effects)


def _named_perturbations(network: PBN) -> list[Intervention]:
    if not has_perturbations(network):
        raise InputError(
            "the model has no perturbations of its own", "Only a GINsim archive has. Give a table of drugs."
        )
    listed = ((name, known) for name, known in network.named_perturbations.items() if name != PINS)
    return [Intervention(name, 1, usable_effects(name, known), is_drug=True) for name, known in listed]


def _from_mapping(network: PBN, panel: Mapping[str, LevelSpec]) -> list[Intervention]:
    drugs = []
    for name, effects in panel.items():
        with located(f"drug {name}"):
            drugs.append(Intervention(printable(str(name)), 1, network.effects(effects or {}), is_drug=True))
    return drugs
