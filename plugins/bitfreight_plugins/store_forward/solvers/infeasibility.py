"""Why the data cannot arrive in time: how much can, what holds it up, and by when all could."""

from collections.abc import Callable

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.runtime.wording import gb, list_rows
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Shortfall
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def explain(work: Workspace, shortfall: Shortfall, fits: Callable[[Demands], bool | None]) -> None:
    """Declare infeasibility. `fits` says whether all could be delivered, or None if out of time."""
    total = work.demands.size.sum()
    short = (
        f"Only {gb(shortfall.deliverable)} of the {gb(total)} can arrive in time, which is "
        f"{gb(total - shortfall.deliverable)} short. {_causes(work, shortfall)}"
    )
    work.declare_infeasible(short)  # at once, as the search for a deadline may be cut off
    work.declare_infeasible(f"{short} {_later_deadline(work, fits)}")


def declare_at_most(work: Workspace, bound: Shortfall) -> None:
    """Declare infeasibility from a bound, in case the exact shortfall takes too long."""
    total = work.demands.size.sum()
    work.declare_infeasible(
        f"At most {gb(bound.deliverable)} of the {gb(total)} can arrive in time, which is at "
        f"least {gb(total - bound.deliverable)} short. {_causes(work, bound)} There was no time "
        "left to find the exact amount, or a deadline that works."
    )


def _causes(work: Workspace, shortfall: Shortfall) -> str:
    causes = [_bottleneck(work, shortfall.bottleneck)] if len(shortfall.bottleneck) else []
    if shortfall.stranded:
        names = list_rows(np.array(shortfall.stranded), work.instance.transfers.name.__getitem__)
        causes.append(f"No route at all ends in time for {names}.")
    return " ".join(causes) or "For some of it, no route at all ends in time."


def _bottleneck(work: Workspace, arcs: Ints) -> str:
    instance = work.instance
    expansion = work.expansion
    slot, arc = np.divmod(arcs, expansion.arcs)
    arc = expansion.pool[arc]
    kind = np.where(expansion.is_link[arc], Kind.LINK, expansion.kind[arc])
    parts, part_of = np.unique(np.c_[kind, expansion.owner[arc]], axis=0, return_inverse=True)

    def describe(part: int) -> str:
        kind, owner = parts[part]
        if kind == Kind.LINK:
            name = instance.describe_direction(owner)
        else:
            what = "throughput" if kind == Kind.THROUGHPUT else "storage"
            name = f"the {what} of {instance.nodes.name[owner]}"
        return f"{name} in {_slots(np.unique(slot[part_of == part]))}"

    most_slots_first = np.argsort(-np.bincount(part_of), kind="stable")
    return f"The bottleneck is {list_rows(most_slots_first, describe, '; ')}."


def _slots(slots: Ints) -> str:
    first = slots[np.diff(slots, prepend=-2) > 1]
    last = slots[np.diff(slots, append=-1) != 1]
    spans = list_rows(
        np.arange(len(first)),
        lambda span: f"{first[span]}" + (f" to {last[span]}" if last[span] > first[span] else ""),
        most=6,
    )
    return f"slot {spans}" if len(slots) == 1 else f"slots {spans}"


def _later_deadline(work: Workspace, fits: Callable[[Demands], bool | None]) -> str:
    demands = work.demands
    horizon = work.instance.slots

    def fits_with(extra: int) -> bool | None:
        return fits(demands._replace(deadline=np.minimum(demands.deadline + extra, horizon)))

    too_few = 0
    enough = horizon - int(demands.deadline.min())
    verdict = enough > 0 and fits_with(enough)
    if verdict is None:
        return "There was no time left to look for a deadline that works."
    if not verdict:
        return f"No deadline within the {horizon:,} slots would work."
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if (verdict := fits_with(middle)) is None:
            break
        too_few, enough = (too_few, middle) if verdict else (middle, enough)
    earliest = (
        "The earliest deadline that works" if verdict is not None else "A deadline that works"
    )
    if np.ptp(demands.deadline) == 0:
        return f"{earliest} is slot {demands.deadline[0] + enough}."
    later = "1 slot" if enough == 1 else f"{enough} slots"
    return f"{earliest} is {later} later for every transfer, or the last slot if that is sooner."
