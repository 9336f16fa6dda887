"""The repositories. Their routes are those of the maintained clients that each function names."""

import json
import os
import re
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import quote

from pbn_sbml.errors import InputError
from pbn_sbml.formats.remote.references import LINK, Reference

Get = Callable[[str], bytes]
_POLL_SECONDS = 1
_MOST_POLLS = 120


def _biomodels(base: str, accession: str, get: Get) -> bytes:
    """Without a file's name it sends the whole COMBINE archive, as sbmlutils and the `biomodels` package expect."""
    return get(f"{base}/model/download/{accession}")


def _bbm(base: str, accession: str, get: Get) -> bytes:
    """As in AEON: the list of models gives the id of the service for the number under which a model is cited."""
    models = _json(get(f"{base}/models/")).get("data")
    if not isinstance(models, list) or not all(isinstance(model, dict) and "id" in model for model in models):
        raise _unexpected()
    numbered = (model for model in models if _cited_number(model) == accession)
    # A number is never taken for the id of a model that is cited under another.
    others = (model for model in models if not (accession.isdecimal() and _cited_number(model)))
    by_id = (model for model in others if str(model["id"]) == accession)
    found = next(numbered, None) or next(by_id, None)
    if found is None:
        raise InputError(f"none of the {len(models):,} Biodivine Boolean Models has this number", "Check it.")
    return get(f"{base}/models/{quote(str(found['id']), safe='')}/aeon")


def _cited_number(model: dict[str, Any]) -> str | None:
    cited = re.search(r"bbm-0*([0-9]+)", str(model.get("bib")))
    return cited[1] if cited else None


def _cell_collective(base: str, accession: str, get: Get) -> bytes:
    """As in colomoto-jupyter: an export that is not ready answers with a ticket, by which we ask until it is."""
    model, version = accession.split(":")
    answer = get(f"{base}/model/{model}/export/version/{version}?type=SBML&modeltype=boolean")
    if not _is_json(answer):
        return answer
    if (ticket := _json(answer).get("ping")) is None:
        raise _unexpected(answer)
    status = f"{base}/exports-status?ping={quote(str(ticket), safe='')}"
    for _ in range(_MOST_POLLS):
        if not isinstance(state := _json(answer := get(status)).get("data"), dict):
            raise _unexpected(answer)
        if state.get("ping"):
            return get(f"{status}&download=true")
        time.sleep(_POLL_SECONDS)
    raise InputError(f"the export was not ready after {_MOST_POLLS * _POLL_SECONDS} s", "Try again later.")


class _Service(NamedTuple):
    usual_base: str
    fetch: Callable[[str, str, Get], bytes]


_SERVICES = {
    "biomodels": _Service("https://biomodels.org", _biomodels),
    "bbm": _Service("https://bbm.sybila.fi.muni.cz/api", _bbm),
    "cellcollective": _Service("https://research.cellcollective.org/web/api", _cell_collective),
}


def base_address(reference: Reference) -> str:
    """That of its service, or of the mirror that the user has set. A link has none."""
    if reference.service == LINK:
        return ""
    variable = f"PBN_SBML_{reference.service.upper()}_URL"
    base = os.environ.get(variable, "").strip().rstrip("/") or _SERVICES[reference.service].usual_base
    if not re.match(r"(?i)https?://[^/]", base):
        raise InputError(f"{variable} is {base!r}", "Set it to an http or https address.")
    return base


def fetch(reference: Reference, get: Get) -> bytes:
    if reference.service == LINK:
        return get(reference.accession)
    content = _SERVICES[reference.service].fetch(base_address(reference), reference.accession, get)
    if _is_json(content):  # none sends its models so, but an error may come that way
        raise _unexpected(content)
    return content


def _is_json(answer: bytes) -> bool:
    return answer.lstrip().startswith(b"{")


def _json(answer: bytes) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(answer) if _is_json(answer) else {}
    except (ValueError, RecursionError) as error:
        raise _unexpected(answer) from error
    return content


def _unexpected(answer: bytes = b"") -> InputError:
    shown = f": {answer[:200].decode(errors='replace')!r}" if answer else ""
    remedy = "Check the accession. If it is right, download the model in a browser, and give the file."
    return InputError(f"the service answers with something other than a model{shown}", remedy)
