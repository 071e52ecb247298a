import pytest

import bitfreight as bf

TABLES = {
    "items": [{"name": "film", "size": 100}],
    "sources": [{"name": "A"}, {"name": "B"}],
    "destinations": [{"name": "X"}, {"name": "Y"}],
    "requests": [],
}


@pytest.fixture
def build():
    """Load a small provisioning instance, with some of its parts replaced."""
    return lambda **parts: bf.load({"problem": "provisioning", **TABLES, **parts})


@pytest.fixture
def refusal(build):
    """The message with which `build` refuses these parts."""

    def refusal(**parts):
        with pytest.raises(bf.InputError) as caught:
            build(**parts)
        return str(caught.value)

    return refusal


@pytest.fixture
def write(tmp_path):
    """Write text or bytes, exactly as given, and return the path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
