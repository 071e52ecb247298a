import sys

import pytest

from bitfreight.plugins.registry import registry
from bitfreight.plugins.single_file import imported_files


@pytest.fixture(autouse=True)
def _own_registrations(monkeypatch):
    """What a test registers ends with it."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    plugins, files = dict(registry().plugins), imported_files()
    yield
    registry().reset(plugins)
    for name in imported_files().keys() - files.keys():
        del sys.modules[name]
