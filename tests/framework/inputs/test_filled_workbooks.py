"""Whole instances in workbooks, as people fill them in."""

import datetime
import warnings

import pytest
import xlsxwriter

import bitfreight as bf

CDN = {
    "instance": [["problem", "cdn"], ["slots", 2], ["percentile", 90]],
    "servers": [["name", "miss_rate", "capacity"], ["a", 0.3, 1500], ["b", 0.3, 1500]],
    "customers": [["name", "demand"], ["c", 1]],
}


@pytest.fixture
def save(tmp_path):
    """A pair is a value and its number format. `merged` is a range of the sheet `servers`."""

    def save(sheets, merged=None):
        with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                if merged and name == "servers":
                    sheet.merge_range(merged, "")
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                        sheet.write(row, column, value, book.add_format({"num_format": shown}))
        return path

    return save


def contents(source):
    with warnings.catch_warnings(action="error", category=bf.InputWarning):
        return bf.load(source).to_dict()


@pytest.mark.parametrize(
    "changed",
    [
        {"Read me": [["Fill in the sheets"]], "#old servers": [["name"], ["z"]]},
        {"instance": [["Problem:", "CDN"], [], ["Slots", "2", "a note"], ["Percentile", "90 %"]]},
        {"instance": [*CDN["instance"][:2], ["percentile", (0.9, "0%")]]},
        {"instance": [["Value", "Setting"], *(row[::-1] for row in CDN["instance"])]},
        {"instance": [["Plan", "May"], ["slots", 2], ["Key", "Value"], *CDN["instance"][::2]]},
        {"instance": [["setting", "value", "notes"], *CDN["instance"], ["name", "", "optional"]]},
        {
            "servers": [
                ["Our servers"],
                [],
                ["Name", "Miss rate (%)", "Capacity (Gb/s)", "Notes"],
                ["a", (0.3, "0.0%"), "1,5", "new"],
                ["b", (30, '0"%"'), 1.5],
            ]
        },
        {"servers": [*CDN["servers"][:2], ["b", (0.3, "0%"), "1500"]]},
    ],
)
def test_a_workbook_reads_the_same_however_it_is_filled_in(save, changed):
    assert contents(save(CDN | changed)) == contents(save(CDN))


def test_a_cell_merged_over_rows_belongs_to_each(save):
    sheets = CDN | {"servers": [*CDN["servers"][:2], ["b", 0.3]]}
    assert contents(save(sheets, merged="C2:C3")) == contents(save(CDN))


@pytest.mark.parametrize(
    ("changed", "why"),
    [
        ({"servers (2)": [["name"], ["z"]]}, "stand for one table"),
        ({"instance": [*CDN["instance"], ["name", "", "optional"]]}, "a value or a note"),
    ],
)
def test_an_unclear_workbook_is_refused(save, changed, why):
    with pytest.raises(bf.InputError, match=why):
        bf.load(save(CDN | changed))


def test_a_table_is_found_beside_notes_and_in_another_case(save, build):
    path = save({"Notes": [["hello"]], "Mirrors": [["name"], ["A"]]})
    for address in (path, f"{path}#mirrors"):
        assert build(sources=address).sources.name == ("A",)


def test_a_cell_formatted_as_a_time_is_a_duration_to_the_second(save, build):
    cells = [(datetime.time(3), "h:mm"), (datetime.timedelta(seconds=1_234_567), "[h]:mm:ss")]
    rows = [["destination", "item", "deadline"], *(["X", "film", cell] for cell in cells)]
    assert build(requests=save({"Sheet1": rows})).requests.deadline.tolist() == [10_800, 1_234_567]
