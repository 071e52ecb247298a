"""`save` and `load_result`."""

import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TextIO, cast

import numpy as np

from bitfreight.basics.atomic import replacing
from bitfreight.basics.errors import InputError, quote
from bitfreight.basics.memory import require_memory
from bitfreight.formats import instance_document, instance_workbook, result_json
from bitfreight.formats.suffixes import bad_suffix, result_format
from bitfreight.inputs.tables.column import ReadOnlyArrays
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.plan import MalformedPlan, Plan, layout_of
from bitfreight.model.result import Result
from bitfreight.online.periods import InstanceSources, by_month, load_all, rows_of
from bitfreight.plugins.registry import registry
from bitfreight.reports.standings import files as standings_files
from bitfreight.tournament.statistics.standings import Standings

_BYTES_TO_WRITE_A_VALUE = {".json": 50, ".xlsx": 300}  # YAML takes more


def save(thing: Instance | Result | Standings, path: str | os.PathLike[str]) -> None:
    """Write a file atomically, in the format that its suffix names.

    An instance goes to `.yaml`, `.json` or `.xlsx`. For a result, `.json` is the whole of it,
    `.csv` the plan and `.html` the report. Standings take those three, with a row for each run,
    and also `.tex` for a paper's tables, and `.pdf` or `.svg` for its figures.

    Args:
        thing: An instance, a result or standings.
        path: The file, which is replaced if it exists.
    """
    path = Path(path)
    if isinstance(thing, Instance):
        require_instance_suffix(path)
        needed = _values_in(thing) * _BYTES_TO_WRITE_A_VALUE.get(path.suffix.lower(), 500)
        require_memory(needed, f"{path}: writing it", "give smaller sizes; .json takes the least")
        with replacing(path) as stream:
            if path.suffix.lower() == instance_workbook.SUFFIX:
                # Through memory: XlsxWriter hides a disk's error, and leaves its archive open.
                instance_workbook.write_workbook(thing, workbook := io.BytesIO())
                stream.buffer.write(workbook.getvalue())
            else:
                instance_document.write_instance(thing, path.suffix.lower(), stream)
        return
    if isinstance(thing, Standings):
        write = standings_writer(path)
        if path.suffix.lower() in standings_files.FOR_PAPERS and not thing.problems:
            raise InputError(
                f"{path}: no instance has all its runs yet, so there is nothing to show; "
                "finish the tournament first"
            )
        with replacing(path) as stream:
            write(thing, stream)
        return
    if not isinstance(thing, Result):
        raise InputError(f"{quote(thing)} cannot be saved; give an instance, a result or standings")
    has_periods = isinstance(thing, Backtest) and bool(thing.parts)
    file_format = result_format(path, thing.problem, has_periods=has_periods)
    if file_format.needs_plan and not has_plan(thing):
        raise InputError(f"{path}: there is no plan to write; save the result as .json or .html")
    with replacing(path) as stream:
        file_format.write(thing, stream)


def _values_in(part: object) -> int:
    """About how many an instance holds, or a table or a column of one."""
    if isinstance(part, np.ndarray):
        return part.size
    if isinstance(part, tuple):
        return len(part)
    if isinstance(part, ReadOnlyArrays):
        return sum(map(_values_in, cast(dict[str, object], part.__getstate__()).values()))
    return 0


def has_plan(result: Result) -> bool:
    """For a backtest, whether every period has one."""
    periods = result.periods if isinstance(result, Backtest) else [result]
    return all(period.plan is not None for period in periods)


def load_result(path: str | os.PathLike[str], instance: InstanceSources | None = None) -> Result:
    """Read a result or a backtest saved as `.json`, as it stands; `check` verifies it.

    Args:
        path: The file.
        instance: What was solved or played, which for several periods may be a list. With it, the
            plan's indices are that instance's rows, and a report has its charts.
    """
    document = result_json.read_document(Path(path))
    given = [] if instance is None else load_all(instance, "period")
    periods = result_json.periods_in(document, str(path))
    if not periods:
        if len(given) > 1:
            raise InputError(f"{path}: it is the result of one instance; give only that")
        return _result_of(document, str(path), given[0].instance if given else None)
    instances = [one.instance for one in by_month(given)]
    names = [str(period.get("instance_name", "")) for period in periods]
    rows = rows_of(names, instances) if instances else []
    played = {found[0]: one for found, one in zip(rows, instances, strict=True) if len(found) == 1}
    parts = [
        _result_of({"controller": "", **period}, f"{path}, period {row + 1}", played.get(row))
        for row, period in enumerate(periods)
    ]
    stored = result_json.parse_fields(result_json.StoredBacktest, document, str(path))
    return Backtest(**stored, parts=cast(tuple[Backtest, ...], tuple(parts)))


def _result_of(document: Mapping[str, Any], place: str, instance: Instance | None) -> Result:
    is_backtest = "controller" in document
    model = result_json.StoredBacktest if is_backtest else result_json.StoredResult
    stored = result_json.parse_fields(model, document, place)
    tables = document.get("plan")
    try:
        if tables is None:
            plan = None
        elif instance is None:
            plan = Plan(tables, layout_of(tables))
        else:
            layout = registry().problem(instance.problem).plan_layout(instance)
            plan = Plan(tables, layout, only_names=True)
    except MalformedPlan as error:
        raise InputError(f"{place}, field plan: {error}") from None
    return (Backtest if is_backtest else Result)(**stored, plan=plan, instance=instance)


def standings_writer(path: Path) -> Callable[[Standings, TextIO], None]:
    if path.suffix.lower() not in standings_files.WRITERS:
        raise bad_suffix(path, "standings", list(standings_files.WRITERS))
    return standings_files.WRITERS[path.suffix.lower()]


def require_instance_suffix(path: Path) -> None:
    suffixes = [*instance_document.SUFFIXES, instance_workbook.SUFFIX]
    if path.suffix.lower() not in suffixes:
        raise bad_suffix(path, "an instance", suffixes)
