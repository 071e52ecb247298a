"""Figures in words, the same in the terminal and in reports."""

import re


def figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if 1e7 <= abs(value) < 1e15 else f"{value:,.7g}"


def percent(share: float | None) -> str:
    if share is None:
        return "unknown"
    return "under 0.01%" if 1e-6 < share < 1e-4 else f"{share:.2%}"


def share(part: float) -> str:
    """Never rounded up to all, or down to none."""
    return f"{min(max(part, 0.01), 0.99) if 0 < part < 1 else part:.0%}"


def seconds(value: float) -> str:
    return (
        f"{value:,.0f} s" if value >= 100 else f"{value:.3f} s" if value < 1 else f"{value:.1f} s"
    )


def brief_seconds(value: float) -> str:
    return f"{1000 * value:.3g} ms" if value < 0.9995 else seconds(value)


def label(key: str) -> str:
    return re.sub(r"\bgb\b", "GB", key.replace("_mbps", " Mb/s").replace("_", " "))
