"""The compiled backend. It offers the same names as the reference, with the same behaviour."""

from .engine import Engine
from .formulas import formula_address
from .pareto.population import Population
from .rudolph.engine import RudolphEngine
from .rudolph.function import rudolph_table, rudolph_values
from .rudolph.skipping import SkippingEngine
from .stream.samplers import sampler_for

__all__ = [
    "Engine",
    "Population",
    "RudolphEngine",
    "SkippingEngine",
    "formula_address",
    "rudolph_table",
    "rudolph_values",
    "sampler_for",
]
