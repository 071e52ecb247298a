"""Stochastic gradient steps on the augmented Lagrangian of the two-stage program.

Every scenario holds the same levels at first, and then levels of its own that are no lower. It pays
for its own, and may spend only the free slots that are left above them. Pricing those slots splits
the program into one covering problem for each sample.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.bursts import (
    RISES,
    Cover,
    Tariff,
    added,
    cover,
    look_up_prices,
    new_cover,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.scenarios import Samples
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import count_above
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner, compiled_part

_SMOOTHING = 0.2
_AVERAGING = 0.1
_TINY = 1e-30
_PRICE_NOISE = 0.3  # shares the bursts out among sites of about the same price
_LEAST_MULTIPLIER = -3.0
_MOST_MULTIPLIER = 6.0
_LARGEST_PULL = 5.0
_LARGEST_EXCESS = 2.0
_LEAST_PRICE = 0.05  # of a burst that every scenario refunds, as a share of the full price
_FIRST_STAGE_INERTIA = 0.3
# These are shares of a site's scale.
_LEAST_RISE = 1 / 32
_REFUND_WINDOW = 0.2
_LAZINESS = 0.1


class Program(NamedTuple):
    """The data of one plan. Arrays are indexed by site unless they say otherwise."""

    member: Floats  # [cut, site]
    forced: Floats  # [scenario, sample, cut]: the demand that only the cut's sites can serve
    price: Floats
    lowest: Floats  # the level that is sunk
    highest: Floats
    ceiling: Floats  # of a burst
    usable: Floats  # the share of a level that is left under the margin
    accidents: Floats  # the free slots that chance will take
    reserve: Floats  # the free slots to keep back
    scale: Floats  # [scenario, site]: a typical level
    unit: float  # a typical price of a free slot
    ledger: Floats  # [site, rank]


class Iterate(NamedTuple):
    """What the steps improve, and carry over from plan to plan.

    Steps move the lazy levels, which may sink a little under what is already paid for. Without
    that, noise would lift a level off its floor, traffic would follow, and the floor would rise.
    """

    lazy_first: Floats  # [site]
    lazy_final: Floats  # [scenario, site]
    lazy_mean: Floats  # [site]: a running mean of `lazy_first`
    first: Floats  # [site]: the levels of the first stage
    final: Floats  # [scenario, site]
    multiplier: Floats  # [scenario, site]: the logarithm of a free slot's price, in units
    excess: Floats  # [scenario, site]: by what share too many free slots are spent, smoothed
    level: Floats  # [site]: the level to hold now
    tariff: Tariff  # to follow now
    binding: Floats  # [cut]: how much each has mattered


class Steps(NamedTuple):
    """The tuning values that the steps use."""

    batches: int
    bandwidth: float
    level: float
    price: float
    penalty: float


class _Tally(NamedTuple):
    """Sums over one batch, indexed by site."""

    bursts: Floats  # that rise above the final level
    nearly_refunded: Floats  # those of them that only just do
    saving: Floats  # the price of the bursts that one more Mb/s of level saves


@compiled
def improve(
    program: Program, samples: Samples, iterate: Iterate, steps: Steps, count: int, rng_state: Ints
) -> None:
    """Take `count` steps, each on one batch of every scenario's samples."""
    scenarios, sites = iterate.final.shape
    slots_each = samples.slots_each * steps.batches
    work = new_cover(len(program.member), sites)
    prices = np.zeros((scenarios, sites))
    expected = Tariff(np.zeros((sites, RISES)), iterate.tariff.least_rise)
    start = int(draw(rng_state) * steps.batches)
    for step in range(count):
        _set_prices(program, iterate, steps, samples.probability, prices, expected)
        early_saving = np.zeros(sites)
        for scenario in range(scenarios):
            batch = (start + 3 * step + scenario) % steps.batches
            price = prices[scenario]
            early, late = _tally(
                program, samples, iterate, steps, scenario, batch, expected, price, work, rng_state
            )
            for site in range(sites):
                early_saving[site] += samples.probability[scenario] * early.saving[site]
                level = iterate.final[scenario, site]
                spent = count_above(program.ledger, site, level)
                use = slots_each * (late.bursts[site] + early.bursts[site])
                _step_multiplier(program, iterate, steps, scenario, site, spent, use)

                scale = program.scale[scenario, site]
                window = _REFUND_WINDOW * scale
                refunds = spent - count_above(program.ledger, site, level + window)
                refunds += slots_each * early.nearly_refunded[site]
                saving = slots_each * late.saving[site] + price[site] * refunds / window
                pull = min(saving / program.price[site] - 1, _LARGEST_PULL)
                iterate.lazy_final[scenario, site] += steps.level * scale * pull
        for site in range(sites):
            pull = min(slots_each * early_saving[site] / program.price[site], _LARGEST_PULL)
            stride = steps.level * program.scale[0, site] / _FIRST_STAGE_INERTIA
            iterate.lazy_first[site] += stride * pull
            _project(program, iterate, samples.probability, site)
            change = iterate.lazy_first[site] - iterate.lazy_mean[site]
            iterate.lazy_mean[site] += _AVERAGING * change
            for rise in range(RISES):
                change = expected.price[site, rise] - iterate.tariff.price[site, rise]
                iterate.tariff.price[site, rise] += _SMOOTHING * change
    for site in range(sites):
        iterate.level[site] = _settle(program, iterate, site, iterate.lazy_mean[site])


@compiled_part
def _set_prices(
    program: Program,
    iterate: Iterate,
    steps: Steps,
    probability: Floats,
    prices: Floats,
    expected: Tariff,
) -> None:
    """Each scenario's prices, and their mean over the scenarios that would not refund a burst."""
    expected.price[:] = 0.0
    for site in range(len(program.price)):
        expected.least_rise[site] = _LEAST_RISE * program.scale[0, site]
        for scenario in range(len(prices)):
            power = iterate.multiplier[scenario, site]
            power += steps.penalty * iterate.excess[scenario, site]
            prices[scenario, site] = program.unit * np.exp(power)
            part = probability[scenario] * prices[scenario, site]
            refunded = iterate.final[scenario, site] - iterate.first[site]
            for step in range(RISES):
                is_kept = expected.least_rise[site] * (1 << step) > refunded or step == RISES - 1
                expected.price[site, step] += part if is_kept else _LEAST_PRICE * part


@compiled_part
def _step_multiplier(
    program: Program,
    iterate: Iterate,
    steps: Steps,
    scenario: int,
    site: int,
    spent: int,
    use: float,
) -> None:
    """Raise the price of free slots if the scenario would use more than are left, or lower it."""
    free = program.ledger.shape[1] - 1
    left = max(free - spent - program.accidents[site], 0.3 * (free - spent))
    # The reserve is given up as a slot's price nears what buying the whole site would cost a slot.
    price = program.unit * np.exp(iterate.multiplier[scenario, site])
    release = price * free / (program.price[site] * program.ceiling[site] + _TINY)
    left = max(left - program.reserve[site] * max(1 - release, 0.0), 0.0)
    excess = min((use - left) / (left + 0.02 * free + 1), _LARGEST_PULL)
    smoothed = iterate.excess[scenario, site]
    smoothed += _SMOOTHING * (excess - smoothed)
    iterate.excess[scenario, site] = min(smoothed, _LARGEST_EXCESS)
    power = iterate.multiplier[scenario, site] + steps.price * excess
    iterate.multiplier[scenario, site] = min(max(power, _LEAST_MULTIPLIER), _MOST_MULTIPLIER)


@compiled_part
def _settle(program: Program, iterate: Iterate, site: int, lazy: float) -> float:
    """The level that a lazy one stands for."""
    slot_worth = iterate.tariff.price[site, 0] / program.price[site]
    level = max(min(lazy, program.highest[site]), program.lowest[site])
    worth = _LAZINESS / 2 * program.scale[0, site] * slot_worth
    return _over_piles(program.ledger, site, level, worth)


@compiled_part
def _over_piles(ledger: Floats, site: int, wanted: float, worth: float) -> float:
    """The proximal step for past samples, which pile up at a level and so have no gradient.

    It minimises `(level - wanted)**2 / 2 + worth * spent(level)`.
    """
    spent = count_above(ledger, site, wanted)
    best = wanted
    least = worth * spent
    for rank in range(spent - 1, -1, -1):
        distance = (ledger[site, rank] - wanted) ** 2 / 2
        if distance >= least:
            break
        if distance + worth * rank < least:
            least = distance + worth * rank
            best = ledger[site, rank]
    return best


@compiled_part
def _project(program: Program, iterate: Iterate, probability: Floats, site: int) -> None:
    """Pool the first level with the final ones that lie under it, as in isotonic regression."""
    lazy = iterate.lazy_final
    first = iterate.lazy_first[site]
    for _ in range(len(lazy)):
        weight = _FIRST_STAGE_INERTIA
        total = weight * iterate.lazy_first[site]
        for scenario in range(len(lazy)):
            if lazy[scenario, site] < first:
                weight += probability[scenario]
                total += probability[scenario] * lazy[scenario, site]
        if total / weight >= first:
            break
        first = total / weight
    level = _settle(program, iterate, site, first)
    first = max(min(first, program.highest[site]), level - _LAZINESS * program.scale[0, site])
    iterate.first[site] = level
    iterate.lazy_first[site] = first
    for scenario in range(len(lazy)):
        lazy[scenario, site] = max(min(lazy[scenario, site], program.highest[site]), first)
        iterate.final[scenario, site] = max(lazy[scenario, site], level)


@compiled_inner
def _tally(
    program: Program,
    samples: Samples,
    iterate: Iterate,
    steps: Steps,
    scenario: int,
    batch: int,
    early_tariff: Tariff,
    late_price: Floats,
    work: Cover,
    rng_state: Ints,
) -> tuple[_Tally, _Tally]:
    """Cover each sample of a batch at a little less demand, and at a little more.

    Where the two differ, higher levels on the cut that forced the change would have saved it.
    Returns the sums of the first stage and of the second.
    """
    member = program.member
    cuts, sites = member.shape
    final = iterate.final[scenario]
    sums = np.zeros((2, 3, sites))
    early = _Tally(sums[0, 0], sums[0, 1], sums[0, 2])
    late = _Tally(sums[1, 0], sums[1, 1], sums[1, 2])
    by_site = np.zeros((4, sites))
    held, gain, price, helps = by_site[0], by_site[1], by_site[2], by_site[3]
    by_cut = np.zeros((3, cuts))
    supply, low, high = by_cut[0], by_cut[1], by_cut[2]
    for is_early in (True, False):
        tally = early if is_early else late
        level = iterate.first if is_early else final
        supply[:] = 0.0
        for site in range(sites):
            held[site] = min(level[site] * program.usable[site], program.ceiling[site])
            for cut in range(cuts):
                supply[cut] += member[cut, site] * held[site]
        for sample in range(batch, samples.down.shape[1], steps.batches):
            if samples.is_early[scenario, sample] != is_early:
                continue
            forced = program.forced[scenario, sample]
            down = samples.down[scenario, sample]
            worst = 0.0
            for cut in range(cuts):
                lost = member[cut, down] * held[down] if down >= 0 else 0.0
                low[cut] = (1 - steps.bandwidth) * forced[cut] - supply[cut] + lost
                high[cut] = (1 + steps.bandwidth) * forced[cut] - supply[cut] + lost
                worst = max(worst, high[cut])
            if worst <= 0:
                continue
            for site in range(sites):
                gain[site] = program.ceiling[site] - held[site] if site != down else 0.0
                price[site] = late_price[site]
            if is_early:
                look_up_prices(early_tariff, member, high, gain, price)
            for site in range(sites):
                price[site] *= 1 + _PRICE_NOISE * (draw(rng_state) - 0.5)
            cost = cover(member, low, gain, price, work)
            blocking = _deepest_cut(member, high, forced, gain, work)
            weight = 1.0 if blocking < 0 else 0.5
            _count(program, scenario, is_early, low, held, gain, final, work, weight, tally)
            if blocking < 0:
                continue
            for site in range(sites):
                helps[site] = member[blocking, site] * (site != down and not work.bursts[site])
            rise = max(cover(member, high, gain, price, work) - cost, 0.0)
            _count(program, scenario, is_early, high, held, gain, final, work, weight, tally)
            iterate.binding[blocking] += 1
            width = 2 * steps.bandwidth * forced[blocking]
            for site in range(sites):
                tally.saving[site] += helps[site] * program.usable[site] * rise / width
    return early, late


@compiled_part
def _deepest_cut(member: Floats, short: Floats, forced: Floats, gain: Floats, work: Cover) -> int:
    """The cut that the bursts leave shortest for its demand, or -1 if they cover all."""
    found = -1
    deepest = 0.0
    for cut in range(len(short)):
        if short[cut] > deepest * forced[cut] and forced[cut] > 0:
            depth = (short[cut] - added(member, cut, gain, work.bursts)) / forced[cut]
            if depth > deepest:
                deepest = depth
                found = cut
    return found


@compiled_part
def _count(
    program: Program,
    scenario: int,
    is_early: bool,
    short: Floats,
    held: Floats,
    gain: Floats,
    final: Floats,
    work: Cover,
    weight: float,
    tally: _Tally,
) -> None:
    """An early burst is refunded if it stays under the final level. Bursts share a cut by gain."""
    for site in range(len(gain)):
        if not work.bursts[site]:
            continue
        if not is_early:
            tally.bursts[site] += weight
            continue
        height = held[site]
        for cut in range(len(short)):
            if short[cut] > 0 and program.member[cut, site] > 0:
                share = gain[site] / added(program.member, cut, gain, work.bursts)
                height = max(height, held[site] + min(share * short[cut], gain[site]))
        over = height - final[site] * program.usable[site]
        if over > 0:
            tally.bursts[site] += weight
        if 0 < over < _REFUND_WINDOW * program.scale[scenario, site]:
            tally.nearly_refunded[site] += weight
