"""The examples of the README, the manual and the docstrings, run as written. `...` in an output stands for any text."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pbn_sbml

from support import ROOT, STUDIES, corpus_files, study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLISHED = ROOT / "docs" / "published.md"
GITHUB = "https://raw.githubusercontent.com"
EXIT_CODES = {2: "^error: ", 1: r"^(No design|Disproved|The dynamics differ|error \[|  broken, )"}  # by what is printed
EXPORTS = [getattr(module, name) for module in (pbn_sbml, pbn_sbml.algebra) for name in module.__all__]
FUNCTIONS = list(filter(inspect.isfunction, EXPORTS))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def check_transcript(transcript):
    """A command that only sets a variable holds for those after it."""
    variables = []
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE):
        if re.fullmatch(r"[A-Z]+=\S+", command):
            variables.append(command)
            continue
        script = "\n".join([*variables, command])
        done = subprocess.run(["bash", "-c", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, done.stdout, flags), f"{command}\n{done.stdout}"
        expected = next((code for code, sign in EXIT_CODES.items() if re.search(sign, shown, re.MULTILINE)), 0)
        assert done.returncode == expected, command


def check_examples(text, name):
    examples = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, attempted > 0) == (0, True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console") and page != PUBLISHED], ids=lambda page: page.name
)
def test_commands_print_what_the_page_shows(folder, page):
    check_transcript("".join(blocks(page, "console")))


@pytest.mark.parametrize("number", range(len(blocks(PUBLISHED, "console"))))
def test_published_results_are_reproduced(folder, server, number):
    """The server has the local copy of each file, at the address of the page."""
    transcript = blocks(PUBLISHED, "console")[number]
    files = [*filter(Path.is_file, study("").rglob("*")), *corpus_files("published/148_*/*.zginml")]
    for address in re.findall(rf"AT={GITHUB}(\S+)", transcript):
        for file in files:
            below = "example_models/" if file.parent.name == "ensemble" else ""
            server.routes[f"{address}/{below}{file.name}"] = file.read_bytes()
    check_transcript(transcript.replace(GITHUB, server.url).replace("../shared/studies", str(STUDIES)))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(folder, page):
    check_examples("\n".join(blocks(page, "pycon")), page.name)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_has_its_parameters_its_result_and_an_example_that_runs(folder, function):
    sections = r"(?s).+\nParameters\n-+\n(.+)\nReturns\n-+\n.+\nExamples\n-+\n(.+)"
    parameters, examples = re.fullmatch(sections, inspect.getdoc(function)).groups()
    described = [name for line in re.findall(r"^\w.*", parameters, re.MULTILINE) for name in line.split(", ")]
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert f"{function.__name__}(" in examples
    check_examples(examples, function.__name__)


def test_every_export_is_in_the_reference():
    listed = re.findall(r":: pbn_sbml\.(\w+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(pbn_sbml.__all__)


def test_links_lead_somewhere():
    """Sphinx checks the headings that the manual links to, but does not see the README."""
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
