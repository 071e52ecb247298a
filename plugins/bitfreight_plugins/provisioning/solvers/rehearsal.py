"""A tiny instance, on which Numba compiles the hot loops before the clock starts."""

from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.workspace import Workspace


def tiny_workspace() -> Workspace:
    """One source, one destination and one request. It has no run."""
    instance = ProvisioningInstance(
        items=[{"name": "f", "size": 1}],
        sources=[{"name": "s"}],
        destinations=[{"name": "d"}],
        requests=[{"destination": "d", "item": "f", "rate": 1}],
        tunnel_defaults={},
    )
    return Workspace(instance, None)  # type: ignore[arg-type]
