"""Histories, several periods, and what is stored of them."""

import csv
import json

import pytest

import bitfreight as bf
from tests.framework.online.scripts import ON_CHEAP, ON_DEAR, play, scripted, wan

# Two days of January, and three of February.
ACROSS = {"name": "net", "start": "2025-01-30", "slot_length": "1 d"}


def histories_of(instances, **keywords):
    """What `start` was given in each period."""
    given = []
    play(instances, scripted(start=lambda *arguments: given.append(arguments[1:3])), **keywords)
    return given


def test_each_period_joins_the_history_of_the_next():
    given = histories_of([wan(name="b"), wan(name="c")], history=[wan(name="a")])
    assert [[one.name for one in history] for _, history in given] == [["a"], ["a", "b"]]


def test_totals_add_bills_up_and_weigh_shares_by_traffic():
    switching = scripted(lambda self, seen: ON_DEAR if seen.slot else ON_CHEAP)
    result = play([wan([1, 1]), wan([6, 2])], switching)
    assert [one.objective for one in result.periods] == [4, 12]
    assert [one.moved_share for one in result.periods] == [1 / 2, 2 / 8]
    assert (result.objective, result.moved_share, result.steps) == (16, 3 / 10, 4)


def test_a_period_is_played_alike_alone_and_after_others():
    def start(self, network, history, run):
        self.rng = run.rng

    drawing = scripted(lambda self, seen: self.rng.random((1, 2)), start)
    alone = play(wan(), drawing, history=wan([9, 9]), seed=3)
    assert play([wan([9, 9]), wan()], drawing, seed=3).periods[1].plan == alone.plan
    assert play(wan(), drawing, seed=4).plan != alone.plan


def test_a_history_is_put_in_the_networks_order():
    clients = [{"name": "c", "demand": [1, 2]}, {"name": "d", "demand": 7, "sites": ["dear"]}]
    period = wan([1, 2], clients=clients)
    earlier = period | {"clients": clients[::-1], "sites": period["sites"][::-1]}
    ((network, (history,)),) = histories_of(period, history=earlier)
    assert (history.sites.name, history.clients.name) == (network.sites, network.clients)
    assert history.clients.demand.by_slot().tolist() == [[1, 7], [2, 7]]
    assert history.clients.sites[1].tolist() == [1]


@pytest.mark.parametrize(
    ("earlier", "complaint"),
    [
        (
            wan(name="may", sites=[{"name": "cheap"}, {"name": "x"}]),
            "may, sites.*lacks dear and adds x",
        ),
        (bf.generate("provisioning"), "is for provisioning, but net is for cloud-wan"),
        (wan(start="2024-01-01", slot_length="1 h"), "slots last 3600 s, but those of net last"),
    ],
)
def test_a_history_of_another_network_is_refused(earlier, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        play(wan(**ACROSS), history=earlier)


def test_a_history_that_holds_the_future_is_warned_of():
    instance = bf.load(wan())
    with pytest.warns(bf.InputWarning, match="in its own history"):
        play(instance, history=instance)
    with pytest.warns(bf.InputWarning, match="starts before the end of net"):
        play([wan(**ACROSS), wan(start="2024-12-01", slot_length="1 d")])


def test_an_instance_is_played_month_by_month_with_its_outages():
    outages = [{"from": "cheap", "start": 1, "end": 3}, {"from": "cheap", "start": 4}]
    instance = wan([1, 2, 3, 4, 5], outages=outages, **ACROSS)
    january, february = play(instance, scripted()).periods
    assert (january.instance_name, february.history) == ("net 2025-01", ("net 2025-01",))
    assert str(february.instance.calendar.start) == "2025-02-01 00:00:00"
    assert (january.objective, february.objective) == (1 + 3 * 2, 4 + 3 * 5)
    assert february.overflow_share == pytest.approx((3 + 5) / 12)


def test_months_begin_on_the_local_clock():
    keys = {"start": "2025-03-30 00:00", "slot_length": "1 h", "timezone": "Europe/Oslo"}
    assert [one.steps for one in play(wan([1] * 50, **keys)).periods] == [47, 3]


def test_ctrl_c_keeps_the_finished_periods():
    def interrupt(position):
        if (position.period, position.step) == (1, 2):
            raise KeyboardInterrupt

    result = play([wan(), wan(), wan()], on_progress=interrupt)
    assert (result.ending, len(result.periods), result.objective) == ("interrupted", 1, 12)
    assert "covers 1 of 3 periods" in result.message


@pytest.mark.parametrize("keys", [{}, ACROSS])
def test_a_saved_backtest_opens_whole_and_passes_the_check(keys, tmp_path):
    instance = wan(**keys)
    result = play(instance)
    bf.save(result, path := tmp_path / "result.json")
    assert bf.load_result(path, instance) == result
    assert bf.load_result(path).summary() == result.summary()
    for answer in (path, result):
        verdict = bf.check(instance, answer)
        assert (verdict.valid, verdict.objective) == (True, result.objective)


def test_the_check_finds_a_false_total_and_a_broken_month(tmp_path):
    instance = wan(**ACROSS)
    bf.save(play(instance), path := tmp_path / "result.json")
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"objective": 1}))
    assert "the result says 1," in str(bf.check(instance, path).violations[0])
    document["periods"][1]["plan"]["traffic"]["rate_mbps"][0] = 0
    path.write_text(json.dumps(document))
    assert str(bf.check(instance, path).violations[0]).startswith(
        "demand: net 2025-02, c in slot 0"
    )


def test_of_several_periods_the_one_of_that_name_is_checked():
    periods = [wan([1, 2], name="a"), wan([3, 4], name="b")]
    result = play(periods)
    assert [bf.check(period, result).objective for period in periods] == [4, 8]
    with pytest.raises(bf.InputError, match="no period 'c'; give the instance of one of a, b"):
        bf.check(wan(name="c"), result)


def test_a_csv_has_every_periods_plan(tmp_path):
    result = play(wan([1, 2, 3], **ACROSS), scripted())
    bf.save(result, path := tmp_path / "plan.csv")
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows[0] == ["period", "slot", "client", "site", "rate_mbps", "time"]
    assert rows[3:] == [["net 2025-02", "0", "c", "cheap", "3.0", "2025-02-01 00:00"]]
    with pytest.raises(bf.InputError, match="holds one period"):
        bf.save(result, tmp_path / "solution.txt")
