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
    Cover,
    added,
    cover,
    new_cover,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.scenarios import Samples
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import count_above
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner, compiled_part

_SMOOTHING = 0.2
_PRICE_NOISE = 0.3  # shares the bursts out among sites of about the same price
_PRICE_RANGE = 5.0  # in the logarithm, either way
_LARGEST_PULL = 5.0
_REFUND_WINDOW = 0.2
_FIRST_STAGE_INERTIA = 0.3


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
    scale: Floats  # [scenario, site]: a typical level
    unit: Floats  # a typical price of a free slot
    ledger: Floats  # [site, rank]


class Iterate(NamedTuple):
    """What the steps improve, and carry over from plan to plan."""

    first: Floats  # [site]: the levels of the first stage
    final: Floats  # [scenario, site]
    lazy_first: Floats
    lazy_final: Floats
    lazy_mean: Floats
    multiplier: Floats  # [scenario, site]: the logarithm of a free slot's price, in units
    excess: Floats  # [scenario, site]: by what share too many free slots are spent, smoothed
    kept: Floats  # [scenario, site]: the share of early bursts that stay above the final level
    level: Floats  # [site]: a running mean of `first`
    slot_price: Floats  # [site]: a running mean of the expected price of a free slot
    binding: Floats  # [cut]: how much each has mattered


class Steps(NamedTuple):
    batches: int
    bandwidth: float
    level: float
    price: float
    penalty: float
    refund: float
    averaging: float
    snap: float
    slack: float
    above: float


class _Tally(NamedTuple):
    """Sums over one batch, indexed by site."""

    bursts: Floats
    refunded: Floats  # bursts that lie under the final level
    nearly_refunded: Floats  # bursts just above it
    saving: Floats  # the price of the bursts that one more Mb/s of level saves


@compiled
def improve(
    program: Program, samples: Samples, iterate: Iterate, steps: Steps, count: int, rng_state: Ints
) -> None:
    """Take `count` steps, each on one batch of every scenario's samples."""
    scenarios, sites = iterate.final.shape
    free = program.ledger.shape[1] - 1
    slots_each = samples.slots_each * steps.batches
    work = new_cover(len(program.member), sites)
    prices = np.zeros((scenarios, sites))
    start = int(draw(rng_state) * steps.batches)
    for step in range(count):
        expected = np.zeros(sites)
        for scenario in range(scenarios):
            for site in range(sites):
                power = iterate.multiplier[scenario, site]
                power += steps.penalty * iterate.excess[scenario, site]
                prices[scenario, site] = program.unit[site] * np.exp(power)
                kept = 1 - steps.refund * (1 - iterate.kept[scenario, site])
                expected[site] += samples.probability[scenario] * prices[scenario, site] * kept
        early_saving = np.zeros(sites)
        for scenario in range(scenarios):
            batch = (start + 3 * step + scenario) % steps.batches
            final = iterate.final[scenario]
            price = prices[scenario]
            early = _tally(
                program, samples, iterate, steps, scenario, batch, True, expected, work, rng_state
            )
            late = _tally(
                program, samples, iterate, steps, scenario, batch, False, price, work, rng_state
            )
            for site in range(sites):
                early_saving[site] += samples.probability[scenario] * early.saving[site]
                spent = count_above(program.ledger, site, final[site])
                left = max(free - spent - program.accidents[site], 0.3 * (free - spent))
                use = slots_each * (late.bursts[site] + early.bursts[site] - early.refunded[site])
                excess = min((use - left) / (left + 0.02 * free + 1), _LARGEST_PULL)
                smoothed = iterate.excess[scenario, site]
                iterate.excess[scenario, site] = min(smoothed + _SMOOTHING * (excess - smoothed), 2)
                power = iterate.multiplier[scenario, site] + steps.price * excess
                iterate.multiplier[scenario, site] = min(max(power, -_PRICE_RANGE), _PRICE_RANGE)
                kept = (early.bursts[site] - early.refunded[site] + 0.02) / (
                    early.bursts[site] + 0.02
                )
                rate = 0.05 * min(early.bursts[site] + 0.05, 4.0)
                iterate.kept[scenario, site] += rate * (kept - iterate.kept[scenario, site])

                window = _REFUND_WINDOW * program.scale[scenario, site]
                saving = late.saving[site] + price[site] * early.nearly_refunded[site] / window
                above = spent - count_above(program.ledger, site, final[site] + window)
                saving = slots_each * saving + steps.above * price[site] * above / window
                pull = min(saving / program.price[site] - 1, _LARGEST_PULL)
                stride = steps.level * program.scale[scenario, site]
                iterate.lazy_final[scenario, site] += stride * pull
        for site in range(sites):
            pull = min(slots_each * early_saving[site] / program.price[site], _LARGEST_PULL)
            stride = steps.level * program.scale[0, site] / _FIRST_STAGE_INERTIA
            iterate.lazy_first[site] += stride * pull
            _project(program, iterate, samples.probability, site, steps.slack, steps.snap)
            change = iterate.lazy_first[site] - iterate.lazy_mean[site]
            iterate.lazy_mean[site] += steps.averaging * change
            iterate.slot_price[site] += _SMOOTHING * (expected[site] - iterate.slot_price[site])
    for site in range(sites):
        iterate.level[site] = _settle(
            program, iterate, site, iterate.lazy_mean[site], steps.slack * steps.snap
        )


@compiled_part
def _settle(program: Program, iterate: Iterate, site: int, lazy: float, slack: float) -> float:
    """The level that a lazy one stands for."""
    worth = slack * program.scale[0, site] * iterate.slot_price[site] / program.price[site]
    level = max(min(lazy, program.highest[site]), program.lowest[site])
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
def _project(
    program: Program, iterate: Iterate, probability: Floats, site: int, slack: float, snap: float
) -> None:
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
    level = _settle(program, iterate, site, first, slack * snap)
    first = max(min(first, program.highest[site]), level - slack * program.scale[0, site])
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
    is_early: bool,
    price: Floats,
    work: Cover,
    rng_state: Ints,
) -> _Tally:
    """Cover one stage's samples of a batch, at a little less demand and at a little more.

    Where the two differ, higher levels on the cut that forced the change would have saved it.
    """
    member = program.member
    cuts, sites = member.shape
    final = iterate.final[scenario]
    level = iterate.first if is_early else final
    sums = np.zeros((8, sites))
    tally = _Tally(sums[0], sums[1], sums[2], sums[3])
    held = sums[4]
    gain = sums[5]
    noisy = sums[6]
    helps = sums[7]
    supply = np.zeros(cuts)
    low = np.zeros(cuts)
    high = np.zeros(cuts)
    for site in range(sites):
        held[site] = min(level[site] * program.usable[site], program.ceiling[site])
        for cut in range(cuts):
            supply[cut] += member[cut, site] * held[site]
    for sample in range(batch, samples.down.shape[1], steps.batches):
        if samples.is_early[scenario, sample] != is_early:
            continue
        down = samples.down[scenario, sample]
        worst = 0.0
        for cut in range(cuts):
            forced = program.forced[scenario, sample, cut]
            short = forced - supply[cut] + (member[cut, down] * held[down] if down >= 0 else 0.0)
            low[cut] = short - steps.bandwidth * forced
            high[cut] = short + steps.bandwidth * forced
            worst = max(worst, high[cut])
        if worst <= 0:
            continue
        for site in range(sites):
            gain[site] = program.ceiling[site] - held[site] if site != down else 0.0
            noisy[site] = price[site] * (1 + _PRICE_NOISE * (draw(rng_state) - 0.5))
        cost = cover(member, low, gain, noisy, work)
        blocking = -1
        deepest = 0.0
        for cut in range(cuts):
            forced = program.forced[scenario, sample, cut]
            if high[cut] > deepest * forced and forced > 0:
                depth = (high[cut] - added(member, cut, gain, work.bursts)) / forced
                if depth > deepest:
                    deepest = depth
                    blocking = cut
        if blocking < 0:
            _count(program, scenario, is_early, low, held, gain, final, work, 1.0, tally)
            continue
        _count(program, scenario, is_early, low, held, gain, final, work, 0.5, tally)
        for site in range(sites):
            helps[site] = member[blocking, site] * (site != down and not work.bursts[site])
        rise = max(cover(member, high, gain, noisy, work) - cost, 0.0)
        _count(program, scenario, is_early, high, held, gain, final, work, 0.5, tally)
        iterate.binding[blocking] += 1
        width = 2 * steps.bandwidth * program.forced[scenario, sample, blocking]
        for site in range(sites):
            tally.saving[site] += helps[site] * program.usable[site] * rise / width
    return tally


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
        tally.bursts[site] += weight
        if not is_early:
            continue
        height = held[site]
        for cut in range(len(short)):
            if short[cut] > 0 and program.member[cut, site] > 0:
                share = gain[site] / added(program.member, cut, gain, work.bursts)
                height = max(height, held[site] + min(share * short[cut], gain[site]))
        over = height - final[site] * program.usable[site]
        if over <= 0:
            tally.refunded[site] += weight
        elif over < _REFUND_WINDOW * program.scale[scenario, site]:
            tally.nearly_refunded[site] += weight
