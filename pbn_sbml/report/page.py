"""A design as one self-contained HTML page."""

import platform
from contextlib import suppress
from importlib import metadata
from typing import Any

from pbn_sbml.control.verification import verify
from pbn_sbml.errors import TimeLimitError
from pbn_sbml.files import PathLike, write_atomically
from pbn_sbml.model.designs.design import Design
from pbn_sbml.model.designs.pin import REASONS
from pbn_sbml.model.display import image_address
from pbn_sbml.model.networks.effects import Hold, effect_text
from pbn_sbml.model.scenario import Question, Scenario
from pbn_sbml.report import text
from pbn_sbml.report.facts import changed_rules, design_facts, marked_rules, node_facts
from pbn_sbml.report.html import template
from pbn_sbml.version import VERSION

_LIBRARIES = ("python-libsbml", "clingo", "oxidd", "numpy")
_MOST_SCENES, _MOST_SCENE_NODES = 100, 100_000  # in all, since each design settles the whole network again


def _explorer(design: Design) -> dict[str, Any]:
    """The drawing, and how each design colours it."""
    from pbn_sbml.report.geometry import geometry
    from pbn_sbml.report.network_figure import shade, wrapped
    from pbn_sbml.report.scene import Scene

    network = design.original
    most = max(1, min(_MOST_SCENES, _MOST_SCENE_NODES // len(network)))
    scenes = [Scene(option) for option in (design, *design.alternatives)[:most]]
    moved = dict.fromkeys(node for scene in scenes for node in scene.pins if node not in scenes[0].pins)
    layout = geometry(scenes[0], tuple(moved)[:20])
    shown = list(layout.boxes)
    index = {node: number for number, node in enumerate(shown)}
    edges = [edge for edge in scenes[0].edges(shown) if edge[:2] in layout.paths]

    def state(scene: Scene) -> dict[str, Any]:
        last = max((scene.steps.get(node, 0) for node in shown), default=0)
        changes = {
            node: {"why": "Given", "after": [[("controller", str(at))]]} for node, at in scene.design.given.items()
        }
        option = scene.design
        for change in option.given_changes:
            changes[change.node] = {"why": "Given", "after": changed_rules(option, change.node)}
        for change in option.changes:
            why = f"Changed by {option.drugs_with(change) or effect_text(change, network.label)}"
            changes[change.node] = {"why": why, "after": changed_rules(option, change.node)}
        for pin in (pin for pin in option.pins if pin.node in index):
            drugs = option.drugs_with(Hold(pin.node, pin.level))
            why = f"Pinned by {drugs}" if drugs else f"Pinned, since {REASONS[pin.reason]}"
            changes[pin.node] = {"why": why, "after": marked_rules(option, pin)}
        nodes = [
            {
                "level": scene.level(node),
                "step": scene.steps.get(node),
                "caption": scene.caption(node),
                "pin": node in scene.pins,
                "fill": shade(scene.steps[node], last) if node in scene.steps else "#FFFFFF",
                **changes.get(node, {}),
            }
            for node in shown
        ]
        looks = [scene.look(source, node) for source, node, _ in edges]
        return {"pins": text.chosen_text(option.interventions), "last": last, "nodes": nodes, "looks": looks}

    return {
        "view": " ".join(f"{number:.0f}" for number in layout.bounds),
        "own_layout": layout.own_layout,
        "boxes": [
            (box, wrapped(network.label(node)), node in scenes[0].readouts) for node, box in layout.boxes.items()
        ],
        "paths": [(layout.paths[source, node], sign) for source, node, sign in edges],
        "data": {
            "nodes": [node_facts(network, node) for node in shown],
            "edges": [(index[source], index[node]) for source, node, _ in edges],
            "designs": list(map(state, scenes)),
        },
    }


def write_report(design: Design, path: PathLike, *, title: str = "", command: str = "") -> None:
    """Verify a design, and write it as one HTML page that works offline.

    Parameters
    ----------
    design
        The design to show. One by chance shows the figures that it has.
    path
        The file to write.
    title, command
        The heading of the page, and the command that it shows as the way to reproduce it.

    Returns
    -------
    None
        The result is the file.

    Examples
    --------
    >>> import pbn_sbml
    >>> network = pbn_sbml.read("pyboolnet:faure_cellcycle")
    >>> pbn_sbml.write_report(pbn_sbml.design(network, "steady:1"), "design.html", title="Quiescence")
    """
    write_atomically(path, report_page(design, title, command))


def report_page(design: Design, title: str = "", command: str = "") -> bytes:
    from pbn_sbml.analysis.chance.simulation import Effort
    from pbn_sbml.report import chance_plot, convergence_plot

    verdict = None if design.measurement and design.proven else verify(design)
    scenario = Scenario.of(design, Question.TIME_COURSE, at=design.at)
    update, images, runs = scenario.update, {}, None
    with suppress(TimeLimitError):  # the plot only illustrates, so a page can do without
        effort = Effort(convergence_plot.default_steps(scenario, design.steps))
        by_side = convergence_plot.courses(scenario, design.goal, effort)
        images["convergence"] = convergence_plot.plot(by_side, update, "svg")
        runs = min((course.runs for course in by_side.values() if course.runs), default=None)
    if design.by_size:
        images["by_size"] = chance_plot.by_size(design)
    if design.measurement and design.alternatives:
        images["screen"] = chance_plot.screen(design)
    versions = [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    asked = (design.region.attractor or design.aim) if design.region else dict(design.asked_goal.levels)
    page = template("report.html").render(
        title=title or design.original.name or "Controlled network",
        verdict=verdict,
        steps=text.steps_text(verdict.steps, verdict.release) if verdict and verdict.verified else "",
        design=design_facts(design),
        nodes=len(design.original),
        explorer=_explorer(design),
        images={name: image_address(svg) for name, svg in images.items()},
        runs=runs,
        update=update,
        drawn_start=bool(scenario.stochastics.start),
        command=command or f"pbn_sbml.design(network, {asked!r}, {design.method!r})",
        versions=", ".join([f"pbn-sbml {VERSION}", *versions, f"Python {platform.python_version()}"]),
    )
    return page.encode(errors="replace")
