"""OR-Library's facility location files and the multi-commodity files, read as instances."""

import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.store_forward.formats.facility_location import FacilityLocationFile
from tests.plugins.solving import solve
from tests.plugins.store_forward.test_dimacs import WORDS
from tests.support import DATA, near, needs_data

# Depot 1 alone is too small. Depot 0 alone costs 50 + 8 + 30, and both 60 + 8 + 6.
FACILITY = " 2 2\n 10 50.\n 6 10.\n 4\n 8.0 40.0\n 6\n 30.0\n 6.0\n"
# The two share the arc from 2 to 3, so 3 of the first go straight at 7.
FLOWS = "  3\n  3\n  2\n1 2 1 9\n2 3 2 8\n1 3 7 5\n1 3 9\n2 3 2\n"
SAMPLES = [(FACILITY, 74), (FLOWS, 6 * 3 + 3 * 7 + 2 * 2)]


@pytest.fixture
def written(tmp_path):
    def write(text, name="sample", encoding="utf-8"):
        if name.endswith(".zip"):
            with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("inside.txt", text)
        else:
            (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.parametrize(("text", "cost"), SAMPLES, ids=["facility", "flows"])
@pytest.mark.parametrize(
    ("name", "encoding", "newline"),
    [("a", "utf-8", "\n"), ("a.txt", "utf-16", "\r\n\r\n"), ("a.zip", "utf-8", "\r\n")],
)
def test_a_file_is_told_by_its_content_and_has_its_optimum(
    written, text, cost, name, encoding, newline
):
    result = solve(written(text.replace("\n", newline), name, encoding), "auto")
    assert (result.status, result.objective) == ("optimal", near(cost))


def test_the_word_capacity_takes_its_number_from_the_name_of_the_file(written):
    text = FACILITY.replace(" 10 50", " capacity 50").replace(" 6 10", " capacity 10")
    with pytest.raises(bf.InputError, match=r"a.txt, line 2: .*'capacity'.* a_8000.txt"):
        bf.load(written(text, "a.txt"))
    with pytest.warns(bf.InputWarning, match="read as 10"):
        instance = bf.load(written(text, "a_10.txt"))
    assert solve(instance, "auto").objective == near(10 + 40 + 6)


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_transportation_problem_with_two_sources_is_not_taken_for_depots(written, width):
    rows = "".join(f"{number} " * width + "\n" for number in (1, 2, 3, 40, 50))
    assert FacilityLocationFile().locate(written(f"2 {width}\n5 5\n{rows}")) is None


def test_a_commodity_that_goes_nowhere_is_left_out_with_a_warning(written):
    with pytest.warns(bf.InputWarning, match="line 8: .* ends where it starts"):
        assert bf.load(written(FLOWS.replace("2 3 2\n", "2 2 2\n"))).transfers.name == ("t0",)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (FACILITY + "7\n", r"take 12 numbers, and it has 13; check"),
        (FACILITY.replace("40.0", "4o"), r"line 5: the cost '4o' is not a number; write"),
        (FACILITY.replace("10.", "-10"), r"line 3: the fixed cost '-10' is negative; write"),
        (FACILITY.replace(" 4\n", " 0\n"), r"line 4: a demand of 0 cannot cost 40.*; raise"),
        (FLOWS.replace("1 3 7 5", "1 4 7 5"), r"line 6: '4' is not a node; give"),
        (FLOWS.replace("2 3 2 8", "2 3 2"), r"line 5: '2 3 2' has 3 fields; write an arc"),
        (FLOWS.replace("1 3 9", "1 3 1e16"), r"line 7: the demand '1e16' is past 1e\+15; use"),
        (FLOWS.removesuffix("2 3 2\n"), r"2 commodities, and has 4 lines for them; check"),
    ],
    ids=range(8),
)
def test_an_error_names_the_place_the_value_and_the_fix(written, text, complaint):
    with pytest.raises(bf.InputError, match=f"sample.*{complaint}"):
        bf.load(written(text))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::bitfreight.InputWarning")
@settings(max_examples=300)
@given(st.data())
def test_a_damaged_file_loads_or_raises_input_error(written, data):
    words = re.split(r"(\s+)", data.draw(st.sampled_from([FACILITY, FLOWS])))
    for _ in range(data.draw(st.integers(1, 3))):
        words[2 * data.draw(st.integers(0, len(words) // 2))] = data.draw(WORDS)
    path = written("".join(words), data.draw(st.sampled_from(["a.txt", "a.zip"])))
    if data.draw(st.integers(0, 3)) == 3:
        content = path.read_bytes()
        at = data.draw(st.integers(0, len(content)))
        path.write_bytes(content[:at] + data.draw(st.binary(max_size=4)) + content[at + 2 :])
    try:
        instance = bf.load(path)
    except bf.InputError as error:
        assert path.name in str(error)
    else:
        assert instance.problem in ("store-forward", "provisioning")


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(("name", "cost"), [("cap134.zip", 928941.75), ("planar150", 548087089)])
def test_the_original_files_have_their_published_optima(name, cost):
    result = solve(DATA / "outside" / "originals" / name, "auto", iterations=25)
    assert result.objective == near(cost, rel=1e-4)
