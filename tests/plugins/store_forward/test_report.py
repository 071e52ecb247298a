import pytest

import bitfreight as bf
from tests.browser import needs_chromium, opened
from tests.support import CASES

VALLEYS = CASES / "store-forward-paid-valleys.yaml"


def report(tmp_path, instance, **options):
    bf.save(bf.solve(instance, options=options), tmp_path / "a.html")
    return (tmp_path / "a.html").read_text().partition("<footer>")[0]


def test_the_saving_is_shown_from_either_side(tmp_path):
    """Cut-through, every GB pays 0.1 on one of the two links."""
    for storage, own in ((True, "With storage"), (False, "Cut-through")):
        page = report(tmp_path, VALLEYS, storage=storage)
        assert "Storage saves 144.00, which is 80.0% of the cut-through cost." in page
        assert f"{own} (this plan)" in page


def test_it_says_when_there_is_no_plan_without_storage(tmp_path):
    page = report(tmp_path, CASES / "store-forward-flat-fee.yaml")
    assert "there is no plan without storage" in page


def test_a_plan_that_stores_or_sends_nothing_has_a_report(tmp_path):
    document = bf.generate("store-forward", "scenario-1").to_dict()
    page = report(tmp_path, document)
    assert "stores no data" in page and "Storage over time" not in page
    document["transfers"][0]["size"] = 0
    assert "Timed routes" not in report(tmp_path, document)


@pytest.mark.slow
@needs_chromium
def test_the_page_shows_the_loop_and_its_names_as_text(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    text = (CASES / "store-forward-loop.yaml").read_text().replace("v2", f"'{name}'")
    (tmp_path / "a.yaml").write_text(text)
    report(tmp_path, tmp_path / "a.yaml")
    with opened(tmp_path / "a.html") as page:
        shown = page.inner_text("main")
    assert f"v1 (slot 0) → {name} (waits 1, slot 2) → v1 (slot 3) → v3" in shown
    for title in ("Link use over time", "Storage over time", "Data delivered"):
        assert title in shown
