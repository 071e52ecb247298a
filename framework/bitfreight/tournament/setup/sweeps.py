"""Sweeps: an option of a preset or an entrant takes each of several values."""

import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.basics.options import Options, parse_options
from bitfreight.inputs.tables.cells import is_list, is_omitted
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.tournament.setup.settings import Item


@dataclass(frozen=True)
class Variant:
    """A preset or an entrant at one point of the sweeps."""

    options: dict[str, Any]  # all that it is given
    values: dict[str, Any]  # the swept ones, typed

    @property
    def words(self) -> str:
        """What sets its name apart."""
        return "".join(f" {option}={value}" for option, value in self.values.items())


@dataclass
class _Sweep:
    item: Item
    name: str  # OPTION, or OWNER.OPTION
    values: list[Any]
    fitted: tuple[str, str] | None = None  # the kind and the name of the first that it fits

    @property
    def option(self) -> str:
        return self.name.rpartition(".")[2]

    def fits(self, kind: str, name: str, model: type[Options]) -> bool:
        owner = self.name.rpartition(".")[0]
        if self.option not in model.model_fields or owner not in ("", kind, name):
            return False
        self.fitted = self.fitted or (kind, name)
        first_kind, first_name = self.fitted
        if (first_kind == "preset") != (kind == "preset"):
            raise InputError(
                f"the sweep of {quote(self.name)} fits both the {first_kind} {first_name} and the "
                f"{kind} {name}; write {first_kind}.{self.option} or {kind}.{self.option}"
            )
        return True


class Sweeps:
    """Each preset and entrant asks for its `variants`. Then `require_used` finds stray names."""

    def __init__(self, items: list[Item]) -> None:
        self._sweeps: dict[str, _Sweep] = {}
        self._known: set[str] = set()
        for item in items:
            with item.blamed():
                if not isinstance(item.value, Mapping):
                    raise BadValue(
                        f"{quote(item.value)} is not a sweep; write it like "
                        "{destinations: [10, 20]}"
                    )
                for key, values in item.value.items():
                    owner, dot, option = str(key).strip().rpartition(".")
                    name = owner + dot + option.replace("-", "_")
                    self._sweeps[name] = _Sweep(item, name, _parse_values(name, values))

    def variants(
        self, kind: str, name: str, model: type[Options], options: Mapping[str, Any]
    ) -> list[Variant]:
        """The product of the sweeps that fit. They replace what `options` has for them."""
        for option in model.model_fields:
            self._known |= {option, f"{kind}.{option}", f"{name}.{option}"}
        fitting: dict[str, _Sweep] = {}
        for sweep in (one for one in self._sweeps.values() if one.fits(kind, name, model)):
            if (rival := fitting.setdefault(sweep.option, sweep)) is not sweep:
                raise InputError(
                    f"both {quote(rival.name)} and {quote(sweep.name)} sweep one option of the "
                    f"{kind} {name}; remove one"
                )
        if not fitting:
            return [Variant(dict(options), {})]
        variants: dict[str, Variant] = {}
        for point in itertools.product(*(sweep.values for sweep in fitting.values())):
            given = {**options, **dict(zip(fitting, point, strict=True))}
            given = {key: value for key, value in given.items() if not is_omitted(value)}
            typed = parse_options(model, given, f"{kind} {name}")
            plain = typed.model_dump(mode="json", fallback=repr)
            variant = Variant(given, {option: _as_cell(plain[option]) for option in fitting})
            variants.setdefault(variant.words, variant)  # 1 and 1.0 are one value
        return list(variants.values())

    def require_used(self) -> None:
        for sweep in (one for one in self._sweeps.values() if not one.fitted):
            alike = sorted(name for name in self._known if ("." in name) == ("." in sweep.name))
            raise InputError(
                f"{sweep.item.place}: {quote(sweep.name)} is an option of no entrant, and of no "
                f"preset outside a suite; {suggest(sweep.name, alike)}"
            )


def _parse_values(name: str, given: Any) -> list[Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    values = [given]
    if is_list(given):
        values = list(given)
    elif isinstance(given, str):
        values = [part.strip() for part in given.split(",")]
    if is_omitted(given) or not values or any(isinstance(one, str) and not one for one in values):
        raise BadValue(f"a value of {quote(name)} is missing; give some, such as 10,20")
    return values


def _as_cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
