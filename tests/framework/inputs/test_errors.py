import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf

YAML = """\
problem: provisioning
items:
  - {name: film, size: 1.5 TB}
sources:
  - &first {name: A, capacity: 1 Gb/s, items: [film]}
  - {<<: *first, name: B}
destinations: [{name: X}]
requests:
  - {destination: X, item: film, deadline: 3 h}
tunnel_defaults: {price_per_mbps: 2, discounts: [{above: 10, price_per_mbps: 1}]}
"""
JSON = """{"problem": "provisioning", "items": [{"name": "film", "size": 1500}],
"sources": [{"name": "A", "items": ["film"]}], "destinations": [{"name": "X"}],
"requests": [{"destination": "X", "item": "film", "rate": 5}], "tunnel_defaults": {}}"""
CSV = """\
source,destination,capacity (Gb/s),price_per_mbps,discounts
A,X,1.5,2,"[{above: 10, price_per_mbps: 1}]"
B,Y,,3,
"""


def complaints_of(path):
    with pytest.raises(bf.InputError) as caught:
        bf.load(path)
    return caught.value.complaints


def test_an_error_names_the_file_row_field_value_and_fix(write):
    path = write(YAML.replace("1.5 TB", "-3"), "a.yaml")
    assert complaints_of(path) == (
        f"{path}, line 3, items row 1, field size: '-3' is negative; give a value of 0 or more",
    )


def test_a_csv_error_names_the_row_that_a_spreadsheet_shows(refusal, write):
    path = write("name,capacity\nA,1\n\nB,fast\n")
    assert refusal(sources=path).startswith(f"{path}, row 4, field capacity: 'fast' is not a")


def test_several_errors_are_reported_together(write):
    text = YAML.replace("1.5 TB", "big").replace("3 h", "3").replace("item: film", "item: flim")
    size, item, deadline = complaints_of(write(text, "a.yaml"))
    assert "field size" in size
    assert "did you mean 'film'?" in item
    assert "field deadline" in deadline


def test_an_unreadable_table_does_not_hide_earlier_errors(refusal, write):
    message = refusal(items=[{"name": "film", "size": -1}], sources=write(""))
    assert "is negative" in message
    assert "the file is empty" in message


def test_reading_stops_after_twenty_errors(refusal):
    lines = refusal(items=[{"name": row, "size": -1} for row in range(99)]).splitlines()
    assert len(lines) == 21
    assert "there may be more" in lines[-1]


def test_an_unknown_key_suggests_the_nearest(refusal, write):
    assert "did you mean 'tunnels'?" in refusal(tunels=[])
    assert "did you mean 'capacity'?" in refusal(sources=[{"name": "A", "capcity": 1}])
    assert "did you mean 'capacity'?" in refusal(sources=write("name,capcity\nA,1\n"))


@pytest.mark.parametrize(
    ("name", "text", "why"),
    [
        ("a.yaml", YAML + "items: []\n", "line 11: the key 'items' is given twice"),
        ("a.json", JSON.replace('"rate": 5', '"rate": 5, "rate": 6'), "'rate' is given twice"),
        ("a.json", JSON.replace("1500", "NaN"), "'NaN' is not a number"),
        ("a.yaml", YAML + "format: 2\n", "upgrade bitfreight"),
        ("a.yaml", YAML + "---\n" + YAML, "a second document"),
        ("a.yaml", YAML.replace("destinations: [{name: X}]", ""), "needs destinations"),
        ("a.yaml", YAML.replace("3 h", "3 h, rate: 1"), "give exactly one"),
        ("a.yaml", "[" * 100, "nested more than"),
        ("a.yaml", "", "the file is empty"),
        ("a.json", "\n", "the file is empty"),
        ("a.yaml", YAML.replace(": ", ":\u00a0", 1), "no-break spaces"),
    ],
    ids=lambda value: value if len(value) < 50 else "text",
)
def test_a_broken_document_is_refused_with_the_cause(write, name, text, why):
    assert why in complaints_of(write(text, name))[0]


SCRAPS = [*"{}[],:;|\"'\n\t-*&#!.\0 ", "null", "[]", "{}", "1e999", "nan", "<<", "\\ud800", ""]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 400),
        st.integers(0, 12),
        st.sampled_from(SCRAPS).map(str.encode) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
@pytest.mark.parametrize("name", ["a.yaml", "a.json", "a.csv"])
@settings(max_examples=200)
@given(edits=EDITS)
def test_a_mangled_file_loads_or_gives_an_input_error_that_names_it(build, write, name, edits):
    data = bytearray({"a.yaml": YAML, "a.json": JSON, "a.csv": CSV}[name].encode())
    for start, length, scrap in edits:
        start %= len(data)
        data[start : start + length] = scrap
    path = write(bytes(data), name)
    try:
        document = (build(tunnels=path) if name == "a.csv" else bf.load(path)).to_dict()
    except bf.InputError as error:
        assert str(path) in str(error)
    else:
        assert bf.load(document).to_dict() == document
