"""Small SBML and GINML documents for the tests."""

import html
import io
import zipfile

HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" '
    'version="1" xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"'
)


def species(node, top=1, name=None, constant=False, inner="", extra=""):
    attributes = f'qual:id="{node}" qual:compartment="cell" qual:constant="{str(constant).lower()}" {extra}'
    attributes += (f' qual:maxLevel="{top}"' if top else "") + (f' qual:name="{name}"' if name else "")
    return f"<qual:qualitativeSpecies {attributes}>{inner}</qual:qualitativeSpecies>\n"


def op(name, *operands):
    """Numbers become <cn>, and words <ci>."""

    def operand(value):
        if isinstance(value, int):
            return f'<cn type="integer">{value}</cn>'
        return value if value.startswith("<") else f"<ci>{value}</ci>"

    return f"<apply><{name}/>{''.join(map(operand, operands))}</apply>"


def link(node, sign="unknown", extra="", effect="none", inner=""):
    attributes = f'qual:qualitativeSpecies="{node}" qual:transitionEffect="{effect}" qual:sign="{sign}" {extra}'
    return f"<qual:input {attributes}>{inner}</qual:input>"


def transition(outputs, inputs, terms=None, default=0, effect="assignmentLevel"):
    """`outputs` are ids between spaces, and `terms` pairs of a level and MathML."""
    links = "".join(own if own.startswith("<") else link(own) for own in inputs)
    ends = "".join(
        f'<qual:output qual:qualitativeSpecies="{n}" qual:transitionEffect="{effect}"/>' for n in outputs.split()
    )
    text = f"<qual:listOfInputs>{links}</qual:listOfInputs>" if links else ""
    text += f"<qual:listOfOutputs>{ends}</qual:listOfOutputs>"
    if terms is not None:
        math = '<math xmlns="http://www.w3.org/1998/Math/MathML">'
        cases = "".join(
            f'<qual:functionTerm qual:resultLevel="{level}">{math}{when}</math></qual:functionTerm>'
            for level, when in terms
        )
        cases = f'<qual:defaultTerm qual:resultLevel="{default}"/>{cases}'
        text += f"<qual:listOfFunctionTerms>{cases}</qual:listOfFunctionTerms>"
    return f"<qual:transition>{text}</qual:transition>\n"


def sbml(nodes, transitions, inner="", model="", root=""):
    listed = f"<qual:listOfTransitions>\n{''.join(transitions)}</qual:listOfTransitions>" if transitions else ""
    return (
        f'{HEAD} {root}>\n<model id="m" {model}>{inner}<listOfCompartments><compartment id="cell" constant="true"/>'
        f"</listOfCompartments>\n<qual:listOfQualitativeSpecies>\n{''.join(nodes)}</qual:listOfQualitativeSpecies>\n"
        f"{listed}</model></sbml>\n"
    )


def notes(text):
    return f'<notes><body xmlns="http://www.w3.org/1999/xhtml"><p>{text}</p></body></notes>'


def miriam(metaid, resource):
    return (
        '<annotation><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
        f'xmlns:bqbiol="http://biomodels.net/biology-qualifiers/"><rdf:Description rdf:about="#{metaid}"><bqbiol:is>'
        f'<rdf:Bag><rdf:li rdf:resource="{resource}"/></rdf:Bag></bqbiol:is></rdf:Description></rdf:RDF>'
        '<lab:tag xmlns:lab="urn:lab" colour="red"/></annotation>'
    )


def _glyph(node, x, y):
    return (
        f'<layout:generalGlyph layout:id="g{node}" layout:reference="{node}"><layout:boundingBox>'
        f'<layout:position layout:x="{x}" layout:y="{y}"/><layout:dimensions layout:width="40" layout:height="20"/>'
        "</layout:boundingBox></layout:generalGlyph>"
    )


# Opaque ids, an input, a multi-valued node, a threshold by id, and every kind of curation.
CURATED = sbml(
    [
        species("S_1", name="EGF", constant=True, extra='qual:initialLevel="1"'),
        species(
            "S_2",
            2,
            "ERK 1/2",
            extra='metaid="erk"',
            inner=notes("A kinase.") + miriam("erk", "urn:miriam:uniprot:P28482"),
        ),
        species("S_3", name="Growth", extra='qual:initialLevel="0"'),
    ],
    [
        transition(
            "S_2",
            [
                link("S_1", "positive", inner=notes("Through Ras.")),
                link("S_3", "positive", 'qual:id="theta" qual:thresholdLevel="1"'),
            ],
            [
                (2, op("and", op("eq", "S_1", 1), op("geq", "S_3", "theta"))),
                (1, op("and", op("eq", "S_1", 1), op("lt", "S_3", "theta"))),
            ],
        ),
        "<!-- checked against figure 2 -->",
        transition("S_3", [link("S_2", "positive")], [(1, op("gt", "S_2", 1))]),
    ],
    inner=notes("A toy pathway.")
    + miriam("meta", "https://identifiers.org/pubmed:1")
    + '<layout:listOfLayouts><layout:layout layout:id="l"><layout:dimensions layout:width="200" layout:height="200"/>'
    + f"<layout:listOfAdditionalGraphicalObjects>{_glyph('S_1', 0, 0)}{_glyph('S_2', 80, 60)}{_glyph('S_3', 20, 120)}"
    + "</layout:listOfAdditionalGraphicalObjects></layout:layout></layout:listOfLayouts>",
    model='metaid="meta" name="Toy"',
    root='xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"',
)

GINML = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE gxl SYSTEM "http://ginsim.org/GINML_2_2.dtd">
<gxl xmlns:xlink="http://www.w3.org/1999/xlink">
  <graph class="regulatory" id="toy" nodeorder="In A-1 B C">
    <nodestyle background="#ffffff"/>
    <node id="A-1" maxvalue="2" basevalue="1">
      <parameter idActiveInteractions=" In:A-1" val="2"/>
      <annotation><linklist><link xlink:href="PMID:42"/></linklist><comment>Basal.</comment></annotation>
      <nodevisualsetting><ellipse x="10" y="20" width="50" height="30"/></nodevisualsetting>
    </node>
    <node id="In" name="Ligand" maxvalue="1" input="true"><nodevisualsetting x="100" y="0" style=""/></node>
    <node id="B" maxvalue="1"><value val="1"><exp str="A-1:1"/><exp str="A-1:2 &amp; B"/></value></node>
    <node id="C" maxvalue="1"><value val="1"><exp str="!A-1 | (A-1 &amp; B)"/></value></node>
    <edge id="In:A-1" from="In" to="A-1" minvalue="1" sign="positive"/>
    <edge id="C:A-1" from="C" to="A-1" minvalue="1" sign="negative">
      <annotation><comment>Feedback.</comment></annotation>
    </edge>
    <edge id="A-1:B" from="A-1" to="B" effects="1:positive 2:negative"/>
    <edge id="B:B" from="B" to="B" minvalue="1" sign="positive"/>
    <edge id="A-1:C" from="A-1" to="C" minvalue="2" sign="negative"/>
    <edge id="B:C" from="B" to="C" minvalue="1" sign="positive"/>
  </graph>
</gxl>
"""
STATES = (
    '<initialStates><initialState name="rest" value="A-1;1 B;0;1 C;1"/><input name="on" value="In;1"/></initialStates>'
)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


ZGINML = zipped(
    {
        "GINsim-data/regulatoryGraph.ginml": GINML,
        "GINsim-data/initialState": STATES,
        "GINsim-data/mutant": "<mutantList/>",
    }
)


def combine_archive(members, masters=(), listed=()):
    """With a manifest that lists the members, and those `listed` too."""
    entries = "".join(
        f'<content location="./{html.escape(name)}" format="http://purl.org/NET/mediatypes/application/xml"'
        f' master="{str(name in masters).lower()}"/>'
        for name in (*members, *listed)
    )
    namespace = "http://identifiers.org/combine.specifications/omex-manifest"
    return zipped({"manifest.xml": f'<omexManifest xmlns="{namespace}">{entries}</omexManifest>', **members})
