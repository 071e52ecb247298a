"""All that the framework knows of environments. `bitfreight_envs` makes and plays them."""

import inspect
import pkgutil
import re
from typing import Any, ClassVar, NamedTuple

from bitfreight.basics.errors import InputError, quote
from bitfreight.plugins.flaws import Flaw, explain_import_error

# The solver and the controller that a problem has once it has an environment.
POLICY = "policy"
HOW_TO_REGISTER = (
    "subclass bitfreight_envs.PlanningEnv with an id and a problem, and register it as a solver "
    "is (see the manual's tutorial on environments)"
)

_ID = re.compile(r"[\w-]+/[\w.-]+-v\d+")
_REFERENCE = re.compile(r"[\w.]+:\w+")


class EnvironmentBase:
    """The base of `bitfreight_envs.PlanningEnv`, by which its subclasses are known here."""

    id: ClassVar[str]
    problem: ClassVar[str]


class PlaysEnvironments:
    """A solver or controller with this base needs its problem's environments in its process."""


class Environment(NamedTuple):
    """A light reference to an environment, for the hook `bitfreight_environments`.

    Attributes:
        id: For `gymnasium.make`, such as `example/Caching-v0`.
        problem: The problem's name.
        entry_point: A subclass of `bitfreight_envs.PlanningEnv`, or `"module:Class"`, which is
            imported only when the environment is made.
        vector_entry_point: For `gymnasium.make_vec`, if it has a native vector form.
    """

    id: str
    problem: str
    entry_point: str | type[Any]
    vector_entry_point: str | None = None

    def load(self) -> Any:
        """The environment's class."""
        if not isinstance(self.entry_point, str):
            return self.entry_point
        try:
            kind = pkgutil.resolve_name(self.entry_point)
        except (Exception, SystemExit) as error:
            raise InputError(_about(self, explain_import_error(error))) from error
        if flaw := _flaw_of_class(kind, self.problem):
            raise InputError(_about(self, flaw))
        return kind


def environment_of(kind: type) -> Environment:
    """An id is not inherited, as it stands for one behaviour."""
    return Environment(vars(kind).get("id", ""), getattr(kind, "problem", ""), kind)


def is_id(name: object) -> bool:
    return isinstance(name, str) and bool(_ID.fullmatch(name))


def flaw_of_environment(environment: Environment) -> Flaw | None:
    name, problem, entry_point, _ = environment
    if not name:
        label = getattr(entry_point, "__name__", entry_point)
        return f"the environment {label} has no id", 'add id = "example/Name-v0" to the class'
    if not is_id(name):
        return f"{quote(name)} is not an environment's id", "write it like example/Name-v0"
    if not (isinstance(problem, str) and problem):
        return f"the environment {name} names no problem", 'add problem = "..." to the class'
    if not isinstance(entry_point, str):
        return _flaw_of_class(entry_point, problem)
    if not _REFERENCE.fullmatch(entry_point):
        cause = f"the entry point of {name} is {quote(entry_point)}"
        return cause, 'give the class, or "module:Class"'
    return None


def _flaw_of_class(kind: Any, problem: str) -> Flaw | None:
    if not (isinstance(kind, type) and issubclass(kind, EnvironmentBase)):
        cause = f"{quote(kind)} is not an environment's class"
        return cause, "give a subclass of bitfreight_envs.PlanningEnv"
    if inspect.isabstract(kind):
        missing = ", ".join(sorted(kind.__abstractmethods__))  # type: ignore[attr-defined]
        return f"{kind.__name__} lacks {missing}", "write that method"
    if (own := getattr(kind, "problem", None)) != problem:
        cause = f"the problem of {kind.__name__} is {quote(own)}, but it is listed for {problem}"
        return cause, "make the two the same"
    return None


def _about(environment: Environment, flaw: Flaw) -> str:
    return f"environment {environment.id}: {'; '.join(flaw)}"
