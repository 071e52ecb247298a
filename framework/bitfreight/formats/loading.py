"""`load`: from a file or from plain data to an instance."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.model.formats import InstanceFormat
from bitfreight.model.instance import Instance
from bitfreight.plugins.registry import registry

InstanceSource = Instance | str | os.PathLike[str] | Mapping[str, Any]


def load(source: InstanceSource) -> Any:
    """Read an instance from a file, a folder with an `instance.yaml`, or a mapping like a file's.

    Args:
        source: A path, a mapping, or an instance, which is returned as it is.

    Returns:
        The instance, of its problem's own class.

    Raises:
        InputError: With the place, the value and the fix of each thing that is wrong.
    """
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return _build(source, None)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{quote(source)} is not an instance; give a path or a mapping")
    path = Path(source)
    for file_format in registry().formats:
        if isinstance(file_format, InstanceFormat) and (found := file_format.locate(path)):
            return _build(file_format.read(found), found)
    raise InputError(f"{path}: this folder holds no instance; give the path of the instance's file")


def problem_named(written: object) -> str:
    """The problem that `Cloud WAN` stands for. An unknown name comes back as it is."""
    folded = re.sub(r"[\s_]+", "-", str(written).strip().casefold())
    is_known_folded = str(written) not in registry().problems and folded in registry().problems
    return folded if is_known_folded else str(written)


def _build(document: Any, path: Path | None) -> Instance:
    place = f"{path}: " if path else ""
    problems = ", ".join(registry().problems)
    if not isinstance(document, Mapping):
        what = "the file is empty" if document is None else f"it holds {quote(document)}"
        raise InputError(f"{place}{what}; an instance is a mapping that starts with problem: NAME")
    if document.get("problem") is None:
        for key in document:
            if key != "problem" and str(key).strip().casefold() == "problem":
                raise InputError(f"{place}{quote(key)} is not a key; write keys in lower case")
        raise InputError(f"{place}the key problem is missing; add it, with one of {problems}")
    if "status" in document and "solver" in document:
        raise InputError(f"{place}this is a result, not an instance; give the instance's file")
    try:
        problem = registry().problem(problem_named(document["problem"]))
    except InputError as error:
        raise InputError(f"{place}field problem: {error}") from None
    return problem.instance_type._from_document(document, path)
