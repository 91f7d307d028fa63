"""Exact numbers in JSON. Those that a reader would round or refuse are stored as strings."""

import math
from itertools import chain
from typing import Any


def _is_plain_table(rows: Any) -> bool:
    """Rows of small numbers need no change, and a population may have millions."""
    if not rows or not set(map(type, rows)) <= {list, tuple}:
        return False
    cells = list(chain.from_iterable(rows))
    return set(map(type, cells)) <= {int, float} and max(map(abs, cells), default=0) <= 2**53


def spell_infinity(item: Any) -> Any:
    return str(item) if item in (math.inf, -math.inf) else item


def encode(item: Any) -> Any:
    if isinstance(item, list | tuple):
        if _is_plain_table(item):
            return item
        return [encode(v) for v in item]
    if isinstance(item, int):
        return item if abs(item) <= 2**53 else hex(item)
    if isinstance(item, dict):
        return {key: encode(v) for key, v in item.items()}
    return spell_infinity(item)


def decode(item: Any) -> Any:
    if isinstance(item, list):
        return item if _is_plain_table(item) else [decode(v) for v in item]
    if isinstance(item, dict):
        return {key: decode(v) for key, v in item.items()}
    if isinstance(item, str) and item.startswith(("0x", "-0x")):
        return int(item, 16)
    return float(item) if item in ("inf", "-inf") else item
