"""A result's routes and storage as CSV."""

from collections.abc import Callable
from typing import ClassVar, TextIO

import numpy as np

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
        columns = dict(type(self).table(result.instance, result))
        if (calendar := result.instance.calendar) and "slot" in columns:
            columns["time"] = np.array(calendar.labels(columns["slot"]), str)
        write_csv(columns, stream)


class RoutesCsv(_TableCsv):
    suffix = ".routes.csv"
    table = route_table


class StorageCsv(_TableCsv):
    suffix = ".storage.csv"
    table = storage_table
