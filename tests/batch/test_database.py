"""A database as a whole: twins, tests beside the models, the repaired copy, and the page."""

import csv
import gzip
import itertools
import pickle
import random
import zlib

import pytest
from lxml import html

import pbn_sbml
from pbn_sbml.batch import outlines, twins
from pbn_sbml.curation.fingerprints import marks_of
from pbn_sbml.formats import archive
from pbn_sbml.formats.catalogue import WRITTEN
from pbn_sbml.model.networks.node import Variant
from pbn_sbml.model.rules.rule import Rule

from brute import Tables, random_network
from documents import CURATED, ZGINML, combine_archive, zipped
from networks import random_text
from support import call, caught, tool

CHAIN = "targets, factors\na, a\nb, a\nc, b\nd, c & !a\n"
IDLE = "targets, factors\n# Checked in 2020\nA, B | (B & C)\nB, A\nC, C\n"


@pytest.fixture
def batch(tmp_path):
    def rows(task="check", **options):
        pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task=task, jobs=1, **options)
        return {row["input"]: row for row in pbn_sbml.read_results(tmp_path / "out")}

    return rows


def on_page(tmp_path, path):
    page = html.parse(tmp_path / "out" / "index.html")
    return [" ".join(element.text_content().split()) for element in page.xpath(path)]


def test_twins_in_every_format_and_near_versions(batch, model, saved, tmp_path):
    for name, entry in WRITTEN.items():
        pbn_sbml.write(model(CHAIN), tmp_path / "in" / f"{name}{entry.suffixes[0]}")
    saved("v_D, !v_A & v_C & (v_B | !v_B)\nv_C, v_B\nv_B, v_A", "in/prefixed.bnet")
    saved(CHAIN.replace("d,", "out,"), "in/renamed.bnet")
    saved(CHAIN.replace("c & !a", "c | a"), "in/version <2>.bnet")
    saved("a, !b\nb, c\nc, d\nd, a", "in/stranger.bnet")
    saved("a, (", "in/damaged.bnet")
    rows = batch()
    same = [name for name in rows if not name.startswith(("version", "stranger", "damaged"))]
    assert len(same) == len(WRITTEN) + 2
    assert [rows[name]["same_as"] for name in same] == [[other for other in same if other != name] for name in same]
    assert (rows["stranger.bnet"]["same_as"], rows["stranger.bnet"]["version_of"]) == ([], None)
    assert rows["damaged.bnet"]["same_as"] is None
    version = rows["version _2_.bnet"]["version_of"]
    assert version["input"] in same and version["change_count"] == 1
    [family] = on_page(tmp_path, "//*[@id='families']/details")
    assert f"{len(same) + 1} files in 2 versions" in family and version["changes"][0]["message"] in family
    with open(tmp_path / "out" / "results.csv", newline="") as file:
        assert next(csv.DictReader(file))["same_as"].split(" | ") == same[1:]
    (tmp_path / "in" / same[0]).unlink()
    assert batch()[same[1]]["same_as"] == same[2:]


def test_same_as_agrees_with_enumeration(batch, tmp_path):
    networks = {}
    for seed in range(8):
        network, _ = random_network(seed)
        first, *others = network.nodes
        reordered = pbn_sbml.PBN((*others, first))
        edited = network.changed([first.with_variants([Variant(Rule.constant(seed % 2))])])
        networks |= {f"{seed}.sbml": network, f"{seed}.zginml": reordered, f"{seed}.edited.xlsx": edited}
    for name, network in networks.items():
        pbn_sbml.write(network, tmp_path / "in" / name)
    headings = {
        name: (Tables(pbn_sbml.PBN(sorted(network, key=lambda node: node.id))).headings, network.max_levels)
        for name, network in networks.items()
    }
    for name, row in batch("convert").items():
        assert row["same_as"] == sorted(
            other for other in networks if other != name and headings[other] == headings[name]
        )


def test_not_all_pairs_are_compared(model, monkeypatch):
    """Even where all the models are mutants of one, each is weighed against a bounded number."""
    network, weighed = model(random_text(40, seed=1)[0]), itertools.count()
    draws = (random.Random(seed).sample(network.nodes, 3) for seed in range(600))
    marks = [(f"m{n}", marks_of(network.holding({node.id: 1 for node in held}))) for n, held in enumerate(draws)]
    resemblance = twins.resemblance
    monkeypatch.setattr(twins, "resemblance", lambda *sketches: next(weighed) * 0 + resemblance(*sketches))
    pairs = list(twins._likely_pairs(marks))
    assert len(pairs) == len(marks) - 1 and next(weighed) < 40 * len(marks)


def test_an_outline_from_a_strange_folder_makes_nothing_but_rules():
    strange = zlib.compress(pickle.dumps((random.Random, {})))
    with pytest.raises(pickle.UnpicklingError, match="no part of a rule"):
        outlines.compared(outlines.pair_of(strange, strange))


def test_a_table_beside_a_model_is_its_test(saved, tmp_path, batch):
    passing, failing = (f"perturbation,readout,expect\na=1,c,{expect}\n" for expect in ("always", "never"))
    for name, content in {
        "good.bnet": CHAIN,
        "good.expect.csv": passing,
        "packed.bnet.gz": gzip.compress(CHAIN.encode()),
        "packed.bnet.expect.csv": passing,
        "more.zip": zipped({"x/inner.bnet": CHAIN, "x/inner.expect.csv": passing}),
        "toy.omex": combine_archive({"toy.xml": CURATED, "toy.expect.csv": passing.replace("a=1,c", "EGF=0,!Growth")}),
        "none.bnet": CHAIN,
        "stray.expect.csv": failing,
    }.items():
        saved(content, f"in/{name}")
    rows, warnings = caught(batch)
    tested = [
        name for name, row in rows.items() if row["expectations"] and row["expectations"][0]["outcome"] == "holds"
    ]
    assert tested == ["good.bnet", "more.zip/x/inner.bnet", "packed.bnet.gz", "toy.omex"]
    assert warnings.endswith("not used: stray.expect.csv")
    saved(failing, "in/good.expect.csv")
    saved("perturbation,readout,expect\nz=1,c,never", "in/none.expect.csv")
    result = call("batch", tmp_path / "in" / "*.bnet", "-o", tmp_path / "out", "--task", "check", "-j", 1)
    assert (result.exit_code, "2 jobs: 2 ok; expectations fail in 2 models" in result.stdout) == (1, True)
    codes = [row["findings"][0]["code"] for row in pbn_sbml.read_results(tmp_path / "out")]
    assert codes == ["expectation-failed", "expectation-unreadable"]


def test_a_batch_of_screens_writes_the_tests_for_its_models(saved, tmp_path, batch):
    path = saved(CHAIN, "in/m.bnet")
    batch("screen")
    results = pbn_sbml.check(path, expect=tmp_path / "out" / "m.bnet.expect.csv").expectations
    assert [result.outcome for result in results] == ["holds"] * 9


def test_fix_writes_a_repaired_copy_of_the_whole_tree(saved, tmp_path, batch):
    tool("bioregistry")
    untouched = {
        "clean.bnet": CHAIN,
        "damaged.bnet": "a, (",
        "dialect.txt": "A = True\nA* = B or (B and A)",
        "slip.bnet": "targets, factors\nGrowth, Kinase\nKinase, Growht",
        "index.html": "<html>Ours</html>",
        "deep/er/notes.md": "Prose.",
    }
    for name, content in {
        **untouched,
        "deep/idle.bn": IDLE,
        "toy.xml.gz": gzip.compress(CURATED.encode()),
        "toy.zginml": ZGINML,
        "more.zip": zipped({"idle.bn": IDLE, "readme.txt": "Hello"}),
        "both.omex": combine_archive({"a.xml": CURATED, "b.xml": CURATED, "data.csv": "1,2"}, listed=["gone.pdf"]),
    }.items():
        saved(content, f"in/{name}")
    fixed = tmp_path / "out" / "fixed"
    for _ in range(2):  # the second run reuses every job
        rows = batch("fix", links=True)
        assert {name: (fixed / name).read_text() for name in untouched} == untouched
        assert (fixed / "more.zip" / "readme.txt").read_text() == "Hello"
        for name in ("deep/idle.bn", "more.zip/idle.bn"):
            assert (fixed / name).read_text() == IDLE.replace("B | (B & C)", "B")
            assert ([one["code"] for one in rows[name]["repaired"]], rows[name]["output"]) == (
                ["unused-regulator"],
                f"fixed/{name}",
            )
        pbn_sbml.fix(tmp_path / "in" / "toy.xml.gz", tmp_path / "alone.xml", links=True)
        alone = (tmp_path / "alone.xml").read_bytes()
        assert gzip.decompress((fixed / "toy.xml.gz").read_bytes()) == alone and b"urn:miriam" not in alone
        members = archive.unpack((fixed / "both.omex").read_bytes())
        assert (members["a.xml"], members["b.xml"], members["data.csv"]) == (alone, alone, b"1,2")
        assert "member-missing" in [finding["code"] for finding in rows["both.omex/a.xml"]["findings"]]
        assert "copied as it is" in rows["dialect.txt"]["warnings"][0]
    saved("a, (", "in/deep/idle.bn")
    batch("fix", links=True)
    assert (fixed / "deep" / "idle.bn").read_text() == "a, ("


def test_fix_does_not_unpack_a_zip_that_passes_the_limit(saved, tmp_path, batch, monkeypatch):
    monkeypatch.setattr("pbn_sbml.limits.COPIED_BYTES", 1000)
    saved(zipped({"clean.bnet": CHAIN, "zeros": bytes(1000)}), "in/large.zip")
    _, warnings = caught(batch, "fix")
    assert "large.zip: is not copied, since it passes the limit" in warnings
    assert not (tmp_path / "out" / "fixed").exists()


def test_the_page_has_the_columns_of_its_task_and_what_has_changed(saved, tmp_path, batch):
    def changes():
        return on_page(tmp_path, "//*[@id='changes']//td | //*[@id='changes']/p")

    for name in ("edited", "broken", "gone"):
        saved(IDLE.replace("C", name), f"in/{name}.bn")
    batch()
    assert on_page(tmp_path, "//thead//th")[:4] == ["Model", "Status", "Nodes", "Findings"]
    assert (changes(), "Pins" in " ".join(on_page(tmp_path, "//th | //form"))) == ([], False)
    batch()
    assert changes() == ["Nothing has changed."]
    (tmp_path / "in" / "gone.bn").rename(tmp_path / "in" / "new.bn")
    saved(CHAIN, "in/edited.bn")
    saved("a, (", "in/broken.bn")
    batch()
    assert changes() == [
        *("broken.bn", "the file changed; the status went from ok to invalid; unused-regulator went from 1 to 0"),
        *("edited.bn", "the file changed; unused-regulator went from 1 to 0"),
        *("new.bn", "new", "gone.bn", "gone"),
    ]
    batch("control")
    assert {"Target", "Pins", "Optimal"} <= set(on_page(tmp_path, "//thead//th"))
    batch("convert")
    assert (tmp_path / "out" / "new.bn.controlled.sbml").exists()
    assert on_page(tmp_path, "//thead//th") == ["Model", "Status", "Nodes", "Seconds"]


def test_the_summary_names_errors_and_the_page_a_new_table(saved, tmp_path):
    saved(CHAIN, "in/chain.bn")
    saved(CURATED.replace('qual:sign="positive"', 'essential="true"'), "in/faulty.sbml")
    summary = pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check")
    assert (summary.ok, "findings include errors in 1 model" in str(summary)) == (True, True)
    assert "in faulty.sbml" in on_page(tmp_path, "//table[@id='overview']//td")
    saved(
        f"perturbation,readout,expect\n,{pbn_sbml.read(tmp_path / 'in' / 'chain.bn').nodes[0].id},>=0",
        "in/chain.expect.csv",
    )
    pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out", task="check")
    assert "the number of expectations went from 0 to 1" in on_page(tmp_path, "//section[@id='changes']//td")
