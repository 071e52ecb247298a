"""HTML from the package's templates. Every value is escaped."""

from functools import cache
from typing import Any

import jinja2

from bitfreight.basics import wording


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bitfreight"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("figure", "percent", "share", "seconds", "brief_seconds", "label"):
        environment.filters[name] = getattr(wording, name)
    return environment
