"""The result as a report."""

from typing import TextIO

from bitfreight.model.formats import ResultFormat
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.result import Result


class ResultHtml(ResultFormat):
    suffix = ".html"
    needs_plan = False
    takes_periods = True

    def write(self, result: Result, stream: TextIO) -> None:
        # Plotly and Jinja2 are slow to import, and most runs write no report.
        from bitfreight.reports.backtest_page import render_backtest
        from bitfreight.reports.result_page import render_result

        stream.write(
            render_backtest(result) if isinstance(result, Backtest) else render_result(result)
        )
