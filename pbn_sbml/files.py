"""Reading within the size limit, and writing that never leaves half a file."""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import IO, Any, TextIO

from pbn_sbml import limits
from pbn_sbml.errors import InputError, LimitError

PathLike = str | os.PathLike[str]
STREAM = "-"  # standard input or output
_CHUNK_BYTES = 2**20
_kept_output: list[TextIO] = []


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(
            f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB",
            "BoolNet text (.bnet) holds a large model in far less space.",
        )


def read_bytes(path: PathLike) -> bytes:
    try:
        if path == STREAM:
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(size)
                data = file.read(size or limits.FILE_BYTES + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", "Check the path.") from error
    check_size(len(data))
    return data


def chunks_of(path: PathLike) -> Iterator[bytes]:
    """For a copy, which has no limit on its size."""
    with open(path, "rb") as file:
        yield from iter(lambda: file.read(_CHUNK_BYTES), b"")


@contextmanager
def output_kept_for_a_file() -> Iterator[None]:
    """Inside, only `-` reaches standard output. What is printed goes to standard error."""
    _kept_output.append(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _kept_output.pop()


def _to_output(data: bytes) -> None:
    stream = _kept_output[0] if _kept_output else sys.stdout
    if hasattr(stream, "buffer"):
        write_to_open_file(stream, data)
    else:  # a notebook's takes only text
        stream.write(data.decode(errors="replace"))


def write_to_open_file(file: IO[Any], data: bytes) -> None:
    """Bytes go past the encoding of a text file where they can, since a model declares its own."""
    file.flush()
    stream = getattr(file, "buffer", file)
    if isinstance(stream, io.TextIOBase):  # such as a StringIO
        stream.write(data.decode())
        return
    rest = memoryview(data)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[stream.write(rest) :]
    stream.flush()


def write_atomically(path: PathLike, data: bytes | Iterable[bytes], scratch: Path | None = None) -> None:
    """Write a temporary file, in `scratch` or beside `path`, and rename it into place."""
    chunks = [data] if isinstance(data, bytes) else data
    target = Path(os.path.realpath(path))
    temporary = (scratch or target.parent) / f".pbn-sbml-{os.urandom(8).hex()}.tmp"
    try:
        if path == STREAM:
            _to_output(b"".join(chunks))
            return
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(b"".join(chunks))  # a device or a pipe must not be replaced
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "xb") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except BrokenPipeError:
        raise  # the reader has seen enough, which is no fault
    except OSError as error:
        place = "standard output" if path == STREAM else os.fspath(path)
        raise InputError(f"cannot be written ({error.strerror})", "Choose another path.", place=place) from error
