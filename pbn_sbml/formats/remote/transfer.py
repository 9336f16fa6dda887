"""One download, which is bounded in its time, its size, its redirects and its attempts."""

import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from pbn_sbml.errors import InputError
from pbn_sbml.files import check_size
from pbn_sbml.formats.remote.references import without_password
from pbn_sbml.version import VERSION

Progress = Callable[[int, int | None], None]  # the bytes so far, and in all if the server says

_TIMEOUT_VARIABLE = "PBN_SBML_TIMEOUT"
_SILENT_SECONDS = 30
_WHOLE_TIMEOUTS = 20  # for a whole download, so that one which only trickles ends too
_PAUSES = (0.5, 2)  # seconds before each further attempt
_LONGEST_PAUSE = 10  # seconds, whatever a busy server asks for
_MOST_REDIRECTS = 10
_CHUNK_BYTES = 2**16
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_WEB_PAGE = re.compile(rb"(?is)(?:\xef\xbb\xbf)?(?:\s|<\?xml.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body)\b")


class _PassingError(InputError):
    """Another attempt may succeed, after at least this `pause`."""

    pause = 0.0


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """We follow redirects ourselves. requests would read the body of each without a limit."""


def timeout() -> float:
    """The seconds for which a server may be silent."""
    setting = os.environ.get(_TIMEOUT_VARIABLE) or _SILENT_SECONDS
    with suppress(ValueError):
        if 0 < (seconds := float(setting)) < 10**6:
            return seconds
    raise InputError(f"{_TIMEOUT_VARIABLE} is {setting!r}", "Set it to a number of seconds above 0.")


def download(link: str, progress: Progress) -> bytes:
    """The whole content, which is neither empty nor a web page."""
    for pause in _PAUSES:
        try:
            return _attempt(link, progress)
        except _PassingError as error:
            time.sleep(max(pause, error.pause))
    try:
        return _attempt(link, progress)
    except _PassingError as error:
        raise InputError(f"{error.cause}, in {len(_PAUSES) + 1} attempts", error.remedy) from error


def _attempt(link: str, progress: Progress) -> bytes:
    seconds = timeout()
    deadline = time.monotonic() + _WHOLE_TIMEOUTS * seconds
    with _Session() as session:
        session.headers["User-Agent"] = f"pbn-sbml/{VERSION}"
        for _ in range(_MOST_REDIRECTS + 1):
            try:
                with session.get(link, stream=True, timeout=seconds) as response:
                    if not response.is_redirect:
                        _check_status(response, link)
                        return _model_bytes(_body(response, deadline, progress), link)
                    link = _redirected(link, response.headers["location"])
            except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
                raise _failure(error, link, seconds) from error
    raise InputError(f"the server redirects more than {_MOST_REDIRECTS} times", "Check the link in a browser.")


def _redirected(link: str, location: str) -> str:
    with suppress(ValueError):
        if urlsplit(onward := urljoin(link, location)).scheme in ("http", "https"):
            return onward
    cause = f"the server redirects to {location[:100]!r}, and only http and https links are followed"
    raise InputError(cause, "If you trust it, download the file yourself.")


def _check_status(response: requests.Response, link: str) -> None:
    status = response.status_code
    if status == HTTPStatus.OK or status == HTTPStatus.ACCEPTED:
        return
    phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
    cause = f"{without_password(link)} answers {status}{phrase}"
    if status in _PASSING_STATUSES:
        error = _PassingError(cause, "Try again later.")
        with suppress(ValueError):
            error.pause = min(int(response.headers.get("Retry-After", "")), _LONGEST_PAUSE)
        raise error
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise InputError(cause, "The model may be private. Download it in a browser, and give the file.")
    raise InputError(cause, "Check the accession or the link.")


def _body(response: requests.Response, deadline: float, progress: Progress) -> bytes:
    """urllib3 raises an error if fewer bytes come than the server announced."""
    total = response.raw.length_remaining
    check_size(total or 0)
    content = bytearray()
    while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
        content += chunk
        check_size(len(content))
        progress(response.raw.tell() if total else len(content), total)
        if time.monotonic() > deadline:
            raise InputError("the download is too slow, and timed out", f"Raise {_TIMEOUT_VARIABLE}, or try later.")
    return bytes(content)


def _model_bytes(content: bytes, link: str) -> bytes:
    if not content.strip():
        raise InputError(f"{without_password(link)} gives an empty file", "Check the accession or the link.")
    if _WEB_PAGE.match(content[:_CHUNK_BYTES]):
        remedy = "Open it in a browser, and use the link of the file itself, which may be called Raw or Download."
        raise InputError(f"{without_password(link)} gives an HTML page, and not a file to read", remedy)
    return content


def _failure(error: Exception, link: str, seconds: float) -> InputError:
    host = without_password(link).split("/")[2]
    if isinstance(error, requests.exceptions.SSLError):
        return InputError(f"no secure connection to {host} could be made", "Check its certificate in a browser.")
    if isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError):
        return _PassingError(f"{host} timed out after {seconds:g} s", f"Try later, or raise {_TIMEOUT_VARIABLE}.")
    if isinstance(error, requests.ConnectionError):
        return _PassingError(f"{host} cannot be reached", "Check the link and your connection, or give a file.")
    if isinstance(error, ValueError):
        return InputError(f"{without_password(link)} is not a valid link", "Check its spelling.")
    return _PassingError(f"the download from {host} was cut off", "Nothing of it was kept. Try again later.")
