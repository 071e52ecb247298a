"""A result's routes and storage as CSV."""

from collections.abc import Callable
from typing import ClassVar, TextIO

import bitfreight as bf
from bitfreight.files import write_csv
from bitfreight_plugins.store_forward.reports.tables import Columns, route_table, storage_table


class _TableCsv(bf.ResultFormat):
    problem = "store-forward"
    table: ClassVar[Callable[[bf.Instance, bf.Result], Columns]]

    def write(self, result: bf.Result, stream: TextIO) -> None:
        if result.instance is None:
            raise bf.InputError(
                f"a {self.suffix} file needs the result's instance; give it to load_result"
            )
        write_csv(type(self).table(result.instance, result), stream)


class RoutesCsv(_TableCsv):
    suffix = ".routes.csv"
    table = route_table


class StorageCsv(_TableCsv):
    suffix = ".storage.csv"
    table = storage_table
