"""The SQLite file of a tournament: every run ever finished, and the latest line-up."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError
from bitfreight.tournament.about import About
from bitfreight.tournament.record import Record, merit

# Both have the same tables. A release that knows only the first would rank controllers among
# solvers, so a store takes the second with its first controller, and that release refuses it.
_FORMAT_OF_SOLVERS = 1
_FORMAT_WITH_CONTROLLERS = 2
_APPLICATION_ID = 0x62667274  # "bfrt"
_SECONDS_TO_WAIT = 60
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY,
    provisional INTEGER NOT NULL,
    finished_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    facts TEXT NOT NULL,
    plan BLOB NOT NULL
);
CREATE TABLE IF NOT EXISTS lineup (
    key TEXT NOT NULL,
    problem TEXT NOT NULL,
    instance TEXT NOT NULL,
    entrant TEXT NOT NULL,
    seed INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS tournament (about TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {_FORMAT_OF_SOLVERS};
COMMIT;
"""


# The key of a slot that no merged store had. It has no run.
NOT_ENTERED = ""


class Slot(NamedTuple):
    """A place in the line-up. Entrants that differ only in their labels share a key."""

    key: str
    problem: str
    instance: str
    entrant: str
    seed: int


# Each slot, with the facts of its run if that has finished.
Lineup = list[tuple[Slot, dict[str, Any] | None]]


class Store:
    """Each write is one transaction, so a runner may be killed at any moment."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def set_lineup(self, slots: Sequence[Slot], about: About) -> None:
        with self._connection as transaction:
            transaction.execute("DELETE FROM lineup")
            transaction.execute("DELETE FROM tournament")
            transaction.executemany("INSERT INTO lineup VALUES (?, ?, ?, ?, ?)", slots)
            transaction.execute("INSERT INTO tournament VALUES (?)", [json.dumps(about.to_dict())])
            if "step_limit" in about.limits:
                transaction.execute(f"PRAGMA user_version = {_FORMAT_WITH_CONTROLLERS}")

    def add(self, key: str, record: Record) -> None:
        with self._connection as transaction:
            transaction.execute("DELETE FROM runs WHERE key = ? AND provisional", [key])
            transaction.execute(
                "INSERT OR IGNORE INTO runs (key, provisional, facts, plan) VALUES (?, ?, ?, ?)",
                [key, record.provisional, record.facts, record.plan],
            )

    def add_retry(self, key: str, record: Record) -> None:
        with self._connection as transaction:
            transaction.execute("BEGIN IMMEDIATE")
            self._add_try(key, record, None, wins_ties=True)

    def take_runs(self, path: Path) -> None:
        """Copy every run of another store, all at once or not at all."""
        with self._connection as transaction:
            transaction.execute("BEGIN IMMEDIATE")
            for key, provisional, finished_at, facts, plan in _rows_of(path):
                self._add_try(key, Record(facts, plan, provisional), finished_at, wins_ties=False)

    def _add_try(self, key: str, new: Record, finished_at: str | None, *, wins_ties: bool) -> None:
        """The try that does not count stays too, with a digest of its own after the key."""
        execute = self._connection.execute
        row = execute("SELECT facts, plan, provisional FROM runs WHERE key = ?", [key]).fetchone()
        if old := row and Record(*row):
            if old.facts == new.facts:
                return
            if merit(new) > merit(old) or (wins_ties and merit(new) == merit(old)):
                execute("UPDATE OR REPLACE runs SET key = ? WHERE key = ?", [_aside(key, old), key])
            else:
                key = _aside(key, new)
        execute(
            "INSERT OR IGNORE INTO runs VALUES (?, ?, coalesce(?, CURRENT_TIMESTAMP), ?, ?)",
            [key, new.provisional, finished_at, new.facts, new.plan],
        )

    def finished_keys(self) -> set[str]:
        return {
            key for (key,) in self._connection.execute("SELECT key FROM runs WHERE NOT provisional")
        }

    def latest(self) -> tuple[list[Slot], About | None]:
        """What `set_lineup` was last given."""
        with self._connection as transaction:
            transaction.execute("BEGIN")  # so that both are of one tournament
            slots = transaction.execute("SELECT * FROM lineup ORDER BY rowid").fetchall()
            row = transaction.execute("SELECT about FROM tournament").fetchone()
        return [Slot(*slot) for slot in slots], row and About.from_dict(json.loads(row[0]))

    def with_facts(self, slots: Sequence[Slot]) -> Lineup:
        query = "SELECT facts FROM runs WHERE key = ?"
        rows = (self._connection.execute(query, [slot.key]).fetchone() for slot in slots)
        return [(slot, row and json.loads(row[0])) for slot, row in zip(slots, rows, strict=True)]

    def plan(self, key: str) -> Any:
        row = self._connection.execute("SELECT plan FROM runs WHERE key = ?", [key]).fetchone()
        return json.loads(zlib.decompress(row[0])) if row and row[0] else None


def _aside(key: str, record: Record) -> str:
    return f"{key} {hashlib.sha256(record.facts.encode()).hexdigest()[:16]}"


def _rows_of(path: Path) -> Iterator[Any]:
    with opened(path) as store:
        yield from store._connection.execute("SELECT * FROM runs")


def is_store(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(16) == b"SQLite format 3\0"
    except OSError:
        return False


@contextmanager
def opened(path: Path, *, create: bool = False) -> Iterator[Store]:
    if not create and not path.is_file():
        raise InputError(f"{path}: there is no such store; check the path")
    if path.is_file() and path.stat().st_size and not is_store(path):
        raise _not_a_store(path)
    try:
        with closing(sqlite3.connect(path, timeout=_SECONDS_TO_WAIT)) as connection:
            if create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                connection.executescript(_SCHEMA)
            if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise _not_a_store(path)
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version not in (_FORMAT_OF_SOLVERS, _FORMAT_WITH_CONTROLLERS):
                raise InputError(f"{path}: format {version} is not known; upgrade bitfreight")
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: the store cannot be used ({error}); check its folder, disk and permissions"
        ) from error


def read_lineup(path: Path) -> tuple[About, Lineup]:
    with opened(path) as store:
        slots, about = store.latest()
        lineup = store.with_facts(slots)
    if about is None:
        raise InputError(f"{path}: no tournament has been played into this store; run one first")
    return about, lineup


def _not_a_store(path: Path) -> InputError:
    return InputError(f"{path}: this is not a tournament's store; give another path")
