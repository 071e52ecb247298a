"""Steiner tree problems in the formats of SteinLib and PACE."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.solving import solve
from tests.support import DATA, near, needs_data

# A triangle of terminals, whose lightest tree is the star at node 4.
PACE = """SECTION Graph
Nodes 5
Edges 6
E 1 2 5
E 2 3 5
E 1 3 5
E 1 4 3
E 2 4 3
E 3 4 2.5
END

SECTION Terminals
Terminals 3
T 1
T 2
T 3
END

EOF
"""
STEINLIB = f"""33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "Star #1"
END
{PACE.replace("EOF", "SECTION Coordinates")}DD 1 0 0
END
EOF
"""
DIRECTED = PACE.replace("\nE ", "\nA ").replace("Edges", "Arcs").replace("T 1", "Root 1\nT 1")


def written(folder, text, name="star.gr", encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (PACE, 8.5),
        (STEINLIB, 8.5),
        (f"# a note\n{PACE.lower()}".replace("\n", "\r\n").replace(" ", "\t"), 8.5),
        (PACE.replace("EOF", "SECTION Tree Decomposition\ns td 1 4 5\nb 1 1 2 3 4\nEND"), 8.5),
        (DIRECTED, 10),
        (DIRECTED.replace("T 1\n", ""), 10),
        (DIRECTED.replace("Root 1", "Root 3"), None),
        (PACE.replace("T 2\nT 3\n", "").replace("Terminals 3", "Terminals 1"), 0),
        (PACE.replace("T 3", "T 5"), None),
    ],
    ids=range(9),
)
@pytest.mark.parametrize(("name", "encoding"), [("star.stp", "utf-8"), ("star.txt", "utf-16")])
def test_the_bill_is_the_weight_of_the_lightest_tree(tmp_path, text, optimum, name, encoding):
    result = solve(written(tmp_path, text, name, encoding), "auto", 5)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == near(optimum)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("E 1 2 5", "E 1 6 5", "line 4: '6' is not a node; .* 1 to 5"),
        ("E 1 2 5", "E 1 2 -5", "line 4: the weight '-5'"),
        ("E 1 2 5", "E 1 2 5,5", "line 4: the weight '5,5'"),
        ("E 1 2 5", "E 1 2", "line 4: .* has 3 fields; write E NODE NODE WEIGHT"),
        ("E 1 2 5\n", "", "announces 6 edges and has 5"),
        ("T 3\n", "", "announces 3 terminals and has 2"),
        ("T 3", "TP 3 7", "line 16: 'TP 3 7' is not part of a plain Steiner problem"),
        ("Nodes 5\n", "", "line 3: no Nodes line"),
        ("Nodes 5", "Nodes five", "line 2: 'five' is not a count"),
        ("Edges 6", "Nodes 6", "line 3: this is a second Nodes line"),
        ("EOF", "SECTION MaximumDegrees", "line 19: the section 'MaximumDegrees'"),
        ("END\n\nSECTION", "SECTION", "line 10: .* put END before it"),
        ("END\n\nEOF\n", "", "the section terminals has no END"),
        (PACE[PACE.index("SECTION Terminals") :], "", "there is no Terminals line"),
        ("EOF", "EOF\nSECTION Graph", "line 20: .* follows EOF"),
        ("SECTION Graph", "A title\nSECTION Graph", "line 1: 'A title' is in no section"),
        ("Edges 6\nE", "Edges 5\nArcs 1\nA", "arcs but no root"),
    ],
)
def test_bad_input_is_named(tmp_path, old, new, words):
    with pytest.raises(bf.InputError, match=rf"star\.gr.*{words}"):
        bf.load(written(tmp_path, PACE.replace(old, new)))


@settings(max_examples=100)
@given(st.data())
def test_a_damaged_file_loads_or_gets_an_input_error(tmp_path_factory, data):
    lines = [line.split() for line in data.draw(st.sampled_from([STEINLIB, DIRECTED])).split("\n")]
    words = st.sampled_from(["0", "1", "9" * 30, "1e999", "nan", "²", "END", "Root"]) | st.text(
        "ET #.-1\0é"
    )
    for _ in range(data.draw(st.integers(1, 3))):
        line = data.draw(st.sampled_from(lines))
        at = data.draw(st.integers(0, len(line)))
        line[at : at + data.draw(st.integers(0, 4))] = data.draw(st.lists(words, max_size=1))
    path = written(tmp_path_factory.getbasetemp(), "\n".join(map(" ".join, lines)), "fuzz.stp")
    with suppress(bf.InputError):
        assert bf.load(path).problem == "nba"


@needs_data
def test_a_file_of_pace_has_its_published_optimum():
    result = solve(DATA / "outside" / "originals" / "track1-027.gr", "auto", 1)
    assert (result.status, result.objective) == ("optimal", 188)
