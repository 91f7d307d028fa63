"""A front's hypervolume, in % of that of the best front that any run found."""

from collections.abc import Iterable

import moocore
import numpy as np

REFERENCE = 1.1


class Scale:
    """The pooled front spans 0 to 1 in each objective."""

    def __init__(self, fronts: Iterable[np.ndarray]) -> None:
        pooled = np.vstack(list(fronts))
        pooled = pooled[moocore.is_nondominated(pooled)]
        self.ideal, self.extent = pooled.min(axis=0), np.ptp(pooled, axis=0)
        self.best = self.volume(pooled)

    def volume(self, F: np.ndarray) -> float:
        return moocore.hypervolume((F - self.ideal) / self.extent, ref=REFERENCE) if len(F) else 0

    def score(self, F: np.ndarray) -> float:
        return 100 * self.volume(F) / self.best
