import pytest

import bitfreight as bf
from tests.browser import needs_chromium, opened

INSTANCE = {
    "problem": "cloud-wan",
    "slots": 3,
    "percentile": 66,
    "integral": True,
    "sites": [
        {"name": "p", "price_per_mbps": 2, "capacity": [9, 9, 5]},
        {"name": "q", "price_per_mbps": 3, "commit": 2},
        {"name": "other"},
    ],
    "clients": [{"name": "c", "demand": [4, 9, 6], "sites": ["p", "q"]}],
    "outages": [{"from": "q", "to": "c", "end": 1}],
}
VALID = {0: [("p", 4)], 1: [("p", 9)], 2: [("p", 5), ("q", 1)]}


def verdict(changes, instance=INSTANCE):
    rows = [
        (slot, "c", site, rate) for slot, parts in (VALID | changes).items() for site, rate in parts
    ]
    columns = zip(("slot", "client", "site", "rate_mbps"), zip(*rows, strict=True), strict=True)
    return bf.check(instance, {"traffic": dict(columns)})


def test_a_site_pays_for_its_percentile_or_its_commit():
    assert verdict({}).breakdown == {"commits": 3 * 2, "above_commits": 2 * 5}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({0: [("p", 3)]}, "demand: c in slot 0: 3 Mb/s, but it must be exactly 4 Mb/s"),
        ({0: [("p", 5)]}, "demand: c in slot 0: 5 Mb/s"),
        ({2: [("p", 6)]}, "site capacity: p in slot 2: 6 Mb/s"),
        ({0: [("q", 4)]}, "outage: c from q in slot 0"),
        ({0: [("other", 4)]}, "site serves the client: c from other in slot 0"),
        ({1: [("p", 8.5), ("q", 0.5)]}, "whole rates: the fraction of c from p in slot 1"),
        ({1: [("p", -1), ("q", 10)]}, "no negative rate: c from p in slot 1"),
    ],
)
def test_a_break_of_each_constraint_is_caught_and_named(changes, message):
    violations = verdict(changes).violations
    assert str(violations[0]).startswith(message)
    assert {one.constraint for one in violations} == {message.split(":")[0]}


def test_an_outage_without_to_cuts_a_site_off_from_all_and_ends_before_its_end():
    def valid(start, end):
        return verdict(
            {}, INSTANCE | {"outages": [{"from": "q", "start": start, "end": end}]}
        ).valid

    assert [valid(0, 2), valid(2, 3), valid(2, 2)] == [True, False, True]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (
            {"clients": [{"name": "c", "demand": [1, 2.5, 3]}]},
            "clients row 1, field demand: 2.5 Mb/s in slot 1",
        ),
        (
            {"outages": [{"from": "p", "end": 4}]},
            "outages row 1, field end: 4 is past the last slot",
        ),
        ({"outages": [{"from": "p", "start": 2, "end": 1}]}, "field start: 2 is after the end"),
        ({"outages": [{"from": "p", "to": "q"}]}, "field to: 'q' is not in clients"),
        ({"percentile": 101}, "field percentile: '101' is too large"),
    ],
)
def test_bad_input_is_named_with_its_place(change, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        bf.load(INSTANCE | change)


@pytest.mark.parametrize("preset", ["tiny", "day", "week"])
@pytest.mark.parametrize("options", [{}, {"sites": 1, "slots": 1}, {"reach": 9, "integral": True}])
def test_presets_are_feasible_at_any_size_and_survive_saving(preset, options, tmp_path):
    instance = bf.generate("cloud-wan", preset, seed=1, options=options)
    bf.save(instance, tmp_path / "saved.json")
    assert bf.check(tmp_path / "saved.json", bf.solve(instance, "greedy")).valid


@pytest.mark.parametrize("problem", ["cloud-wan", "cdn", "nba", "live-video", "rtc"])
def test_a_preset_refuses_too_many_slots_before_it_draws_them(problem):
    with pytest.raises(bf.InputError, match="option slots"):
        bf.generate(problem, "month", options={"slots": 10**12})


@pytest.mark.slow
@needs_chromium
def test_the_report_shows_each_site_with_its_level_and_free_slots_and_the_saving(tmp_path):
    instance = bf.generate("cloud-wan", "day")
    result, greedy = bf.solve(instance, iterations=20), bf.solve(instance, "greedy")
    bf.save(result, tmp_path / "report.html")
    with opened(tmp_path / "report.html") as page:
        saving = 1 - result.objective / greedy.objective
        assert f"{saving:.1%} less" in page.locator(".figures").inner_text()
        chart = page.locator("section", has_text="Each site over time")
        first = chart.locator(".legendtext").all_text_contents()
        assert [text.split(":")[0] for text in first] == [
            "Traffic",
            "Free slots of traffic",
            "Billed",
        ]
        chart.locator(".updatemenu-header").click()
        chart.locator(".updatemenu-dropdown-button").nth(3).click()
        chart.locator(".legendtext", has_text=first[2]).wait_for(state="detached")
