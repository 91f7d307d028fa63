"""Many runs: resumable sweeps, their reports, and two presets."""

from csemo import _names

from ._growth import growth
from ._paper import reproduce
from ._plan import StudyError
from ._render import Report
from ._report import report
from ._statistics import Estimate
from ._study import Study
from ._sweep import sweep

__all__ = ["Estimate", "Report", "Study", "StudyError", "growth", "report", "reproduce", "sweep"]

_names.claim(__name__)
