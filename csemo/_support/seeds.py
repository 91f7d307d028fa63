"""Turns an `rng` argument (SPEC 7) into the one integer that repeats a run."""

from typing import Any, TypeAlias

import numpy as np

from .arguments import INTEGERS, shown

Rng: TypeAlias = "int | np.integer[Any] | np.random.SeedSequence | np.random.Generator | None"

MAX_SEED_BITS = 4096


def seed_of(rng: Rng) -> int:
    """A Generator is advanced, as by any draw. Nothing else is changed."""
    if isinstance(rng, np.random.SeedSequence) and not rng.spawn_key and rng.pool_size == 4:
        rng = rng.entropy if isinstance(rng.entropy, INTEGERS) else rng
    if isinstance(rng, INTEGERS):
        if int(rng) < 0 or int(rng).bit_length() > MAX_SEED_BITS:
            raise ValueError(f"rng must be in [0, 2**{MAX_SEED_BITS}), not {shown(rng)}")
        return int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TypeError(
            f"rng must be an int, a SeedSequence, a Generator or None, not {shown(rng)}"
        ) from None
    return int.from_bytes(generator.bytes(16), "little")
