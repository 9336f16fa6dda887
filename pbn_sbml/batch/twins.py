"""Which inputs have the same dynamics, and which are near versions of each other.

Each model is paired with at most a few earlier ones, which its marks pick, so the work grows linearly. A common seal
or else `diff` decides each pair, so a twin that is listed is one. A twin can be missed if most of its nodes have other
names, and a near version by chance, the more often the less it shares.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pbn_sbml.batch.jobs import UNLISTED, Job, Options
from pbn_sbml.batch.outlines import pair_of
from pbn_sbml.batch.running import Runner
from pbn_sbml.curation.fingerprints import Marks, resemblance
from pbn_sbml.errors import counted, listing, warn
from pbn_sbml.formats.model_files import ModelFile
from pbn_sbml.model.graph import components

_INDEXED = 8  # of a sketch. Two models that share half their rules then meet in at least 24 cases of 25.
_MOST_UNDER_ONE_MARK = 4  # models; it bounds the work where thousands share a rule
_LEAST_RESEMBLANCE = 0.2  # half the rules of each are a third of those of either, and the estimate may be low


class Version(NamedTuple):
    """The `name`d model differs from an `earlier` one by `changes`, which are the first of `change_count`."""

    name: str
    earlier: str
    change_count: int
    changes: list[dict[str, str]]


class Family(NamedTuple):
    """Each list of `twins` has the same dynamics. `versions` say how those lists differ."""

    twins: list[list[str]]
    versions: list[Version]


@dataclass(frozen=True)
class Kinship:
    """`twins` has, for each model that could be read, all with its dynamics, itself among them."""

    twins: dict[str, list[str]]
    versions: dict[str, Version]
    families: list[Family]

    def facts(self, name: str) -> dict[str, Any]:
        """For its rows."""
        version = self.versions.get(name)
        return {
            "same_as": [twin for twin in self.twins[name] if twin != name] if name in self.twins else None,
            "version_of": version
            and {"input": version.earlier, "change_count": version.change_count, "changes": version.changes},
        }


def kinship(run: Runner, options: Options) -> Kinship:
    """Of the models that this run has finished. Comparisons are jobs too, so they are isolated and are not repeated."""
    seals = {name: set(marks.seals) for name, marks in run.ledger.marks()}
    same: list[tuple[str, str]] = []
    pairs: list[tuple[str, str]] = []
    for earlier, later in _likely_pairs(run.ledger.marks()):
        (same if seals[earlier] & seals[later] else pairs).append((earlier, later))

    def job(earlier: str, later: str) -> Job:
        pair = pair_of(run.ledger.rules_of(earlier), run.ledger.rules_of(later))
        return Job(f"{earlier}\n{later}", ModelFile(pair), None, UNLISTED, options)

    for pair in pairs:
        run.start(job(*pair))
    run.finish()
    versions, failed = {}, []
    for earlier, later in pairs:
        found = (run.ledger.row_of(job(earlier, later)) or {}).get("comparison")
        if found is None:
            failed.append(f"{earlier} with {later}")
        elif found["same"]:
            same.append((earlier, later))
        elif found["near"]:
            versions[later] = Version(later, earlier, found["change_count"], found["changes"])
    if failed:
        warn([f"{counted(len(failed), 'comparison')} passed a limit, so same_as may lack them: {listing(failed, 2)}"])
    return _grouped(list(seals), same, versions)


def _likely_pairs(models: Iterable[tuple[str, Marks]]) -> Iterator[tuple[str, str]]:
    """Each model with the first that has one of its digests, or else with the earlier one that it resembles most."""
    first_with_digest: dict[int, str] = {}
    under_mark: dict[tuple[int, int | None], list[tuple[str, Marks]]] = {}
    for name, marks in models:
        likely_twins = dict.fromkeys(first_with_digest[one] for one in marks.digests if one in first_with_digest)
        new_digests = [digest for digest in marks.digests if digest not in first_with_digest]
        first_with_digest |= dict.fromkeys(new_digests, name)
        yield from ((twin, name) for twin in likely_twins)
        if not new_digests:  # its twins stand for it in the index
            continue
        # Listed with its shape too, a twin is not crowded out by the near versions.
        keys = {(mark, shape) for one in marks.sketches for mark in one[:_INDEXED] for shape in (marks.shape, None)}
        candidates = dict(entry for key in keys for entry in under_mark.get(key, ()))
        if not likely_twins and (nearest := _nearest(marks, candidates)):
            yield nearest, name
        for key in keys:
            if len(under_mark.setdefault(key, [])) < _MOST_UNDER_ONE_MARK:
                under_mark[key].append((name, marks))


def _nearest(marks: Marks, candidates: dict[str, Marks]) -> str | None:
    """One of the same shape comes first, since it may be a twin with a few other names."""
    ranked = []
    for name, other in candidates.items():
        share = max(resemblance(ours, theirs) for ours in marks.sketches for theirs in other.sketches)
        if share >= _LEAST_RESEMBLANCE or other.shape == marks.shape:
            ranked.append((other.shape != marks.shape, -share, name))
    return min(ranked)[-1] if ranked else None


def _grouped(names: list[str], same: list[tuple[str, str]], versions: dict[str, Version]) -> Kinship:
    twins = {name: group for group in _connected(names, same) for name in group}
    versions = {name: version for name, version in versions.items() if twins[name] is not twins[version.earlier]}
    related = _connected(names, [*same, *((version.earlier, name) for name, version in versions.items())])
    families = [
        Family([twins[name] for name in group if twins[name][0] == name], [versions[n] for n in group if n in versions])
        for group in related
        if len(group) > 1
    ]
    return Kinship(twins, versions, families)


def _connected(names: list[str], pairs: list[tuple[str, str]]) -> list[list[str]]:
    neighbours: dict[str, list[str]] = {name: [] for name in names}
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    return sorted(map(sorted, components(names, neighbours.__getitem__)))
