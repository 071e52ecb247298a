"""Ties the parts of store-forward together for the framework."""

import bitfreight as bf
from bitfreight_plugins.store_forward import check, plan
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


class StoreForward(bf.Problem[StoreForwardInstance]):
    """Deliver bulk transfers by their deadlines over links and storage that change with time."""

    instance_type = StoreForwardInstance

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
