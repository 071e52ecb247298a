"""The tuning values of cloud-wan's controller `auto`."""

from pydantic import Field

import bitfreight as bf


class AutoOptions(bf.Options):
    """The options of the controller `auto`."""

    calm: float = Field(default=0.1, ge=0, le=100)
    """What stillness is worth: the percent of the bill to pay for moving 1% less of the traffic."""


class AutoParameters(AutoOptions):
    """All tuning values. Spreads of demand are in logarithms."""

    memory_days: int = 84
    """How much of the past is kept."""
    trend_days: int = 5
    """The window of the running median that is taken out of the past, to leave its shape."""
    windows: tuple[float, float, float, float] = (0.125, 1, 7, 28)
    """The days over which the present height of demand is measured. The last does not fade."""
    persistence: tuple[float, float] = (0.3, 3)
    """The range, over the scenarios, of how many times its window a deviation takes to fade."""
    drift: float = 0.01
    """The spread of a day's random walk, both of all clients together and of each alone."""
    scenarios: int = 10
    """The scenarios with no new surge."""
    surges: int = 18
    """The scenarios with one."""
    surge_days: float = 25
    """The mean time between surges before any past is known. It is short, as an insurance."""
    surges_assumed: float = 6
    """How many surges that guess counts for, beside those that the past has had."""
    surge_height: float = 3
    """What a typical surge adds to one client, as a share. One on all clients adds a third."""
    surge_spread: float = 0.7
    """The spread of that."""
    surge_length: float = 3
    """The days that a surge takes to fade by a factor e."""
    outage_share: float = 0.005
    """The share of slots with a site down that is expected before any has been seen."""
    samples: int = 160
    """The slots that stand for the rest of the period, in each scenario."""
    first_stage: float = 0.12
    """The share of the rest of the period that passes before a calm scenario is known."""
    spike_reserve: float = 2
    """A site keeps back this many times the free slots that spikes took in the worst period."""
    most_reserve: float = 0.25
    """The largest share of a site's free slots that is kept back so."""

    plans_a_day: int = 6
    """How often levels are planned, at the least."""
    thrift: float = 1
    """The time between plans grows to this many times the usual, as the period goes on."""
    alarm: float = 0.15
    """They are also planned once a site has spent this share of the free slots that it had left."""
    first_iterations: int = 400
    """The planner's iterations as a period opens."""
    iterations: int = 12
    """Its iterations for a later plan."""
    alarm_iterations: int = 36
    """Its iterations after an alarm."""
    batches: int = 5
    """An iteration sees one in this many of the samples."""
    cuts: int = 48
    """The size of the cut pool."""
    bandwidth: float = 0.05
    """Demand is raised and lowered by this share, to see what a level saves."""
    level_step: float = 0.03
    """The step of a level, as a share of the site's traffic."""
    price_step: float = 0.08
    """The step of a free slot's price, in the logarithm."""
    penalty: float = 1.5
    """The augmented Lagrangian's weight on spending too many free slots, in the logarithm."""

    settling_days: float = 1
    """How long a rise of a level is used only where bursts have no room."""
    margin: float = 1
    """A site bursts if others cannot stay this many standard errors under their levels."""
    capacity_margin: float = 3
    """The standard errors that a site stays under its capacity."""
    overflow: float = 5e-5
    """The share of all traffic that one client's sudden spikes may be expected to spill."""
