"""Minimal trap spaces."""

import clingo

from pbn_sbml.analysis.solving import require_closed
from pbn_sbml.model.networks.network import PBN


def trap_spaces(network: PBN, limit: int = 1000) -> list[dict[str, tuple[int, ...]]]:
    """Up to `limit` minimal subspaces that no variant leaves, as the levels that each node can take there.

    A node with an unknown rule can take them all.
    """
    # Deciding every atom false first gives subset-minimal answers, and domRec rules out their supersets.
    options = [f"--models={min(limit, 2**31 - 1)}", "--heuristic=Domain", "--enum-mode=domRec", "--dom-mod=5,16"]
    control = clingo.Control(options, logger=lambda *_: None)
    with control.backend() as backend:
        may = {}
        for index, node in enumerate(network):
            shown = (
                clingo.Function("may", [clingo.Number(index), clingo.Number(n)]) for n in range(node.max_level + 1)
            )
            may[node.id] = atoms = list(map(backend.add_atom, shown))
            backend.add_rule(atoms, choice=True)
            for required in [[atom] for atom in atoms] if node.unknown else [atoms]:
                backend.add_rule([], [-atom for atom in required])
        require_closed(backend, {node: network.diagrams(node) for node in may}, may)
    spaces: list[dict[str, tuple[int, ...]]] = []

    def found(model: clingo.Model) -> None:
        spaces.append(
            {node: tuple(n for n, atom in enumerate(own) if model.is_true(atom)) for node, own in may.items()}
        )

    if limit > 0:
        control.solve(on_model=found)
    return sorted(spaces, key=lambda space: list(space.values()))
