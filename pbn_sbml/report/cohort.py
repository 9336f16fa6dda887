"""What a design or a verdict says of the members of a cohort, as text and as JSON."""

from collections.abc import Mapping
from typing import Any

from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import listing

_MOST_NAMED = 30
_LOWEST = 5  # chances that are shown


def member_lines(verdicts: Mapping[str, Verdict]) -> list[str]:
    """The members in which it fails or, by chance, does worst."""
    chances = sorted(
        ((one.chance.value, name) for name, one in verdicts.items() if one.chance), key=lambda pair: pair[0]
    )
    if chances:
        lowest = (f"  {name}: {verdicts[name].chance}" for _, name in chances[:_LOWEST])
        return ["The members with the lowest chances:" if len(chances) > _LOWEST else "By member:", *lowest]
    lines = []
    for status, opening in (("disproved", "It fails in"), ("not proved", "It is neither proved nor disproved in")):
        if names := [name for name, verdict in verdicts.items() if verdict.status == status]:
            lines.append(f"{opening} {listing(names, _MOST_NAMED)}.")
    return lines


def members_json(verdicts: Mapping[str, Verdict]) -> dict[str, Any]:
    def brief(verdict: Verdict) -> dict[str, Any]:
        facts = {name: getattr(verdict, name) for name in ("verified", "status", "explanation", "counter_example")}
        chance = verdict.chance
        return facts | (
            {"chance": chance.value, "chance_interval": chance.interval, "chance_exact": chance.exact} if chance else {}
        )

    return {name: brief(verdict) for name, verdict in verdicts.items()}
