"""In every problem, a name stays text: on the page, in charts, spreadsheets and a terminal."""

import csv
import re
import zipfile

import pytest

import bitfreight as bf
from bitfreight.cli import main
from tests.browser import needs_chromium, opened
from tests.support import CASES

pytestmark = pytest.mark.long

MARKUP = "=1+1<a href=x>&amp;</script><script>alert(1)</script>[/b]%{x}"
ESCAPE = "\x1b[2J\x9b"
EXAMPLES = {
    "provisioning": "provisioning-discount",
    "store-forward": "store-forward-loop",
    "multicast": "multicast-protection-2",
    "cloud-wan": "cloud-wan-commit",
    "cdn": "cdn-misses-reach-the-origin",
    "nba": "nba-mixed-1",
    "live-video": "live-video-mixed-1",
    "rtc": "rtc-mixed-1",
}
each_problem = pytest.mark.parametrize("problem", EXAMPLES)


def renamed(problem, prefix):
    """Its example, with `prefix` before every name."""
    document = bf.load(CASES / f"{EXAMPLES[problem]}.yaml").to_dict()
    rows = [row for table in document.values() if isinstance(table, list) for row in table]
    names = {row[key] for row in rows for key in ("name", "from", "to") if key in row}

    def rename(value):
        if isinstance(value, dict):
            return {key: rename(one) for key, one in value.items()}
        if isinstance(value, list):
            return list(map(rename, value))
        return prefix + value if value in names else value

    return bf.load(rename(document) | {"name": prefix})


def quick_solver(problem):
    return "mph" if problem == "provisioning" else "greedy"


def solved(problem):
    return bf.solve(renamed(problem, MARKUP), quick_solver(problem), isolated=False)


def test_every_built_in_problem_has_an_example():
    assert {case.split("-mixed")[0] for case in (p.stem for p in CASES.glob("*-mixed-1.yaml"))} == (
        set(EXAMPLES)
    )


@needs_chromium
@each_problem
def test_on_the_page_and_in_charts(problem, tmp_path):
    bf.save(solved(problem), tmp_path / "a.html")
    with opened(tmp_path / "a.html") as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert page.locator("main a").count() == 0
        labels = [text for text in page.locator("svg text").all_text_contents() if "=1+1" in text]
    assert labels
    assert all(text.count("=1+1") == text.count(MARKUP) for text in labels)


@each_problem
def test_in_spreadsheets(problem, tmp_path):
    result = solved(problem)
    bf.save(result, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(newline="") as table:
        cells = [cell for row in csv.reader(table) for cell in row if MARKUP in cell]
    assert cells
    assert all(cell.startswith("'=") for cell in cells)
    assert bf.check(result.instance, tmp_path / "plan.csv").valid

    bf.save(result.instance, tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not any(re.search(b"<f>|<hyperlink", archive.read(n)) for n in archive.namelist())
    assert bf.check(tmp_path / "a.xlsx", tmp_path / "plan.csv").valid


@each_problem
def test_in_the_terminal(problem, tmp_path, capsys):
    """The plan is checked without its last row, so that the violations name things."""
    instance, plan = tmp_path / "a.yaml", tmp_path / "plan.csv"
    bf.save(renamed(problem, MARKUP + ESCAPE), instance)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        shown = "".join(capsys.readouterr())
        assert MARKUP + r"\x1b[2J\x9b" in shown
        assert not {"\x1b", "\x9b"} & set(shown)
        return ended.value.code

    assert run("solve", instance, "--solver", quick_solver(problem), "--out", plan) == 0
    plan.write_text("\n".join(plan.read_text().splitlines()[:-1]))
    assert run("check", instance, plan) == 1
