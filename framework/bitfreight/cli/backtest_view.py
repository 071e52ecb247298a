"""A backtest in the terminal, and its progress on the way."""

import sys

from bitfreight.basics import wording
from bitfreight.basics.errors import printable
from bitfreight.cli.result_view import score_pairs
from bitfreight.cli.terminal import format_table, say, say_pairs
from bitfreight.model.online.backtest import Backtest, backtest_sentence, period_table
from bitfreight.online.backtest import Position
from bitfreight.plugins.registry import registry


def show_backtest(result: Backtest) -> None:
    say(f"{result.instance_name or result.problem}: {wording.label(result.status)}")
    say(backtest_sentence(result))
    if result.message:
        say(result.message)
    header, *rows = period_table(result, registry().problem(result.problem).objective_name)
    pairs = []
    if result.parts:
        say(format_table([[*row, ""] for row in (header, *rows)]))
        say()
    elif result.objective is not None:
        pairs += score_pairs(result.problem, result.objective, result.breakdown)
        pairs += zip(header[2:], rows[0][2:], strict=True)
    pairs += [("controller", result.controller), ("lag", str(result.lag))]
    if result.steps:
        mean = wording.brief_seconds(result.mean_decision_seconds)
        longest = wording.brief_seconds(result.max_decision_seconds)
        pairs.append(("a decision", f"{mean} on average, {longest} at most"))
    say_pairs([*pairs, ("seconds", f"{result.seconds:.2f}")])


class BacktestActivity:
    """What a backtest is doing, in a few words."""

    def __init__(self, hindsight: float) -> None:
        self._hindsight = hindsight
        self._position: Position | None = None

    def on_progress(self, position: Position) -> None:
        self._position = position

    def __str__(self) -> str:
        if self._position is None:
            return "preparing the controller"
        period, periods, name, step, steps = self._position
        doing = f"step {step:,} of {steps:,}"
        if step == steps and self._hindsight:
            doing = f"solving with hindsight, for up to {self._hindsight:g} s"
        count = f" ({period + 1} of {periods})" if periods > 1 else ""
        hint = ". Ctrl-C keeps the finished periods" if period and sys.stderr.isatty() else ""
        return f"{printable(name) or 'the period'}{count}: {doing}{hint}"
