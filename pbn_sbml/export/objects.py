"""A PBN or a design as a network of the CoLoMoTo notebook's tools."""

from typing import Any

from pbn_sbml.errors import InputError, Notice, warn
from pbn_sbml.export.guarantee import file_guarantee
from pbn_sbml.formats.catalogue import FORMATS, Format
from pbn_sbml.formats.flatten import flatten
from pbn_sbml.formats.writing import dump, fitted
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Operator

_MINIBN = Format("minibn", "", (), "text", "")


def _missing(package: str) -> InputError:
    return InputError(f"this needs {package}", 'Install the extra: pip install ".[notebook]".')


def _of_the_guarantee(model: PBN | Design, to: Format) -> list[Notice]:
    guarantee = file_guarantee(network_of(model), to)
    return guarantee.notices if guarantee else []


def to_aeon(model: PBN | Design) -> Any:
    """Hand a network over to AEON.

    Levels are booleanised and the likeliest variants stay, with a warning. It needs the extra `notebook`.

    Parameters
    ----------
    model
        A network, or a design, which stands for its controlled network.

    Returns
    -------
    biodivine_aeon.BooleanNetwork
        The same network.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.to_aeon(network).variable_count()
    10
    """
    try:
        from biodivine_aeon import BooleanNetwork
    except ImportError as error:
        raise _missing("biodivine-aeon") from error
    written = dump(network_of(model), FORMATS["aeon"])
    warn([*written.notices, *_of_the_guarantee(model, FORMATS["aeon"])])
    return BooleanNetwork.from_aeon(written.data.decode())


def to_minibn(model: PBN | Design) -> Any:
    """Hand a network over to the tools of the CoLoMoTo notebook.

    Levels are booleanised and the likeliest variants stay, with a warning. It needs the extra `notebook`.

    Parameters
    ----------
    model
        A network, or a design, which stands for its controlled network.

    Returns
    -------
    colomoto.minibn.BooleanNetwork
        The same network, which mpbn takes too.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> str(pbn_sbml.to_minibn(network)["Cdc20"])
    'CycB'
    """
    try:
        from colomoto.minibn import BooleanNetwork
    except ImportError as error:
        raise _missing("colomoto-jupyter") from error
    network, notices = fitted(network_of(model), _MINIBN)
    warn([*notices, *_of_the_guarantee(model, _MINIBN)])
    result = BooleanNetwork()

    def joined(operator: Operator, parts: list[Any]) -> Any:
        if not parts:
            return result.ba.TRUE if operator.holds(0) else result.ba.FALSE
        return getattr(result.ba, operator.kind.upper())(*parts)

    for node in flatten(network, {}):
        formula = fm.plain(node.rules[0].restricted({}).condition(1))
        result[network.label(node.id)] = fm.fold(formula, lambda atom: result.v(network.label(atom.node)), joined)
    return result
