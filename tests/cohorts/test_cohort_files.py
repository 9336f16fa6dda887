"""What counts as a member, what it is called, and what it weighs."""

import shutil
import zipfile

import pytest

import pbn_sbml

from support import ROOT, call, caught, tool

CELL_LINES = ROOT / "examples" / "cell_lines"
NAMES = ["normal.bnet", "pten.bnet", "raf.bnet", "ras.bnet", "ras_pten.bnet"]
BND = "node A { rate_up = $up; rate_down = 0; }\nnode Out { logic = A; }"


def names(cohort):
    return [member.name for member in cohort]


def zipped(folder):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"deep/{file.name}")
    return folder.with_suffix(".zip")


def test_a_folder_a_zip_a_glob_and_a_list_are_one_cohort(tmp_path):
    folder = shutil.copytree(CELL_LINES, tmp_path / "lines")
    (folder / "README.md").write_text("These are made up.")
    (folder / "weights.csv").write_text("member,weight\nras,2")
    for source in (folder, zipped(folder), str(folder / "*.bnet"), sorted(folder.glob("*.bnet"))):
        cohort, warnings = caught(pbn_sbml.read_cohort, source)
        assert (names(cohort), cohort["ras.bnet"], warnings) == (NAMES, pbn_sbml.read(folder / "ras.bnet"), "")


def test_a_file_that_looks_like_a_member_is_not_passed_over_in_silence(saved, tmp_path):
    for name, text in (("a.txt", "targets, factors\nA, A"), ("a.txt.bak", "targets, factors\nA, !A"), ("b.txt", "")):
        saved(text, name)
    cohort, warnings = caught(pbn_sbml.read_cohort, tmp_path)
    assert (names(cohort), "a.txt" in cohort, "not members: b.txt" in warnings) == (["a.txt"], True, True)


def test_some_members_make_a_cohort_of_their_own():
    weights = tool("pandas").Series(dict(zip(NAMES, range(1, 6), strict=True)))
    members = list(pbn_sbml.read_cohort(CELL_LINES, weights=weights))[:2]
    verdict = pbn_sbml.verify(members, "Growth=0", pins="RAF=0")
    assert (verdict.failing, verdict.share) == (("pten.bnet",), 1 / 3)


def test_members_with_one_file_name_go_by_their_paths(saved, tmp_path):
    for patient in ("p1", "p2"):
        saved("A, A\nB, A", f"study/{patient}/model.bnet")
    assert names(pbn_sbml.read_cohort(tmp_path)) == ["p1/model.bnet", "p2/model.bnet"]


def test_one_bnd_has_a_member_for_each_cfg(saved, tmp_path):
    model, folder = saved(BND, "study/model.bnd"), tmp_path / "study"
    cfgs = [saved(f"$up = {rate};", f"study/{name}.cfg") for name, rate in (("ann", 0), ("bo", 2))]
    sources = [(model, None), (folder, None), (zipped(folder), None), (str(folder / "*.cfg"), None)]
    for source, cfg in [*sources, (model, cfgs), (model, str(folder / "*.cfg"))]:
        cohort, warnings = caught(pbn_sbml.read_cohort, source, cfg=cfg)
        assert (names(cohort), warnings) == (["ann.cfg", "bo.cfg"], "")
        assert [cohort[cfg.name] for cfg in cfgs] == [pbn_sbml.read(model, cfg=cfg) for cfg in cfgs]
    assert (
        "all 2 members" in call("control", model, "--cohort", "--cfg", *cfgs, "-t", "Out=1").stdout
    )  # as a shell gives it
    assert call("control", model, "--cohort", "-t", "Out=1", "-o", tmp_path / "out").exit_code == 0
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["ann.bnd", "ann.cfg", "bo.bnd", "bo.cfg"]


def test_a_cfg_that_does_not_fit_is_a_damaged_member(saved, tmp_path):
    for name, text in (("model.bnd", BND), ("a.cfg", "$up = 1;"), ("b.cfg", "$up = 1; Other.istate = 1;")):
        saved(text, name)
    assert list(pbn_sbml.read_cohort(tmp_path).damaged) == ["b.cfg"]


@pytest.mark.parametrize(
    "table",
    [
        "member,weight\nnormal,1\npten.bnet,2\nraf,3\nras,4\nras_pten,0.5",
        "Our lines\nweight,member\n1,normal\n2,pten\n3,raf\n4,ras\n0.5,ras_pten",
        "normal 1\npten 2\nraf 3\nras 4\nras_pten 0.5",
        "Line;Tissue;Weight\nras;x;4\nraf;x;3\npten;x;2\nnormal;x;1\nras_pten;x;0,5",
    ],
)
def test_weights_from_a_table(saved, table):
    assert [member.weight for member in pbn_sbml.read_cohort(CELL_LINES, weights=saved(table))] == [1, 2, 3, 4, 0.5]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("ras,1", "no weight is given for normal.bnet"),
        ("member,weight\nras,none", "line 2: the weight of ras is 'none'"),
        ('ras,"1,200"\nraf,0.5', "the marks are mixed"),
        ("ras,1\nras.bnet,2", "two weights"),
        ("member,age,count\nras,60,2", "which column"),
    ],
)
def test_bad_weights(saved, table, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        pbn_sbml.read_cohort(CELL_LINES, weights=saved(table))


def test_a_damaged_member_is_an_error_for_a_proof_and_a_warning_for_a_screen(tmp_path):
    folder = shutil.copytree(CELL_LINES, tmp_path / "lines")
    (folder / "torn.bnet").write_text("targets, factors\nGrowth, (ERK |")
    for command in ("control", "verify"):
        done = call(command, folder, "--cohort", "-t", "Growth=0")
        assert (done.exit_code, done.stderr.count("error:"), "torn.bnet: line 2" in done.stderr) == (2, 1, True)
    done = call("screen", folder, "--cohort", "--over", "steady", "--only", "RAF=0")
    assert (done.exit_code, done.stderr.count("torn.bnet"), "over 5 members" in done.stdout) == (0, 1, True)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes.md": "Nothing yet."}, "the cohort is empty"),
        ({"a.bnet": "A, (("}, "no member of the cohort can be read"),
        ({"a.bnet": "A, B\nB, A", "b.bnet": "X, Y\nY, X"}, "the members are unrelated"),
        ({"a.bnet": "A, B\nB, A", "b.bnet": "A, !B\nB, A", "c.bnet": "X, X"}, "no node of c.bnet"),
    ],
)
def test_what_is_no_cohort_gets_one_message(saved, tmp_path, files, message):
    for name, text in files.items():
        saved(text, name)
    done = call("screen", tmp_path, "--cohort")
    assert (done.exit_code, message in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("control", CELL_LINES), "add --cohort"),
        (("control", *CELL_LINES.iterdir()), "Add --cohort"),
        (("control", CELL_LINES / "ras.bnet", "--share", 0.5), "--share belongs to a cohort"),
        (("control", CELL_LINES, "--cohort", "--share", 0.5, "--method", "chance"), "does not go with method chance"),
        (("control", CELL_LINES, "--cohort", "--method", "fas"), "for one network"),
        (("control", CELL_LINES, "--cohort", "-o", "out.sbml"), "Name a folder"),
        (("verify", CELL_LINES, "--cohort", "--share", 2), "from 0 to 1"),
    ],
)
def test_flags_that_do_not_fit(arguments, message):
    done = call(*arguments, "-t", "Growth=0")
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_no_output_lands_on_an_input(saved):
    model, cfg = saved(BND, "model.bnd"), saved("$up = 1;", "patients/a.cfg")
    member, weights = saved("targets, factors\nA, A", "fits/a.txt"), saved("a,1", "out/members.csv")
    commands = [
        ("control", model, "--cfg", cfg, "-t", "Out=1", "-o", cfg.parent),
        ("control", member.parent, "-t", "A=1", "--csv", member),
        ("screen", member.parent, "--csv", member),
        ("screen", member.parent, "--weights", weights, "-o", weights.parent),
    ]
    before = [file.read_text() for file in (cfg, member, weights)]
    assert [call(*command, "--cohort").exit_code for command in commands] == [2] * len(commands)
    assert [file.read_text() for file in (cfg, member, weights)] == before


def test_one_warning_serves_all_members(saved, tmp_path):
    for number in range(9):
        saved("Lig -> Grow\n$Grow: Lig | p", f"m{number}.aeon")
    _, warnings = caught(pbn_sbml.read_cohort, tmp_path)
    assert (warnings.count("\n"), warnings.startswith("m0.aeon, m1.aeon and 7 more: ")) == (0, True)
