"""Public names."""

import sys


def claim(module_name: str) -> None:
    """Make pickles and tracebacks name the public module: the private ones may move."""
    module = sys.modules[module_name]
    for name in module.__all__:
        if callable(exported := getattr(module, name)):
            exported.__module__ = module_name
