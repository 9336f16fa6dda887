"""The networks of the CoLoMoTo notebook's tools. They are told by their classes' names, so none is imported to read."""

import io
import re
from typing import Any

from pbn_sbml import limits
from pbn_sbml.errors import InputError, warn
from pbn_sbml.files import check_size
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import FORMATS, Format
from pbn_sbml.formats.flatten import flatten
from pbn_sbml.formats.tables.sheets import Rows, to_csv
from pbn_sbml.formats.writing import dump, fitted
from pbn_sbml.model.designs.design import Design, network_of
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.rules import formula as fm
from pbn_sbml.model.rules.formula import Operator


def file_of(model: Any) -> bytes:
    """The content of a file that holds this object's model, or of an open file."""
    if hasattr(model, "read"):
        data = model.read(limits.FILE_BYTES + 1)
        check_size(len(data))
        return data.encode(errors="surrogateescape") if isinstance(data, str) else bytes(data)
    kinds = {(base.__module__.partition(".")[0], base.__name__) for base in type(model).__mro__}
    if ("colomoto", "BaseNetwork") in kinds:
        return _minibn(model, ("colomoto", "MultiValuedNetwork") in kinds)
    if ("biodivine_aeon", "BooleanNetwork") in kinds:
        return str(model.to_aeon()).encode()
    if ("maboss", "Simulation") in kinds:
        bnd, cfg = io.StringIO(), io.StringIO()
        model.print_bnd(bnd)
        model.print_cfg(cfg)
        return archive.pack({"model.bnd": bnd.getvalue().encode(), "model.cfg": cfg.getvalue().encode()})
    if hasattr(model, "str_bnd") and hasattr(model, "str_cfg"):
        return archive.pack({"model.bnd": model.str_bnd().encode(), "model.cfg": model.str_cfg().encode()})
    if ("maboss", "Network") in kinds:
        return archive.pack({"model.bnd": str(model).encode(), "model.cfg": model.str_istate().encode()})
    remedy = "Give a path, an open file, or a network of colomoto.minibn, mpbn, AEON or pyMaBoSS."
    raise InputError("this kind of object holds no model", remedy)


def _minibn(model: Any, levelled: bool) -> bytes:
    """As a table, which takes any name and levels too."""
    rows: Rows = [["Target", "Level", "Rule"]]
    names = dict.fromkeys(map(str, model))
    for node, rule in model.items():
        terms = _minibn_terms(rule)
        for index, (level, formula) in enumerate(terms):
            # The last rule that holds wins, as in bioLQM.
            unless = "".join(f" & !({later})" for other, later in terms[index + 1 :] if other != level)
            rows.append([str(node), level or 1, f"({formula}){unless}" if level else "0"])
            used = (str(symbol) for symbol in formula.get_symbols())
            names |= dict.fromkeys(re.sub(r":[0-9]+$", "", name) if levelled else name for name in used)
    species: Rows = [["Species_ID"], *([name] for name in names)]
    return archive.pack({"Transitions.csv": to_csv(rows), "Species.csv": to_csv(species)})


def _minibn_terms(rule: Any) -> list[tuple[int, Any]]:
    """Pairs of a level and its formula. minibn keeps them in a dict or a list, or has a Boolean formula alone."""
    if isinstance(rule, dict):
        return sorted(rule.items())
    if not isinstance(rule, list):
        return [(1, rule)]
    return [(target.level() if target.is_instanciated() else 1, formula) for target, formula in rule]


def _missing(package: str) -> InputError:
    return InputError(f"this needs {package}", 'Install the extra: pip install ".[notebook]".')


def to_aeon(model: PBN | Design) -> Any:
    """A network, or the controlled network of a design, as a `biodivine_aeon.BooleanNetwork`.

    Levels are booleanised and the likeliest variants stay, with a warning.
    """
    try:
        from biodivine_aeon import BooleanNetwork
    except ImportError as error:
        raise _missing("biodivine-aeon") from error
    written = dump(network_of(model), FORMATS["aeon"])
    warn(written.notices)
    return BooleanNetwork.from_aeon(written.data.decode())


def to_minibn(model: PBN | Design) -> Any:
    """A network, or the controlled network of a design, as a `colomoto.minibn.BooleanNetwork`, which mpbn takes too.

    Levels are booleanised and the likeliest variants stay, with a warning.
    """
    try:
        from colomoto.minibn import BooleanNetwork
    except ImportError as error:
        raise _missing("colomoto-jupyter") from error
    network, notices = fitted(network_of(model), Format("minibn", "", (), "text", ""))
    warn(notices)
    result = BooleanNetwork()

    def joined(operator: Operator, parts: list[Any]) -> Any:
        if not parts:
            return result.ba.TRUE if operator.holds(0) else result.ba.FALSE
        return getattr(result.ba, operator.kind.upper())(*parts)

    for node in flatten(network, {}):
        formula = fm.plain(node.rules[0].restricted({}).condition(1))
        result[network.label(node.id)] = fm.fold(formula, lambda atom: result.v(network.label(atom.node)), joined)
    return result
