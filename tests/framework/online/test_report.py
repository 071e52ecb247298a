import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry
from tests.browser import needs_chromium, opened
from tests.framework.online.scripts import ON_DEAR, play, scripted, wan


@needs_chromium
@pytest.mark.slow
def test_the_report_sets_each_month_beside_not_planning(tmp_path):
    instance = wan(name="<b>net", percentile=50, start="2025-01-30", slot_length="1 d")
    bf.save(play(instance, scripted(lambda self, seen: ON_DEAR)), tmp_path / "report.html")
    with opened(tmp_path / "report.html") as page:
        rows = page.locator("table").first.locator("tr").all_inner_texts()
        assert [row.split("\t")[:4] for row in rows] == [
            ["period", "greedy", "by-capacity", "scripted"],
            ["<b>net 2025-01", "1", "2", "3"],
            ["<b>net 2025-02", "4", "8", "12"],
            ["total", "5", "10", "15"],
        ]
        assert "Each site's level and free slots" in page.locator("h2").all_inner_texts()
        lines = page.evaluate(
            """Object.fromEntries(document.querySelectorAll(".chart")[2]._fullData
                .filter(line => line.visible).map(line => [line.name, Array.from(line.y)]))"""
        )
    assert lines["Level reached so far"][:6] == [0, 1, 0, 0, 3, 4]
    assert lines["Billed level"][:6] == [1, 1, 4, 4, 4, 4]
    assert lines["Free slots left"][:6] == [1, 0, 2, 2, 1, 0]


@pytest.mark.slow
def test_a_solves_report_shows_the_saving_against_by_capacity(tmp_path):
    bf.save(bf.solve(wan(), "greedy", isolated=False), tmp_path / "report.html")
    assert "Against by-capacity (12)<b>50.0% less" in (tmp_path / "report.html").read_text()


def test_a_report_leaves_out_a_baseline_whose_plan_would_not_fit():
    sites = {"name": [f"s{row}" for row in range(2000)], "price_per_mbps": [1] * 2000}
    clients = {"name": [f"c{row}" for row in range(3000)], "demand": [0] * 3000}
    instance = bf.load(wan([0, 0], sites=sites, clients=clients))
    assert registry().problem("cloud-wan").baseline_controllers(instance) == ()
