import pytest

from bitfreight.plugins.registry import registry


@pytest.fixture(autouse=True)
def _own_cache_and_registrations(monkeypatch, tmp_path):
    monkeypatch.setenv("BITFREIGHT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("BITFREIGHT_MIRROR", raising=False)
    plugins = dict(registry().plugins)
    yield
    registry().reset(plugins)
