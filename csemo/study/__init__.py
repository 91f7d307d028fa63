"""Many runs: resumable sweeps, their reports, and three presets."""

from csemo._support import public_names

from ._analysis.comparisons import Comparison, compare
from ._analysis.ioh import write_ioh
from ._analysis.report import report
from ._analysis.tables import Report
from ._estimates import Estimate
from ._plan.plan import StudyError
from ._presets.growth import growth
from ._presets.populations import populations
from ._presets.reproduce import reproduce
from ._study import Study
from ._sweep import sweep

__all__ = [
    "Comparison",
    "Estimate",
    "Report",
    "Study",
    "StudyError",
    "compare",
    "growth",
    "populations",
    "report",
    "reproduce",
    "sweep",
    "write_ioh",
]

public_names.claim(__name__)
