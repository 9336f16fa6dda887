"""Random PBNs with a planted steady state."""

import random


def random_text(nodes: int, regulators: int = 3, seed: int = 0) -> tuple[str, dict[str, int]]:
    """BoolNet text and its steady state. Truth tables are uniform; 30% of the nodes get a second one."""
    draw = random.Random(seed)
    state = {f"n{index}": draw.randrange(2) for index in range(nodes)}
    names = list(state)
    lines = ["targets, factors, probabilities"]
    for node in names:
        sources = draw.sample(names, regulators)
        planted = sum(state[source] << bit for bit, source in enumerate(sources))
        for probability in ("0.7", "0.3") if draw.random() < 0.3 else ("1",):
            table = [draw.randrange(2) for _ in range(2**regulators)]
            table[planted] = state[node]
            terms = [
                " & ".join(source if row >> bit & 1 else f"!{source}" for bit, source in enumerate(sources))
                for row, value in enumerate(table)
                if value
            ]
            lines.append(f"{node}, {' | '.join(terms) or '0'}, {probability}")
    return "\n".join([*lines, ""]), state
