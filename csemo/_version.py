__version__ = "0.2.0"

STREAM_VERSION = 1
"""The version of the rules by which a seed becomes a run (docs/stream.md)."""
