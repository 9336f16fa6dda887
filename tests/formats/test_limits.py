import os
import random
import zipfile

import pytest

import pbn_sbml
from pbn_sbml import limits

from documents import GINML, op, sbml, species, transition


def nested(depth):
    math = "<apply><not/>" * depth + op("eq", "a", 1) + "</apply>" * depth
    return sbml([species("a")], [transition("a", ["a"], [(1, math)])])


def test_nesting(model):
    assert model(nested(900)).inputs == ("a",)
    for depth in (1_100, 30_000):
        with pytest.raises(pbn_sbml.InputError, match="deeper than the limit"):
            model(nested(depth))


def test_file_size(saved):
    os.truncate(path := saved("a, a"), limits.FILE_BYTES + 1)
    with pytest.raises(pbn_sbml.InputError, match="larger than the limit"):
        pbn_sbml.read(path)


def test_unpacked_size(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "bomb.zginml", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("GINsim-data/regulatoryGraph.ginml", bytes(limits.UNPACKED_BYTES + 1))
    with pytest.raises(pbn_sbml.InputError, match="unpacks to more than the limit"):
        pbn_sbml.read(path)


def test_diagram_size(model):
    draw = random.Random(0)
    triples = (" & ".join(f"x{n}" for n in draw.sample(range(120), 3)) for _ in range(200))  # large in every order
    with pytest.raises(pbn_sbml.InputError, match=r"node y: .*diagram is larger than the limit"):
        model(f"y, {' | '.join(triples)}").regulators("y")
    assert model("y, a & b").regulators("y") == ("a", "b")


def test_entities_are_never_expanded(model, saved):
    secret = saved("secret")
    for declaration in ('"text"', f'SYSTEM "{secret.as_uri()}"'):
        text = GINML.replace('SYSTEM "http://ginsim.org/GINML_2_2.dtd"', f"[<!ENTITY e {declaration}>]")
        with pytest.raises(pbn_sbml.InputError, match="line 2: declares an XML entity"):
            model(text.replace("Basal.", "&e;"))


def test_a_dtd_is_never_opened(model, saved):
    dtd = saved('<!ATTLIST node name CDATA "from the DTD">')
    assert model(GINML.replace("http://ginsim.org/GINML_2_2.dtd", dtd.as_uri()))["B"].name == ""


def test_a_failed_write_leaves_the_old_file(cell_cycle, saved, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = saved("old", "out.sbml")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(pbn_sbml.InputError, match="No space left"):
        pbn_sbml.write(cell_cycle, path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
