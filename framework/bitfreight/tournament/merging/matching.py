"""Which instances and entrants of one line-up are those of another.

Equal digests prove two to be the same, and so does a run's key that both have, as it is a digest
of the instance, the entrant, the limits and the seed. An early store has only those keys. Where
nothing is proved, equal names are trusted unless the runs tell against them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bitfreight.model import claims
from bitfreight.tournament.store import Slot


class Run(NamedTuple):
    instance: "Side"
    entrant: "Side"
    slot: Slot
    facts: dict[str, Any] | None


@dataclass(eq=False)
class Side:
    """An instance or an entrant, with its runs."""

    problem: str
    name: str  # as its own store has it
    digest: str
    runs: list[Run] = field(default_factory=list, repr=False)

    @property
    def facts(self) -> list[dict[str, Any]]:
        return [run.facts for run in self.runs if run.facts]


@dataclass
class Matching:
    """From each side of a new line-up to the side that it is among those known."""

    same: dict[Side, Side] = field(default_factory=dict)
    unproved: list[Side] = field(default_factory=list)

    def by_proof(self, new: list[Side], known: list[Side]) -> None:
        holders: dict[tuple[str, str], list[Side]] = {}
        for side in known:
            for key in _keys(side):
                holders.setdefault(key, []).append(side)
        taken: set[Side] = set()
        # One store may hold the same code under two labels, and each should keep its own.
        for needs_name in (True, False):
            for side in (one for one in new if one not in self.same):
                for other in (one for key in _keys(side) for one in holders.get(key, ())):
                    if other not in taken and (other.name == side.name or not needs_name):
                        self.same[side] = other
                        taken.add(other)
                        break

    def by_name(
        self, new: list[Side], known: list[Side], differ: Callable[[Side, Side], bool]
    ) -> None:
        namesakes: dict[tuple[str, str], list[Side]] = {}
        taken = set(self.same.values())
        for side in (one for one in known if one not in taken):
            namesakes.setdefault((side.problem, side.name), []).append(side)
        for side in (one for one in new if one not in self.same):
            for other in namesakes.get((side.problem, side.name), ()):
                if not (side.digest and other.digest) and not differ(side, other):
                    self.same[side] = other
                    self.unproved.append(side)
                    break

    def instances_differ(self, new: Side, known: Side, maximise: bool) -> bool:
        """One solver's runs on them have other keys, or a plan on one defies the other's bound."""
        solvers = [run for run in new.runs if run.facts and "lag" not in run.facts["result"]]
        keys = {(run.entrant, run.slot.seed): run.slot.key for run in known.runs}
        return (
            any(self._clashes(run, run.entrant, keys) for run in solvers)
            or _defies(new, known, maximise)
            or _defies(known, new, maximise)
        )

    def entrants_differ(self, new: Side, known: Side) -> bool:
        """Their runs on one instance have other keys, or they say that they differ."""
        keys = {(run.instance, run.slot.seed): run.slot.key for run in known.runs}
        signatures = [_signature(side) for side in (new, known)]
        is_other = None not in signatures and signatures[0] != signatures[1]
        return is_other or any(self._clashes(run, run.instance, keys) for run in new.runs)

    def _clashes(self, run: Run, side: Side, keys: dict[tuple[Side, int], str]) -> bool:
        return keys.get((self.same.get(side, side), run.slot.seed), run.slot.key) != run.slot.key


def _keys(side: Side) -> list[tuple[str, str]]:
    keys = dict.fromkeys([side.digest, *(run.slot.key for run in side.runs)])
    return [(side.problem, key) for key in keys if key]


def _signature(entrant: Side) -> list[Any] | None:
    for facts in entrant.facts:
        if facts["machine"]:  # it was played
            keys = ("solver", "solver_version", "options", "lag")
            return [facts["result"].get(key) for key in keys]
    return None


def _defies(planned: Side, claimed: Side, maximise: bool) -> bool:
    """Whether a plan refutes a claim that stands in the claim's own store."""
    plan, own = (
        claims.best([facts["strict_objective"] for facts in side.facts], maximise)
        for side in (planned, claimed)
    )
    made = [(facts["claimed_bound"], facts["claims_infeasible"]) for facts in claimed.facts]
    return any(
        claims.refutation(plan, *claim, maximise) and not claims.refutation(own, *claim, maximise)
        for claim in made
    )
