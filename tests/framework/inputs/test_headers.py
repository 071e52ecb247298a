"""Units in headers, and columns that are no field."""

import warnings

import pytest

import bitfreight as bf

NETWORK = {
    "problem": "store-forward",
    "slots": 2,
    "slot_length": "1 h",
    "transfers": [{"name": "x", "source": "a", "destination": "b", "size": 1}],
}


def links_of(links):
    return bf.load(NETWORK | {"links": links}).to_dict()["links"]


def complaints_of(**parts):
    with pytest.raises(bf.InputError) as caught:
        bf.load(NETWORK | parts)
    return caught.value.complaints


@pytest.mark.parametrize(
    "text",
    [
        "name,Capacity Gb/s\nA,2",
        "name,capacity in Gbps\nA,2",
        "name,capacity_gbps\nA,2",
        "name,capacity\uff08Gb/s\uff09\nA,2",
        "Name:,Capacity:\nA,2000",
        "name,capacity\n,MB/s\nA,250",
        "name,capacity\n-,[Gb/s]\nA,2",
        ",name,capacity\n0,A,2000",
        "name,capacity,Comment,#rack\nA,2000,1.5,7",
    ],
)
def test_a_header_is_understood_as_people_write_it(build, write, text):
    with warnings.catch_warnings(action="error"):
        assert build(sources=write(text)).to_dict()["sources"] == [{"name": "A", "capacity": 2000}]


def test_a_name_is_not_taken_for_a_header_or_a_row_of_units(build, write):
    assert build(sources=write("name\n-\nname\nB\n")).sources.name == ("-", "name", "B")


def test_a_column_of_other_words_is_left_out_with_a_warning(build, write):
    with pytest.warns(bf.InputWarning, match="'Owner' is not a field here, and was left out"):
        assert build(sources=write("name,Owner\nA,Kim\n")).sources.name == ("A",)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("capacty", ""), ("max capacity", "high"), ("bandwidth", "1 Gb/s"), ("holds", "film")],
)
def test_a_column_that_may_be_a_field_is_never_left_out(refusal, write, header, cell):
    assert f"{header!r} is not a field" in refusal(sources=write(f"name,{header}\nA,{cell}\n"))


def test_a_header_may_repeat_the_unit_of_a_price_or_a_slot(write):
    text = "from,to,Price per GB (USD/GB),delay (slots)\na,b,2,1"
    assert links_of(write(text)) == [{"from": "a", "to": "b", "price_per_gb": 2, "delay": 1}]


@pytest.mark.parametrize(
    ("header", "why"),
    [
        ("price_per_gb ($/Gb)", "convert the values"),
        ("delay (ms)", "convert the values"),
        ("capacity (GB)", "not a unit of rate"),
        ("capacity (MB/S)", "bits or bytes"),
    ],
)
def test_a_unit_that_does_not_fit_is_one_error(write, header, why):
    (complaint,) = complaints_of(links=write(f"from,to,{header}\na,b,1\nb,a,2"))
    assert why in complaint


def test_prices_are_in_one_currency(refusal, write):
    text = "source,destination,setup_cost (€),price_per_mbps (USD)\nA,X,1,1"
    assert "convert one" in refusal(tunnels=write(text))


def test_a_series_of_prices_is_not_read_in_another_unit(write):
    price = {"file": str(write("price ($/TB)\n1\n2\n")), "column": "price"}
    (complaint,) = complaints_of(links=[{"from": "a", "to": "b", "price_per_gb": price}])
    assert "'$/TB' is not the unit of price_per_gb" in complaint


@pytest.mark.parametrize("text", ["to\nb", "form,to\na,b", "from,to\n,b"])
def test_a_link_without_an_end_makes_no_node_unknown(write, text):
    (complaint,) = complaints_of(links=write(text))
    assert "from" in complaint


def test_a_bad_setting_hides_no_other_error():
    links = [{"from": "a", "to": "b", "capacity": [1, 2], "delay": -1}]
    places = [one.partition(":")[0] for one in complaints_of(slots=0, slot_length=5, links=links)]
    assert places == ["field slots", "field slot_length", "links row 1, field delay"]


@pytest.mark.parametrize("field", ["delay", "capacity"])
def test_a_column_read_in_bulk_is_held_to_the_same_rules(write, field):
    assert "'1_0' is not a number" in complaints_of(links=write(f"from,to,{field}\na,b,1_0"))[0]


@pytest.mark.parametrize(
    ("text", "why"),
    [("from,to,capcity\na,b,5", "did you mean 'capacity'"), ("Our net\n\na b", "read as a link")],
)
def test_an_edge_list_warns_of_what_may_be_a_slip(write, text, why):
    with pytest.warns(bf.InputWarning, match=why):
        links_of({"topology": write(text), "capacity": 1})


def test_an_unclear_number_in_an_edge_list_matters_only_if_it_is_used(write):
    assert links_of({"topology": write("from;to;km\na;b;1.250"), "capacity": 1})
    links = {"topology": write("from;to;load\na;b;1.250"), "capacity": 1}
    assert "write 1250 or" in complaints_of(links=links)[0]
