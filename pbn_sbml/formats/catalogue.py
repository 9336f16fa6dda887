"""One entry for each format. Its code is named, not imported, so that the command line starts at once."""

import importlib
import os
import re
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from pbn_sbml.errors import InputError, NotAModelError, Notice
from pbn_sbml.files import STREAM
from pbn_sbml.model.update import Update

Feature = Literal[
    "levels", "variants", "design", "unknown", "names", "curation", "layout", "states", "initial", "rates", "noise",
    "origin",
]  # fmt: skip
Variants = Literal["annotation", "selectors"]
# What a design may rest on. A chance also rests on its rates, and on each node being one node whatever its levels.
# `completions` are all that is known of the partly known rules.
Condition = Literal["variants", "start", "switch", "noise", "update", "rates", "levels", "completions"]
Program = Literal["boolnet"]
Container = Literal["zip", "xml", "text", "office"]
_NEVER = "(?!)"
OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1")  # how the files of Excel and Word started until 2003
HEAD = 2**16  # how much of a file tells its format
EXPECTATIONS = (".expect.csv", ".expect.tsv", ".expect.xlsx")  # how the name of a model's table of expectations ends


@dataclass
class Written:
    """`beside` are a model's other files, by how their names end. An `ending` replaces the main file's suffix."""

    data: bytes
    notices: list[Notice] = field(default_factory=list)
    beside: dict[str, bytes] = field(default_factory=dict)
    ending: str = ""

    def files(self, path: str) -> dict[str, bytes]:
        """Each file by its path, the main one first. If that ends in .gz, all are packed."""
        from pbn_sbml.formats import archive

        plain = archive.without_gz(path)
        stem = plain.removesuffix(self.ending) if plain.endswith(self.ending or "/") else os.path.splitext(plain)[0]
        files = {stem + self.ending if self.ending else plain: self.data}
        files |= {stem + ending: data for ending, data in self.beside.items()}
        return {name + path.removeprefix(plain): archive.as_named(path, data) for name, data in files.items()}


class Format(NamedTuple):
    """`family` is shared by formats that keep each other's documents. `marks` is a pattern for a zip's member, an XML
    root's name or the head of a text; where it is loose, `confirm` tells a batch whether a text is meant as a model.
    `parts` are patterns for how the names of a model's several files end, the main one first.

    `holds` is what a file keeps of a model, and `conditions` what it keeps of those that a design rests on. `update` is
    the one mode in which the format's own program runs it, if the user has no choice there. `comment` starts the
    line in which a text says where it was downloaded from.
    """

    title: str
    family: str
    suffixes: tuple[str, ...]
    container: Container
    marks: str
    reader: str = ""
    writer: str = ""
    holds: frozenset[Feature] = frozenset()
    confirm: str = ""
    parts: tuple[str, ...] = ()
    advice: str = ""
    conditions: frozenset[Condition] = frozenset()
    update: Update | None = None
    comment: str = ""

    def refusal(self, code: str = "not-read") -> InputError:
        return NotAModelError(f"this is {self.title}", self.advice, code=code)


def _named(title: str, container: Container, marks: str, advice: str) -> Format:
    """A format that is recognised but not read. One without `marks` is told apart by another's reader."""
    return Format(title, "", (), container, marks or _NEVER, advice=advice)


_ALL: frozenset[Feature] = frozenset(get_args(Feature)) - {"rates", "noise"}
_TABLES: frozenset[Feature] = frozenset(["levels", "variants", "names", "curation", "initial", "origin"])
_RECORDED: frozenset[Condition] = frozenset(get_args(Condition))  # in the annotation
_WITH_START: frozenset[Condition] = frozenset(["variants", "start", "switch"])
_SHEETS = ("Transitions", "Species", "Interactions", "Model")
_START = r"\A(?:\s*+(?:#|//).*+|\s*+/\*[\s\S]*?\*/)*+\s*+"  # past the comments at the top
_NO_LOGIC = r"(?![\s\S]*(?:[&!=]|\| *[\w(]|\b(?:factors?|rules?|functions?|logic|formula|expression)\b))"
_SIF = (
    rf"(?i){_START}\S++[ \t]++(?:[-+]?1|p[pdm]|(?:activat|inhibit|repress|stimulat|interact|controls)[\w-]*)"
    rf"[ \t]++[^\W\d]{_NO_LOGIC}(?![\s\S]*(?:,|\s(?:and|or|not)\s))"
)
_EDGES = (
    rf"(?i)\A{_NO_LOGIC}(?:.*+\n){{0,10}}?(?=.*\b(?:from|source|src|regulator|tf|node ?1)\b)"
    r'(?=.*\b(?:to|target|dst|node ?2)\b)(?:[\w "]*+[,;\t])++[\w "]*+\n'
)
_AEON = r"(?m)^[ \t]*+(#position:\w++:|\$ ?[\w{}]++ *+:(?!=)|[\w{}]++[ \t]*+-[>|?]\??[ \t]*+\w++[ \t]*+$)"
_BOOLSIM = r"(?m)^[ \t]*+(?:\^|[^\s&#$=,:/]++[ \t]*+&)[^\n#=,:>|]*-[>|][ \t]*+[^\s>|]++[ \t]*+$"
_ONE_TABLE = r"\A(?:[^\n,;\t]*+[,;\t])++.*+(?:\n[01](?:[,;\t] ?[01])++ ?){2,}+\n?(?:[01,;\t ]*+\Z)"
_CFG = r"(?m)^[ \t]*(?:[\w\[\], ]++\.(?:istate|is_internal)|time_tick|max_time|sample_count|\$\w+)[ \t]*=.*;"
_NO_RULES = "CellNOptR derives a logical model from interactions. Or write a rule for each node, as `target, rule`."
_FROM_BMA = "AEON (biodivine_aeon) converts it: BooleanNetwork.from_file, then to_sbml."
_FROM_MAP = "Import it into CellDesigner or Minerva; CaSQ converts their map to SBML-qual."
_RULES = Format("BoolNet text", "text", (".bn", ".txt", ".boolnet"), "text", r"\S", "text.reader:read",
                "text.writer:write_boolnet", frozenset(["variants", "names"]), "text.lines:has_rules",
                conditions=frozenset(["variants"]), comment="#")  # fmt: skip
FORMATS = {
    "sbml": Format("SBML-qual", "sbml", (".sbml", ".xml"), "xml", "sbml",
                   "sbml.reader:read_document", "sbml.writer:write", _ALL, conditions=_RECORDED),
    "omex": Format("COMBINE archive", "sbml", (".omex",), "zip", r"(\./)?manifest\.xml",
                   "omex:refuse_nested", "omex:write", _ALL, conditions=_RECORDED),
    "zginml": Format("GINsim archive", "ginsim", (".zginml",), "zip", r"(GINsim-data/)?(regulatoryGraph\.)?ginml",
                     "ginsim.reader:read_archive", "ginsim.writer:write_archive", _ALL, conditions=_RECORDED),
    "ginml": Format("GINML", "ginsim", (".ginml",), "xml", "gxl",
                    "ginsim.reader:read_graph", "ginsim.writer:write_graph", _ALL - {"states", "initial"},
                    conditions=_RECORDED),
    "maboss": Format("MaBoSS", "maboss", (".bnd",), "text", r"(?im)^[ \t]*node\s+\w+\s*(//.*\s*)?\{",
                     "maboss.reader:read", "maboss.writer:write", frozenset(["variants", "names", "initial", "rates"]),
                     parts=(r"\.bnd", r"(\.bnd)?\.cfg"), conditions=_WITH_START | {"rates"}, update="asynchronous",
                     comment="//"),
    "xlsx": Format("a workbook", "tables", (".xlsx",), "zip", r"xl/workbook\.xml",
                   "tables.reader:read_workbook", "tables.writer:write_workbook", _TABLES, conditions=_WITH_START),
    "xls": Format("an old Excel workbook", "tables", (".xls",), "office", _NEVER, "tables.reader:read_workbook"),
    "csv": Format("a CSV set", "tables", (".csv",), "text", _NEVER,
                  "tables.reader:read_csv_set", "tables.writer:write_csv_set", _TABLES,
                  parts=tuple(rf"((?<=_){name}|(?-i:{name}))\.csv" for name in _SHEETS), conditions=_WITH_START),
    "boolsim": Format("BoolSim", "boolsim", (".boolsim",), "text", _BOOLSIM, "text.boolsim:read"),
    "aeon": Format("AEON", "aeon", (".aeon",), "text", _AEON,
                   "aeon.reader:read", "aeon.writer:write", frozenset(["unknown", "names", "layout"]),
                   conditions=frozenset(["completions"]), update="asynchronous", comment="#"),
    "assa": Format("ASSA-PBN", "assa", (".assa", ".pbn"), "text", r"(?im)^[ \t]*(end)?nodeNames[ \t]*$",
                   "assa:read", "assa:write", frozenset(["variants", "names", "noise"]),
                   conditions=frozenset(["variants", "noise"]), update="synchronous", comment="//"),
    "cell-collective": Format("Cell Collective's expressions", "cell-collective", (), "text", _NEVER,
                              "cell_collective:read",
                              parts=(r"expressions\.ALL\.txt", r"external_components\.ALL\.txt")),
    "truth-tables": Format("Cell Collective's truth tables", "truth-tables", (), "text", _NEVER,
                           "truth_tables.cell_collective:read"),
    "cnet": Format("CNET", "cnet", (".cnet",), "text", r"(?m)^[ \t]*\.v[ \t]+[0-9]+[ \t]*(#.*)?$",
                   "truth_tables.cnet:read"),
    "gitsbe": Format("Gitsbe", "gitsbe", (".gitsbe",), "text", r"(?im)^[ \t]*equation:[ \t]*+\S++[ \t]*+\*=",
                     "text.gitsbe:read"),
    "ispl": Format("CABEAN's ISPL", "ispl", (".ispl",), "text", r"(?im)^[ \t]*Agent[ \t]+\w+\s+Vars[ \t]*:",
                   "text.ispl:read"),
    "truth-table": _named("the truth table of one node, and no whole model", "text", _ONE_TABLE,
                          "Give the folder or zip of Cell Collective's download, with external_components.ALL.txt."),
    "bma": _named("a BioModelAnalyzer (BMA) model in JSON, which is not read", "text",
                  _START + r'\{(?=[\s\S]*"(?i:variables)"\s*:)[\s\S]*"(?i:rangeFrom)"', _FROM_BMA),
    "bma-xml": _named("a BioModelAnalyzer (BMA) model in XML, which is not read", "xml", "AnalysisInput", _FROM_BMA),
    "arrows": _named("an edge list, which has no rules", "text", "",
                     f"{_NO_RULES} If it is AEON's or BoolSim's, give it the suffix .aeon or .boolsim."),
    "sif": _named("a SIF file, which lists interactions and has no rules", "text", _SIF, _NO_RULES),
    "edges": _named("an edge list, which has no rules", "text", _EDGES, _NO_RULES),
    "ods": _named("an OpenDocument file, which is not read", "zip", r"content\.xml", "Save it as .xlsx."),
    "tar": _named("a tar archive, which is not read", "zip", "", "Unpack it, or make a zip of it."),
    "html": _named("an HTML page, and no model", "xml", "", "Save the file itself, by a link such as Raw or Download."),
    "sbgn": _named("an SBGN map, which has no rules", "xml", "sbgn", _FROM_MAP),
    "celldesigner": _named("a CellDesigner map: SBML without the qual package, so no logical model", "xml", "",
                           "CaSQ converts it to SBML-qual."),
    "kinetic": _named("kinetic SBML: it does not use the qual package, so it is no logical model", "xml", "",
                      "CaSQ derives an SBML-qual model from a reaction map drawn in CellDesigner."),
    "cfg": _named("the .cfg of a MaBoSS model, which has no rules", "text", _CFG,
                  "Give the .bnd file, and this one with --cfg."),
    "primes": Format("pyboolnet primes", "primes", (".primes", ".json"), "text", _START + r"\{",
                     "primes:read", "primes:write", confirm="primes:has_primes"),
    "boolnet": _RULES,  # any other text, so it comes last
    "bnet": _RULES._replace(suffixes=(".bnet",), writer="text.writer:write_bnet"),
}  # fmt: skip

WRITTEN = {name: entry for name, entry in FORMATS.items() if entry.writer}
SUFFIXES = {suffix for entry in FORMATS.values() for suffix in entry.suffixes}
MODEL_SUFFIXES = tuple(SUFFIXES - {".xml", ".txt", ".json", ".csv", ".xlsx", ".xls"})  # these hold other things too


def call(function: str, *arguments: Any) -> Any:
    module, name = function.split(":")
    return getattr(importlib.import_module(f"pbn_sbml.formats.{module}"), name)(*arguments)


def recognise(container: Container, *clues: str) -> Format | None:
    fits = re.search if container == "text" else re.fullmatch
    return next((f for f in FORMATS.values() for c in clues if f.container == container and fits(f.marks, c)), None)


def is_combine_archive(data: bytes, name: str) -> bool:
    """One that has lost its manifest is still known by its suffix."""
    from pbn_sbml.formats import archive

    if not archive.is_zip(data):
        return False
    names = archive.names(data)
    if any(recognise("zip", member) is FORMATS["omex"] for member in names):
        return True
    return name.lower().endswith(".omex") and recognise("zip", *names) is None


def format_for(path: str | os.PathLike[str], name: str | None = None, program: Program | None = None) -> Format:
    """The named format, or else the one that the suffix of `path` picks; as `program` needs it, if one is named."""
    entry = _chosen(path, name)
    if program is None or (program, entry.family) == ("boolnet", "text"):
        return entry
    if program != "boolnet":
        raise InputError(f"there is no program {program!r} to write for", "Use boolnet.")
    if entry is not FORMATS["sbml"]:
        raise InputError(f"BoolNet does not read {entry.title}", "Write .sbml or .bn.", place=str(path))
    return entry._replace(writer="sbml.writer:write_for_boolnet")


def _chosen(path: str | os.PathLike[str], name: str | None) -> Format:
    if name is not None:
        if name not in WRITTEN:
            raise InputError(f"there is no format {name!r} to write", f"Use one of {', '.join(WRITTEN)}.")
        return FORMATS[name]
    by_suffix = {suffix: entry for entry in WRITTEN.values() for suffix in entry.suffixes}
    if path == STREAM:
        return FORMATS["sbml"]
    if (suffix := os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]) not in by_suffix:
        raise InputError("the suffix names no format", f"Use one of {', '.join(by_suffix)}.", place=str(path))
    return by_suffix[suffix]
