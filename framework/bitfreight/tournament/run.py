"""`run_tournament`: play the runs that the store lacks, and return the standings."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.result import Ending, Result, Status
from bitfreight.tournament import store as stores
from bitfreight.tournament.about import About, AboutEntrant, AboutInstance
from bitfreight.tournament.execution.cluster import play_on_cluster
from bitfreight.tournament.execution.local import play_locally
from bitfreight.tournament.merging.merge import Paths, distinct, is_same_file
from bitfreight.tournament.record import Failure, Record, has_failed, make_record
from bitfreight.tournament.setup.lineup import Fixture, line_up
from bitfreight.tournament.setup.settings import Settings, listed
from bitfreight.tournament.setup.training import TrainingSets
from bitfreight.tournament.statistics.remarks import on_training
from bitfreight.tournament.statistics.standings import Standings, standings_of
from bitfreight.tournament.statistics.tally import Tally
from bitfreight.tournament.store import Slot


def run_tournament(
    file: str | os.PathLike[str] | None = None,
    *,
    suite: str | Iterable[str] = (),
    instances: Iterable[Any] = (),
    entrants: Iterable[Any] = (),
    references: Iterable[Mapping[str, Any]] = (),
    sweep: Mapping[str, Any] | None = None,
    history: Iterable[Any] = (),
    consecutive: bool | None = None,
    lag: int | str | Sequence[int] | None = None,
    seeds: int | str | Sequence[int] | None = None,
    time_limit: float | str | None = None,
    step_limit: float | str | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
    gap: float | str | None = None,
    store: str | os.PathLike[str] | None = None,
    reuse: Paths = (),
    retry: bool = False,
    jobs: int | None = None,
    cluster: Any = None,
    on_progress: Callable[[Tally], None] | None = None,
) -> Standings:
    """Play every entrant on every instance of its problem, once for each seed.

    The arguments up to `gap` are the keys of a tournament's file. They add to its suites,
    instances, entrants, references, sweeps and history, and replace the rest. Ctrl-C returns what
    has finished.

    Args:
        file: A tournament's YAML file.
        suite: The names of suites, which bring instances, references, limits and default entrants.
        instances: Instances, paths, patterns of paths, or mappings that name a preset. A mapping
            with the keys `instances`, `history` and `consecutive` is a group with its own past.
        entrants: Solvers by name or class, controllers by class, or mappings with a `solver` or a
            `controller` and its options.
        references: Mappings with an `instance` by name, and its `best_known`, `bound` and `source`.
        sweep: The values that an option of a preset or an entrant takes in turn, by its name.
        history: Earlier instances, oldest first, for the controllers. They are not played.
        consecutive: Whether each instance also joins the history of the next.
        lag: 0, 1 or both, for controllers that name none. The default is the problem's largest.
        seeds: How many seeds each entrant gets on each instance, or which.
        time_limit: Of each solver's run, in seconds or as text such as `2 min`.
        step_limit: The same for each decision of a controller.
        iterations: A limit on a solver's steps, and on the work of each decision.
        threads: How many each run may use.
        memory: A limit for each run, in GB or as text such as `500 MB`.
        gap: A solver's run ends once this gap is proved, as `0.02` or `"2%"`.
        store: The SQLite file of finished runs. Only the runs that it lacks are played.
        reuse: Other stores, whose runs are first copied into `store`.
        retry: Whether to play again the runs that ended in `error`, overran or lost steps.
        jobs: How many runs share this machine at once.
        cluster: A Dask client or a scheduler's address, on which to play instead.
        on_progress: Called with a running count after each run.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {quote(jobs)} is not allowed; give 1 or more")
    settings = Settings()
    if file is not None:
        settings.add_file(Path(file))
    settings.add({"instances": listed(instances), "entrants": listed(entrants), "seeds": seeds})
    settings.add(
        {"time_limit": time_limit, "iterations": iterations, "threads": threads, "memory": memory}
    )
    settings.add({"history": listed(history), "consecutive": consecutive})
    settings.add({"lag": lag, "step_limit": step_limit, "gap": gap})
    settings.add({"references": listed(references), "sweep": sweep})
    settings.add({"suite": listed(suite or ())})
    sources = distinct(reuse)
    for source in sources:
        with stores.opened(source):  # so that a bad path fails before anything is written
            pass
    if sources and not (settings.lists["instances"] or settings.lists["suite"]):
        raise InputError(
            f"{sources[0]}: a store holds runs, but not the instances or the entrants' code; to "
            "play, give both as well, or give stores alone to merge them"
        )
    fixtures = line_up(settings)
    stem = Path(file).stem if file else "+".join(one.name for one in settings.suites)
    path = Path(store or f"{stem or 'tournament'}.sqlite")
    slots, about = _describe(settings, fixtures)
    early = list(on_training(about))  # while there is time to stop
    for message in early:
        warnings.warn(message, InputWarning, stacklevel=2)
    # Another tournament may share the store, so this one never reads its line-up back from there.
    with stores.opened(path, create=True) as opened:
        for source in (one for one in sources if not is_same_file(one, path)):
            opened.take_runs(source)
        opened.set_lineup(slots, about)
        lineup = opened.with_facts(slots)
        failed = {slot.key for slot, facts in lineup if retry and facts and has_failed(facts)}
        tally = Tally(lineup, about.maximise, opened.finished_keys() - failed)
        keep = opened.add_retry if retry else opened.add
        with suppress(KeyboardInterrupt):
            _play(keep, fixtures, tally, jobs, cluster, on_progress or (lambda _: None))
        lineup = opened.with_facts(slots)
    standings = standings_of(path, about, lineup)
    for message in (one for one in standings.warnings if one not in early):
        warnings.warn(message, InputWarning, stacklevel=2)
    return standings


def _describe(settings: Settings, fixtures: list[Fixture]) -> tuple[list[Slot], About]:
    slots = [
        Slot(one.key, one.entrant.problem, one.contest.name, one.entrant.label, one.limits.seed)
        for one in fixtures
    ]
    limits = settings.limits().stated()
    del limits["seed"]
    if any(one.entrant.lag is not None for one in fixtures):
        limits["step_limit"] = settings.step_limits().step_limit
    about = About(settings.name, limits, {}, suites=settings.suites)
    training = TrainingSets(list({one.contest.key: one.contest for one in fixtures}.values()))
    for one in fixtures:
        contest = one.contest
        entrant = one.entrant
        about.maximise[entrant.problem] = contest.problem.maximise
        if (entrant.problem, contest.name) not in about.instances:
            about.instances[entrant.problem, contest.name] = AboutInstance(
                contest.key, contest.past_key, contest.swept, contest.reference
            )
        if (entrant.problem, entrant.label) not in about.entrants:
            about.entrants[entrant.problem, entrant.label] = AboutEntrant(
                one.entry_key, entrant.series, entrant.swept, training.overlap(entrant)
            )
    return slots, about


def _play(
    keep: Callable[[str, Record], None],
    fixtures: list[Fixture],
    tally: Tally,
    jobs: int | None,
    cluster: Any,
    on_progress: Callable[[Tally], None],
) -> None:
    due = list({one.key: one for one in fixtures if one.key not in tally}.values())
    on_progress(tally)
    if not due:
        return
    played = play_locally(due, jobs) if cluster is None else play_on_cluster(due, cluster)
    with closing(played):
        for fixture, outcome in played:
            record = outcome if isinstance(outcome, Record) else _unplayed(fixture, outcome)
            keep(fixture.key, record)
            tally.add(fixture.key, record)
            on_progress(tally)


def _unplayed(fixture: Fixture, failure: Failure) -> Record:
    result = Result(
        problem=fixture.entrant.problem,
        instance_name=fixture.contest.name,
        solver=fixture.entrant.signature.name,
        solver_version=fixture.entrant.signature.version,
        status=Status.ERROR,
        seconds=0.0,
        message=failure.cause,
        ending=Ending.CRASHED,
        log=failure.log,
    )
    if (lag := fixture.entrant.lag) is not None:
        result = Backtest(**vars(result), lag=lag)
    return make_record(result, None, {})
