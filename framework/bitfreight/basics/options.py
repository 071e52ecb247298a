"""Typed options for solvers and presets."""

from collections.abc import Mapping
from typing import Any, TypeVar

import pydantic

from bitfreight.basics.errors import InputError, quote, suggest


class Options(pydantic.BaseModel):
    """A pydantic model. The docstring under each field is its help in `bitfreight list`."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )


OptionsT = TypeVar("OptionsT", bound=Options)


def parse_options(model: type[OptionsT], values: Mapping[str, Any], owner: str) -> OptionsT:
    """Validate options, typed or as text. `owner` starts each message, as in `solver mph`."""
    try:
        return model.model_validate(dict(values))
    except pydantic.ValidationError as error:
        raise InputError(*(_explain(model, one, owner) for one in error.errors())) from None


def _explain(model: type[Options], error: Any, owner: str) -> str:
    reason = error["msg"].removeprefix("Value error, ")
    reason = reason[0].lower() + reason[1:]
    if not error["loc"]:
        return f"{owner}: {reason}"
    key = error["loc"][0]
    if error["type"] == "extra_forbidden":
        return f"{owner}: {quote(key)} is not an option; {suggest(key, model.model_fields)}"
    if error["type"] == "missing":
        return f"{owner}: the option {key} is required; set it"
    return f"{owner}, option {key}: {quote(error['input'])} is not allowed; {reason}"
