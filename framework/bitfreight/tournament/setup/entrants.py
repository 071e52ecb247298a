"""A tournament's entrants: solvers, and controllers at a lag."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.handover import payload
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.model.instance import Instance
from bitfreight.model.online.controller import Controller
from bitfreight.model.problem import Problem
from bitfreight.model.solver import Method, Solver
from bitfreight.online.backtest import find_controller, find_lag
from bitfreight.online.players import holds_the_future, identities
from bitfreight.plugins.environments import PlaysEnvironments
from bitfreight.plugins.registry import registry
from bitfreight.solving.referee import Signature
from bitfreight.solving.solve import find_solver
from bitfreight.tournament.setup import fingerprint
from bitfreight.tournament.setup.fingerprint import Fingerprint
from bitfreight.tournament.setup.settings import listed, parse_lags, record_of
from bitfreight.tournament.setup.sweeps import Sweeps, Variant


@dataclass(frozen=True)
class Entrant:
    """A solver or controller with its options, for one problem, ready to be sent.

    The two payloads are apart, so that the referee never imports a solver.
    """

    label: str
    problem: str
    signature: Signature
    lag: int | None  # None for a solver
    key: str
    problem_payload: bytes
    method_payload: bytes
    series: str  # the label without the swept options
    swept: dict[str, Any]
    training: Sequence[Any] = ()  # what it says that it was trained on

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"training": ()}  # which no worker needs

    @property
    def worker_key(self) -> str:
        """A method has one `key` for all the installed problems that it serves."""
        return f"{self.problem} {self.key}"


def entrants_of(
    value: Any,
    problems: Sequence[Problem[Any]],
    lags: Sequence[int] = (),
    instances: Sequence[Instance] = (),
    sweeps: Sweeps | None = None,
) -> Iterator[Entrant]:
    """One for each of the problems that the method serves, each swept value and each lag.

    Args:
        value: An entrant as the user gave it.
        problems: Those of the instances.
        lags: The tournament's, for a controller that names none.
        instances: Those to be played. A controller that holds one is refused.
        sweeps: The tournament's.
    """
    record = _record(value)
    for problem, method in _served(record, problems).items():
        kind = "controller" if "controller" in record else "solver"
        for variant in (sweeps or Sweeps([])).variants(
            kind, method.name, method.Options, record["options"]
        ):
            yield from _at_each_lag(record, problem, method, variant, lags, instances)


def _at_each_lag(
    record: Mapping[str, Any],
    problem: Problem[Any],
    method: Method,
    variant: Variant,
    lags: Sequence[int],
    instances: Sequence[Instance],
) -> Iterator[Entrant]:
    options = variant.options
    built = method(**options)
    files = [fingerprint.of_file(Path(path)) for path in built.files()]
    own = Fingerprint(method, built.name, str(built.version), dict(built.options), files)
    checker = Fingerprint(type(problem))
    # An installed problem keeps its meaning from release to release; one's own may be edited.
    is_installed = checker.sources and all(one.is_installed for one in checker.sources.values())
    key = own.digest if is_installed else own.digest + checker.digest
    plays = issubclass(method, PlaysEnvironments)
    environments = registry().added_environments(problem.name) if plays else []
    sources = checker.sources
    for environment in environments:
        code = Fingerprint(environment.load(), environment.id)
        key += code.digest
        sources = sources | code.sources
    fixed = {option: value for option, value in options.items() if option not in variant.values}
    series = str(record.get("label") or _default_label(built.name, fixed))
    entrant = partial(
        Entrant,
        problem=problem.name,
        signature=Signature.of(built),
        problem_payload=payload.pack((type(problem), environments), sources),
        swept=variant.values,
        training=_training_of(built),
    )
    if not issubclass(method, Controller):
        packed = payload.pack((method, options), own.sources)
        label = series + variant.words
        yield entrant(label=label, series=series, lag=None, key=key, method_payload=packed)
        return
    _require_no_instance(method, options, instances)
    episode = registry().episode(problem.name)
    rules = Fingerprint(episode)  # which turn decisions into a plan
    played = _lags_of(problem.name, parse_lags(record["lag"]) if "lag" in record else lags)
    for lag in played:
        ending = "" if "label" in record and len(played) == 1 else f" (lag {lag})"
        packed = payload.pack((method, options, episode, lag), own.sources | rules.sources)
        yield entrant(
            label=series + variant.words + ending,
            series=series + ending,
            lag=lag,
            key=f"{key}{rules.digest} lag {lag}",
            method_payload=packed,
        )


def _training_of(built: Solver | Controller) -> list[Any]:
    # A class from before this method may keep something else under its name.
    return listed(built.training_instances() or ()) if callable(built.training_instances) else []


def _record(value: Any) -> dict[str, Any]:
    """A bare name is a solver's, as a controller may have the same."""
    if not isinstance(value, Mapping):
        is_controller = isinstance(value, type) and issubclass(value, Controller)
        value = {"controller" if is_controller else "solver": value}
    if "controller" not in value:
        if "lag" in value:
            raise BadValue("a solver has no lag, as it knows the future; write controller: NAME")
        return record_of(value, "solver", ("solver", "controller", "options", "label", "problem"))
    if "solver" in value:
        raise BadValue("it names both a solver and a controller; make two entrants of it")
    return record_of(value, "controller", ("controller", "lag", "options", "label", "problem"))


def _served(
    record: Mapping[str, Any], problems: Sequence[Problem[Any]]
) -> dict[Problem[Any], Method]:
    if only := record.get("problem"):
        registry().problem(only)
    served: dict[Problem[Any], Method] = {}
    refusal = None
    for problem in (one for one in problems if only in (None, one.name)):
        try:
            if "controller" in record:
                served[problem] = find_controller(problem.name, record["controller"])
            else:
                served[problem] = find_solver(problem.name, record["solver"])
        except InputError as error:
            refusal = refusal or _with_hint(error, problem.name, record.get("solver"))
    if not served:
        raise refusal or BadValue(
            f"no instance is of {quote(only)}; add one, or remove the entrant"
        )
    return served


def _with_hint(error: InputError, problem: str, solver: object) -> InputError:
    if isinstance(solver, str) and (problem, solver) in registry().controllers:
        return InputError(
            f"{quote(solver)} is a controller of {problem}, not a solver; write "
            f"{{controller: {solver}}}, or give it with --controller"
        )
    return error


def _default_label(name: str, options: Mapping[str, Any]) -> str:
    return " ".join([name, *(f"{key}={value}" for key, value in options.items())])


def _lags_of(problem: str, wanted: Sequence[int]) -> list[int]:
    """Those of the wanted lags that the problem has. It must have one of them."""
    has = registry().episode(problem).lags
    usable = [lag for lag in wanted if lag in has]
    return usable or [find_lag(problem, wanted[0] if wanted else None)]


def _require_no_instance(
    controller: type[Controller], options: Mapping[str, Any], instances: Sequence[Instance]
) -> None:
    try:
        payload.dumps((controller, options), withheld=identities(instances))
    except payload.Withheld:
        raise holds_the_future(controller) from None
    except Exception:  # `pack` says what else cannot be handed over
        return
