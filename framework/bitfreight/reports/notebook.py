"""How a result and standings show in a notebook: short, with no scripts."""

from bitfreight import wording
from bitfreight.reports.page import render
from bitfreight.reports.result_page import excerpt
from bitfreight.result import Result
from bitfreight.tournament.standings import Standings

_ROWS_SHOWN = 5


def result_cell(result: Result) -> str:
    tables = (
        [excerpt(result.plan, name, _ROWS_SHOWN) for name in result.plan] if result.plan else []
    )
    sentence = wording.verdict_sentence(result)
    return render("result_cell.html", result=result, sentence=sentence, tables=tables)


def standings_cell(standings: Standings) -> str:
    return render("standings_cell.html", standings=standings)
