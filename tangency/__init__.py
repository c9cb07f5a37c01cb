"""Derive what follows from a model, compile it, and check what a paper printed.

`__init__.pyi` lists the public names. Each one loads on first use, so the command starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
