"""The tutorials' problem and environments, as a user's plugins."""

import sys

import pytest

import bitfreight as bf
from tests.framework.plugins.conftest import _own_registrations  # noqa: F401
from tests.support import ROOT

EXAMPLES = ROOT / "docs" / "examples"
CACHING = "example/Caching-v0"
KEEPING = "example/Keeping-v0"


@pytest.fixture
def caching(_own_registrations):  # noqa: F811
    """Only the problem is registered. This gives the class of the tutorial's environment."""
    bf.register(EXAMPLES / "caching.py")
    namespace = {"__name__": "__main__"}
    exec((EXAMPLES / "caching_env.py").read_text(), namespace)
    return namespace["CachingEnv"]


@pytest.fixture
def online(_own_registrations):  # noqa: F811
    bf.register(EXAMPLES / "online_caching.py")
    bf.register(EXAMPLES / "online_caching_env.py")
    yield
    sys.modules.pop("caching", None)
