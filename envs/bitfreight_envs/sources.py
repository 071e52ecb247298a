"""Where an environment's instances come from: a preset, or the user's own."""

import copy
import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

import bitfreight as bf

CaseT = TypeVar("CaseT")

_MOST_KEPT = 4096
MIXTURE = "mixture"


class Mixture(NamedTuple):
    """Instances of many sizes and kinds to train on. An environment takes it as a preset."""

    draw: Callable[[int], bf.Instance]  # from a seed
    largest: Callable[[], bf.Instance]  # needs as many actions, nodes and edges as any draw
    draws: int | None = None  # for a training, if it needs more than of a preset


class Source(Generic[CaseT]):
    """Numbered draws. Each is made once into a case: the arrays that its episodes start from.

    With several presets, the draws go through them in turn.
    """

    def __init__(
        self,
        problem: str,
        prepare: Callable[[Any], CaseT],
        instances: Any,
        presets: Sequence[str],
        options: Mapping[str, Any],
        seeds: int | Sequence[int],
        mixture: Mixture | None = None,
    ) -> None:
        self._mixture = mixture if MIXTURE in presets else None
        if self._mixture and options:
            raise bf.InputError(f"the preset {MIXTURE} takes no options; leave them out")
        self._problem = problem
        self._prepare = prepare
        self._presets = list(presets)
        self._options = dict(options)
        if isinstance(instances, str | os.PathLike | Mapping | bf.Instance):
            instances = [instances]
        self._given = None if instances is None else [self.checked(one) for one in instances]
        self._seeds = range(seeds) if isinstance(seeds, int | np.integer) else seeds
        self._draws: Sequence[int] | None = None  # of a part
        self._kept = lru_cache(_MOST_KEPT)(self._draw)
        if not len(self):
            raise bf.InputError("there is no instance to draw; give at least one instance or seed")

    def __len__(self) -> int:
        if self._draws is not None:
            return len(self._draws)
        return len(self._seeds if self._given is None else self._given)

    def __getitem__(self, draw: int) -> tuple[Any, CaseT]:
        """The instance and its case."""
        return self._kept(draw if self._draws is None else self._draws[draw])

    def part(self, draws: Sequence[int]) -> Self:
        """Only these draws, numbered from 0. A period of a record keeps its history."""
        part = copy.copy(self)
        part._draws = draws
        return part

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_kept"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _kept=lru_cache(_MOST_KEPT)(self._draw))

    @property
    def samples(self) -> list[CaseT]:
        """Enough cases to find the largest: all that were given, or one of each preset."""
        cases = [self[draw][1] for draw in self._sampled_draws()]
        return [*cases, self._prepare(self._mixture.largest())] if self._mixture else cases

    @property
    def sample_options(self) -> list[dict[str, Any]]:
        """The options of `reset` that start each of the samples."""
        draws: list[dict[str, Any]] = [{"draw": draw} for draw in self._sampled_draws()]
        return [*draws, {"instance": self._mixture.largest()}] if self._mixture else draws

    def checked(self, source: Any) -> bf.Instance:
        instance = bf.load(source)
        if instance.problem != self._problem:
            raise bf.InputError(
                f"the instance {instance.name!r} is of {instance.problem}, but this environment "
                f"is for {self._problem}; give one of those"
            )
        return instance

    def _sampled_draws(self) -> range:
        return range(len(self) if self._given is not None else min(len(self), len(self._presets)))

    def _draw(self, draw: int) -> tuple[Any, CaseT]:
        if self._given is not None:
            instance = self._given[draw]
        else:
            preset = self._presets[draw % len(self._presets)]
            instance = self._generated(preset, int(self._seeds[draw]))
        return instance, self._prepare(instance)

    def _generated(self, preset: str, seed: int) -> bf.Instance:
        if self._mixture and preset == MIXTURE:
            return self._mixture.draw(seed)
        return bf.generate(self._problem, preset, seed=seed, options=self._options)
