"""The colours of series, in every report."""

COLOURS = (
    "#2563a8", "#e08a1e", "#2f9160", "#c4443c", "#7b5cb8",
    "#8a6248", "#cf6aa9", "#6b7480", "#a3a324", "#25a5b5",
)  # fmt: skip
