"""The folder of downloads. A file is there whole or not at all, and then needs no connection."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path

from pbn_sbml.errors import InputError
from pbn_sbml.files import PathLike, read_bytes, write_atomically
from pbn_sbml.formats.remote import services
from pbn_sbml.formats.remote.references import Reference, is_reference, reference_of

# For a reference: a block in which it is downloaded, with the function that takes the bytes so far and in all.
Display = Callable[[str], AbstractContextManager[Callable[[int, int | None], None]]]

_FOLDER_VARIABLE = "PBN_SBML_CACHE"
_NAME_DIGITS = 32
_refreshed: ContextVar[set[Path] | None] = ContextVar("refreshed", default=None)  # None unless a refresh is asked for
_display: ContextVar[Display] = ContextVar("display", default=lambda _: nullcontext(lambda *_: None))


@contextmanager
def refreshing(refresh: bool) -> Iterator[None]:
    """With `refresh`, each reference is downloaded anew the first time that it is used inside."""
    outer = _refreshed.get()
    token = _refreshed.set(set() if refresh and outer is None else outer)
    try:
        yield
    finally:
        _refreshed.reset(token)


@contextmanager
def showing_downloads(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def cached_file(reference: Reference) -> Path:
    """The local copy, after downloading it if need be. A refresh that fails leaves the old copy as it was."""
    key = f"{services.base_address(reference)} {reference}"
    file = _folder() / f"{reference.service}-{hashlib.sha256(key.encode()).hexdigest()[:_NAME_DIGITS]}"
    refreshed = _refreshed.get()
    if os.path.isfile(file) and (refreshed is None or file in refreshed):
        return file
    content = _downloaded(reference, has_copy=os.path.isfile(file))
    try:
        write_atomically(file, content)
    except InputError as error:
        cause = f"the cache folder {file.parent} {error.cause}"
        raise InputError(cause, f"Set {_FOLDER_VARIABLE} to a folder that you can write to.") from error
    if refreshed is not None:
        refreshed.add(file)
    return file


def read_named(path: PathLike) -> bytes:
    """The content of a file that the user named, by its path or by a reference."""
    return read_bytes(cached_file(reference_of(os.fspath(path))) if is_reference(path) else path)


def _downloaded(reference: Reference, has_copy: bool) -> bytes:
    from pbn_sbml.formats.remote.transfer import download  # requests is slow to import

    try:
        with _display.get()(str(reference)) as progress:
            return services.fetch(reference, lambda link: download(link, progress))
    except InputError as error:
        error.remedy += " Without --refresh, the earlier download is used." if has_copy else ""
        raise


def _folder() -> Path:
    import platformdirs

    chosen = os.environ.get(_FOLDER_VARIABLE)
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("pbn-sbml", appauthor=False)
