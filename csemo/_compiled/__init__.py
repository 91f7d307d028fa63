"""The compiled backend. It offers the same names as the reference, with the same behaviour."""

from .benchmark import evaluate, evaluate_many
from .benchmark_engine import BenchmarkEngine
from .engine import Engine
from .population import Population
from .samplers import sampler_for

__all__ = ["BenchmarkEngine", "Engine", "Population", "evaluate", "evaluate_many", "sampler_for"]
