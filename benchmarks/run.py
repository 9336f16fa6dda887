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
    **dict.fromkeys(("minimal", "exact", "phenotype"), "peers"),
    **dict.fromkeys(("scale", "cost"), "scale"),
    **dict.fromkeys(("sbml", "batch", "simulation", "start"), "throughput"),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(HOMES)}; by default all")
parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus")
parser.add_argument("--out", type=Path, default=ROOT / "out" / "benchmarks")
parser.add_argument("--limit", type=float, default=10, help="seconds for each tool on each task")
parser.add_argument("--resume", action="store_true", help="keep the peers' runs of an earlier call")
arguments = parser.parse_args()
if set(arguments.names) - set(HOMES):
    parser.error(f"the benchmarks are {', '.join(HOMES)}")

if len(arguments.names) == 1:
    arguments.out.mkdir(parents=True, exist_ok=True)
    [name] = arguments.names
    getattr(importlib.import_module(HOMES[name]), name)(
        Settings(arguments.corpus, arguments.out, arguments.limit, arguments.resume)
    )
else:
    print(f"{platform.platform()}, Python {platform.python_version()}", flush=True)
    options = [word for word in sys.argv[1:] if word not in HOMES]
    for name in arguments.names or HOMES:  # each in its own process, so that one's imports cost another no memory
        subprocess.run([sys.executable, __file__, name, *options], check=True)
