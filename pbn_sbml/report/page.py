"""A design as one self-contained HTML page."""

import base64
import platform
import re
from importlib import metadata
from typing import Any
from urllib.parse import quote, unquote

from pbn_sbml.control.verification import verify
from pbn_sbml.files import PathLike, write_atomically
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import REASONS
from pbn_sbml.model.display import shortened
from pbn_sbml.report import text
from pbn_sbml.report.html import template

_LIBRARIES = ("pbn-sbml", "python-libsbml", "clingo", "oxidd", "numpy")
_RUNS, _LONGEST_RULE, _MOST_LINKS = 1000, 1200, 6


def database_link(resource: str) -> tuple[str, str | None]:
    """A link's text, and its address if that is on the web."""
    if re.match(r"https?://", resource):
        return shortened(unquote(re.sub(r"^https?://(www\.)?(identifiers\.org/)?", "", resource)), 48), resource
    compact = unquote(re.sub(r"(?i)^pmid:", "pubmed:", resource.removeprefix("urn:miriam:")))
    if re.fullmatch(r"[\w.-]+:[\w.:/-]+", compact):
        return compact, f"https://identifiers.org/{quote(compact, safe=':/')}"
    return shortened(resource, 48), None


def design_facts(design: Design) -> dict[str, Any]:
    """What the template `design.html` shows."""
    network = design.original
    pins = [
        {
            "label": network.label(pin.node),
            "other": " ".join({pin.node, network[pin.node].name} - {network.label(pin.node), ""}),
            "level": pin.level,
            "why": REASONS[pin.reason],
            "links": [database_link(link) for link in network[pin.node].remarks.links[:_MOST_LINKS]],
            "controller": shortened(design.describe(pin), _LONGEST_RULE),
            "before": [shortened(rule, _LONGEST_RULE) for rule in network.describe(pin.node)],
            "after": [shortened(rule, _LONGEST_RULE) for rule in design.controlled.describe(pin.node)],
        }
        for pin in design.pins
    ]
    return {
        "headline": text.headline(design),
        "asked": design.asked and text.levels_text(network, design.asked),
        "target": design.aim,
        "start": text.levels_text(network, design.start),
        "target_size": len(design.target),
        "given": text.levels_text(network, design.given),
        "pins": pins,
        "alternatives": [(own.cost, text.alternative_text(own, design)) for own in design.alternatives],
        "occurrences": [(network.label(node), count) for node, count in text.occurrences(design).most_common()],
    }


def _image(svg: bytes) -> str:
    """As an image, a figure can run nothing and clash with no id."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def write_report(design: Design, path: PathLike, *, title: str = "", command: str = "") -> None:
    """Verify a design and write its page. `command` is shown as the way to reproduce it."""
    from pbn_sbml.report import convergence_plot, network_figure

    verdict = verify(design)
    figure = network_figure.drawing(design)
    update = design.update or "synchronous"
    steps = convergence_plot.default_steps(len(design.original), update, design.steps)
    curves = convergence_plot.curves(
        convergence_plot.sides(design.controlled, update, {}, {}), design.goal, steps, _RUNS
    )
    drawn = network_figure.render(figure, "svg")
    width = re.search(rb'<svg width="(\d+)', drawn)
    versions = [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    asked = design.region.attractor or design.aim if design.region else dict(design.asked or design.target)
    page = template("report.html").render(
        title=title or design.original.name or "Controlled network",
        verdict=verdict,
        steps=text.steps_text(verdict.steps, verdict.temporary) if verdict.verified else "",
        design=design_facts(design),
        nodes=len(design.original),
        figure=figure,
        network_image=_image(drawn),
        least_width=int(int(width[1]) * 0.8) if width else 0,  # any smaller and the labels blur
        plot_image=_image(convergence_plot.plot(curves, update, "svg")),
        runs=_RUNS,
        update=update,
        command=command or f"pbn_sbml.design(network, {asked!r}, {design.method!r})",
        versions=", ".join([*versions, f"Python {platform.python_version()}"]),
    )
    write_atomically(path, page.encode(errors="replace"))
