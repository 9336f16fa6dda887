"""A row of expectations in the terms of one network."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pbn_sbml.analysis.targets.spelling import goal_of, refers_to_a_state, start_levels
from pbn_sbml.control.request import Request
from pbn_sbml.curation.expectations.table import COMPARED, PROVED, Expectation
from pbn_sbml.errors import InputError, warn
from pbn_sbml.formats.amounts import parse_number
from pbn_sbml.formats.panels import drugs_of, named_among
from pbn_sbml.model.designs.intervention import Treatment, effects_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules.diagram import Diagram
from pbn_sbml.model.scenario import Question, Scenario, updates_to_prove
from pbn_sbml.model.update import UPDATES, Update
from pbn_sbml.screening.request import LONG_RUN, ScreenRequest
from pbn_sbml.screening.screen import scenario_of

_NOTHING = ("", "-", "none", "wt", "wild type", "wild-type", "wildtype", "untreated", "control")


class Posed(NamedTuple):
    """The `scenario` is untreated. The read-out is the set of states in which `indicator` gives 1."""

    expectation: Expectation
    scenario: Scenario
    perturbation: Treatment
    baseline: Treatment
    indicator: Diagram


class Poser:
    """`usual` has the conditions for the cells that a row leaves empty, and the drugs that a row may name."""

    def __init__(self, network: PBN, usual: Request) -> None:
        self._network, self._usual = network, usual
        self._drugs = () if usual.drugs is None else drugs_of(network, usual.drugs)
        self._scenarios: dict[object, Scenario] = {}

    def posed(self, row: Expectation) -> Posed:
        """Rows under the same conditions get the same scenario, so that they can share their runs."""
        with _in_cell(row, "perturbation"):
            perturbation = self._treatment(row.perturbation)
        with _in_cell(row, "baseline"):
            baseline = self._treatment(row.baseline)
        with _in_cell(row, "update"):
            update = _update(row.update) or self._usual.update
        before = self._network.treated(effects_of(baseline))  # in which `steady:1` counts the states
        with _in_cell(row, "readout"):
            goal = goal_of(before, row.readout, update)
            if goal.any_state:
                raise InputError("`any` is no read-out", "Name a node or a formula.")
        with _in_cell(row, "start"):
            start = start_levels(before, row.start, update)
        if not refers_to_a_state(row.start) and not refers_to_a_state(row.readout):
            _warn_of_unused_baseline(row, baseline, perturbation)
        conditions = row.expect in PROVED, tuple(start.items()), update, row.at, row.noise
        if conditions not in self._scenarios:
            self._scenarios[conditions] = self._scenario(row, start, update)
        indicator = goal.indicator(self._network.max_levels)
        return Posed(row, self._scenarios[conditions], perturbation, baseline, indicator)

    def _treatment(self, text: str) -> Treatment:
        is_nothing = text.lower() in _NOTHING and all(drug.name != text for drug in self._drugs)
        return () if is_nothing else named_among(self._network, text, self._drugs)

    def _scenario(self, row: Expectation, start: dict[str, int], update: Update | None) -> Scenario:
        """A proof is for one update mode, as `attractors` is. A measurement is the one that `screen` would make."""
        if row.expect in PROVED:
            if row.at.lower() not in ("", LONG_RUN) or _number(row, "noise"):
                cause = f"`{row.expect}` is proved on the attractors, which have no time and no noise"
                raise InputError(cause, "Empty those cells, or expect a bound such as >0.9.", place=row.place)
            [mode] = updates_to_prove(self._network, update, oscillation=True)
            return Scenario.of(self._network, Question.ATTRACTORS, update=mode, start=start)
        is_long_run = row.at.lower().replace(" ", "-") == LONG_RUN
        at = None if is_long_run else _number(row, "at") if row.at else self._usual.at
        noise = _number(row, "noise") if row.noise else self._usual.noise
        with _in_cell(row, ""):
            conditions = Request(method="chance", update=update, noise=noise, at=at, start=start)
            return scenario_of(self._network, ScreenRequest(conditions, over=LONG_RUN if is_long_run else None), ())


@contextmanager
def _in_cell(row: Expectation, column: str) -> Iterator[None]:
    """An error inside names the cell, and not a flag of the command line."""
    try:
        yield
    except InputError as error:
        error.place = row.place_of(column)
        raise


def _update(text: str) -> Update | None:
    update = next((mode for mode in UPDATES if text.lower() in (mode, mode.removesuffix("hronous"))), None)
    if text and update is None:
        raise InputError(f"there is no update mode {text!r}", f"Use {' or '.join(UPDATES)}.")
    return update


def _number(row: Expectation, column: str) -> float | None:
    text = getattr(row, column)
    number = parse_number(text)
    if text and number is None:
        raise InputError(f"{text[:60]!r} is no number", "Write one such as 0.5.", place=row.place_of(column))
    return None if number is None else float(number)


def _warn_of_unused_baseline(row: Expectation, baseline: Treatment, perturbation: Treatment) -> None:
    """Its author may take the baseline for a background, to which the perturbation is added."""
    perturbed = {effect.node for effect in effects_of(perturbation)}
    if row.expect not in COMPARED and any(effect.node not in perturbed for effect in effects_of(baseline)):
        advice = "to apply it, repeat it in the perturbation"
        warn([f"the baseline is only compared with, so `{row.expect}` does not use it; {advice}"], row.place)
