"""COMBINE archives: which members are models, and an archive with one of them replaced.

libCombine reads and writes the manifest. The zip itself goes through `archive`, which keeps it in memory and within
the limits, and gives the same bytes every time.
"""

import posixpath
import re
from collections.abc import Mapping
from typing import NamedTuple

from pbn_sbml.errors import InputError, NotAModelError, Notice, counted, listing, located
from pbn_sbml.formats import archive, markup
from pbn_sbml.formats.catalogue import FORMATS, HEAD, MODEL_SUFFIXES, Variants, Written, call
from pbn_sbml.formats.decoding import decode
from pbn_sbml.model import views
from pbn_sbml.model.designs.design import design_of
from pbn_sbml.model.networks.names import unused
from pbn_sbml.model.networks.network import PBN

try:
    import libcombine
except ImportError as error:  # it has no wheel for Linux on ARM, where all else must still work
    raise InputError("COMBINE archives need python-libcombine", "Install it, or unzip the archive.") from error

_MANIFEST = "manifest.xml"
_SPECIFICATIONS = "http://identifiers.org/combine.specifications/"
_OTHER_MODELS = tuple(suffix for suffix in MODEL_SUFFIXES if suffix not in (".sbml", ".omex"))
_REPORT_ENDING = ".pbn-sbml-report.html"
_QUAL_SPECIES = re.compile(rb"<(?:[\w.-]+:)?qualitativeSpecies\b")
_SBML_ROOT = re.compile(rb"(?s)[\x80-\xff]{0,3}(?:\s|<!--.*?-->|<[?!][^>]*>)*+<(?:[\w.-]+:)?sbml[\s>]")
_FIRST_BYTES = 8


class _Entry(NamedTuple):
    format: str = ""
    is_master: bool = False


def refuse_nested(*_: object) -> None:
    """An archive has no reader of its own, since its member's format decides. So only one inside another gets here."""
    raise InputError("this is one COMBINE archive inside another", "Unpack the outer one.")


def unpack(data: bytes) -> dict[str, bytes]:
    """By location, which some programs start with `./`."""
    return {_location(name): content for name, content in archive.unpack(data).items()}


def models_in(members: Mapping[str, bytes]) -> list[str]:
    """The SBML-qual members or, if there is none, those in another format of models.

    The content decides, since manifests often call SBML just XML, or leave members out.
    """
    visible = sorted(name for name in members if not posixpath.basename(name).startswith("."))
    qual = [name for name in visible if _is_qual(members[name])]
    return qual or [name for name in visible if name.lower().endswith(_OTHER_MODELS)]


def _is_qual(content: bytes) -> bool:
    """A page that only quotes SBML does not start as it does."""
    if b"\0" in content[:_FIRST_BYTES]:
        content = content.replace(b"\0", b"")  # UTF-16
    return bool(_SBML_ROOT.match(content[:HEAD]) and _QUAL_SPECIES.search(content))


def chosen_model(members: Mapping[str, bytes], wanted: str, notices: list[Notice]) -> str:
    """The one that the user named, or else the master, or else the only one."""
    models, masters = models_in(members), _masters(members, notices)
    if wanted:
        if _location(wanted) not in members:
            remedy = f"Its models are: {listing(models) or 'none'}."
            raise InputError(f"the archive has no member {wanted!r}", remedy, code="which-member")
        return _location(wanted)
    if not models:
        is_kinetic = any(_SBML_ROOT.match(content[:HEAD]) for content in members.values())
        cause = "its SBML does not use the qual package" if is_kinetic else f"it has {listing(members)}"
        remedy = FORMATS["kinetic"].advice if is_kinetic else "Check that this is the right archive."
        raise NotAModelError(f"the COMBINE archive holds no logical model: {cause}", remedy, code="not-qual")
    first, *others = [name for name in models if name in masters] or models
    if others:
        cause = f"the archive holds {counted(len(models), 'model')}, and no one master among them: {listing(models)}"
        remedy = f"Add #{first} to its name to choose that one, or use `pbn-sbml batch`."
        raise InputError(cause, remedy, code="which-member")
    return first


def _masters(members: Mapping[str, bytes], notices: list[Notice]) -> set[str]:
    if _MANIFEST not in members:
        notices.append(Notice("member-missing", f"the COMBINE archive has no {_MANIFEST}"))
    entries = {location: entry for location, entry in _entries(members).items() if "://" not in location}
    folders = {".", *map(posixpath.dirname, members)}
    if missing := [location for location in entries if location not in members and location not in folders]:
        notices.append(Notice("member-missing", f"{_MANIFEST} lists {listing(missing)}, which the archive lacks"))
    return {location for location, entry in entries.items() if entry.is_master}


def _entries(members: Mapping[str, bytes]) -> dict[str, _Entry]:
    """By location. Our own parser goes first, since its limits protect libCombine."""
    if _MANIFEST not in members:
        return {}
    with located(_MANIFEST):
        root = markup.parse(decode(members[_MANIFEST], []))
        if markup.local(root) != "omexManifest":
            raise InputError(f"its root is <{markup.local(root)}>, not <omexManifest>", "Export the archive again.")
        for element in root.iterfind("*[@master]"):  # libCombine would take `True` for false
            element.set("master", element.get("master", "").strip().lower())
        manifest = libcombine.readOMEXFromString(markup.serialise(root).decode())  # it owns its entries' memory
        entries = {
            _location(entry.getLocation()): _Entry(entry.getFormat(), entry.getMaster())
            for entry in manifest.getListOfContents()
            if entry.getLocation()
        }
        archive.check_paths(location for location in entries if "://" not in location)
    return entries


def _location(name: str) -> str:
    """A manifest may call the archive itself `/`, and its members `/name`."""
    return name if "://" in name else posixpath.normpath(name.replace("\\", "/").lstrip("/"))


def write(network: PBN, variants: Variants) -> Written:
    """The archive that the network came from, or a new one. A controlled model gets its report beside it."""
    members = dict(network.archive.members) if network.archive else {}
    old_location = network.archive.location if network.archive else ""
    location = old_location
    if not (old_location and _is_qual(members[old_location])):
        location = _free_location(posixpath.splitext(old_location)[0] or "model", members)
    model: Written = call(FORMATS["sbml"].writer, network, variants)
    members[location] = model.data
    report = location + _REPORT_ENDING
    members.pop(report, None)
    if design := design_of(network):
        members[report] = views.reporters[0](design)
    manifest = _listing(members, location, report, is_new=location != old_location)
    members.pop(_MANIFEST, None)
    return Written(archive.pack({_MANIFEST: manifest, **members}), model.notices)


def _free_location(stem: str, members: Mapping[str, bytes]) -> str:
    return unused(stem, {name.removesuffix(".sbml") for name in members if name.endswith(".sbml")}) + ".sbml"


def _listing(members: Mapping[str, bytes], model: str, report: str, is_new: bool) -> bytes:
    """A manifest with the author's entries, and one for each member that had none. A new model becomes the master."""
    entries = _entries(members)
    if report not in members:
        entries.pop(report, None)
    masters = [model] if is_new else [location for location, entry in entries.items() if entry.is_master]
    manifest = libcombine.CaOmexManifest()
    for location in dict.fromkeys([".", *entries, _MANIFEST, *members]):
        entry, known = manifest.createContent(), entries.get(location, _Entry())
        entry.setLocation(location if location == "." or "://" in location else f"./{location}")
        entry.setFormat(known.format or _format_of(location, model))
        if location in masters:
            entry.setMaster(True)
    return str(libcombine.writeOMEXToString(manifest)).encode()


def _format_of(location: str, model: str) -> str:
    special = {".": "omex", _MANIFEST: "omex-manifest", model: "sbml"}
    if location in special:
        return _SPECIFICATIONS + special[location]
    known = libcombine.KnownFormats.lookupFormat(posixpath.splitext(location)[1][1:].lower())
    return str(known) or "http://purl.org/NET/mediatypes/application/octet-stream"
