"""Run the benchmarks, and print their tables as Markdown. docs/benchmarks.md explains them."""

import argparse
import importlib
import platform
import subprocess
import sys
from pathlib import Path

from harness import Settings

ROOT = Path(__file__).parent.parent
HOMES = {
    **dict.fromkeys(("steady", "phenotype", "lists", "attractors"), "peers"),
    **dict.fromkeys(("simulation", "rates", "growth", "screen", "drugs", "coverage"), "chance"),
    **dict.fromkeys(("patients", "cascade", "members"), "cohorts"),
    **dict.fromkeys(("scale", "cost"), "scale"),
    **dict.fromkeys(("sbml", "batch", "database", "start"), "throughput"),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(HOMES)}; by default all")
parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus")
parser.add_argument("--out", type=Path, default=ROOT / "out" / "benchmarks")
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--every", type=int, default=4, metavar="N", help="give the peers every N-th steady task")
parser.add_argument("--druglogics", default=sys.executable, metavar="PYTHON", help="a Python that has pydruglogics")
arguments = parser.parse_args()
if set(arguments.names) - set(HOMES):
    parser.error(f"the benchmarks are {', '.join(HOMES)}")

if len(arguments.names) == 1:
    arguments.out.mkdir(parents=True, exist_ok=True)
    [name] = arguments.names
    getattr(importlib.import_module(HOMES[name]), name)(
        Settings(arguments.corpus, arguments.out, arguments.repeats, arguments.every, arguments.druglogics)
    )
else:
    print(f"{platform.platform()}, Python {platform.python_version()}", flush=True)
    options = [word for word in sys.argv[1:] if word not in HOMES]
    for name in arguments.names or HOMES:  # each in its own process, so that one's imports cost another no memory
        subprocess.run([sys.executable, __file__, name, *options], check=True)
