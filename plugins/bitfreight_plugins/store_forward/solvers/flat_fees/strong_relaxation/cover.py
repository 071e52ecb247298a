"""A cover inequality: the open stores must have room for all that has to be stored."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.relaxation import Relaxation

_SLACK = 1e-6  # so that no plan within the checker's tolerance is cut off


class Cover(NamedTuple):
    """Both are in GB, summed over the slots."""

    needed: float
    room: Floats  # by store

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Cover":
        """With a toll of 1 on each store in each slot, the least tolls are the need."""
        program = relaxation.program
        rows = np.flatnonzero((program.store_of_row >= 0) & ~program.rows.is_linking)
        slots = relaxation.least_tolls(rows, np.ones(len(rows)))
        needed = 0.0 if slots is None else float(program.demands.size @ slots)
        return cls(needed * (1 - _SLACK), program.storage_room())

    def tightened(self, domain: Domain) -> Domain:
        """With at least as many stores as it takes of the largest. It may then be empty."""
        missing = self.needed - self.room[domain.is_paid].sum()
        largest_first = np.sort(self.room[domain.is_undecided])[::-1]
        more = np.searchsorted(np.r_[0, np.cumsum(largest_first)], missing)
        return domain._replace(fewest=max(domain.fewest, int(domain.is_paid.sum() + more)))
