"""Exact, fast multi-objective optimisation over unbounded integers."""

from ._archive import ParetoArchive
from ._benchmark import RudolphBenchmark
from ._checkpoint import CheckpointError
from ._front import write_fronts
from ._laws import BilateralGeometric, PowerLaw, StepLaw, UnitStep
from ._minimize import minimize
from ._native import CObjective
from ._optimizer import Optimizer
from ._progress import Progress
from ._result import Result
from ._trace import Trace
from ._version import STREAM_VERSION, __version__
from ._wrapping import IntegerOverflowWarning

__all__ = [
    "STREAM_VERSION",
    "BilateralGeometric",
    "CObjective",
    "CheckpointError",
    "IntegerOverflowWarning",
    "Optimizer",
    "ParetoArchive",
    "PowerLaw",
    "Progress",
    "Result",
    "RudolphBenchmark",
    "StepLaw",
    "Trace",
    "UnitStep",
    "__version__",
    "minimize",
    "write_fronts",
]

# Pickles and tracebacks name a class by its module, and the private modules may move.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
