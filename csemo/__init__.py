"""Exact, fast multi-objective optimisation over unbounded integers."""

from . import _names
from ._archive import ParetoArchive
from ._benchmark import RudolphBenchmark
from ._checkpoint import CheckpointError
from ._crosscheck import CrosscheckResult, crosscheck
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
    "CrosscheckResult",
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
    "crosscheck",
    "minimize",
    "write_fronts",
]

_names.claim(__name__)
