from tests.envs.own import _own_registrations, caching, online  # noqa: F401
