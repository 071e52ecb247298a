import pytest

import bitfreight as bf
from tests.browser import needs_chromium, opened
from tests.plugins.provisioning.tiny import document

pytestmark = [needs_chromium, pytest.mark.slow]


@pytest.mark.parametrize("destinations", [20, 200])
def test_a_report_opens_offline_with_verdict_costs_and_charts(destinations, tmp_path):
    instance = bf.generate("provisioning", options={"destinations": destinations})
    result = bf.solve(instance, "search", iterations=1)
    bf.save(result, tmp_path / "report.html")
    with opened(tmp_path / "report.html") as page:
        assert page.locator(".status").inner_text() == result.status
        assert page.locator(".chart").count() == 3
        for heading in (
            "Cost, broken down",
            "Who feeds whom",
            "How full each source is",
            "Progress",
        ):
            assert heading in page.locator("h2").all_inner_texts()


def test_names_stay_text_in_the_page_and_in_chart_labels(tmp_path):
    names = ["</script><script>alert(1)</script>", '<a href="x">link</a>', "R&amp;D", "010"]
    instance = document(dict.fromkeys(names, 1), [4]) | {"name": names[0]}
    bf.save(bf.solve(instance), tmp_path / "report.html")
    with opened(tmp_path / "report.html") as page:
        assert page.locator("h1").inner_text() == names[0]
        assert page.locator("main a").count() == 0
        assert page.locator(".chart").nth(1).locator(".xtick").all_text_contents() == names
        assert set(names) <= set(page.locator(".node-label").all_text_contents())
