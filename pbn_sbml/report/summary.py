"""What `info` tells about a network."""

from pbn_sbml.analysis.steady.stability import stability
from pbn_sbml.errors import counted, listing
from pbn_sbml.model.designs.design import design_of, history
from pbn_sbml.model.networks.network import PBN, levels_text
from pbn_sbml.report.data import Json, interventions_json, pins_json
from pbn_sbml.report.text import headline, table


def summary_json(network: PBN) -> Json:
    stable, design = stability(network), design_of(network)
    degrees = [len(network.regulators(node.id)) for node in network]
    return {
        "name": network.name,
        "source": network.origin and network.origin._asdict(),
        "nodes": len(network),
        "edges": sum(degrees),
        "max_regulators": max(degrees),
        "order": list(network.max_levels),
        "names": {node.id: node.name for node in network if node.name},
        "inputs": network.inputs,
        "unknown": [node.id for node in network if node.unknown],
        "multi_valued": {node.id: node.max_level for node in network if node.max_level > 1},
        "variants": {node.id: list(map(float, node.probabilities)) for node in network if len(node.variants) > 1},
        "named_states": list(network.named_states),
        "perturbations": list(network.perturbations),
        "acyclic": stable.acyclic,
        "stable_by_theorem1": stable.theorem1,
        "forced_state": stable.steady_state,
        "design": design
        and {
            "method": design.method,
            "target": design.target,
            "pins": pins_json(design),
            "interventions": interventions_json(design.interventions),
        },
    }


def summary_text(network: PBN) -> str:
    facts, label = summary_json(network), network.label

    def some(key: str) -> str:
        return f"{len(facts[key])}: {listing(map(label, facts[key]), 12)}" if facts[key] else "none"

    rows = [
        ("Nodes", f"{len(network)}: {listing(map(label, facts['order']), 100)}"),
        ("Wiring", f"{counted(facts['edges'], 'arc')}, at most {facts['max_regulators']} into a node"),
        ("Inputs", some("inputs")),
        ("Multi-valued", some("multi_valued")),
        ("With variants", some("variants")),
        ("Stability", _stability(network, facts)),
    ]
    if network.name:
        rows.insert(0, ("Model", " ".join(network.name.split())))
    if network.origin:
        rows.append(("Downloaded", f"from {network.origin.reference}, with SHA-256 {network.origin.sha256}"))
    if facts["unknown"]:
        rows.append(("Unknown rules", some("unknown")))
    if network.named_states:
        rows.append(("Named states", listing(network.named_states, 30)))
    if network.perturbations:
        rows.append(("Perturbations", listing(map(repr, network.perturbations), 30)))
    for design in history(network):
        rows.append(("Controlled", f"{headline(design)}: {listing((one.name for one in design.interventions), 30)}"))
        rows += [("Chance", design.guarantee)] if design.measurement else []
        rows.append(("Target", design.goal.text(network, 30)))
    return "\n".join(table(rows, indent=""))


def _stability(network: PBN, facts: Json) -> str:
    state = facts["forced_state"] and levels_text(network, facts["forced_state"], 12)
    if facts["stable_by_theorem1"]:
        return f"globally stable by Theorem 1 (acyclic wiring, one shared steady state) at {state}"
    if facts["acyclic"]:
        return "the wiring is acyclic, but Theorem 1 fails: the variants share no steady state, or a rule is unknown"
    if state:
        return f"the wiring has cycles, so Theorem 1 does not apply, but forcing proves it globally stable at {state}"
    return "the wiring has feedback loops; `pbn-sbml attractors` shows where it ends"
