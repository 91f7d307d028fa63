"""Finds a backend by name. There is no fallback from one to the other."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ._checks import choice

if TYPE_CHECKING:
    from collections.abc import Callable

    from . import _reference
    from ._contract import IntArray, Point
    from ._reference.samplers import StepSampler

BACKENDS = ("compiled", "reference")


class Backend(NamedTuple):
    """What both backends offer. The reference's classes stand for those of either."""

    BenchmarkEngine: "type[_reference.BenchmarkEngine]"
    Engine: "type[_reference.Engine]"
    Population: "type[_reference.Population]"
    evaluate: "Callable[[int, Point], tuple[int, int]]"
    evaluate_many: "Callable[[int, IntArray], IntArray]"
    sampler_for: "Callable[[str, float], StepSampler]"


def backend_named(name: object) -> Backend:
    return _load(choice(name, "backend", BACKENDS))


@cache
def _load(name: str) -> Backend:
    try:
        module = import_module(f"._{name}", __package__)
    except ImportError as error:
        folder = Path(__file__).parent
        raise ImportError(
            f"csemo's compiled backend is not built for this Python in {folder} ({error}). "
            f"Build it with `python -m pip install -e .` in {folder.parent}. "
            "If csemo is installed already, this source folder shadows it: start Python "
            "in another folder. backend='reference' needs no build, but is slow."
        ) from error
    return Backend(*(getattr(module, field) for field in Backend._fields))
