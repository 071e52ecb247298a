import csv
import json

import pytest

from bitfreight_plugins.percentile.bill import bill, save_bill
from tests.browser import needs_chromium, opened
from tests.support import DATA, bitfreight, needs_data

ROWS = ("2025-01-31 23:55,10,20", "2025-02-01 00:00,40,30")


def test_json_is_one_object_and_the_files_agree(export, tmp_path):
    outputs = ("--out", tmp_path / "a.json", "--out", tmp_path / "a.csv")
    done = bitfreight("bill", export("time,in,out", *ROWS), "--price", 2, "--json", *outputs)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["billed_mbps"], summary["cost"]) == (0, 40, 120)
    assert json.loads((tmp_path / "a.json").read_text()) == summary
    months = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [(row["month"], row["cost"]) for row in months] == [
        ("2025-01", "40.0"),
        ("2025-02", "80.0"),
    ]


def test_the_terminal_shows_the_bill(export):
    done = bitfreight("bill", export("time,in,out", *ROWS), "--combine", "sum", "--price", "2")
    assert "Billed, highest month: 70 Mb/s\nCost, all months: 200.00" in done.stdout


def test_bad_input_exits_with_2_and_the_traffic_is_never_overwritten(export):
    path = export(1, 2)
    done = bitfreight("bill", path, "--json", "--out", path)
    assert (done.returncode, done.stdout, path.read_text()) == (2, "", "1\n2\n")
    assert "this is the traffic itself" in done.stderr


@pytest.mark.slow
@needs_chromium
def test_the_page_opens_offline_and_names_stay_text(export, tmp_path):
    name = "<img src=x onerror=alert(1)> in"
    save_bill(bill(export(f"time,{name},out", *ROWS, name="<b>.csv")), tmp_path / "a.html")
    with opened(tmp_path / "a.html") as page:
        assert page.locator("h1").inner_text() == "Bill for <b>.csv"
        assert page.locator(".chart").count() == 2
        assert page.locator(".legendtext").first.text_content() == name


@needs_data
@pytest.mark.parametrize(
    ("name", "billed"),
    [
        ("A5M.txt", 7_774_210_657),
        ("ec2_network_in_257a54.csv", 3_228_590),
        ("ec2_network_in_5abac7.csv", 171_097),
    ],
)
def test_real_traffic_has_its_known_percentile(name, billed):
    done = bitfreight("bill", DATA / "traffic" / name, "--json")
    assert json.loads(done.stdout)["billed_mbps"] == billed
