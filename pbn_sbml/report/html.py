"""The HTML templates. Everything put into them is escaped."""

from functools import cache

import jinja2

from pbn_sbml.version import VERSION


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pbn_sbml.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name, globals={"version": VERSION})
