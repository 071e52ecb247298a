"""Standings as booktabs tables: for each division a summary, and its instances by entrant."""

import re
from collections.abc import Sequence

from bitfreight.basics import wording
from bitfreight.basics.version import __version__
from bitfreight.reports.standings.divisions import Division, divisions_of
from bitfreight.reports.standings.instance_table import (
    BEATS,
    PROVED,
    Cell,
    instance_table,
    percent,
)
from bitfreight.reports.standings.latex.escaping import FALLBACK, escape
from bitfreight.reports.standings.latex.layout import (
    Column,
    Entry,
    Group,
    Table,
    floats_of,
    named,
    stacked,
)
from bitfreight.reports.standings.names import on_one_line, without_common_start
from bitfreight.tournament.statistics.online_ranking import (
    LagStandings,
    describe_columns,
    describe_row,
)
from bitfreight.tournament.statistics.ranking import SHIFT_SECONDS, Standing, describe_faults
from bitfreight.tournament.statistics.standings import Standings

_PREAMBLE = rf"""% Made by bitfreight {__version__}.
% \input this file into a document whose preamble has
%   \usepackage{{booktabs,graphicx}}
% With \usepackage[T1]{{fontenc}} as well, names can be searched for in the PDF.
% A character of a name that pdflatex cannot set is shown by its number:
{FALLBACK}
"""
_MOST_WAITING_FLOATS = 16  # LaTeX stops with an error once too many wait for a page
_NONE = "\N{EN DASH}"
_SIGNS = {PROVED: "*", BEATS: r"\dagger"}
_LINE_OF_A_NAME = 40  # characters
_LINE_OF_A_HEADER = 20


def render_tables(standings: Standings) -> str:
    floats = [
        one
        for problem in standings.problems.values()
        for division in divisions_of(problem)
        if not division.is_only_hindsight  # which is a column of the controllers' tables
        for table in (_summary(standings, division), _by_instance(standings, division))
        for one in floats_of(table)
    ]
    batches = [
        "\n".join(floats[first : first + _MOST_WAITING_FLOATS])
        for first in range(0, len(floats), _MOST_WAITING_FLOATS)
    ]
    notes = "".join(f"% {on_one_line(one)}\n" for one in (*standings.remarks, *standings.warnings))
    return _PREAMBLE + notes + "\n" + "\n\\clearpage\n\n".join(batches)


def _summary(standings: Standings, division: Division) -> Table:
    if division.online:
        columns = _controller_columns(division.online)
        legend = (
            "Regret is against the best plan made in hindsight, in the mean over instances and in "
            "total. Decision is the mean time of one."
        )
    else:
        columns = _solver_columns(division.problem.table)
        legend = (
            f"Each run had {_limits(standings)}. Integral is the primal integral, and time is the "
            f"geometric mean, shifted by {SHIFT_SECONDS:g} s."
        )
    ranks = [str(row.rank) for row in (division.online or division.problem).table]
    stub = [_column("", ranks), _names("Entrant", division.entrants)]
    shown = [column for column in columns if any(entry.latex for entry in column.entries)]
    if len(ranks) > 1:
        legend += " W/T/L counts the instances won, tied and lost against the others."
    for suite in standings.suites:
        changed = "" if suite["limits_kept"] else ", with other limits than its own"
        legend += f" Suite {suite['name']}, version {suite['version']}{changed}."
    count = division.problem.instances
    scope = f"{count:,} instance{'s' * (count != 1)}"
    if standings.pending:
        scope += " of an unfinished tournament"
    return Table(
        title=escape(f"{_subject(standings, division)} on {scope}"),
        legend=escape(legend),
        label=_label(standings, division, "summary"),
        stub=stub,
        groups=[Group(None, shown)],
    )


def _solver_columns(rows: Sequence[Standing]) -> list[Column]:
    return [
        _column("Solved", [wording.share(row.solved)[:-1] for row in rows], "%"),
        _column("Proved", [wording.share(row.proved)[:-1] for row in rows], "%"),
        _with_best("Mean gap", [percent(row.mean_gap) for row in rows]),
        _column("95% interval", [_interval(row.gap_low, row.gap_high) for row in rows], "%"),
        _column("W/T/L", [_record(row.wins, row.ties, row.losses) for row in rows]),
        _column("Integral", [f"{row.primal_integral:,.3f}" for row in rows], "s"),
        _column("Time", [f"{row.shifted_geomean_seconds:,.3f}" for row in rows], "s"),
        _faults([describe_faults(row) for row in rows]),
    ]


def _controller_columns(online: LagStandings) -> list[Column]:
    rows = online.table
    measures = online.measures
    headers = describe_columns(measures)[-1 - len(measures) : -1]
    return [
        _column("Solved", [wording.share(row.solved)[:-1] for row in rows], "%"),
        _with_best("Regret", [percent(row.mean_regret) for row in rows]),
        _column("95% interval", [_interval(row.regret_low, row.regret_high) for row in rows], "%"),
        _column("In total", [percent(row.total_regret) for row in rows], "%"),
        _column("W/T/L", [_record(row.wins, row.ties, row.losses) for row in rows]),
        _column("Decision", [f"{1000 * row.mean_decision_seconds:,.2f}" for row in rows], "ms"),
        *(
            _column(header.capitalize(), [percent(row.measures.get(key)) for row in rows], "%")
            for header, key in zip(headers, measures, strict=True)
        ),
        _faults([describe_row(row, measures)[-1] for row in rows]),
    ]


def _by_instance(standings: Standings, division: Division) -> Table:
    table = instance_table(division)
    start, names = without_common_start([row.instance for row in table.rows])
    stub = [_names("Instance", names, footer="Mean")]
    for place, header in enumerate(table.known):
        stub.append(_column(header, [row.known[place] for row in table.rows]))
    groups = []
    for place, entrant in enumerate(table.entrants):
        cells = [row.cells[place] for row in table.rows]
        columns = [Column(_number("Value"), [_objective(cell) for cell in cells])]
        if any(cell.deviation or cell.solved for cell in cells):
            columns.append(Column(_number("±"), [_number(_spread(cell)) for cell in cells]))
        gaps = [_number(cell.gap or _NONE) for cell in cells]
        measure = _number(f"{table.measure} %")
        columns.append(Column(measure, gaps, footer=_number(table.means[place] or _NONE)))
        groups.append(Group(named(entrant, _LINE_OF_A_HEADER, "c"), columns))
    legend = _number(table.legend).latex
    for mark, sign in _SIGNS.items():
        legend = legend.replace(f"{escape(mark)} ", f"$^{{{sign}}}$")
    if start:
        legend += f" Every name starts with ``{{{escape(start)}}}''."
    title = escape(f"{_subject(standings, division)} by instance")
    return Table(title, legend, _label(standings, division, "instances"), stub, groups)


def _objective(cell: Cell) -> Entry:
    entry = _number(cell.objective)
    latex = entry.latex if cell.has_plan else rf"\textit{{{entry.latex}}}"
    if cell.is_best:
        latex = rf"\textbf{{{latex}}}"
    if cell.marks:  # in the margin, so that the digits stay aligned
        latex += rf"\rlap{{$^{{{''.join(_SIGNS[mark] for mark in cell.marks)}}}$}}"
    return entry._replace(latex=latex)


def _spread(cell: Cell) -> str:
    return f"{cell.deviation} ({cell.solved})".strip() if cell.solved else cell.deviation


def _number(text: str) -> Entry:
    latex = re.sub(r"(?<![\w])-(?=\d)", "$-$", escape(text))
    return Entry(latex.replace("±", r"$\pm$"), len(text))


def _column(header: str, texts: Sequence[str], unit: str = "") -> Column:
    heading = named(f"{header} ({unit})", len(header), "r") if unit else _number(header)
    return Column(heading, [_number(text or (_NONE if any(texts) else "")) for text in texts])


def _with_best(header: str, texts: Sequence[str]) -> Column:
    """The first row is the best, and so is any that reads the same."""
    column = _column(header, texts, "%")
    entries = [
        entry._replace(latex=rf"\textbf{{{entry.latex}}}") if text and text == texts[0] else entry
        for entry, text in zip(column.entries, texts, strict=True)
    ]
    return column._replace(entries=entries) if len(texts) > 1 else column


def _names(header: str, names: Sequence[str], footer: str = "") -> Column:
    entries = [named(name, _LINE_OF_A_NAME, "l") for name in names]
    return Column(_number(header), entries, "l", _number(footer))


def _faults(texts: Sequence[str]) -> Column:
    """A line for each kind."""
    return Column(_number("Faults"), [stacked(text.split(", "), "l") for text in texts], "l")


def _interval(low: float | None, high: float | None) -> str:
    return "" if low is None else f"[{percent(low)}, {percent(high)}]"


def _record(wins: int, ties: int, losses: int) -> str:
    return f"{wins}/{ties}/{losses}" if wins or ties or losses else ""


def _limits(standings: Standings) -> str:
    limits = standings.limits
    text = (
        f"{limits['time_limit']:g} s on {limits['threads']} thread{'s' * (limits['threads'] > 1)}"
    )
    if limits.get("iterations"):
        text += f", and at most {limits['iterations']:,} iterations"
    return text


def _subject(standings: Standings, division: Division) -> str:
    who = f"controllers of {{}} at lag {division.lag}" if division.online else "solvers of {}"
    return f"{standings.name}: {who.format(division.problem.problem)}"


def _label(standings: Standings, division: Division, kind: str) -> str:
    lag = f"-lag-{division.lag}" if division.online else ""
    parts = (standings.name, division.problem.problem + lag, kind)
    return ":".join(["tab", *(re.sub("[^a-z0-9]+", "-", one.lower()).strip("-") for one in parts)])
