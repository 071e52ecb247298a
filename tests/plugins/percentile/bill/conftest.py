import pytest


@pytest.fixture
def export(tmp_path):
    """Writes lines to a file, and gives its path."""

    def write(*lines, name="port.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_text("".join(f"{line}\n" for line in lines), encoding)
        return path

    return write
