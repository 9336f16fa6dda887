"""The repaired copy of a whole tree. Jobs write the files that they repair, and the rest is copied as it is."""

from collections.abc import Iterable
from pathlib import Path

from pbn_sbml.batch.jobs import FIXED, STAGED
from pbn_sbml.batch.ledger import Ledger
from pbn_sbml.errors import InputError, warn
from pbn_sbml.files import read_bytes
from pbn_sbml.formats import archive
from pbn_sbml.formats.discovery import Discovery
from pbn_sbml.formats.inputs import Input


def complete(ledger: Ledger, folder: Path, discovery: Discovery, inputs: Iterable[Input]) -> None:
    """A COMBINE archive is put together here, since each of its models has a job of its own."""
    written = ledger.files()
    repaired: dict[str, dict[str, Path]] = {}  # by archive and member
    for model in inputs:
        if (staged := f"{STAGED}/{model.name}") in written:
            repaired.setdefault(model.container, {})[model.member] = folder / staged
    for name, chunks in discovery.tree.items():
        try:
            if name in repaired:
                ledger.write(f"{FIXED}/{name}", _with_members(name, b"".join(chunks()), repaired[name]))
            elif f"{FIXED}/{name}" not in written:
                ledger.write(f"{FIXED}/{name}", chunks())
        except InputError as error:
            warn([f"is not copied, since {error.cause}"], name)


def _with_members(name: str, data: bytes, repaired: dict[str, Path]) -> bytes:
    from pbn_sbml.formats import omex

    members = omex.unpack(archive.gunzipped(data)) | {member: read_bytes(file) for member, file in repaired.items()}
    return archive.as_named(name, archive.pack(members))
