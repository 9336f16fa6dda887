"""Models by link and by accession, from a server on loopback."""

import gzip
import hashlib
import json
import time

import pytest

import pbn_sbml
from pbn_sbml import limits
from pbn_sbml.formats.catalogue import WRITTEN
from pbn_sbml.formats.remote import services, transfer
from pbn_sbml.formats.remote.references import reference_of

from documents import CURATED, combine_archive, zipped
from server import reply
from support import call, caught, run

LOOP, OTHER = b"a, b\nb, a\n", b"a, !b\nb, a\n"
BBM = {"data": [{"id": "7", "bib": "@article{bbm-070,"}, {"id": "c0ffee", "bib": "@article{bbm-007,"}]}
EXPORT = "/cellcollective/model/2329/export/version/1?type=SBML&modeltype=boolean"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(transfer, "_PAUSES", (0, 0))
    monkeypatch.setattr(services, "_POLL_SECONDS", 0)


@pytest.fixture
def repositories(server):
    server.routes |= {
        "/biomodels/model/download/BIOMD0000000562": reply(302, Location="../../../ftp/562.omex"),
        "/ftp/562.omex": combine_archive({"toy.xml": CURATED, "data.csv": "1,2"}),
        "/bbm/models/": json.dumps(BBM),
        "/bbm/models/c0ffee/aeon": "v_a -> v_b\n$v_b: v_a\n",
        EXPORT: '{"ping": "t 1"}',
        "/cellcollective/exports-status?ping=t%201": ['{"data": {"ping": false}}', '{"data": {"ping": true}}'],
        "/cellcollective/exports-status?ping=t%201&download=true": CURATED,
    }
    return server


def cached(cache):
    return list(cache.glob("*")) if cache.exists() else []


def test_each_service_by_its_own_route_and_then_offline(repositories, model):
    references = {"biomodels:BIOMD0000000562": CURATED, "cellcollective:2329": CURATED, "bbm:7": "v_b, v_a"}
    for reference, text in references.items():
        assert pbn_sbml.read(reference) == model(text)
    repositories.stop()
    respelt = ["BioModels:biomd562", "cellcollective://2329:1", "bbm:007"]
    assert list(map(pbn_sbml.read, respelt)) == list(map(model, references.values()))


@pytest.mark.parametrize(
    ("page", "reference"),
    [
        ("https://www.ebi.ac.uk/biomodels/MODEL1504170001#Files", "biomodels:MODEL1504170001"),
        ("https://identifiers.org/biomodels.db:BIOMD0000000562", "biomodels:BIOMD0000000562"),
        ("https://research.cellcollective.org/?dashboard=true#module/2329:2/apoptosis/1", "cellcollective:2329:2"),
    ],
)
def test_the_page_of_a_model_stands_for_its_accession(page, reference):
    assert str(reference_of(page)) == reference


def test_refresh(server):
    server.routes["/m.bnet"], link = [LOOP, OTHER, reply(404)], f"{server.url}/m.bnet"
    first = pbn_sbml.read(link)
    assert pbn_sbml.read(link) == first
    result = call("diff", link, link, "--refresh")
    assert (result.exit_code, result.stderr, len(server.requests)) == (0, f"Downloading {link}\n", 2)
    second = pbn_sbml.read(link)
    with pytest.raises(pbn_sbml.InputError, match=r"404.*Without --refresh, the earlier download is used"):
        pbn_sbml.read(link, refresh=True)
    assert first != second == pbn_sbml.read(link)


@pytest.mark.parametrize(
    ("answer", "message", "requests"),
    [
        (reply(404), "404 Not Found", 1),
        (reply(403), "may be private", 1),
        (reply(503), "503 Service Unavailable, in 3 attempts", 3),
        (reply(200, LOOP, Content_Length=100), "cut off, in 3 attempts", 3),
        (reply(200, b"5\r\na, b\n\r\n", Content_Length=None, Transfer_Encoding="chunked"), "cut off", 3),
        (reply(200, "\n<!-- login -->\n<!DOCTYPE html><title>Sign in"), "an HTML page", 1),
        (reply(200), "an empty file", 1),
        (reply(302, Location="file:///model.bnet"), "only http and https", 1),
        (reply(302, Location="ftp://127.0.0.1/model.bnet"), "only http and https", 1),
        (reply(302, Location="/m"), "redirects more than 10 times", 11),
        (reply(200, Content_Length=2**30), "larger than the limit", 1),
        (reply(200, b"a" * 2**21, Content_Length=None), "larger than the limit", 1),
        (reply(200, gzip.compress(b"a" * 2**21), Content_Encoding="gzip"), "larger than the limit", 1),
    ],
)
def test_a_failed_download_is_named_and_leaves_nothing(server, cache, monkeypatch, answer, message, requests):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    server.routes["/m"] = answer
    result = call("info", f"{server.url}/m")
    assert (result.exit_code, len(server.requests), cached(cache)) == (2, requests, [])
    assert f"error: {server.url}/m: " in result.stderr and message in result.stderr


def test_a_passing_failure_is_tried_again(server, model):
    server.routes["/m"] = [reply(429), reply(200, LOOP[:5], Content_Length=len(LOOP)), LOOP]
    assert pbn_sbml.read(f"{server.url}/m") == model(LOOP)


def test_silence_and_a_trickle_time_out(server, monkeypatch):
    def trickle(handler):
        reply(200, Content_Length=10**6)(handler)
        while True:
            handler.wfile.write(b"a")
            time.sleep(0.001)

    monkeypatch.setenv("PBN_SBML_TIMEOUT", "0.05")
    server.routes |= {"/silent": lambda _: time.sleep(2), "/trickle": trickle}
    for path in server.routes:
        with pytest.raises(pbn_sbml.InputError, match="timed out"):
            pbn_sbml.read(server.url + path)


@pytest.mark.parametrize(
    ("reference", "routes", "message"),
    [
        ("biomodels:../secret", {}, "no accession of biomodels"),
        ("bbm:8", {}, "none of the 2 Biodivine Boolean Models"),
        ("bbm:5", {"/bbm/models/": '{"data": [{"id": 5, "bib": "bbm-084"}]}'}, "has this number"),
        ("BIOMD0000000562", {}, "write biomodels:BIOMD0000000562"),
        ("bbm:7", {"/bbm/models/": "[]"}, "something other than a model"),
        ("cellcollective:2329", {EXPORT: '{"error": "private"}'}, "something other than a model.*private"),
        ("cellcollective:2329", {"/cellcollective/exports-status?ping=t%201": '{"data": {}}'}, "not ready"),
        ("http://", {}, "not a whole link"),
    ],
)
def test_what_a_service_refuses(repositories, cache, reference, routes, message):
    repositories.routes |= routes
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read(reference)
    assert cached(cache) == []


@pytest.mark.parametrize("name", WRITTEN)
def test_the_written_model_records_its_source_and_hash(server, again, name):
    server.routes["/m%20x.bnet"], suffix = LOOP, WRITTEN[name].suffixes[0]
    network = pbn_sbml.read(f"{server.url.replace('//', '//me:secret@')}/m x.bnet")
    back, warnings = caught(again, network, suffix)
    if name == "primes":
        assert "where it was downloaded from" in warnings
        return
    origin = f"{server.url}/m%20x.bnet", hashlib.sha256(LOOP).hexdigest()
    assert (back.origin, "drops" in warnings, pbn_sbml.diff(network, back).same_dynamics) == (origin, False, True)
    assert again(pbn_sbml.design(back, "a=1"), suffix).uncontrolled().origin == origin


def test_a_link_inside_a_model_or_a_folder_is_never_fetched(server, saved, tmp_path):
    manifest = f'<omexManifest><content location="{server.url}/far.xml" format="sbml" master="true"/></omexManifest>'
    linked = CURATED.replace("urn:miriam:uniprot:P28482", f"{server.url}/entry")
    server.routes["/m.omex"] = zipped({"manifest.xml": manifest, "toy.xml": linked})
    assert call("control", f"{server.url}/m.omex", "-t", "any", "-o", tmp_path / "in" / "out.omex").exit_code == 0
    saved(f"{server.url}/listed.bnet\n", "in/references.txt")
    cited = saved(f"a, b\nb, a\n{server.url}/paper\n", "in/cited.txt")
    assert "ok" in pbn_sbml.run_batch([tmp_path / "in", cited], tmp_path / "out", task="check", links=True).statuses
    assert server.requests == ["/m.omex"]


def test_tables_and_a_cfg_come_by_link_too(server, saved):
    server.routes |= {"/m.bnd": "node A { logic = $k; }", "/m.cfg": "$k = 1;", "/drugs.csv": "drug,target\nStop,a=0\n"}
    assert str(pbn_sbml.read(f"{server.url}/m.bnd", cfg=f"{server.url}/m.cfg")["A"].rules[0]) == "1"
    assert pbn_sbml.verify(pbn_sbml.read(saved(LOOP)), "b=0", pins="Stop", drugs=f"{server.url}/drugs.csv")


def test_a_batch_takes_each_reference_once_with_its_table(repositories, tmp_path):
    repositories.routes |= {
        "/m.bnet": LOOP,
        "/m.bnet?v=2": OTHER,
        "/m.expect.csv": "perturbation,readout,expect\na=1,b,never",
    }
    links = [repositories.url + path for path in ("/m.expect.csv", "/m.bnet", "/m.bnet?v=2")]
    summary = pbn_sbml.run_batch([*links, "bbm:7", "bbm:007"], tmp_path, task="check", jobs=1)
    names = [row["input"] for row in pbn_sbml.read_results(tmp_path)]
    assert (names, summary.unmet) == (["127.0.0.1/m.bnet", "127.0.0.1/m~2.bnet", "bbm_7.aeon"], 1)


def test_a_batch_and_a_cohort_take_a_list_of_references(repositories, saved, tmp_path):
    repositories.routes["/all.zip"] = zipped({"one.bnet": LOOP, "two.bnet": OTHER})
    listed = saved(
        f"Model,Why\nbiomodels:BIOMD0000000562,new\n# later\nbbm:99\n{repositories.url}/all.zip\n", "list.csv"
    )
    result = run("batch", listed, "cellcollective:2329", "-o", tmp_path / "out")
    rows = {row["input"]: row for row in pbn_sbml.read_results(tmp_path / "out")}
    assert (result.returncode, {name: row["status"] for name, row in rows.items()}) == (
        1,
        {
            "127.0.0.1/all.zip/one.bnet": "ok",
            "127.0.0.1/all.zip/two.bnet": "ok",
            "bbm_99.aeon": "invalid",
            "biomodels_BIOMD0000000562.omex": "ok",
            "cellcollective_2329_1.sbml": "ok",
        },
    )
    row = rows["biomodels_BIOMD0000000562.omex"]
    assert pbn_sbml.read(tmp_path / "out" / row["output"]).origin._asdict() == row["source"]
    assert row["same_as"] == ["cellcollective_2329_1.sbml"]
    assert len(pbn_sbml.read_cohort(["biomodels:BIOMD562", "cellcollective:2329"])) == 2
    with pytest.raises(pbn_sbml.InputError, match="line 3: 'bmm:9' is no reference"):
        pbn_sbml.run_batch(saved("bbm:7\nbbm:8\nbmm:9\n", "slip.txt"), tmp_path / "out")
