"""The exact program, for other solvers: a tree for each stream and slot, billed on both sides."""

from collections.abc import Callable

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.formulation.billing import add_bill, add_meters
from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.trees.formulation import Trees, expect_trees


def formulate(instance: NbaInstance, model: bf.LinearModel) -> Callable[[Floats], bf.PlanTables]:
    schedule = instance.schedule
    nodes = instance.nodes
    targets = (schedule.tree, schedule.receiver)
    expect_trees(instance, model, len(schedule.tree))
    trees = Trees(instance, model, targets, schedule.sender)
    most_out = trees.most_egress()
    most_in = trees.most_traffic(trees.head, 1)
    egress = add_meters(model, nodes, "egress", nodes.egress_capacity.by_slot(), most_out)
    ingress = add_meters(model, nodes, "ingress", nodes.ingress_capacity.by_slot(), most_in)
    trees.meter(egress.sums, trees.tail)
    trees.meter(ingress.sums, trees.head)
    add_bill(model, instance, nodes, egress, ingress)
    return lambda values: {"arcs": trees.arcs_to(targets, values)}
