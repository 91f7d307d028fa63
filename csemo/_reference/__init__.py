"""The reference backend: the paper's algorithm in plain Python.

It is the executable form of docs/stream.md. It uses no table, no index and no shortcut of the
compiled backend, so that one fault cannot pass both.
"""

from .benchmark import evaluate, evaluate_many
from .engine import BenchmarkEngine, Engine
from .population import Population
from .samplers import sampler_for

__all__ = ["BenchmarkEngine", "Engine", "Population", "evaluate", "evaluate_many", "sampler_for"]
