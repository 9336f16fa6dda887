"""Pinning control of probabilistic Boolean networks.

`__init__.pyi` lists the public API. Its names load on first use, so that the command line starts at once.
"""

import lazy_loader

from pbn_sbml.model import views as _views
from pbn_sbml.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _paint(subject: object) -> bytes:
    """A network knows nothing of figures, so it is lent this way to draw itself."""
    from pbn_sbml.report.network_figure import picture

    return picture(subject)  # type: ignore[arg-type]


def _report(design: object) -> bytes:
    """A COMBINE archive holds the report of its design, and is lent this way to make it."""
    from pbn_sbml.report.page import report_page

    return report_page(design)  # type: ignore[arg-type]


_views.painters.append(_paint)
_views.reporters.append(_report)
