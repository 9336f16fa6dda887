import nbclient
import nbformat

import pbn_sbml

from support import ROOT


def test_the_example_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "bladder_cancer.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert sum("data:image/svg+xml" in own.get("text/html", "") for own in shown) == 2
    assert sum('class="dataframe"' in own.get("text/html", "") for own in shown) == 3
    assert (shown[3]["text/plain"], shown[-1]["text/plain"]) == ("True", "('verified', True)")


def test_findings_and_runs_as_tables(saved, cell_cycle):
    assert list(pbn_sbml.check(saved("targets, factors\nA, B | (B & C)\nB, A\nC, C")).to_frame().code) == [
        "unused-regulator"
    ]
    table = pbn_sbml.simulate(cell_cycle, "Rb=1", steps=3).to_frame()
    assert (table.shape, list(table.at_target)) == ((4, 10), list(table.Rb))
