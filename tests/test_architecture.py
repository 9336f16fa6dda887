import ast
import configparser
import re
import subprocess
import sys
from importlib import metadata

import networkx
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from pbn_sbml.cli import main
from pbn_sbml.cli.commands import SUMMARIES

from support import ROOT

LAYERS = {
    "model": 1,
    "formats": 2,
    "analysis": 2,
    "algebra": 3,
    "dynamics": 3,
    "control": 4,
    "export": 5,
    "screening": 5,
    "curation": 6,
}
LAYERS |= {"report": 7, "batch": 8, "cli": 9, "__init__": 10, "__main__": 10}


def imports():
    """The importing module and the imported name, as paths. Imports inside functions count."""
    for file in (ROOT / "pbn_sbml").rglob("*.py"):
        module = file.relative_to(ROOT).with_suffix("").parts
        for statement in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(statement, ast.Import | ast.ImportFrom):
                prefix = f"{statement.module}." if isinstance(statement, ast.ImportFrom) else ""
                yield from ((module, tuple(f"{prefix}{alias.name}".split("."))) for alias in statement.names)


def test_imports_point_one_way():
    own = {(by[1], path[1]) for by, path in imports() if path[0] == "pbn_sbml" and path[1:] and path[1] in LAYERS}
    assert [(room, used) for room, used in own if used != room and LAYERS[used] >= LAYERS.get(room, 0)] == []


def test_no_modules_import_each_other_in_a_circle():
    modules = {module for module, _ in imports()}
    graph = networkx.DiGraph((by, used) for by, path in imports() for used in (path, path[:-1]) if used in modules)
    assert [circle for circle in networkx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_rules_know_no_networks_and_networks_no_designs():
    order = ["rules", "networks", "designs"]
    pairs = {(by[2], path[2]) for by, path in imports() if by[1] == "model" and path[:2] == ("pbn_sbml", "model")}
    assert [pair for pair in pairs if set(pair) <= set(order) and order.index(pair[0]) < order.index(pair[1])] == []


def test_the_verifier_uses_no_module_of_a_search():
    graph = networkx.DiGraph((by, used) for by, path in imports() for used in (path, path[:-1]))
    used = networkx.descendants(graph, ("pbn_sbml", "control", "verification"))
    assert {path[2] for path in used if path[:2] == ("pbn_sbml", "control")} == {
        "claim",
        "cohort",
        "completions",
        "verdict",
        "request",
        "methods",
    }
    assert {path[3] for path in used if path[:3] == ("pbn_sbml", "control", "cohort") and path[3:]} == {
        "design",
        "target",
        "verdicts",
    }


def test_help_loads_no_command_and_shows_each_ones_first_line():
    code = "import sys; from pbn_sbml.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if re.match(r"pbn_sbml\.(cli\.|control|analysis)|numpy", name)] == [
        "pbn_sbml.cli.commands"
    ]
    assert {name: command.help.splitlines()[0] for name, command in main.commands.items()} == SUMMARIES


def test_the_declared_dependencies_are_the_imported_ones():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    declared = (
        config["options"]["install_requires"]
        + "".join(config["options.extras_require"][name] for name in ("cluster", "links", "notebook"))
    ).split()
    modules = {path[0] for _, path in imports()} - set(sys.stdlib_module_names) - {"pbn_sbml"}
    modules.add("pyboolnet")  # its models are read without importing it
    owners = metadata.packages_distributions()
    assert {canonicalize_name(owners[module][0]) for module in modules} == {Requirement(line).name for line in declared}
