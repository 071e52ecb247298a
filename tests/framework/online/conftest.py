from tests.framework.plugins.conftest import _own_registrations  # noqa: F401
