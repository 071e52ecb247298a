"""CloudWatch's replies to get-metric-data and get-metric-statistics. A timestamp is a start."""

from typing import Any

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.building import long_table
from bitfreight.inputs.traffic.table import TrafficTable


class CloudWatch(TrafficFormat):
    name = "a reply of CloudWatch"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        reply = file.json
        if isinstance(reply, dict) and "MetricDataResults" in reply:
            return self._metric_data(file, reply)
        if isinstance(reply, dict) and "Datapoints" in reply:
            return self._statistics(file, reply)
        return None

    def _metric_data(self, file: TrafficFile, reply: Any) -> TrafficTable:
        results = reply["MetricDataResults"]
        # A series that takes several pages is partial on all but the last.
        status = {one["Id"]: one.get("StatusCode", "Complete") for one in results}
        if reply.get("NextToken") or set(status.values()) - {"Complete"}:
            file.warn("CloudWatch says that this reply is not complete; fetch its other pages too")
        label = {one["Id"]: one.get("Label") or one["Id"] for one in results}
        is_clear = len(set(label.values())) == len(label)
        series = (
            (
                {"metric": label[one["Id"]]} | ({} if is_clear else {"id": one["Id"]}),
                one["Timestamps"],
                one["Values"],
            )
            for one in results
        )
        return long_table(series, needs_unit=True)

    def _statistics(self, file: TrafficFile, reply: Any) -> TrafficTable:
        points = reply["Datapoints"]
        first: Any = points[0] if points else {"Sum": 0}
        unit = first.get("Unit", "None")
        if unit in ("Percent", "Count", "Count/Second"):
            raise file.error(f"its unit is {quote(unit)}, and not a rate; query bytes or bits")
        # The mean of a volume is over reports of unknown length, so only its sum gives a rate.
        statistic = "Average" if "/" in unit or (unit == "None" and "Sum" not in first) else "Sum"
        if statistic not in first:
            raise file.error(f"it lacks the statistic {statistic}; ask for that one")
        header = reply.get("Label") or "value"
        times = [point["Timestamp"] for point in points]
        values = [point[statistic] for point in points]
        if unit == "None":
            return long_table([({}, times, values)], header, needs_unit=True)
        return long_table([({}, times, values)], f"{header} ({unit.lower()})")
