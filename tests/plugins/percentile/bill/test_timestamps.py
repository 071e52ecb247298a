from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.bill import Gap, bill

MOMENTS = [datetime(2025, 1, 31, 23, 50, tzinfo=UTC) + timedelta(minutes=m) for m in (0, 5, 15)]


def months(result):
    return [(one.month, one.samples) for one in result.months]


@pytest.mark.parametrize(
    "spell",
    [
        *(
            f"{{:{pattern}}}".format
            for pattern in (
                "%Y-%m-%d %H:%M",
                "%Y-%m-%dT%H:%M:%S.000Z",
                "%Y-%m-%dT%H:%M:%S-05:00",
                "%Y/%m/%d %H:%M:%S UTC",
                "%Y%m%dT%H%M%S",
                "%Y年%m月%d日 %H:%M",
                "%d.%m.%Y %H:%M",
                "%d/%m/%y %H:%M",
                "%y-%m-%d %H:%M",
                "%m/%d/%Y %I:%M:%S %p",
                "%d-%b-%y %H:%M",
                "%B %d, %Y %I:%M %p",
                "%a, %d %b %Y %H:%M:%S +0100",
                "%a %b %d %H:%M:%S CET %Y",
            )
        ),
        lambda when: int(when.timestamp()),
        lambda when: int(when.timestamp() * 1000),
        lambda when: f"{when.timestamp() / 86_400 + 25_569:.6f}",
    ],
)
def test_every_spelling_gives_the_same_months_and_gaps(export, spell):
    result = bill(export("time,rate", *(f'"{spell(when)}",1' for when in MOMENTS)))
    assert months(result) == [("2025-01", 2), ("2025-02", 1)]
    assert result.gaps == (Gap("2025-01-31 23:55:00", "2025-02-01 00:05:00", 1),)


def test_the_date_and_the_clock_may_have_a_column_each(export):
    result = bill(export("Date,Time,rate", *(f"{when:%Y-%m-%d,%H:%M},1" for when in MOMENTS)))
    assert result.gaps == (Gap("2025-01-31 23:55:00", "2025-02-01 00:05:00", 1),)


def test_a_day_is_never_taken_for_a_month(export):
    path = export("time,rate", "01/02/2025 10:00,1", "02/02/2025 10:00,1")
    with pytest.raises(bf.InputError, match=r"'2 January 2025' or '1 February 2025'.*--date-order"):
        bill(path)
    assert months(bill(path, date_order="dmy")) == [("2025-02", 2)]
    assert months(bill(path, date_order="mdy")) == [("2025-01", 1), ("2025-02", 1)]
    with pytest.raises(bf.InputError, match=r"row 3.*not a date in the order dmy"):
        bill(export("time,rate", "13/02/2025,1", "02/14/2025,1"))


def test_months_begin_in_the_time_zone(export):
    path = export("time,rate", *(f"{when.isoformat()},1" for when in MOMENTS))
    assert months(bill(path, timezone="Asia/Tokyo")) == [("2025-02", 3)]
    assert months(bill(path, timezone="America/New_York")) == [("2025-01", 3)]


@pytest.mark.parametrize("day", [(3, 30), (10, 26)])
@pytest.mark.parametrize(("pattern", "zone"), [("%F %R%z", None), ("%F %R", "Europe/Oslo")])
def test_a_change_of_clocks_is_no_gap_and_no_repeat(export, day, pattern, zone):
    moments = (datetime(2025, *day, tzinfo=UTC) + timedelta(minutes=15 * n) for n in range(12))
    rows = (f"{when.astimezone(ZoneInfo('Europe/Oslo')):{pattern}},1" for when in moments)
    result = bill(export("time,rate", *rows), timezone=zone)
    assert (result.gaps, result.repeated_timestamps) == ((), 0)
