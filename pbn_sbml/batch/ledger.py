"""The output folder, and what has been finished in it.

A job counts as done only once its files are in place and one SQLite transaction has recorded their hashes. The
ledger is only a cache: without it, the next run does everything again.
"""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pbn_sbml.batch.jobs import UNLISTED, Job, Outcome
from pbn_sbml.batch.outlines import Outline
from pbn_sbml.batch.results import Row
from pbn_sbml.curation.fingerprints import Marks
from pbn_sbml.errors import InputError
from pbn_sbml.files import write_atomically

_SCHEMA = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA cache_size = -512;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS jobs (name TEXT, number INTEGER, fingerprint TEXT, row TEXT, files TEXT,
                                     PRIMARY KEY (name, number));
    CREATE TABLE IF NOT EXISTS outlines (name TEXT PRIMARY KEY, marks TEXT, rules BLOB);
    COMMIT;
    CREATE TEMP TABLE wanted (name TEXT, number INTEGER, PRIMARY KEY (name, number));
"""


class _Entry(NamedTuple):
    """What an earlier run recorded of a job. `files` gives the hash of each file that it wrote."""

    fingerprint: str
    row: Row | None
    files: dict[str, str]


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._scratch = folder / ".pbn-sbml" / "unfinished"
        path = self._scratch.parent / "ledger-1.sqlite"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(path, timeout=1, isolation_level=None)
            self._database.executescript(_SCHEMA)
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir()
        except (OSError, sqlite3.Error) as error:
            remedy = f"If no other run is writing there, check the path, or delete {path.parent}."
            raise InputError(f"cannot be used for output ({error})", remedy, place=str(folder)) from error

    def close(self) -> None:
        self._database.close()

    def _execute(self, query: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        try:
            return self._database.execute(query, values)
        except sqlite3.Error as error:
            remedy = "Make room and run the batch again; it keeps what is finished."
            raise InputError(f"cannot be written ({error})", remedy, place=str(self._folder)) from error

    def write(self, name: str, data: bytes | Iterable[bytes]) -> None:
        path = self._folder / name
        if not path.resolve().is_relative_to(self._folder):
            raise InputError("a link leads out of the output folder", "Remove the link.", place=str(path))
        write_atomically(path, data, self._scratch)

    def _entry(self, job: Job) -> _Entry:
        query = "SELECT fingerprint, row, files FROM jobs WHERE name = ? AND number = ?"
        found = self._execute(query, (job.name, job.number)).fetchone()
        if found is None:
            return _Entry("", None, {})
        fingerprint, row, files = found
        return _Entry(fingerprint, json.loads(row), json.loads(files))

    def want(self, job: Job) -> bool:
        """Count the job into this run's results, and say whether it has yet to be done."""
        self._execute("INSERT OR IGNORE INTO wanted VALUES (?, ?)", (job.name, job.number))
        fingerprint, row, files = self._entry(job)
        if fingerprint != job.fingerprint or (row and row["status"] in ("timeout", "crashed")):
            return True
        return any(_digest(self._folder / name) != digest for name, digest in files.items())

    def record(self, job: Job, outcome: Outcome) -> None:
        _, old_row, old_files = self._entry(job)
        is_other_task = old_row is not None and old_row["task"] != job.options.task  # whose files are still true
        for name, digest in () if is_other_task else old_files.items():
            if name not in outcome.files and _digest(self._folder / name) == digest:
                (self._folder / name).unlink()  # ours, untouched, and no longer true
        row, files = outcome.row, {}
        try:
            for name, data in outcome.files.items():
                self.write(name, data)
                files[name] = hashlib.sha256(data).hexdigest()
        except InputError as error:
            row = job.row("crashed", str(error), page=None)
        if job.number == 1:
            self._record_outline(job.name, outcome.outline)
        entry = job.name, job.number, job.fingerprint, json.dumps(row), json.dumps(files)
        self._execute("INSERT OR REPLACE INTO jobs VALUES (?, ?, ?, ?, ?)", entry)

    def _record_outline(self, name: str, outline: Outline | None) -> None:
        self._execute("DELETE FROM outlines WHERE name = ?", (name,))
        if outline:
            self._execute("INSERT INTO outlines VALUES (?, ?, ?)", (name, json.dumps(outline.marks), outline.rules))

    def marks(self) -> Iterator[tuple[str, Marks]]:
        """Those of this run's models, by name."""
        query = "SELECT name, marks FROM wanted CROSS JOIN outlines USING (name) WHERE number = 1 ORDER BY name"
        return ((name, Marks(*json.loads(marks))) for name, marks in self._execute(query))

    def rules_of(self, name: str) -> bytes:
        [rules] = self._execute("SELECT rules FROM outlines WHERE name = ?", (name,)).fetchone()
        return bytes(rules)

    def files(self) -> set[str]:
        """Those that this run's jobs have written."""
        query = "SELECT files FROM wanted CROSS JOIN jobs USING (name, number)"
        return {name for (files,) in self._execute(query) for name in json.loads(files)}

    def row_of(self, job: Job) -> Row | None:
        """None unless this very job has ended."""
        fingerprint, row, _ = self._entry(job)
        return row if fingerprint == job.fingerprint else None

    def rows(self) -> Iterator[Row | None]:
        """This run's rows by name; None for a file that proved to be no model."""
        query = "SELECT row FROM wanted CROSS JOIN jobs USING (name, number) WHERE number != ? ORDER BY name, number"
        return (json.loads(row) for (row,) in self._execute(query, (UNLISTED,)))


def _digest(path: Path) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
