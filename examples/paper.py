"""The worked example of Lin, Cao, Lu and Zhong, step by step. Run it with `python examples/paper.py`."""

from pathlib import Path

import numpy as np

import pbn_sbml
from pbn_sbml.algebra import delta, expected_matrix, format_matrix, index_to_state, state_to_index

network = pbn_sbml.read(Path(__file__).with_name("cell_cycle.bn"))
x = dict(enumerate((node.id for node in network), 1))
state = (1, 1, 1, 0, 0, 0, 1, 0, 0)
target = dict(zip(x.values(), state, strict=True))

ARCS = [(3, 1), (1, 4), (2, 4), (4, 4), (7, 4), (8, 4), (3, 5), (5, 5), (9, 6), (8, 8), (7, 9)]
arcs = [(x[source], x[node]) for source, node in ARCS]

# The paper's G, of which each T repeats the columns. Column 5 of G1 is as T1 implies; the printed one sums to 1.995.
g1 = np.array([0, 0.99, 0, 0, 0, 0.995, 0, 0.995])
reduced = {
    x[1]: np.array([g1, 1 - g1]),
    x[4]: delta(2, [2, 1]),
    x[5]: delta(2, [2, 2, 2, 1]),
    x[6]: delta(2, [2]),
    x[8]: delta(2, [1] * 13 + [2, 1, 1]),
    x[9]: delta(2, [2, 1]),
}


def numbers(nodes):
    return sorted(number for number, node in x.items() if node in set(nodes))


def second_group(design):
    return numbers([pin.node for pin in design.pins if pin.correction])


print("Step 1: acyclic wiring?", pbn_sbml.stability(network).acyclic)
stage = pbn_sbml.first_stage(network, target, arcs=arcs, reduced=reduced)
print("Step 2: Λ =", numbers(stage.cuts))
print("Step 3: Λ1 =", numbers(stage.uniform), "Λ2 =", numbers(stage.non_uniform))
print("  L2 =", format_matrix(expected_matrix(network, x[2])))
print("  L7 =", format_matrix(expected_matrix(network, x[7])))
print("  acyclic now?", pbn_sbml.stability(stage.network).acyclic)

design = pbn_sbml.design(network, target, "fas", arcs=arcs, reduced=reduced)
print(f"Step 4: for δ512^{state_to_index(state)} = {state}, Γ =", second_group(design))
other = index_to_state(44, len(network))
other_design = pbn_sbml.design(network, "".join(map(str, other)), "fas", arcs=arcs, reduced=reduced)
print(f"  for δ512^44 = {other}, Γ =", second_group(other_design))
print("Steps 5 and 6:", len(design.pins), "pins,", pbn_sbml.verify(design).status)

for method, how in (("fas", "the default arc set"), ("minimal", "forcing"), ("exact", "the exact dynamics")):
    print(f"With {how}:", len(pbn_sbml.design(network, target, method).pins), "pins")

print(f"\n{pbn_sbml.explain(design)}")
