"""The algorithm of `solve`. Begin with `algorithm.py`."""
