"""Graphviz in a process of its own.

It keeps global state between drawings, which can crash a later one, and it writes remarks to standard error.
"""

import os
import subprocess
import sys

from pbn_sbml.errors import InputError

_SECONDS = 60


def draw(dot: str, image: str, program: str) -> bytes:
    command = [sys.executable, "-P", "-m", "pbn_sbml.report.graphviz", image, program]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        result = subprocess.run(
            command, input=dot.encode(errors="replace"), capture_output=True, env=environment, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"Graphviz did not draw the network in {_SECONDS} s", "Write a .dot file.") from error
    if result.returncode:
        raise InputError(f"Graphviz failed to draw the network (exit code {result.returncode})", "Write a .dot file.")
    return result.stdout


if __name__ == "__main__":
    import pygraphviz

    graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
    if sys.argv[1] == "png":
        graph.graph_attr["dpi"] = "120"
    sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog=sys.argv[2]))
