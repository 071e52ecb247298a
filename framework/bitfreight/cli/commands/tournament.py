"""`bitfreight tournament`."""

import shlex
import sys
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import bitfreight as bf
from bitfreight.basics.errors import quote
from bitfreight.cli.arguments import AsJson, ExitStatus, Gap, Plugins, load_plugins, parse_settings
from bitfreight.cli.outputs import saving_after
from bitfreight.cli.terminal import complain, say, say_json


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="A tournament file, instances or globs. A store alone is only reported on, "
            "and several are merged. Beside anything else, their runs are reused.",
        ),
    ] = None,
    suites: Annotated[
        list[str] | None,
        _option("--suite", "NAME", "Its instances and limits; see 'bitfreight suite list'."),
    ] = None,
    presets: Annotated[
        list[str] | None,
        _option("--preset", "TEXT", "Such as 'provisioning tight seeds=0-9 sources=8'."),
    ] = None,
    solvers: Annotated[
        list[str] | None,
        _option("--solver", "TEXT", "An entrant, such as scip or 'mph order=random label=dice'."),
    ] = None,
    controllers: Annotated[
        list[str] | None,
        _option("--controller", "TEXT", "An entrant that lacks the future, such as 'auto lag=0'."),
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        _option("--sweep", "KEY=VALUES", "An option of a preset or an entrant, as in sources=4,8."),
    ] = None,
    history: Annotated[
        list[Path] | None,
        _option("--history", "INSTANCE", "An earlier period, for controllers. Oldest first."),
    ] = None,
    consecutive: Annotated[
        bool, typer.Option("--consecutive", help="Each instance joins the history of the next.")
    ] = False,
    lags: Annotated[
        list[str] | None,
        _option("--lag", "LAGS", "For controllers: 0, 1 or 0,1. By default the problem's largest."),
    ] = None,
    seeds: Annotated[
        str | None, _option("--seeds", "SEEDS", "A count (3), a range (0-9) or a list (1,5).")
    ] = None,
    time_limit: Annotated[
        str | None, _option("--time-limit", "SECONDS", "For each solver's run; 60 by default.")
    ] = None,
    step_limit: Annotated[
        str | None, _option("--step-limit", "SECONDS", "For each decision; 10 by default.")
    ] = None,
    iterations: Annotated[int | None, _option("--iterations", "N", "For each run.")] = None,
    threads: Annotated[int | None, _option("--threads", "N", "For each run; 1 by default.")] = None,
    memory: Annotated[
        str | None, _option("--memory", "SIZE", "For each run, such as 2GB; a bare number is GB.")
    ] = None,
    gap: Gap = None,
    store: Annotated[
        Path | None, _option("--store", "FILE", "By default the tournament's name, with .sqlite.")
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Play again runs that erred, overran or lost steps.")
    ] = False,
    jobs: Annotated[
        int | None, _option("--jobs", "N", "Runs at once; by default, as many as the cores allow.")
    ] = None,
    cluster: Annotated[str | None, _option("--cluster", "ADDRESS", "A Dask scheduler.")] = None,
    outputs: Annotated[
        list[Path] | None,
        _option("--out", "FILE", "By suffix: .json, .csv runs, .html, .tex, .pdf or .svg plots."),
    ] = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Compare solvers or controllers head to head. Running it again resumes."""
    from bitfreight.api.save import standings_writer
    from bitfreight.basics.atomic import require_writable
    from bitfreight.cli.standings_view import live_table, show_standings
    from bitfreight.tournament.store import is_store

    paths = paths or []
    outputs = outputs or []
    for output in outputs:
        standings_writer(output)
        require_writable(output)
        if output.resolve() in {path.resolve() for path in (*paths, store) if path}:
            raise bf.InputError(f"{output}: this is one of the inputs; choose another path")
    stores = [path for path in paths if is_store(path) or path.suffix == ".sqlite"]
    others = [path for path in paths if path not in stores]
    if not paths and store and is_store(store):
        stores = [store]
    is_played = bool(others or suites or presets or solvers or controllers or sweeps or retry)
    terms = (history, consecutive, lags, seeds, time_limit, step_limit, iterations, threads)
    if len(stores) == 1 and not is_played:
        standings = bf.load_standings(stores[0])
        for message in standings.warnings:
            complain(f"Warning: {message}")
    elif stores and not (is_played or any(terms) or memory or gap):
        standings = bf.merge_stores(stores, store=store)
    else:
        with redirect_stdout(sys.stderr), live_table() as show_progress:
            load_plugins(plugins)
            file = others[0] if others and _is_tournament_file(others[0]) else None
            standings = bf.run_tournament(
                file,
                suite=suites or (),
                instances=[*others[1 if file else 0 :], *map(_parse_preset, presets or ())],
                entrants=[
                    *(_parse_entrant("solver", text) for text in solvers or ()),
                    *(_parse_entrant("controller", text) for text in controllers or ()),
                ],
                sweep=_parse_sweeps(sweeps or ()),
                history=history or (),
                consecutive=consecutive or None,
                lag=",".join(lags) if lags else None,
                seeds=seeds,
                time_limit=time_limit,
                step_limit=step_limit,
                iterations=iterations,
                threads=threads,
                memory=memory,
                gap=gap,
                store=store,
                reuse=stores,
                retry=retry,
                jobs=jobs,
                cluster=cluster,
                on_progress=show_progress,
            )
    with saving_after(standings, outputs, quietly=as_json):
        if as_json:
            say_json(standings.to_dict())
        else:
            show_standings(standings, is_merge=len(stores) > 1 and not is_played)
            say(f"Store: {standings.store}")
    raise typer.Exit(ExitStatus.NO_PLAN if standings.pending else ExitStatus.PLAN)


def _is_tournament_file(path: Path) -> bool:
    from bitfreight.formats.instance_document import SUFFIXES
    from bitfreight.inputs.text.documents import read_document

    if not (path.suffix.lower() in SUFFIXES and path.is_file()):
        return False
    document = read_document(path)
    return isinstance(document, Mapping) and "problem" not in document


def _split(flag: str, text: str, most_names: int) -> tuple[list[str], dict[str, str]]:
    """The leading names and the KEY=VALUE pairs of an argument."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise bf.InputError(f"{flag}: {quote(text)} cannot be split ({error}); close it") from None
    names = [word for word in words if "=" not in word]
    if not 0 < len(names) <= most_names:
        form = "NAME" if most_names == 1 else "PROBLEM PRESET"
        raise bf.InputError(f"{flag}: {quote(text)} is unclear; write '{form} KEY=VALUE ...'")
    return names, parse_settings(word for word in words if "=" in word)


def _parse_entrant(kind: str, text: str) -> dict[str, Any]:
    (name,), options = _split(f"--{kind}", text, 1)
    own = ("label", "lag") if kind == "controller" else ("label",)
    fields = {key: options.pop(key, None) for key in own}
    return {kind: name, **fields, "options": options}


def _parse_sweeps(texts: Iterable[str]) -> dict[str, str]:
    sweeps: dict[str, str] = {}
    for text in texts:
        key, equals, values = text.partition("=")
        if not (key.strip() and equals):
            raise bf.InputError(f"--sweep: {quote(text)} is unclear; write KEY=VALUE,VALUE")
        if key in sweeps:
            raise bf.InputError(f"--sweep: {quote(key)} is given twice; list its values in one")
        sweeps[key] = values
    return sweeps


def _parse_preset(text: str) -> dict[str, Any]:
    names, options = _split("--preset", text, 2)
    seeds = options.pop("seeds", None)
    return dict(zip(("problem", "preset"), names, strict=False)) | {
        "seeds": seeds,
        "options": options,
    }
