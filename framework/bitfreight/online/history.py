"""Earlier instances as a controller gets them: in the network's order, and without their paths."""

import copy
from collections import Counter
from typing import Any

from bitfreight.basics.errors import InputError, list_some
from bitfreight.inputs.tables.names import Name, Reference
from bitfreight.inputs.tables.table import Table
from bitfreight.inputs.values.complaints import Origin
from bitfreight.model.instance import Instance
from bitfreight.model.online.episode import Episode
from bitfreight.online.months import rebuilt

# What a row is known by, and how many rows before it are known by the same.
_Row = tuple[str, int]


def aligned(earlier: Instance, period: Instance, episode: type[Episode], label: str) -> Instance:
    """`label` is what errors call the earlier instance."""
    orders = {}
    for key in period._parts():
        is_network = key in episode.network_tables
        if not (is_network or _column_of_names(vars(period)[key])):
            continue
        wanted = _rows_of(period, key)
        found = {row: index for index, row in enumerate(_rows_of(earlier, key))}
        if found.keys() == set(wanted):
            if list(found) != wanted:
                orders[key] = [found[row] for row in wanted]
        elif is_network:
            raise _other_network(label, period, key, wanted, list(found))
    if not orders:
        return _without_places(earlier)
    document = earlier.to_dict()
    for key, order in orders.items():
        document[key] = [document[key][index] for index in order]
    return rebuilt(earlier, document)


def _column_of_names(part: Any) -> tuple[str, ...]:
    columns = part._fields().values() if isinstance(part, Table) else ()
    return next((getattr(part, one.attribute) for one in columns if isinstance(one, Name)), ())


def _rows_of(instance: Instance, key: str) -> list[_Row]:
    table = vars(instance)[key]
    labels = _column_of_names(table)
    if not labels:
        ends = []
        for column in table._fields().values():
            if isinstance(column, Reference):
                names = [name for other in column.tables for name in vars(instance)[other].name]
                names.append("any")  # which -1 picks
                ends.append([names[row] for row in getattr(table, column.attribute)])
        labels = tuple(" to ".join(end[row] for end in ends) or "row" for row in range(len(table)))
    seen = Counter[str]()
    rows = []
    for label in labels:
        rows.append((label, seen[label]))
        seen[label] += 1
    return rows


def _other_network(
    label: str, period: Instance, key: str, wanted: list[_Row], found: list[_Row]
) -> InputError:
    differences = [
        f"{verb} {list_some(name for name, _ in sorted(rows))}"
        for verb, rows in (("lacks", set(wanted) - set(found)), ("adds", set(found) - set(wanted)))
        if rows
    ]
    return InputError(
        f"{label}, {key}: beside {period.name or 'the period that follows'}, it "
        f"{' and '.join(differences)}; a history must be of the same network, so give both the "
        f"same {key}, or leave it out"
    )


def _without_places(instance: Instance) -> Instance:
    """An instance remembers its files, for errors. The next period may lie beside them."""
    bare = copy.copy(instance)
    vars(bare)["_places"] = {}
    for key, part in vars(instance).items():
        if isinstance(part, Table):
            vars(bare)[key] = _without_origin(part, key)
    return bare


def _without_origin(table: Table, key: str) -> Table:
    bare = copy.copy(table)
    vars(bare)["_origin"] = Origin("", key)
    for name, column in vars(table).items():
        if isinstance(column, tuple) and any(isinstance(cell, Table) for cell in column):
            vars(bare)[name] = tuple(
                None if cell is None else _without_origin(cell, name) for cell in column
            )
    return bare
