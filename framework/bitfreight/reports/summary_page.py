"""A page for a plugin's own command, in the style of the other reports."""

from collections.abc import Mapping, Sequence

from bitfreight.model.problem import Chart


def render_page(
    title: str,
    subtitle: str,
    *,
    figures: Mapping[str, str],
    table: Sequence[Sequence[str]] = (),
    notes: Sequence[str] = (),
    charts: Sequence[Chart] = (),
) -> str:
    """One HTML file that opens offline. Text is never markup.

    Args:
        title: The heading.
        subtitle: The line below it.
        figures: Headline figures, by their labels.
        table: Rows of text, the header first.
        notes: Paragraphs.
        charts: Plotly figures with their titles.
    """
    # Plotly and Jinja2 are slow to import, and most runs write no report.
    from bitfreight.reports.page import render

    return render(
        "summary.html",
        title=title,
        subtitle=subtitle,
        figures=figures,
        table=table,
        notes=notes,
        charts=charts,
    )
