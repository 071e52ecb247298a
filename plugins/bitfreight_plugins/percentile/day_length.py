"""How many slots a day has, for controllers that forecast by the time of day."""

import numpy as np

from bitfreight import Floats

_USUAL_DAYS = (288, 144, 96, 48, 24, 1440, 720)


def slots_a_day(slot_length: float | None, slots: int, history: Floats) -> int:
    """From the calendar, or a period that looks like a month, or the history's strongest cycle."""
    if slot_length:
        return max(1, round(86400 / slot_length))
    for day in _USUAL_DAYS:
        if slots % day == 0 and 28 <= slots // day <= 31:
            return day
    if len(history) >= 16 and np.ptp(history, axis=0).any():
        power = np.abs(np.fft.rfft(history - history.mean(axis=0), axis=0)) ** 2
        cycles = 2 + np.argmax(power[2:].sum(axis=1) * np.arange(2, len(power)))
        found = len(history) / cycles
        for day in (slots, *_USUAL_DAYS):
            if abs(day / found - 1) < 0.1:
                return day
    return min(slots, _USUAL_DAYS[0])
