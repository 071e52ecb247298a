"""A problem as the Lagrangian sees it: customers whose routes pass meters, and may be split.

A route enters at one meter and goes on through its parents, each of which carries the misses of the
one below. A *leg* is a route at one of those meters. In cloud-wan, no meter has a parent.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints


class Traffic(NamedTuple):
    """The series, by slot or by class of slots."""

    demand: Floats  # [slot, customer]
    most: Floats  # [slot, meter], finite
    miss_rate: Floats  # [slot, meter]; it needs no columns where no meter has a parent
    is_up: Bools  # [period, route]
    period: Ints  # of each slot


class Legs(NamedTuple):
    """A meter's legs are `first[meter]:first[meter + 1]`, in the order of their customers."""

    first: Ints
    route: Ints
    customer: Ints
    entry: Ints  # the meter at which the leg's route enters
    parent: Ints  # of each meter, or -1


class Groups(NamedTuple):
    """Rows of the group bound: in every plan, `members @ levels >= least`."""

    members: Floats  # [group, meter]
    least: Floats


def legs_of(route_customer: Ints, route_entry: Ints, parent: Ints) -> Legs:
    """The legs of routes that are sorted by customer."""
    routes = [np.arange(len(route_entry))]
    meters = [route_entry]
    while (goes_on := parent[meters[-1]] >= 0).any():
        routes.append(routes[-1][goes_on])
        meters.append(parent[meters[-1][goes_on]])
    route = np.concatenate(routes)
    meter = np.concatenate(meters)
    order = np.lexsort((route, meter))
    route = route[order]
    first = np.searchsorted(meter[order], np.arange(len(parent) + 1))
    return Legs(first, route, route_customer[route], route_entry[route], parent)


def meters_of(legs: Legs) -> Ints:
    return np.repeat(np.arange(len(legs.parent)), np.diff(legs.first))


def shares_of(legs: Legs, miss_rate: Floats) -> Floats:
    """The share of its route's rate that each leg carries, at these miss rates by meter."""
    meter = meters_of(legs)
    share = np.ones(len(meter))
    below = legs.entry.copy()
    while (is_below := below != meter).any():
        share[is_below] *= miss_rate[below[is_below]]
        below[is_below] = legs.parent[below[is_below]]
    return share
