"""The tables are compiled by pdflatex, and read back from the PDF."""

import re
import shutil
import unicodedata
from dataclasses import replace

import pytest

import bitfreight as bf
from tests.framework.reports.papers import copied, needs_latex, output_of, text_of
from tests.framework.tournament.stage import MONTHS

pytestmark = pytest.mark.slow

NONE = "\N{EN DASH}"
SEARCHABLE = r"\usepackage[T1]{fontenc}\usepackage{lmodern}"
NAMES = {
    name: name
    for name in (
        "[first]",
        "*star",
        "(round)",
        r"\input{x}\\",
        "#$%&_{}}~^",
        "^^5cend ^^M",
        "a--b---c,,d",
        "``q'' !` ?`",
        '<<a>> "b" |c|',
        "Zürich Þórð «ß»",
    )
} | {
    "two\n\nlines\x00": r"two\n\nlines\x00",
    "東京 😀": "[U+6771][U+4EAC] [U+1F600]",
    "e\u0301 α≤1": "é α≤1",  # noqa: RUF001
}


def compiled(standings, folder, options="onecolumn", preamble=SEARCHABLE):
    """The paper's text. A table that runs off the page fails the test."""
    bf.save(standings, folder / "table.tex")
    (folder / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}{preamble}\usepackage{{booktabs,graphicx}}"
        r"\begin{document}Results\input{table}\end{document}"
    )
    log = output_of(
        "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper", folder=folder
    )
    assert not re.search("Overfull|too large|multiply.defined", log), log
    return unicodedata.normalize("NFC", text_of(folder / "paper.pdf"))


def rows_of(standings, folder):
    """The cells of the LaTeX, by the first of each row."""
    bf.save(standings, folder / "table.tex")
    lines = (folder / "table.tex").read_text().splitlines()
    rows = [line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line]
    return {first: rest for first, *rest in rows}


def test_a_row_has_the_reference_and_each_mean_with_its_marks(scores, tmp_path):
    rows = rows_of(scores, tmp_path)
    assert rows["round 0"] == [
        *("1,200.500", "1,300.000"),
        *(r"\textbf{1,200.500}\rlap{$^{*}$}", "", "0.00"),
        *("1,050.000", "70.711", "12.54"),
        *(r"\textit{no plan}", "100.00"),
    ]
    assert rows["round 1"] == [
        *("25.0000", NONE),
        *(r"\textbf{29.0000}\rlap{$^{\dagger}$}", "1.4142", "3.33"),
        *(r"30.0000\rlap{$^{\dagger}$}", "(1/2)", "50.00"),
        *(r"\textit{error}", "100.00"),
    ]
    tie = (r"\textbf{7.0000}", "", "0.00")
    assert rows["round 2"] == [NONE, NONE, *tie, *tie, r"\textit{refuted}", "100.00"]
    assert [cell for cell in rows["Mean"] if cell] == ["1.11", "20.85", "100.00"]
    assert rows["1"][:4] == ["ace", "100", "33", r"\textbf{1.11}"]


def test_a_name_shown_by_numbers_is_wrapped_by_its_printed_width(scores, tmp_path):
    rows = rows_of(copied(scores, ["東" * 20], ["x"]), tmp_path)
    (name,) = (first for first in rows if "6771" in first)
    assert [line.count("6771") for line in name.split(r"\\")] == [5, 5, 5, 5]


def test_the_words_that_start_every_name_move_to_the_caption(scores, tmp_path):
    names = [f"multicast paper seed {seed}" for seed in (1, 10)]
    assert {"seed 1", "seed 10"} < set(rows_of(copied(scores, names, ["x"]), tmp_path))
    assert "``{multicast paper}''" in (tmp_path / "table.tex").read_text()


@needs_latex
def test_solvers_and_controllers_of_several_problems_compile(scores, tmp_path):
    stored = bf.load_standings(shutil.copy(MONTHS / "tournament.sqlite", tmp_path))
    both = replace(scores, problems={**scores.problems, **stored.problems})
    text = " ".join(compiled(both, tmp_path, "twocolumn").split())
    for words in ("solvers of scores", "Higher objective", "cloud-wan at lag 1", "Hindsight"):
        assert words in text
    assert re.search(r"by-capacity \(lag 1\) 100 50\.00", text)


@needs_latex
def test_names_stay_text(scores, tmp_path):
    text = compiled(copied(scores, NAMES, list(NAMES)), tmp_path)
    lines = ["".join(line.split()) for line in text.splitlines()]
    for shown in NAMES.values():
        name = "".join(shown.split())
        assert any(line.startswith(name + "1,200.5") for line in lines), (shown, text)
        assert any(line.startswith("1" + name) for line in lines), (shown, text)


@needs_latex
def test_no_character_breaks_the_default_font_encoding(scores, tmp_path):
    codes = [*range(0x250), *range(0x370, 0x420), *range(0x2000, 0x2030), 0x20AC, 0xD800, 0xFEFF]
    characters = "".join(map(chr, codes))
    names = [characters[first : first + 30] for first in range(0, len(characters), 30)]
    bf.save(copied(scores, names, ["x"]), tmp_path / "table.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{lmodern,booktabs,graphicx}"
        r"\begin{document}\input{table}\end{document}"
    )
    output_of("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper", folder=tmp_path)
    assert "Missing character" not in (tmp_path / "paper.log").read_text(errors="replace")


@needs_latex
@pytest.mark.long
def test_a_large_table_is_split_and_loses_no_cell(scores, tmp_path):
    instances = [f"case-{number}" for number in range(300)]
    text = compiled(copied(scores, instances, [f"solver {n}" for n in range(12)]), tmp_path)
    assert set(re.findall(r"case-\d+", text)) == set(instances)
    assert len(re.findall(r"1,200\.5\s*[*∗]", text)) == 300 * 12  # noqa: RUF001


@pytest.mark.parametrize("suffix", [".tex", ".pdf", ".svg"])
def test_standings_with_nothing_ranked_are_refused(scores, tmp_path, suffix):
    with pytest.raises(bf.InputError, match="finish the tournament"):
        bf.save(replace(scores, problems={}, pending=18), tmp_path / f"a{suffix}")
    assert list(tmp_path.iterdir()) == []
