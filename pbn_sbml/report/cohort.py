"""What a design or a verdict says of the members of a cohort, as text and as JSON."""

from collections.abc import Mapping
from typing import Any

from pbn_sbml.control.verdict import Verdict
from pbn_sbml.errors import listing
from pbn_sbml.model.designs.measurement import Chance

_MOST_NAMED = 30
_LOWEST = 5  # chances that are shown


def member_lines(verdicts: Mapping[str, Verdict]) -> list[str]:
    """The members in which it fails or, by chance, does worst."""
    if chances := {name: one.chance for name, one in verdicts.items() if one.chance}:
        return _chance_lines(chances)
    lines = []
    for status, opening in (("disproved", "It fails in"), ("not proved", "It is neither proved nor disproved in")):
        if names := [name for name, verdict in verdicts.items() if verdict.status == status]:
            lines.append(f"{opening} {listing(names, _MOST_NAMED)}.")
    return lines


def _chance_lines(chances: Mapping[str, Chance]) -> list[str]:
    known = sorted((name for name, chance in chances.items() if chance.mixed), key=lambda name: chances[name].value)
    heading = "The members with the lowest chances:" if len(known) > _LOWEST else "By member:"
    lines = [heading, *(f"  {name}: {chances[name]}" for name in known[:_LOWEST])] if known else []
    if unknown := [name for name, chance in chances.items() if not chance.mixed]:
        lines.append(f"The runs have not mixed in {listing(unknown, _MOST_NAMED)}.")
    return lines


def members_json(verdicts: Mapping[str, Verdict]) -> dict[str, Any]:
    def brief(verdict: Verdict) -> dict[str, Any]:
        facts = {name: getattr(verdict, name) for name in ("verified", "status", "explanation", "counter_example")}
        chance = verdict.chance
        return facts | (
            {"chance": chance.value, "chance_interval": chance.interval, "chance_exact": chance.exact} if chance else {}
        )

    return {name: brief(verdict) for name, verdict in verdicts.items()}
