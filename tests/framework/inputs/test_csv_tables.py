import math

import pytest

import bitfreight as bf


def test_a_table_is_found_relative_to_the_instance(write, tmp_path):
    write("name\nA\n", "a.csv")
    text = "{problem: provisioning, items: [], sources: a.csv, destinations: [], requests: []}"
    write(text, "instance.yaml")
    assert bf.load(tmp_path).sources.name == ("A",)


def test_bars_separate_a_list_and_an_empty_cell_is_omitted(build, write):
    sources = build(
        items=write("name,size\na,1\nb,2\nc,3\n", "items.csv"),
        sources=write("name,capacity,items\nA,,c | a\nB,5,\nC,6,[]\nD,7,b\n"),
    ).sources
    assert sources.capacity.tolist() == [math.inf, 5, 6, 7]
    assert [held.tolist() for held in sources.items] == [[2, 0], [0, 1, 2], [], [1]]


def test_a_cell_that_starts_with_a_bracket_is_yaml(build, write):
    cell = "[{above: 1 Gb/s, price_per_mbps: 1}]"
    text = f'source,destination,price_per_mbps,discounts\nA,X,2,"{cell}"'
    assert build(tunnels=write(text)).tariffs.discounts[0] == ((1000, 1),)


@pytest.mark.parametrize(
    "content",
    [
        "name,capacity\r\nZürich,1500.5\r\n".encode("utf-8-sig"),
        "name\tcapacity\r\nZürich\t1500.5\r\n".encode("utf-16"),
        "name,capacity\rZürich,1500.5\r",
        "name;capacity\nZürich;1.500,5\n",
        "sep=;\nname;capacity\nZürich;1500,5\n",
        'Our sources\n\n Name , Capacity ,\n,,\n Zürich , "1,500.5",\n',
        "name,capacity (Gb/s)\nZürich,1.5005\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(build, write, content):
    sources = build(sources=write(content)).to_dict()["sources"]
    assert sources == [{"name": "Zürich", "capacity": 1500.5}]


@pytest.mark.parametrize(("name", "encoding"), [("Zürich", "Windows-1252"), ("北京", "GBK")])
def test_a_guessed_encoding_is_warned_of(build, write, name, encoding):
    with pytest.warns(bf.InputWarning, match=encoding):
        assert build(sources=write(f"name\n{name}\n".encode(encoding))).sources.name == (name,)


@pytest.mark.parametrize(
    ("text", "mbps"),
    [
        ("name,capacity\nA,1.250\n", 1.25),
        ("name;capacity\nA;1.250\nB;0,5\n", 1250),
        ("name;capacity\nA;1,250\nB;0,5\n", 1.25),
        ("name;capacity\nA;1,250\nB;0.5\n", 1250),
    ],
)
def test_other_numbers_in_the_file_settle_the_decimal_mark(build, write, text, mbps):
    assert build(sources=write(text)).sources.capacity[0] == mbps


def test_the_decimal_mark_may_show_late_in_the_file(build, write):
    rows = "".join(f"s{row}\t1.250\n" for row in range(500))
    path = write(f"name\tcapacity\n{rows}last\t1.250,5\n")
    assert build(sources=path).sources.capacity[0] == 1250


def test_a_name_says_nothing_of_the_decimal_mark(build, refusal, write):
    assert build(sources=write("name,capacity\n192.168.100.200,1.250\n")).sources.capacity == 1.25
    assert "write 1250 or" in refusal(sources=write("name;capacity\n2.4 GHz;1.250\n"))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("name;capacity\nA;1.250\n", "could be a whole number or a fraction"),
        ("name,capacity\nA,1,5\n", "past the header's 2 columns"),
        ("name,capacity,Capacity\nA,1,2\n", "is there twice"),
        ("name,\nA,1\n", "has no header"),
        ('name\n"A\nB\n', "check its quotes"),
        ("capacity\n1\n", "the field name is missing"),
        ("name,capacity\nA,nan\n", "not a number"),
        ("name,capacity\nA,-1\n", "is negative"),
    ],
)
def test_an_unclear_table_is_refused_with_the_cause(refusal, write, text, why):
    assert why in refusal(sources=write(text))


def test_a_stray_byte_in_utf8_is_refused_and_does_not_garble_the_names(refusal, write):
    message = refusal(sources=write("name\nZürich\n".encode() + b"caf\xe9\n"))
    assert "line 3: byte 16 is not valid utf-8" in message


def test_a_last_row_that_looks_like_a_total_is_warned_of(build, write):
    with pytest.warns(bf.InputWarning, match="row 4: 'Total' was read as a name"):
        build(sources=write("name,capacity\nA,1\nB,2\nTotal,3\n"))


def test_a_code_fence_is_no_part_of_the_table(build, refusal, write):
    assert build(sources=write("```csv\nname\nA\n```\n")).sources.name == ("A",)
    assert "row 3" in refusal(sources=write("```\nname,capacity\nA,x\n```"))
