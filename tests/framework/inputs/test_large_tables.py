"""Tables without quotes take a faster way in, which must change nothing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf

CELLS = st.sampled_from(["", " ", "1", " 2.5\t", "\u00a03", "1 Gb/s", "-1", "x"])
ROWS = st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS, max_size=3)


@given(st.lists(st.tuples(st.sampled_from(["A,X", " B ,Y", "A,Y", ",", "C,X"]), ROWS), max_size=4))
def test_a_table_reads_the_same_with_and_without_quotes(build, write, rows):
    def outcome(mark):
        lines = ([*ends.split(","), *cells] for ends, cells in rows)
        text = "".join(",".join(mark + cell + mark for cell in line) + "\n" for line in lines)
        try:
            return build(tunnels=write(f"source,destination,capacity,setup_cost\n{text}")).to_dict()
        except bf.InputError as error:
            return str(error)

    assert outcome("") == outcome('"')


@pytest.mark.parametrize("odd", ["A,X,1", "", "A,X", '"A\n",X,1'])
def test_an_error_far_down_has_its_row_whatever_came_before(refusal, write, odd):
    rows = ["A,X,1"] * 40_000
    text = "\n".join(["source,destination,capacity", *rows, odd, *rows, "A,X,1,extra"])
    assert f"row {text.count(chr(10)) + 1}: 'extra'" in refusal(tunnels=write(text))
