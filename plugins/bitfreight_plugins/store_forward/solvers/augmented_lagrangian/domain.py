"""The sets of open stores that a relaxation ranges over, such as a node of a branch and bound."""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats


class Domain(NamedTuple):
    """Which stores are paid for, which may be used, and how many are open in all."""

    is_paid: Bools
    is_allowed: Bools
    fewest: int
    most: int

    @classmethod
    def any_of(cls, stores: int) -> "Domain":
        return cls(np.zeros(stores, bool), np.ones(stores, bool), 0, stores)

    @classmethod
    def exactly(cls, is_open: Bools) -> "Domain":
        return cls(is_open, is_open, 0, len(is_open))

    @property
    def is_undecided(self) -> Bools:
        return self.is_allowed & ~self.is_paid

    def opening(self, store: int) -> "Domain":
        is_paid = self.is_paid.copy()
        is_paid[store] = True
        return self._replace(is_paid=is_paid)

    def closing(self, store: int) -> "Domain":
        is_allowed = self.is_allowed.copy()
        is_allowed[store] = False
        return self._replace(is_allowed=is_allowed)

    def least_sum(self, fees: Floats) -> float:
        """Of the fees of a set in the domain, or infinity if it has none. Fees may be negative."""
        paid = int(self.is_paid.sum())
        rising = np.sort(fees[self.is_undecided])
        fewest = max(self.fewest - paid, 0)
        most = min(self.most - paid, len(rising))
        if fewest > most:
            return math.inf
        count = min(max(int(np.searchsorted(rising, 0)), fewest), most)
        return float(fees[self.is_paid].sum() + rising[:count].sum())
