"""Ties the parts of multicast together for the framework."""

import bitfreight as bf
from bitfreight_plugins.multicast import check, plan
from bitfreight_plugins.multicast.instance import MulticastInstance


class Multicast(bf.Problem[MulticastInstance]):
    """Admit and route multicast transfers for the most profit, beside realtime flows."""

    instance_type = MulticastInstance
    maximise = True
    objective_name = "profit"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
