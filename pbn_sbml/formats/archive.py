"""Zip archives and gzip files, read within a limit and written with the same bytes every time."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError
from pbn_sbml.files import check_size

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, UnicodeError)
_PERMISSIONS = 0o644 << 16  # rw-r--r--; a zip keeps the Unix mode in the upper half of a member's attributes
_GZIP = b"\x1f\x8b\x08"
_GZIP_CHUNK = 2**20
_TAR_MARK = slice(257, 262)
_LEAVES_FOLDER = re.compile(r"^[/\\]|^[A-Za-z]:|(^|[/\\])\.\.($|[/\\])")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(data: bytes) -> bool:
    return data[_TAR_MARK] == b"ustar" and b"\0" in data[: _TAR_MARK.start]


def without_gz(name: str) -> str:
    return name[: -len(".gz")] if name.lower().endswith(".gz") else name


def gunzipped(data: bytes) -> bytes:
    """Any other content is returned as it is."""
    if not data.startswith(_GZIP):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = b"".join(islice(iter(partial(file.read, _GZIP_CHUNK), b""), limits.FILE_BYTES // _GZIP_CHUNK + 1))
    except _DAMAGE as error:
        raise InputError(f"the gzip file cannot be unpacked ({error})", "Fetch or save it again.") from error
    check_size(len(content))
    return content


def gunzipped_head(head: bytes, size: int) -> bytes:
    """As `gunzipped`, for the start of a file. It gives at most `size` bytes."""
    with guarded():
        return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, size) if head.startswith(_GZIP) else head


def as_named(name: str, data: bytes) -> bytes:
    """The content for a file of this name, which is packed if that ends in .gz."""
    return data if without_gz(name) == name else gzip.compress(data, mtime=0)


def check_paths(paths: Iterable[str]) -> None:
    """We unpack only to memory, but an archive that we write again must be safe for other programs too."""
    for path in filter(_LEAVES_FOLDER.search, paths):
        raise InputError(f"the path {path[:100]!r} leaves the archive's folder", "Do not unpack this archive.")


@contextmanager
def guarded() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"the zip archive cannot be unpacked ({error})", "Fetch or save it again.") from error


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    _check_unpacked(member.file_size)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods without a bound on memory.
        raise InputError(f"{member.filename} is not packed with deflate", "Zip it with the default method.")
    with guarded(), archive.open(member) as file:
        return file.read(member.file_size + 1)


def names(data: bytes) -> list[str]:
    with guarded(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.namelist()


def unpack(data: bytes) -> dict[str, bytes]:
    with guarded(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if len(members) > limits.ARCHIVE_MEMBERS:
            raise LimitError(
                f"the archive has more than the limit of {limits.ARCHIVE_MEMBERS:,} members",
                "For an archive of many models, use `pbn-sbml batch`.",
            )
        check_paths(archive.namelist())
        _check_unpacked(sum(member.file_size for member in members))
        return {member.filename: read_member(archive, member) for member in members}


def pack(members: Mapping[str, bytes]) -> bytes:
    _check_unpacked(sum(map(len, members.values())))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = _PERMISSIONS
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise LimitError(
            f"the archive unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MiB",
            "Use the model file outside an archive.",
        )
