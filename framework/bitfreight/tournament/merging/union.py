"""The union of several line-ups."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, list_some, quote
from bitfreight.tournament.about import About, AboutEntrant, AboutInstance, combined, unused
from bitfreight.tournament.merging.matching import Matching, Run, Side
from bitfreight.tournament.statistics.remarks import describe_limit
from bitfreight.tournament.store import NOT_ENTERED, Lineup, Slot

_MOST_NAMES = 3


class Union:
    """Line-ups are added one by one. What is already there keeps its name."""

    def __init__(self) -> None:
        self._about = About("", {}, {})
        self._titles: list[str] = []
        self._stated_by: dict[str, Path] = {}  # for each limit, the first store that it held in
        self._instances: list[Side] = []
        self._entrants: list[Side] = []
        self._names: dict[Side, str] = {}
        self._runs: dict[tuple[Side, Side, int], Run] = {}

    def add(self, path: Path, tag: str, about: About, lineup: Lineup) -> None:
        """`tag` is added to a name that stands for something else already."""
        instances, entrants, runs = _sides(about, lineup)
        self._add_terms(path, about, runs)
        matching = Matching()
        matching.by_proof(instances, self._instances)
        matching.by_proof(entrants, self._entrants)
        matching.by_name(
            instances,
            self._instances,
            lambda new, old: matching.instances_differ(new, old, about.maximise[new.problem]),
        )
        matching.by_name(entrants, self._entrants, matching.entrants_differ)
        for side in (one for one in instances if one in matching.same):
            self._require_same_past(path, about, side, matching.same[side])
        self._adopt(path, tag, "instance", instances, self._instances, matching)
        self._adopt(path, tag, "entrant", entrants, self._entrants, matching)
        self._describe(about, instances, entrants, matching.same)
        for run in runs:
            self._add_run(run, matching.same[run.instance], matching.same[run.entrant])

    def finish(self) -> tuple[list[Slot], About]:
        """A run that nobody played gets a slot too, which keeps its instance from being ranked."""
        slots = []
        for entrant in self._entrants:
            label = self._names[entrant]
            played = {run.instance for run in entrant.runs}
            rivals = [one for one in self._instances if one.problem == entrant.problem]
            lacking = [self._names[one] for one in rivals if one not in played]
            seed = entrant.runs[0].slot.seed
            slots += [run.slot for run in entrant.runs]
            slots += [Slot(NOT_ENTERED, entrant.problem, name, label, seed) for name in lacking]
        self._about.name = " + ".join(dict.fromkeys(self._titles))
        self._about.warnings = list(dict.fromkeys(self._about.warnings))
        return slots, self._about

    def _add_terms(self, path: Path, about: About, runs: list[Run]) -> None:
        own = self._about
        keys = ["iterations", "threads", "memory_gb"]
        if any(not run.facts or "lag" not in run.facts["result"] for run in runs):
            keys += ["time_limit", "gap"]
        if "step_limit" in about.limits:
            keys += ["step_limit"]
        for key in keys:
            first = self._stated_by.setdefault(key, path)
            if first != path and own.limits.get(key) != about.limits.get(key):
                raise InputError(
                    f"{path}: its {key} is {describe_limit(about.limits.get(key))}, but that of "
                    f"{first} is {describe_limit(own.limits.get(key))}, so their runs cannot be "
                    "ranked together; play one of them again at the other's limits"
                )
            if key in about.limits:
                own.limits[key] = about.limits[key]
        own.limits.setdefault("time_limit", about.limits["time_limit"])
        for problem, maximise in about.maximise.items():
            if own.maximise.setdefault(problem, maximise) != maximise:
                raise InputError(
                    f"{path}: {problem} is maximised in one store and minimised in another, so "
                    "these are two problems; rename one, and play it again"
                )
        self._titles.append(about.name)
        own.suites += [suite for suite in about.suites if suite not in own.suites]
        own.merged_from.append(str(path))
        own.warnings += about.warnings

    def _require_same_past(self, path: Path, about: About, new: Side, known: Side) -> None:
        pasts = [
            about.instance(new.problem, new.name).past,
            self._about.instance(known.problem, self._names[known]).past,
        ]
        histories = [_history(new), _history(known)]
        if None in histories or pasts[0] == pasts[1] != "":
            return
        if all(pasts) or histories[0] != histories[1]:
            here, there = (list_some(one or ["none"], _MOST_NAMES) for one in histories)
            raise InputError(
                f"{path}: on {new.name}, its controllers had another history or calendar than "
                f"those of an earlier store ({here}, against {there}), so they cannot be ranked "
                "together; play one of them again with the other's"
            )

    def _adopt(
        self,
        path: Path,
        tag: str,
        noun: str,
        new: list[Side],
        known: list[Side],
        matching: Matching,
    ) -> None:
        """Give each new side its place among the known, and say what was not plain."""
        taken = {(one.problem, self._names[one]) for one in known}
        renamed = []
        joined = []
        for side in new:
            if same := matching.same.get(side):
                same.digest = same.digest or side.digest
                if self._names[same] != side.name:
                    joined.append(f"{quote(side.name)} is {quote(self._names[same])}")
                continue
            name = side.name
            if (side.problem, name) in taken:
                in_use = {one for _, one in taken} | {one.name for one in new}
                name = unused(f"{name} ({tag})", in_use)
                renamed.append(f"{quote(side.name)} is now {quote(name)}")
            taken.add((side.problem, name))
            matching.same[side] = Side(side.problem, side.name, side.digest)
            self._names[matching.same[side]] = name
            known.append(matching.same[side])
        what = "content" if noun == "instance" else "code or options"
        unproved = [side.name for side in new if side in matching.unproved]
        findings = {
            f"an earlier store has the same name for an {noun} of other {what}": renamed,
            f"an earlier store has the same {noun} under another name": joined,
            f"one store is too old to record an {noun}'s {what}, so make sure that these are the "
            "same as their namesakes": unproved,
        }
        for finding, names in findings.items():
            if names:
                self._about.warnings.append(f"{path}: {finding}: {list_some(names, _MOST_NAMES)}")

    def _describe(
        self, about: About, instances: list[Side], entrants: list[Side], same: dict[Side, Side]
    ) -> None:
        own = self._about
        names = {(side.problem, side.name): self._names[same[side]] for side in instances}
        for side in instances:
            place = (side.problem, names[side.problem, side.name])
            old = own.instance(*place)
            new = about.instance(side.problem, side.name)
            own.instances[place] = AboutInstance(
                same[side].digest,
                old.past or new.past,
                new.swept | old.swept,
                combined(old.reference, new.reference, own.maximise[side.problem]),
            )
        for side in entrants:
            label = self._names[same[side]]
            given = about.entrant(side.problem, side.name)
            fresh = AboutEntrant(series=given.series + label.removeprefix(side.name))
            held = own.entrants.get((side.problem, label), fresh)
            if given.swept and not held.swept and held is not fresh:
                held = replace(held, series=given.series)
            trained_on = [*held.trained_on, *(names[side.problem, one] for one in given.trained_on)]
            own.entrants[side.problem, label] = AboutEntrant(
                same[side].digest,
                held.series,
                given.swept | held.swept,
                list(dict.fromkeys(trained_on)),
            )

    def _add_run(self, run: Run, instance: Side, entrant: Side) -> None:
        place = (instance, entrant, run.slot.seed)
        if place not in self._runs:
            slot = run.slot._replace(instance=self._names[instance], entrant=self._names[entrant])
            self._runs[place] = Run(instance, entrant, slot, run.facts)
            instance.runs.append(self._runs[place])
            entrant.runs.append(self._runs[place])


def _sides(about: About, lineup: Lineup) -> tuple[list[Side], list[Side], list[Run]]:
    instances: dict[tuple[str, str], Side] = {}
    entrants: dict[tuple[str, str], Side] = {}
    runs = []
    for slot, facts in (one for one in lineup if one[0].key != NOT_ENTERED):
        name = (slot.problem, slot.instance)
        label = (slot.problem, slot.entrant)
        instance = instances.setdefault(name, Side(*name, about.instance(*name).content))
        entrant = entrants.setdefault(label, Side(*label, about.entrant(*label).key))
        runs.append(Run(instance, entrant, slot, facts))
        instance.runs.append(runs[-1])
        entrant.runs.append(runs[-1])
    return list(instances.values()), list(entrants.values()), runs


def _history(instance: Side) -> Any:
    """The names of the periods that its controllers knew, or None if no controller played it."""
    results = [facts["result"] for facts in instance.facts if facts["machine"]]
    return next((result["history"] for result in results if "lag" in result), None)
