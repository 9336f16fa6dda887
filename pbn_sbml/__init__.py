"""Pinning control of probabilistic Boolean networks.

The names below and the module `pbn_sbml.algebra` are the public API. They load on first use, so that the
command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pbn_sbml.version import VERSION

if TYPE_CHECKING:
    from pbn_sbml.analysis.markov import markov_chain as markov_chain
    from pbn_sbml.analysis.simulation import simulate as simulate
    from pbn_sbml.analysis.stability import stability as stability
    from pbn_sbml.analysis.steady import steady_states as steady_states
    from pbn_sbml.analysis.trap_spaces import trap_spaces as trap_spaces
    from pbn_sbml.batch.results import read_results as read_results
    from pbn_sbml.batch.run import run_batch as run_batch
    from pbn_sbml.control.designer import design as design
    from pbn_sbml.control.designer import first_stage as first_stage
    from pbn_sbml.control.fas.theorem2 import theorem2 as theorem2
    from pbn_sbml.control.verification import verify as verify
    from pbn_sbml.curation.findings import check as check
    from pbn_sbml.curation.fixing import fix as fix
    from pbn_sbml.errors import InputError as InputError
    from pbn_sbml.errors import ModelWarning as ModelWarning
    from pbn_sbml.errors import NoDesignError as NoDesignError
    from pbn_sbml.formats.primes import from_primes as from_primes
    from pbn_sbml.formats.primes import to_primes as to_primes
    from pbn_sbml.formats.reading import read as read
    from pbn_sbml.formats.reading import read_design as read_design
    from pbn_sbml.formats.tables import read_costs as read_costs
    from pbn_sbml.formats.tables import read_levels as read_levels
    from pbn_sbml.formats.writing import write as write
    from pbn_sbml.model.combine import combine as combine
    from pbn_sbml.model.design import Design as Design
    from pbn_sbml.model.network import PBN as PBN
    from pbn_sbml.report.explain import explain as explain
    from pbn_sbml.report.network_figure import write_figure as write_figure
    from pbn_sbml.report.page import write_report as write_report

__version__ = VERSION

_EXPORTS = {
    "analysis.markov": ["markov_chain"],
    "analysis.simulation": ["simulate"],
    "analysis.stability": ["stability"],
    "analysis.steady": ["steady_states"],
    "analysis.trap_spaces": ["trap_spaces"],
    "batch.results": ["read_results"],
    "batch.run": ["run_batch"],
    "control.designer": ["design", "first_stage"],
    "control.fas.theorem2": ["theorem2"],
    "control.verification": ["verify"],
    "curation.findings": ["check"],
    "curation.fixing": ["fix"],
    "errors": ["InputError", "ModelWarning", "NoDesignError"],
    "formats.primes": ["from_primes", "to_primes"],
    "formats.reading": ["read", "read_design"],
    "formats.tables": ["read_costs", "read_levels"],
    "formats.writing": ["write"],
    "model.combine": ["combine"],
    "model.design": ["Design"],
    "model.network": ["PBN"],
    "report.explain": ["explain"],
    "report.network_figure": ["write_figure"],
    "report.page": ["write_report"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "algebra":
        return importlib.import_module("pbn_sbml.algebra")
    if name not in _HOMES:
        raise AttributeError(f"module 'pbn_sbml' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pbn_sbml.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "algebra"]
