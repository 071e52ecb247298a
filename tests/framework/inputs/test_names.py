import pytest

import bitfreight as bf

NAMES = ["NO", "010", "1e3", "null", "~", "1.50", "true", "2024-01-01", "12:30"]


@pytest.mark.parametrize("name", NAMES)
def test_a_yaml_name_is_the_text_that_was_typed(write, name):
    text = f"""
        problem: provisioning
        items: [{{name: {name}, size: 1}}, {{name: other, size: 1}}]
        sources: [{{name: {name}, items: {name} }}]
        destinations: [{{name: {name} }}]
        requests: [{{destination: {name}, item: {name}, rate: 1}}]
    """
    document = bf.load(write(text, "a.yaml")).to_dict()
    assert document["sources"] == [{"name": name, "items": [name]}]
    assert document["requests"] == [{"destination": name, "item": name, "rate": 1}]


def test_a_json_name_is_the_text_that_was_typed(write):
    text = """{"problem": "provisioning", "items": [], "destinations": [], "requests": [],
        "sources": [{"name": 1e3}, {"name": 1.50}, {"name": "010"}, {"name": "null"}]}"""
    assert bf.load(write(text, "a.json")).sources.name == ("1e3", "1.50", "010", "null")


def test_a_csv_name_is_the_text_that_was_typed(build, write):
    assert build(sources=write("\n".join(["name", *NAMES]))).sources.name == tuple(NAMES)


def test_names_are_unique_within_a_table_only(build, refusal):
    message = refusal(sources=[{"name": "A"}, {"name": "A"}])
    assert "sources row 2, field name: 'A' is already used (sources row 1)" in message
    assert build(sources=[{"name": "X"}]).sources.name == ("X",)


def test_both_spellings_of_an_accent_are_one_name(refusal):
    assert "already used" in refusal(sources=[{"name": "\u00e9"}, {"name": "e\u0301"}])


def test_a_name_that_could_not_be_saved_is_refused(refusal):
    assert "half of a character" in refusal(sources=[{"name": "a\ud83d"}])


def test_a_list_names_each_row_once(refusal):
    assert "listed twice" in refusal(sources=[{"name": "A", "items": ["film", "film"]}])
