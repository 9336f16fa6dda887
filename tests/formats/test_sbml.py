import operator
from itertools import product

import pytest
from lxml import etree

import pbn_sbml

from documents import CURATED, link, notes, op, sbml, species, transition
from support import caught, libsbml_errors

NODES = [species("a", 2), species("b", 2), species("c"), species("y")]
ON = op("eq", "c", 1)
RELATIONS = {
    "eq": operator.eq,
    "neq": operator.ne,
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
}
MATH = [
    *((op(name, "a", n), lambda a, b, c, f=f, n=n: f(a, n)) for name, f in RELATIONS.items() for n in (0, 1, 2, 3)),
    *((op(name, 1, "a"), lambda a, b, c, f=f: f(1, a)) for name, f in RELATIONS.items()),
    *((op(name, "a", "b"), lambda a, b, c, f=f: f(a, b)) for name, f in RELATIONS.items()),
    (op("lt", 0, "a", 2), lambda a, b, c: a == 1),
    (op("geq", "a", "theta"), lambda a, b, c: a >= 2),
    (op("gt", "a", "<cn>0.5</cn>"), lambda a, b, c: a > 0),
    (op("and", "theta", "c"), lambda a, b, c: a == 2 and c),
    (op("xor", ON, op("eq", "a", 1), op("eq", "b", 1)), lambda a, b, c: (c + (a == 1) + (b == 1)) % 2),
    (op("implies", ON, op("eq", "a", 1)), lambda a, b, c: not c or a == 1),
    (op("eq", ON, op("gt", "a", 0)), lambda a, b, c: c == (a > 0)),
    (op("not", op("or", "<false/>", op("and", "<true/>", ON))), lambda a, b, c: not c),
    (op("eq", op("max", "a", "b", "c"), op("min", "a", 1)), lambda a, b, c: max(a, b, c) == min(a, 1)),
    ("<apply><ci>above</ci><ci>b</ci><ci>a</ci></apply>", lambda a, b, c: b > a),
    (op("and"), lambda a, b, c: True),
    (op("gt", op("plus", "a", op("times", 2, "c")), op("minus", 3, "b")), lambda a, b, c: a + 2 * c > 3 - b),
    (op("eq", op("times", "a", "b"), 2), lambda a, b, c: a * b == 2),
    (
        op("eq", f"<piecewise><piece><ci>a</ci>{ON}</piece><otherwise><ci>b</ci></otherwise></piecewise>", 2),
        lambda a, b, c: (a if c else b) == 2,
    ),
]

ABOVE = (
    '<listOfFunctionDefinitions><functionDefinition id="above"><math xmlns="http://www.w3.org/1998/Math/MathML">'
    f"<lambda><bvar><ci>a</ci></bvar><bvar><ci>x</ci></bvar>{op('gt', 'a', 'x')}</lambda></math>"
    "</functionDefinition></listOfFunctionDefinitions>"
)


def with_math(math, **options):
    inputs = [link("a", extra='qual:id="theta" qual:thresholdLevel="2"'), "b", "c"]
    return sbml(NODES, [transition("y", inputs, [(1, math)], **options)], inner=ABOVE)


def canonical(path):
    tree = etree.parse(path, etree.XMLParser(remove_blank_text=True))
    return etree.tostring(tree, method="c14n2", strip_text=True, with_comments=True)


@pytest.mark.parametrize(("math", "expected"), MATH)
def test_every_operator(model, again, math, expected):
    network = model(with_math(math))
    for a, b, c in product(range(3), range(3), range(2)):
        assert network["y"].rules[0]({"a": a, "b": b, "c": c}) == bool(expected(a, b, c))
    assert again(again(network, ".ginml")) == network


def test_defaults_outputs_and_missing_levels(model, again):
    nodes = [species("i", None, constant=True), species("x", None), species("y", None), species("z", None)]
    network = model(
        sbml(nodes, [transition("x y", ["i"], [(0, op("eq", "i", 2))], default=3), transition("z", [], [], 1)])
    )
    assert dict(network.max_levels) == {"i": 2, "x": 3, "y": 3, "z": 1}
    assert [network["y"].rules[0]({"i": level}) for level in range(3)] == [3, 3, 0]
    design = pbn_sbml.design(network, {"x": 1, "y": 0})
    assert again(design) == design.controlled
    assert again(again(design).uncontrolled()) == network


@pytest.mark.parametrize("terms", [None, [(1, "<apply></apply>")]])
@pytest.mark.parametrize("suffix", [".sbml", ".zginml"])
def test_nothing_is_assumed_of_an_unknown_rule(model, again, terms, suffix):
    text = sbml(NODES[2:], [transition("c", ["y"], terms), transition("y", ["c"], [(1, ON)])])
    network, warnings = caught(model, text)
    assert "node c: the rule is unknown" in warnings
    assert pbn_sbml.verify(network, {"y": 0}).status == "not proved"
    design = pbn_sbml.design(network, {"y": 0}, indirect=True)
    assert [(pin.node, pin.reason) for pin in design.pins] == [("c", "unknown-rule")]
    assert again(network, suffix)["c"].unknown
    assert again(again(design, suffix).uncontrolled(), suffix)["c"].unknown


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sbml(NODES, [transition("a", ["c"], [(1, ON), (2, "<true/>")])]), "line 11: conflicting terms: a .* at c=1"),
        (sbml(NODES, [transition("y", [], [], 0), transition("y", [], [], 1)]), "conflicting transitions"),
        (sbml(NODES, [transition("y", [link("c", effect="consumption")], [])]), "Petri net"),
        (sbml(NODES, [transition("y", [], [], effect="production")]), "Petri net"),
        (sbml(NODES, [transition("y", [], [], 2)]), "gives level 2"),
        (sbml(NODES, [transition("ghost", [], [])]), "'ghost', which is no species"),
        (sbml([*NODES, species("y")], []), "two species have the id 'y'"),
        (sbml([species("y", "many")], []), "maxLevel is 'many'"),
        (with_math(op("eq", "ghost", 1)), "reads 'ghost'"),
        (with_math(op("eq", op("sin", "a"), 1)), "'sin'"),
        (with_math(op("nonsense", "a")), "line 11"),
        (with_math(op("and", ON, "<apply/>")), "line 11"),
        (with_math(ON + ON), "line 11"),
        (with_math(op("eq", "a", '<cn type="integer">one</cn>')), "line 11"),
        (with_math(op("eq", "a")), "1 operands"),
        ('<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model/></sbml>', "qual package"),
        (CURATED[:700], "line 3: not well-formed"),
        (with_math(ON).replace("qual:output ", "output "), "line 11: <output> is not in the namespace"),
        (with_math(ON).replace("qual:listOfTransitions", "listOfTransitions"), "not in the namespace"),
        (
            with_math(ON).replace("<qual:defaultTerm", '<qual:defaultTerm qual:resultLevel="1"/><qual:defaultTerm'),
            "two",
        ),
        ("<html/>", "no model"),
    ],
)
def test_refusals_name_the_cause(model, text, message):
    with pytest.raises(pbn_sbml.InputError, match=message):
        model(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(model, encoding):
    text = CURATED.replace("Growth", "Größe").replace("UTF-8", encoding.removesuffix("-sig"))
    assert model(text.replace("\n", "\r\n").encode(encoding))["S_3"].name == "Größe"


def test_converting_changes_nothing(saved, tmp_path):
    pbn_sbml.write(pbn_sbml.read(original := saved(CURATED)), tmp_path / "out.sbml")
    assert canonical(tmp_path / "out.sbml") == canonical(original)


@pytest.mark.parametrize("controller", ["feedback", "constant"])
def test_control_changes_only_the_pinned_rules_and_can_be_undone(saved, tmp_path, controller):
    original, once, twice, back = saved(CURATED), *(tmp_path / f"{n}.sbml" for n in range(3))
    pbn_sbml.write(
        pbn_sbml.design(pbn_sbml.read(original), {"EGF": 1, "ERK 1/2": 2}, avoid=["Growth"], controller=controller),
        once,
    )
    assert libsbml_errors(once) == []
    for kept in (
        "A kinase.",
        "Through Ras.",
        "P28482",
        'colour="red"',
        "figure 2",
        'layout:x="80"',
        op("gt", "S_2", 1),
    ):
        assert kept in once.read_text()
    pbn_sbml.write(pbn_sbml.design(pbn_sbml.read(once), {"S_2": 0, "S_3": 1}), twice)
    assert pbn_sbml.verify(pbn_sbml.read(twice)).target == {"S_2": 0, "S_3": 1}
    assert pbn_sbml.read(twice).applied.original.applied is not None
    pbn_sbml.write(pbn_sbml.read(twice).uncontrolled(), back)
    assert canonical(back) == canonical(original)


FLAWS = {
    "essential": lambda text: text.replace('qual:sign="positive"', 'essential="true" qual:sign="Positive"'),
    "missing id": lambda text: text.replace('layout:id="l"', ""),
    "dimensions": lambda text: text.replace('<layout:dimensions layout:width="40" layout:height="20"/>', ""),
    "does not exist": lambda text: text.replace('reference="S_3"', 'reference="gone"'),
    "compartment": lambda text: text.replace('<compartment id="cell" constant="true"/>', ""),
    "duplicate": lambda text: text.replace("<qual:transition>", '<qual:transition qual:id="t">'),
    "metaid": lambda text: text.replace('"erk"', '"meta"').replace("#erk", "#meta"),
    "XHTML": lambda text: text.replace('<body xmlns="http://www.w3.org/1999/xhtml">', "Loose").replace("</body>", ""),
    "sboTerm": lambda text: text.replace('metaid="erk"', 'metaid="erk" sboTerm="252"'),
    "its place": lambda text: text.replace(notes("A kinase."), "").replace(
        "</annotation></qual:q", f"</annotation>{notes('A kinase.')}</qual:q"
    ),
    "required": lambda text: text.replace('qual:required="true"', ""),
    "spelling": lambda text: text.replace("qual:maxLevel", "maxLevel").replace("positive", "up"),
    "constant": lambda text: text.replace('"false" qual:initialLevel="0"', '"true" qual:initialLevel="0"'),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_form_is_repaired_and_said(model, saved, tmp_path, flaw):
    flawed = saved(FLAWS[flaw](CURATED))
    assert libsbml_errors(flawed)
    _, warnings = caught(pbn_sbml.write, pbn_sbml.read(flawed), tmp_path / "out.sbml")
    assert "repaired" in warnings
    assert flaw in warnings
    assert libsbml_errors(tmp_path / "out.sbml") == []
    assert pbn_sbml.read(tmp_path / "out.sbml") == model(CURATED)


def test_curation_passes_between_formats(model, again):
    network = again(again(model(CURATED), ".zginml"))
    assert network["S_2"].remarks == ("A kinase.", ("urn:miriam:uniprot:P28482",))
    assert network["S_2"].declared[0].remarks.notes == "Through Ras."
    assert network["S_2"].box[:2] == (80, 60)
    assert network.label("S_2") == "ERK 1/2"
    assert network.named_states == {"initial": {"S_1": 1, "S_3": 0}}


@pytest.mark.parametrize(
    ("math", "top"),
    [(op("gt", "i", 1), 2), (op("leq", 2, "i"), 2), (op("eq", "i", "<cn>2.0</cn>"), 2), (op("gt", "i", 0), 1)],
)
def test_an_inputs_missing_levels_follow_from_its_tests(model, math, top):
    text = sbml([species("i", None), species("y")], [transition("y", ["i"], [(1, math)])])
    assert model(text)["i"].max_level == top


SHARED = sbml(
    [species("c", constant=True), *map(species, "xyz")], [transition("x y z", ["c"], [(1, op("neq", "c", 0))])]
)
OUTPUT_LEVEL = with_math(op("eq", "c", "o")).replace("<qual:output ", '<qual:output qual:id="o" qual:outputLevel="1" ')
DRAWN_INPUT = CURATED.replace('layout:reference="S_1"', 'layout:reference="theta"')


@pytest.mark.parametrize(
    ("text", "target"),
    [
        (SHARED, {"x": 1, "y": 0, "z": 0, "c": 0}),
        (SHARED, {"x": 1, "y": 1, "z": 1, "c": 0}),
        (OUTPUT_LEVEL, {"c": 0, "y": 1}),
        (DRAWN_INPUT, {"S_1": 0, "S_2": 2}),
    ],
    ids=["one output", "all outputs", "output level", "drawn input"],
)
def test_unusual_transitions_come_back_whole(saved, tmp_path, text, target):
    original, controlled, back = saved(text), tmp_path / "controlled.sbml", tmp_path / "back.sbml"
    pbn_sbml.write(pbn_sbml.design(pbn_sbml.read(original), target, controller="constant"), controlled)
    assert libsbml_errors(controlled) == []
    pbn_sbml.write(pbn_sbml.read(controlled).uncontrolled(), back)
    assert canonical(back) == canonical(original)


K = '<listOfParameters><parameter id="k" value="2" constant="{}"/></listOfParameters>'


@pytest.mark.parametrize(
    ("test", "top"),
    [
        (op("geq", "A", "k"), 2),
        (op("lt", "k", "A"), 3),
        (op("geq", "A", op("plus", "k", 1)), 3),
        (op("geq", op("plus", "A", "B"), op("times", 2, "k")), 3),
        (op("gt", op("minus", "A", "k"), 0), 3),
        (op("geq", op("plus", "A", "B"), "k"), 1),
    ],
)
def test_a_level_is_told_apart_by_parameters_and_in_sums(model, test, top):
    nodes = [species("A", None, constant=True), species("B")]
    assert model(sbml(nodes, [transition("B", "AB", [(1, test)])], K.format("1")))["A"].max_level == top


@pytest.mark.parametrize("spelt", ["false", "0", " 0 "])
def test_a_parameter_that_may_change_is_refused(model, spelt):
    with pytest.raises(pbn_sbml.InputError, match="fixed number"):
        model(sbml([species("A")], [transition("A", "A", [(1, op("geq", "A", "k"))])], K.format(spelt)))


def test_fixed_genes_are_constant_only_where_boolnet_wrote_them(model, again):
    on, off = 'qual:initialLevel="1"', 'qual:initialLevel="0"'
    nodes = [species("A", constant=True, extra=on), species("B", "0", constant=True, extra=off), species("C")]
    text = sbml(nodes, [transition("C", "AB", [(1, op("gt", "A", "B"))])])
    network, warnings = caught(model, text)
    assert (network, "--given A=1" in warnings) == (model("B, 0\nC, A & !B"), True)
    network, warnings = caught(
        model, text.replace("<qual:transition>", '<qual:transition qual:name="Interactions targeting C">')
    )
    assert (network, warnings) == (model("A, 1\nB, 0\nC, A & !B"), "")
    for target in ({"C": 1}, {"C": 0}, {"A": 0, "B": 1}):
        design = pbn_sbml.design(network, target)
        assert again(design) == design.controlled
        assert again(again(design).uncontrolled()) == network


def cellnopt(gates, prefix="t"):
    """A transition for each target and its signed inputs, which are joined by AND."""
    transitions = []
    for number, (target, inputs) in enumerate(gates, 1):
        thresholds = {name: f"theta_{prefix}{number}_{name.lstrip('!')}" for name in inputs}
        links = [
            link(name.lstrip("!"), extra=f'qual:id="{to}" qual:thresholdLevel="1"') for name, to in thresholds.items()
        ]
        tests = [op("lt" if name[0] == "!" else "geq", name.lstrip("!"), to) for name, to in thresholds.items()]
        gate = transition(target, links, [(1, op("and", *tests) if tests else "<apply/>")])
        transitions.append(gate.replace("<qual:transition>", f'<qual:transition qual:id="{prefix}{number}">'))
    return sbml(map(species, "abcd"), transitions)


def test_an_apply_without_an_operator_is_taken_out(model, again, tmp_path):
    text = cellnopt([("c", ["a"])]).replace("<and/>", "")
    assert again(model(text)) == model("c, a\nb, b\nd, d")
    assert (text.count("<apply>"), (tmp_path / "again.sbml").read_text().count("<apply>")) == (2, 1)


def test_cellnopt_gates_are_joined_by_or(model, again, tmp_path):
    gates = [("c", []), ("d", ["c"]), ("c", ["a", "!b"]), ("d", ["a", "b"]), ("d", ["!a", "!c"])]
    network = model(cellnopt(gates))
    assert network == model("c, a & !b\nd, c | (a & b) | (!a & !c)") == again(network)
    design = pbn_sbml.design(network, {"d": 0}, only=["d"])
    assert (again(design), again(again(design).uncontrolled())) == (design.controlled, network)
    assert libsbml_errors(tmp_path / "again.sbml") == []
    with pytest.raises(pbn_sbml.InputError, match="conflicting transitions"):
        model(cellnopt(gates, "other"))
