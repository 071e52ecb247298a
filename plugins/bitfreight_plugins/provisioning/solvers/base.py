"""What the solvers of provisioning have in common."""

from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.runtime.compiled_solver import CompiledSolver


class ProvisioningSolver(CompiledSolver):
    problem = "provisioning"

    def is_small(self, instance: ProvisioningInstance) -> bool:
        return len(instance.requests) * len(instance.sources) <= 400
