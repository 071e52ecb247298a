"""Parquet, as pandas, Polars and DuckDB write it."""

import io
from typing import Any

import numpy as np

from bitfreight.inputs.text.opening import MAX_BYTES
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.building import with_offsets
from bitfreight.inputs.traffic.table import Column, TrafficTable
from bitfreight.inputs.values import zones


class Parquet(TrafficFormat):
    name = "a Parquet file"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not file.start.startswith(b"PAR1"):
            return None
        import pyarrow as pa
        from pyarrow import parquet

        with file.open() as stream:
            data = io.BytesIO(stream.read())
        try:
            packed = parquet.ParquetFile(data)
            about = packed.metadata
            groups = (about.row_group(one) for one in range(about.num_row_groups))
            size = max(
                sum(one.total_byte_size for one in groups), 8 * about.num_rows * about.num_columns
            )
            if size > MAX_BYTES:
                raise file.error(f"it unpacks to {size:,} bytes, over {MAX_BYTES:,}; split it")
            # pandas saves an index that has no name under one of its own.
            named = {
                field.name: "time" if field.name.startswith("__index_level_") else field.name
                for field in packed.schema_arrow
                if not field.name.startswith("__index_level_") or pa.types.is_timestamp(field.type)
            }
            columns = [_column(packed.read([name])[0].combine_chunks()) for name in named]
        except (pa.ArrowException, OSError) as error:
            raise ValueError(str(error).strip()) from None
        return TrafficTable([*named.values()], columns)


def _column(cells: Any) -> Column:
    import pyarrow as pa
    import pyarrow.compute as pc

    from bitfreight.inputs.traffic.bulk import text_column

    kind = cells.type
    if pa.types.is_timestamp(kind):
        coded = pc.dictionary_encode(cells, null_encoding="encode")
        moments = coded.dictionary
        if kind.tz and kind.tz != "UTC" and not moments.null_count:
            instants = np.asarray(moments.cast(pa.timestamp("s"), safe=False).cast(pa.int64()))
            ahead = _offsets(instants.astype(np.float64), kind.tz)
            texts = Column.of(with_offsets(instants, instants + ahead)).values
        else:
            texts = text_column(moments.cast(pa.timestamp("ms"), safe=False)).text()
            texts = texts + "Z" if kind.tz else texts
        return Column(texts, np.asarray(coded.indices))
    is_exact = pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**53
    if is_exact or pa.types.is_float64(kind):
        return Column(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    if pa.types.is_float32(kind):  # by its digits, so that 0.1 stays 0.1
        return _column(cells.cast(pa.string()).cast(pa.float64()))
    return text_column(cells)


def _offsets(instants: Any, zone: str) -> Any:
    if zone[0] in "+-":
        return int(f"{zone[0]}60") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return zones.offsets_at(instants, zones.find_zone(zone))
