"""What a plugin implements to add a suite, and the form in which the registry holds it."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, ClassVar, Self

import pydantic
from pydantic import BeforeValidator, Field

Checksum = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Suite:
    """A named set of instances to report on. Add it through the hook `bitfreight_suites`.

    The first paragraph of its docstring describes it. All but `name` may also be set in `__init__`.

    Attributes:
        name: What `--suite` calls it: letters, digits, dots, hyphens and underscores.
        version: Raise it whenever the instances or the limits change.
        instances: Paths, presets as `{problem, preset, seeds, options}` with a list or a range of
            seeds, and groups of those as `{instances, history}`. A path names a download, or else
            starts from the folder of the class's file.
        entrants: As in a tournament file. They play if the user names none.
        limits: Keys of a tournament file, such as `time_limit`, `seeds` and `lag`.
        references: A `{instance, best_known, bound, source, checksum}` for any of the instances,
            by name. The values count only for an instance that has that checksum, if one is given.
        downloads: A `{file, url, size, sha256, member, text_sha256}` for each file that is not
            shipped. The last two are optional.
        credit: Who made the instances.
    """

    name: ClassVar[str]
    version: int = 1
    instances: Sequence[Any] = ()
    entrants: Sequence[Any] = ("auto",)
    limits: Mapping[str, Any] = {}
    references: Sequence[Mapping[str, Any]] = ()
    downloads: Sequence[Mapping[str, Any]] = ()
    credit: str = ""


class _Record(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True
    )


class Draws(_Record):
    problem: str
    preset: str | None = None
    seeds: list[Annotated[int, Field(ge=0)]] = Field([0], min_length=1)
    options: dict[str, Any] = {}


def _as_source(value: Any) -> Any:
    """Told apart here, so that a complaint is about the form that was meant."""
    return Draws.model_validate(value) if isinstance(value, Mapping) else value


Source = Annotated[Path | Draws, BeforeValidator(_as_source)]


class Group(_Record):
    instances: list[Source] = Field(min_length=1)
    history: list[Source] = []


def _as_entry(value: Any) -> Any:
    is_group = isinstance(value, Mapping) and "instances" in value
    return Group.model_validate(value) if is_group else _as_source(value)


class Reference(_Record):
    instance: str
    best_known: float | None = None
    bound: float | None = None
    source: str = ""
    checksum: Checksum | None = None


class Download(_Record):
    file: str
    url: str = Field(pattern=r"^https?://[^/]+/.")
    size: int = Field(gt=0)
    sha256: Checksum
    member: str | None = None  # of a zip archive; it is kept in the archive's place
    text_sha256: Checksum | None = None  # of what is kept, with Unix line ends

    @pydantic.model_validator(mode="after")
    def _is_usable(self) -> Self:
        path = PurePosixPath(self.file)
        if not path.parts or path.is_absolute() or ".." in path.parts or {*self.file} & {*"\\:"}:
            raise ValueError("its file must be a relative path that stays in the suite's folder")
        if self.member and not self.text_sha256:
            raise ValueError("a member of an archive needs its text_sha256")
        return self


class Definition(_Record):
    """A suite whose attributes have been validated."""

    name: str
    version: int = Field(ge=1)
    description: str
    folder: Path
    instances: list[Annotated[Path | Draws | Group, BeforeValidator(_as_entry)]] = Field(
        min_length=1
    )
    entrants: list[Any]
    limits: dict[str, Any]
    references: list[Reference]
    downloads: list[Download]
    credit: str

    @pydantic.field_validator("name")
    @classmethod
    def _can_name_a_folder(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.-]{0,99}", name):
            raise ValueError("a name is made of letters, digits, dots, hyphens and underscores")
        return name

    @pydantic.field_validator("limits")
    @classmethod
    def _are_limits(cls, limits: dict[str, Any]) -> dict[str, Any]:
        """A tournament judges the other keys."""
        for key in limits:
            if key in cls.model_fields or key == "history":
                raise ValueError(f"{key} is not a limit")
        return limits

    @classmethod
    def of(cls, suite: Suite) -> Self:
        kind = type(suite)
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)  # a notebook has none
        given = {key: getattr(suite, key) for key in Suite.__annotations__ if hasattr(suite, key)}
        given["description"] = " ".join((kind.__doc__ or "").strip().split("\n\n")[0].split())
        given["folder"] = Path(file).resolve().parent if file else Path.cwd()
        return cls.model_validate(given)

    def sources(self, *, history: bool = False) -> Iterator[Path | Draws]:
        """Those of the instances that are played, or else those of their histories."""
        for entry in self.instances:
            if isinstance(entry, Group):
                yield from entry.history if history else entry.instances
            elif not history:
                yield entry
