"""COMBINE archives, and gzip files."""

import gzip
import io
import tarfile
import zipfile

import pytest

import pbn_sbml
from pbn_sbml import limits
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import WRITTEN

from documents import CURATED, ZGINML, combine_archive, zipped
from support import call, caught, tool

MUTANT = CURATED.replace("<gt/>", "<lt/>")
KINETIC = '<sbml xmlns="http://www.sbml.org/sbml/level2"><model/></sbml>'
OTHERS = {"run.sedml": b"<sedML/>", "data/figure & table.csv": b"1,2", "kinetic.xml": KINETIC.encode()}
REPORT = "toy.xml.pbn-sbml-report.html"


def test_the_master_or_the_only_qual_model_is_the_model(model, saved):
    toy, mutant = model(CURATED), model(MUTANT)
    assert toy != mutant
    assert model(combine_archive({"toy.xml": CURATED, **OTHERS}, ["run.sedml"])) == toy
    assert model(combine_archive({"a.xml": CURATED, "b": MUTANT.encode("utf-16")}, ["b"])) == mutant
    assert model(combine_archive({"toy.zginml": ZGINML})) == model(ZGINML)
    assert model(combine_archive({"m.bnd": "node A { logic = $k; }", "m.cfg": "$k = 1;"})) == model("A, 1")
    both = saved(combine_archive({"a.xml": CURATED, "b.xml": MUTANT}), "both.omex")
    with pytest.raises(pbn_sbml.InputError, match=r"2 models.*Add #a.xml"):
        pbn_sbml.read(both)
    assert pbn_sbml.read(f"{both}#b.xml") == mutant
    with pytest.raises(pbn_sbml.InputError, match="holds no logical model: its SBML does not use the qual"):
        model(combine_archive(OTHERS))


def test_a_careless_manifest_draws_a_warning(saved, model):
    for content in (zipped({"toy.xml": CURATED}), combine_archive({"toy.xml": CURATED}, listed=["gone.csv"])):
        path = saved(content, "toy.omex")
        assert pbn_sbml.read(path) == model(CURATED)
        assert "member-missing" in [finding.code for finding in pbn_sbml.check(path)]


def test_a_controlled_archive_keeps_its_members_and_gains_the_report(saved, tmp_path):
    source, out = saved(combine_archive({"toy.xml": CURATED, **OTHERS}, ["run.sedml"]), "in.omex"), tmp_path / "o.omex"
    assert call("control", source, "-t", "Growth=1", "-o", out).exit_code == 0
    members = archive.unpack(first := out.read_bytes())
    assert members.items() >= OTHERS.items() and b"Growth" in members[REPORT]
    assert pbn_sbml.verify(pbn_sbml.read(out))
    with tool("pymetadata.omex").Omex.from_omex(out) as opened:
        masters = {entry.location: entry.master for entry in opened.manifest.entries}
        assert masters == {".": False} | {f"./{name}": name == "run.sedml" for name in members}
        assert pbn_sbml.read(opened.get_path("./toy.xml")) == pbn_sbml.read(out)
    pbn_sbml.write(pbn_sbml.design(pbn_sbml.read(source), "Growth=1"), out)
    assert out.read_bytes() == first
    assert call("convert", out, tmp_path / "back.omex", "--uncontrolled").exit_code == 0
    back = archive.unpack((tmp_path / "back.omex").read_bytes())
    assert back.keys() == members.keys() - {REPORT} and REPORT.encode() not in back["manifest.xml"]
    _, warnings = caught(pbn_sbml.write, pbn_sbml.read(source), tmp_path / "alone.sbml")
    assert "the COMBINE archive's other members" in warnings


def test_a_new_archive_has_its_model_as_the_master(cell_cycle, saved, tmp_path):
    of_ginsim = pbn_sbml.read(saved(combine_archive({"toy.zginml": ZGINML}, ["toy.zginml"])))
    for network, location in ((cell_cycle, "./model.sbml"), (of_ginsim, "./toy.sbml")):
        pbn_sbml.write(network, tmp_path / "new.omex")
        with tool("pymetadata.omex").Omex.from_omex(tmp_path / "new.omex") as opened:
            assert [(entry.location, entry.master) for entry in opened.entries_by_format("sbml")] == [(location, True)]
        assert pbn_sbml.read(tmp_path / "new.omex") == network


def test_fix_and_restore_keep_the_archive(saved, tmp_path):
    source = saved(combine_archive({"a.xml": CURATED, "b.xml": MUTANT, **OTHERS}, ["a.xml"]), "in.omex")
    pbn_sbml.fix(f"{source}#b.xml", tmp_path / "fixed.omex", links=True)
    members = archive.unpack((tmp_path / "fixed.omex").read_bytes())
    assert (members["a.xml"], b"urn:miriam" in members["b.xml"]) == (CURATED.encode(), False)
    pbn_sbml.write(pbn_sbml.read(source), tmp_path / "back.ginml")
    pbn_sbml.restore(tmp_path / "back.ginml", source, tmp_path / "restored.omex")
    assert archive.unpack((tmp_path / "restored.omex").read_bytes()).items() >= OTHERS.items()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"../up.txt": ""}, "leaves the archive's folder"),
        ({"/root.txt": ""}, "leaves the archive's folder"),
        ({"a\\..\\..\\up.txt": ""}, "leaves the archive's folder"),
        ({"C:/drive.txt": ""}, "leaves the archive's folder"),
        ({f"{number}.txt": "" for number in range(limits.ARCHIVE_MEMBERS)}, "limit of 1,000 members"),
        ({"zeros": bytes(2**21)}, "unpacks to more than the limit"),
    ],
)
def test_an_unsafe_archive_is_refused_before_it_is_unpacked(saved, monkeypatch, members, message):
    path = saved(combine_archive({"toy.xml": CURATED, **members}), "unsafe.omex")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("a member was opened"))
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read(path)


def test_a_manifest_cannot_lead_outside_or_expand_entities(model):
    with pytest.raises(pbn_sbml.InputError, match=r"manifest\.xml: the path .* leaves"):
        model(combine_archive({"toy.xml": CURATED}, listed=["../up.xml"]))
    with pytest.raises(pbn_sbml.InputError, match=r"manifest\.xml, line 1: declares an XML entity"):
        model(zipped({"manifest.xml": '<!DOCTYPE a [<!ENTITY e "x">]><omexManifest/>', "toy.xml": CURATED}))


def test_a_batch_takes_each_model_of_an_archive(saved, tmp_path):
    saved(combine_archive({"a.xml": CURATED, "deep/b.xml": MUTANT, **OTHERS}, ["a.xml"]), "in/both.omex")
    saved(combine_archive({"toy.xml": CURATED}), "in/as.zip")
    saved(zipped({"one.omex": combine_archive({"toy.xml": MUTANT})}), "in/nested.zip")
    saved(gzip.compress(CURATED.encode()), "in/packed.xml.gz")
    saved(combine_archive(OTHERS), "in/kinetic.omex")
    saved(combine_archive({"../toy.xml": CURATED}), "in/unsafe.omex")
    summary = pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check", jobs=1)
    assert (summary.statuses, summary.passed_over) == ({"ok": 5, "invalid": 1}, 1)
    twins = {row["input"]: row["same_as"] for row in pbn_sbml.read_results(tmp_path / "out")}
    assert twins["both.omex/a.xml"] == ["as.zip", "packed.xml.gz"]
    assert twins["both.omex/deep/b.xml"] == ["nested.zip/one.omex"]
    assert len(pbn_sbml.read_cohort(tmp_path / "in" / "both.omex")) == 2


def test_a_batch_without_a_model_fails(saved, tmp_path):
    result = call("batch", saved("Some prose.", "in/readme.md").parent, "-o", tmp_path / "out")
    assert (result.exit_code, "no model found" in result.stdout) == (1, True)


@pytest.mark.parametrize("name", WRITTEN)
def test_every_format_opens_packed(cell_cycle, again, tmp_path, name):
    suffix = WRITTEN[name].suffixes[0]
    plain = again(cell_cycle, suffix)
    for file in list(tmp_path.iterdir()):
        file.with_name(f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    assert pbn_sbml.read(min(tmp_path.iterdir())) == plain
    pbn_sbml.write(cell_cycle, tmp_path / "out" / f"m{suffix}.gz")
    written = sorted((tmp_path / "out").iterdir())
    assert all(gzip.decompress(file.read_bytes()) for file in written) and pbn_sbml.read(written[0]) == plain


def test_what_is_wrong_with_a_gzip_file(model, monkeypatch):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        tar.addfile(tarfile.TarInfo("m.bnet"))
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    for content, message in (
        (gzip.compress(b"a, b\nb, a\n")[:-6], "cannot be unpacked"),
        (gzip.compress(bytes(2**22)), "larger than the limit"),
        (buffer.getvalue(), "a tar archive"),
    ):
        with pytest.raises(pbn_sbml.InputError, match=message):
            model(content)
