"""Running a module of ours in a process of its own."""

import os
import subprocess
import sys


def start(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """It finds the same packages as we do, and talks through pipes."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
