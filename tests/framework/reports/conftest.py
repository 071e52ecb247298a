import pytest

from tests.framework.reports.papers import play


@pytest.fixture(scope="session")
def scores(tmp_path_factory):
    return play(tmp_path_factory.mktemp("scores") / "t.sqlite")
