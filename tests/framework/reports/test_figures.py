"""The vector figures of a tournament."""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest

import bitfreight as bf
from tests.framework.reports.papers import copied, needs_poppler, output_of, text_of
from tests.framework.tournament.stage import MONTHS

pytestmark = pytest.mark.long

NAMES = {
    r"$\frac{a$ $x^2$": r"$\frac{a$ $x^2$",
    "_hidden": "_hidden",
    "<a>--&amp;": "<a>--&amp;",
    "Москва 東\x00\n": r"Москва [U+6771]\x00\n",
}


@needs_poppler
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_pdf_has_a_page_for_each_figure_with_its_font_and_names_as_text(scores, tmp_path):
    bf.save(copied(scores, ["one"], list(NAMES)), tmp_path / "a.pdf")
    pages = text_of(tmp_path / "a.pdf").split("\f")[:-1]
    assert len(pages) == 3
    assert all(shown in page for shown in NAMES.values() for page in pages)
    fonts = output_of("pdffonts", tmp_path / "a.pdf").splitlines()[2:]
    kinds_and_embedding = {("TrueType" in font, font.split()[-5]) for font in fonts}
    assert kinds_and_embedding == {(True, "yes")}


def test_an_svg_is_the_same_whatever_the_users_settings_and_leaves_them(scores, tmp_path):
    standings = copied(scores, ["one"], list(NAMES))
    bf.save(standings, tmp_path / "a.svg")
    own = {"text.usetex": True, "font.size": 30.0, "savefig.facecolor": "red"}
    with matplotlib.rc_context(own):
        bf.save(standings, tmp_path / "b.svg")
        assert {key: matplotlib.rcParams[key] for key in own} == own
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    tags = {one.tag.partition("}")[2] for one in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert "path" in tags
    assert not tags & {"image", "text", "a"}


@pytest.mark.long
def test_another_process_writes_the_same_pdf_and_imports_matplotlib_only_then(tmp_path):
    store = shutil.copy(MONTHS / "tournament.sqlite", tmp_path)
    script = """
import sys
import bitfreight as bf
standings = bf.load_standings("tournament.sqlite")
bf.save(standings, "a.tex")
assert "matplotlib" not in sys.modules
bf.save(standings, "a.pdf")
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    bf.save(bf.load_standings(store), tmp_path / "b.pdf")
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
