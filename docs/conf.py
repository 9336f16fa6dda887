"""The settings of the documentation site, which Sphinx builds from this folder."""

import re

from pbn_sbml.version import VERSION

project, release = "pbn-sbml", VERSION
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]

default_role = "literal"  # docstrings mark code as Markdown does
myst_heading_anchors = 3
smartquotes = False  # they would make a dash of the -- in a flag
autodoc_typehints = "none"  # the docstrings say what each parameter takes
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pbn-sbml {VERSION}"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False


def add_navigation(app, page, source):
    """The side bar follows the lists of the front page, which thus needs no markup that a repository would show."""
    if page != "index":
        return
    for heading, section in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        if pages := re.findall(r"^- \[.*?\]\((\S+)\.md\)", section, re.MULTILINE):
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```", ""])


def setup(app):
    app.connect("source-read", add_navigation)
