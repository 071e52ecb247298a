"""A replay's figures, as the command and the report show them."""

from bitfreight_plugins.multicast.simulation.outcome import Replay


def percent(probability: float) -> str:
    return f"{100 * probability:.4g}%"


def figures(replay: Replay) -> dict[str, str]:
    return {
        "Trials with an overflow": percent(replay.overflow_probability),
        "At the worst link and slot": percent(replay.worst_overflow_probability),
        "Trials with a missed deadline": percent(replay.miss_probability),
        "Mean transfers throttled": f"{replay.mean_throttled:,.2f}",
        "Mean deadlines missed": f"{replay.mean_missed:,.2f}",
        "Mean profit": f"{replay.mean_profit:,.6g} of {replay.planned_profit:,.6g}",
    }
