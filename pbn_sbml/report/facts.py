"""What the pages of a design and of a batch job say about it."""

import re
from typing import Any
from urllib.parse import quote, unquote

from pbn_sbml.curation.links.spelling import spelt
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import Pin
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.network import PBN, levels_text
from pbn_sbml.report import text

Marked = list[tuple[str, str]]  # pieces of a rule: the author's `own`, or the `controller`
_LONGEST_RULE, _MOST_LINKS = 1200, 12
_AUTHORS_RULE = "\0"  # stands for it in the text of a controller, and can be in no name


def database_link(resource: str) -> tuple[str, str | None]:
    """A link's text, and its address if that is on the web."""
    if re.match(r"https?://", resource):
        return shortened(unquote(re.sub(r"^https?://(www\.)?(identifiers\.org/)?", "", resource)), 48), resource
    _, identifier = spelt(resource) or (None, None)
    if identifier and re.fullmatch(r"[\w.-]+:[\w.:/-]+", compact := str(identifier)):
        return compact, f"https://identifiers.org/{quote(compact, safe=':/')}"
    return shortened(resource, 48), None


def node_facts(network: PBN, node: str) -> dict[str, Any]:
    return {
        "label": network.label(node),
        "other": " ".join(sorted({node, network[node].name} - {network.label(node), ""})),
        "links": [database_link(link) for link in network[node].remarks.links[:_MOST_LINKS]],
        "before": [shortened(rule, _LONGEST_RULE) for rule in network.describe(node)],
    }


def marked_rules(design: Design, pin: Pin) -> list[Marked]:
    """Each variant after control, with the author's rule kept apart from what the controller adds."""
    network, node = design.controlled, design.original[pin.node]
    if design.pulse:
        return [[("own", shortened(rule, _LONGEST_RULE))] for rule in network.describe(pin.node)]
    if design.is_constant(pin):
        return [[("controller", str(pin.level))]]
    found = []
    for index, (rule, chance) in enumerate(node.choices):
        shape = _AUTHORS_RULE
        controllers = pin.controllers if len(pin.controllers) <= 1 else (pin.controllers[index],)
        for stage in (*controllers, pin.correction):
            if stage and not stage.is_idle:
                signal = shortened(stage.rule.text(network.label), _LONGEST_RULE)
                shape = stage.joined(
                    shape if shape == _AUTHORS_RULE else f"({shape})", f"({signal})" if " " in signal else signal
                )
        rule_text = shortened(rule.text(network.label), _LONGEST_RULE)
        before, kept, after = shape.partition(_AUTHORS_RULE)
        pieces = [
            ("controller", before),
            ("own", f"({rule_text})" if " " in rule_text else rule_text) if kept else ("own", ""),
            ("controller", after),
        ]
        if len(node.choices) > 1:
            pieces.append(("own", f"  (p = {float(chance):g})"))
        found.append([(style, words) for style, words in pieces if words])
    return found


def changed_rules(design: Design, node: str) -> list[Marked]:
    """A range or an edge is worked into the rule, so all of that is marked."""
    return [[("controller", shortened(rule, _LONGEST_RULE))] for rule in design.controlled.describe(node)]


def design_facts(design: Design) -> dict[str, Any]:
    """What the template `design.html` shows."""
    network, every = design.original, (design, *design.alternatives)
    rules_after = [
        *((pin.node, marked_rules(design, pin)) for pin in design.pins),
        *((change.node, changed_rules(design, change.node)) for change in design.changes),
    ]
    pins = [
        node_facts(network, node)
        | {"effect": shortened(effect), "why": why, "controller": shortened(how, _LONGEST_RULE), "after": after}
        for (effect, why, how), (node, after) in zip(design.effect_rows(), rules_after, strict=True)
    ]
    ranks = text.ranks(design) or [f"{number}." for number in range(1, len(every) + 1)]
    rows = [
        {
            "rank": rank,
            "pins": text.alternative_text(option, design),
            "cost": option.cost,
            "chance": option.measurement and option.measurement.after,
        }
        for rank, option in zip(ranks, every, strict=True)
    ]
    chances = [option.measurement.after for option in every if option.measurement]
    chances += (best.chance for best in design.by_size)
    return {
        "headline": text.headline(design),
        "guarantee": design.guarantee,
        "by_chance": design.measurement is not None,
        "asked": design.asked and levels_text(network, design.asked),
        "target": design.aim,
        "target_size": len(design.target),
        "start": levels_text(network, design.start, 30),
        "given": text.given_text(design),
        "noun": design.noun,
        "chosen": "" if design.noun == "pin" else text.chosen_text(design.interventions),
        "pins": pins,
        "has_unknown_chance": not all(chance.mixed for chance in chances),
        "by_size": text.best_by_size(design),
        "designs": rows if design.alternatives else [],
        "complete": design.complete,
        "completeness": text.completeness(design),
        "occurrences": text.intervention_counts(design),
    }
