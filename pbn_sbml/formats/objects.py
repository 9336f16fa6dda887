"""Reading the networks of the CoLoMoTo notebook's tools. They are told by their classes' names, so none is imported."""

import io
import re
from typing import Any

from pbn_sbml import limits
from pbn_sbml.errors import InputError
from pbn_sbml.files import check_size
from pbn_sbml.formats import archive
from pbn_sbml.formats.tables.sheets import Rows, to_csv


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
