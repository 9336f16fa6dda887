"""Pinning control of probabilistic Boolean networks.

`__init__.pyi` lists the public API. Its names load on first use, so that the command line starts at once.
"""

import lazy_loader

from pbn_sbml.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
