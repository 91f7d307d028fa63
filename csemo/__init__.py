"""Exact, fast multi-objective optimisation over unbounded integers."""

from ._crosscheck import CrosscheckResult, crosscheck
from ._problems.c_objective import CObjective
from ._problems.rudolph import RudolphBenchmark
from ._results.archive import ParetoArchive
from ._results.fronts import write_fronts
from ._results.result import Result
from ._results.trace import Trace
from ._search.checkpoint import CheckpointError
from ._search.laws import BilateralGeometric, PowerLaw, StepLaw, UnitStep
from ._search.minimize import minimize
from ._search.optimizer import Optimizer
from ._search.overflow_warning import IntegerOverflowWarning
from ._search.progress import Progress
from ._support import public_names
from ._version import STREAM_VERSION, __version__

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

public_names.claim(__name__)
