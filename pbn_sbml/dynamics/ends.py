"""Where a network can end: its steady states, trap spaces and attractors."""

import math
from collections.abc import Iterator

from pbn_sbml.analysis.attractors.attractor import Attractor
from pbn_sbml.analysis.attractors.search import SEARCH_SECONDS, attractor_listing
from pbn_sbml.analysis.listing import Listing
from pbn_sbml.analysis.steady import states as steady
from pbn_sbml.analysis.steady import trap_spaces as traps
from pbn_sbml.analysis.targets.spelling import start_levels
from pbn_sbml.errors import InputError
from pbn_sbml.formats.panels import Panel, check_agreement, given_effects, typed
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.levels import LevelSpec
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.model.update import LONG_RUN_UPDATE, Update


def attractors(
    model: PBN | Design,
    update: Update = LONG_RUN_UPDATE,
    *,
    pins: LevelSpec | None = None,
    given: LevelSpec | None = None,
    drugs: Panel | None = None,
    start: LevelSpec | None = None,
    limit: int | None = 1000,
    time_limit: float | None = SEARCH_SECONDS,
) -> Listing[Attractor]:
    """List the attractors of a network: first its steady states, and then its oscillations.

    Parameters
    ----------
    model
        A network, or a design, which stands for its controlled network.
    update
        `"asynchronous"` or `"synchronous"`.
    pins, given
        Levels, ranges and edges to hold first: an intervention of your own, and conditions that hold already.
    drugs
        A panel as for `design`, whose drugs `pins` may then name.
    start
        List only the attractors that can be reached from these levels. The other nodes may start anywhere.
    limit, time_limit
        Stop after so many attractors, or so many seconds. None sets no limit.

    Returns
    -------
    Listing
        An iterator that searches as you go. Each attractor has its number of `states`, and the `levels` that each node
        takes in it. A small cycle that never branches also has its states in order, as `cycle`. Once the iterator has
        ended, `complete` says whether there is proof of no others, and `stopped_by` names the limits that it met.
        `to_frame()` gives a pandas table.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> [attractor.states for attractor in pbn_sbml.attractors(network)]
    [1, 112]
    >>> [attractor.levels["Rb"] for attractor in pbn_sbml.attractors(network, pins="CycD=0")]
    [(1,)]
    """
    if not (time_limit is None or time_limit >= 0) or (limit or 0) < 0:
        raise InputError("the limit and the time limit must be numbers from 0 up")
    network = network_of(model)
    conditions, treatment = typed(network, given, pins, drugs)
    check_agreement(network, conditions, treatment)
    scenario = Scenario.of(network, Question.ATTRACTORS, update=update, given=conditions, interventions=treatment)
    levels = start_levels(scenario.conditioned_network, start, update)
    first = scenario.at_step_zero(levels) if levels else {}
    seconds = math.inf if time_limit is None else time_limit
    return attractor_listing(scenario.treated_network, scenario.update, first, limit, seconds)


def steady_states(
    network: PBN | Design, limit: int | None = None, *, given: LevelSpec | None = None
) -> Iterator[dict[str, int]]:
    """List the states that no variant of any rule leaves.

    A node with an unknown rule may be at any level that the known parts allow.

    Parameters
    ----------
    network
        A network, or a design, which stands for its controlled network.
    limit
        Stop after so many states. By default all are listed.
    given
        Levels, ranges and edges to hold first.

    Returns
    -------
    iterator of dict
        Each state as levels by node id. They come in lexicographic order of their levels in node order.

    Examples
    --------
    >>> import pbn_sbml
    >>> [state] = pbn_sbml.steady_states(pbn_sbml.read("pyboolnet:faure_cellcycle"))
    >>> [node for node, level in state.items() if level]
    ['Rb', 'cdh1', 'p27']
    """
    return steady.steady_states(_conditioned(network, given), limit)


def trap_spaces(
    network: PBN | Design, limit: int = 1000, *, given: LevelSpec | None = None
) -> list[dict[str, tuple[int, ...]]]:
    """List the minimal trap spaces: the smallest subspaces that no variant of any rule leaves.

    Parameters
    ----------
    network
        A network, or a design, which stands for its controlled network.
    limit
        Stop after so many trap spaces.
    given
        Levels, ranges and edges to hold first.

    Returns
    -------
    list of dict
        For each trap space, the levels that each node can take in it. A node with an unknown rule can take them all.

    Examples
    --------
    >>> import pbn_sbml
    >>> [space] = pbn_sbml.trap_spaces(pbn_sbml.read("pyboolnet:faure_cellcycle"), given="CycD=1")
    >>> space["Rb"], space["CycB"]
    ((0,), (0, 1))
    """
    return traps.trap_spaces(_conditioned(network, given), limit)


def _conditioned(model: PBN | Design, given: LevelSpec | None) -> PBN:
    network = network_of(model)
    return network.treated(given_effects(network, given, None))
