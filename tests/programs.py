"""GINsim and R's BoolNet, each as one process that passes many files; and MaBoSS."""

import os
import queue
import subprocess
import threading

from support import ROOT, tool

GINSIM_CLASSPATH = os.environ.get("GINSIM_CLASSPATH")


class RefusedError(Exception):
    """The program failed on the file, or hung."""


class Program:
    """Call it with the file to open and the file to write."""

    def __init__(self, command, patience):
        self._command, self._patience, self._process = command, patience, None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._process:
            with self._process:
                self._process.kill()
            self._process = None

    def _start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self._command, encoding="utf-8", **pipes)
        self._answers = queue.SimpleQueue()

    def __call__(self, sent, back):
        if self._process is None:
            self._start()
        process, answers = self._process, self._answers
        print(sent, back, sep="\t", file=process.stdin, flush=True)
        threading.Thread(target=lambda: answers.put(process.stdout.readline()), daemon=True).start()
        try:
            answer = answers.get(timeout=self._patience).strip()
        except queue.Empty:
            answer = ""
        if not answer:
            self.__exit__()
        if answer != "done":
            raise RefusedError(answer or "no answer")
        return back


def ginsim(patience=120):
    options = [
        "-Djava.awt.headless=true",
        "-Xmx2g",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        GINSIM_CLASSPATH,
    ]
    return Program(["java", *options, ROOT / "tests" / "java" / "Ginsim.java"], patience)


def boolnet(patience=120):
    return Program(["Rscript", ROOT / "tests" / "peers" / "load_and_save.R"], patience)


def maboss_end(path):
    """The probability of each set of active nodes at the last time."""
    result = (
        tool("cmaboss").MaBoSSSim(network=str(path), config=str(path.with_suffix(".cfg"))).run(only_last_state=True)
    )
    shares, _, states = result.get_last_probtraj()[:3]
    return {frozenset(state.split(" -- ")) - {"<nil>"}: share for state, share in zip(states, shares[0], strict=True)}
