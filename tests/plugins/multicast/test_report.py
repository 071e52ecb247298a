"""The report's charts and its replay."""

from dataclasses import replace

import pytest

import bitfreight as bf
from bitfreight_plugins.multicast.problem import Multicast
from tests.plugins.multicast.by_hand import instance, plan
from tests.support import ROOT


def charts(case, tables):
    found = Multicast().charts(case, bf.Plan(tables, Multicast().plan_layout(case)))
    return {chart.title: chart.figure for chart in found}


def test_the_timeline_shows_windows_and_sends():
    case = instance(transfers=[{"soft_deadline": 1}, {"release": 2}])
    sends = [("x0", 0, 0, 0, 4), ("x0", 2, 0, 0, 3), ("x0", 3, 0, 0, 3)]
    figure = charts(case, plan(case, ["ab bc"], sends))["Transfers against their deadlines"]
    assert {bars.name: list(zip(bars.base, bars.x, strict=True)) for bars in figure.data} == {
        "Full profit": [(0, 2)],
        "Falling profit": [(2, 2)],
        "Rejected": [(2, 2)],
        "Sending": [(0, 1), (2, 2)],
    }


def test_charts_cope_with_no_sends_no_limits_and_separate_parts():
    case = instance([(ends, {"capacity": None}) for ends in ("ab", "bc", "xy")])
    assert len(charts(case, plan(case))) == 1
    assert len(charts(case, plan(case, ["ab bc"], [("x0", 0, 0, 0, 10)]))) == 2


def test_charts_stay_small_on_a_long_horizon():
    case = instance(transfers=[{"hard_deadline": 20_000}], slots=20_000)
    sends = [("x0", slot, 0, 0, 0.001) for slot in range(0, 20_000, 2)]
    figures = charts(case, plan(case, ["ab bc"], sends)).values()
    assert sum(len(figure.to_json()) for figure in figures) < 80_000


@pytest.mark.parametrize(("fluctuation", "sections"), [(0, 0), (0.5, 1)])
def test_only_fluctuating_flows_get_a_replay(fluctuation, sections):
    result = bf.solve(instance(realtime=[{"fluctuation": fluctuation}]), "greedy", isolated=False)
    assert len(Multicast().sections(result)) == sections


@pytest.mark.slow
def test_the_page_calls_a_higher_profit_more_than_greedys(tmp_path):
    result = bf.solve(ROOT / "docs/examples/replicas.yaml", "greedy", isolated=False)
    bf.save(replace(result, solver="better", objective=result.objective * 1.1), tmp_path / "r.html")
    assert "10.0% more" in (tmp_path / "r.html").read_text()
