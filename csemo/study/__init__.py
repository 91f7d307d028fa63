"""Many runs: resumable sweeps, their reports, and two presets."""

from csemo._support import public_names

from ._analysis.report import report
from ._analysis.tables import Report
from ._estimates import Estimate
from ._plan.plan import StudyError
from ._presets.growth import growth
from ._presets.reproduce import reproduce
from ._study import Study
from ._sweep import sweep

__all__ = ["Estimate", "Report", "Study", "StudyError", "growth", "report", "reproduce", "sweep"]

public_names.claim(__name__)
