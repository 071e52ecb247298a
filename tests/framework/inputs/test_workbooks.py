"""Excel workbooks, as one table, as a traffic export and as a whole instance."""

import datetime
import zipfile

import pytest
import xlsxwriter

import bitfreight as bf
from bitfreight.files import read_export, read_topology
from tests.support import CASES, bitfreight

DOCUMENT = {
    "problem": "provisioning",
    "items": [{"name": "f", "size": 1}],
    "destinations": [{"name": "d"}],
    "requests": [{"destination": "d", "item": "f", "rate": 1}],
    "tunnel_defaults": {},
}


def workbook(path, **sheets):
    """A tuple is a formula and its stored value."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    else:
                        sheet.write(row, column, cell)
    return path


def contents(instance):
    """A table that was left out comes back as one with no rows, from its sheet of headers."""
    return {
        key: value for key, value in instance.to_dict().items() if value != [] or key == "links"
    }


def sources(tmp_path, *rows):
    path = workbook(tmp_path / "a.xlsx", Sheet1=rows, Sheet2=[])
    return bf.load(DOCUMENT | {"sources": str(path)}).sources


def test_a_table_is_read_as_people_lay_it_out(tmp_path):
    table = sources(
        tmp_path,
        ["Our mirrors, 2025"],
        [],
        [None, "Name", "Capacity\n(Gb/s)"],
        [None, 7, 1.125],
        [None, 'Zürich; "Nord", 2', "2,5"],
        [None, "北京", ("=1+2", 3)],
    )
    assert table.name == ("7", 'Zürich; "Nord", 2', "北京")
    assert table.capacity.tolist() == [1125, 2500, 3000]


@pytest.mark.parametrize(
    ("cell", "phrase"),
    [
        (("=1/0", "#DIV/0!"), "row 2, field capacity: '#DIV/0!'"),
        (("=1+1", ""), "cell B2: its formula has never been worked out"),
    ],
)
def test_a_broken_formula_is_not_taken_for_an_empty_cell(tmp_path, cell, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        sources(tmp_path, ["name", "capacity"], ["a", cell])


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Old=[["name"], ["a"]], New=[["name"], ["b"]])
    assert bf.load(DOCUMENT | {"sources": f"{path}#New"}).sources.name == ("b",)
    for address, phrase in (("", "name one, like a.xlsx#Old"), ("#Nwe", "has no sheet 'Nwe'")):
        with pytest.raises(bf.InputError, match=phrase):
            bf.load(DOCUMENT | {"sources": f"{path}{address}"})


def test_traffic_and_edge_lists_may_be_workbooks(tmp_path):
    times = [datetime.datetime(2025, 3, 4) + datetime.timedelta(minutes=5 * n) for n in range(4)]
    rows = [["Time", "In (Gb/s)"], *zip(times, [1, 2.5, ("=NA()", "#N/A"), 4], strict=True)]
    export = read_export(workbook(tmp_path / "a.xlsx", Sheet1=rows))
    assert export.times.step == 300
    assert export.rates(1).tolist() == pytest.approx([1e3, 2500, float("nan"), 4e3], nan_ok=True)
    edges = workbook(tmp_path / "b.xlsx", Sheet1=[["From", "To"], ["New York", "Oslo"]])
    assert read_topology(edges).nodes == ("New York", "Oslo")


@pytest.mark.filterwarnings("ignore:.*to itself")
@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_case_comes_back_whole_from_a_workbook(tmp_path, path):
    bf.save(instance := bf.load(path), tmp_path / "a.xlsx")
    assert contents(bf.load(tmp_path / "a.xlsx")) == contents(instance)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "007", "1e3", "http://a.example", "a|b", "TRUE"]
    items = [{"name": name, "size": 1 / 3} for name in [*names, "f"]]
    instance = bf.load(
        DOCUMENT | {"name": "=2", "items": items, "sources": [{"name": "s", "items": names}]}
    )
    bf.save(instance, tmp_path / "a.xlsx")
    assert contents(bf.load(tmp_path / "a.xlsx")) == contents(instance)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


@pytest.mark.slow
def test_a_generated_workbook_is_solved_from_the_command_line(tmp_path):
    assert bitfreight("generate", "provisioning", "--out", tmp_path / "a.xlsx").returncode == 0
    assert bitfreight("solve", tmp_path / "a.xlsx", "--solver", "mph").returncode == 0


def test_a_mistyped_sheet_is_pointed_out(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Instance=[["Problem", "provisioning"]], Itms=[["name"]])
    with pytest.warns(bf.InputWarning, match="'Itms'.*items"), pytest.raises(bf.InputError):
        bf.load(path)


def test_a_stray_cell_far_away_and_a_damaged_file_are_refused(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD1048576", "x")
    with pytest.raises(bf.InputError, match="delete the stray cells"):
        bf.load(DOCUMENT | {"sources": str(path)})
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(bf.InputError, match="cannot be read"):
        bf.load(path)


def test_a_huge_number_that_is_formatted_as_a_duration_is_a_clear_error(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "items.xlsx") as book:
        sheet = book.add_worksheet("films")
        sheet.write_row(0, 0, ["name", "size"])
        sheet.write_row(1, 0, ["film", 1e12], book.add_format({"num_format": "[h]:mm"}))
    with pytest.raises(bf.InputError, match=r"sheet 'films': .* format it as a number"):
        bf.load({"problem": "provisioning", "items": str(tmp_path / "items.xlsx")})
