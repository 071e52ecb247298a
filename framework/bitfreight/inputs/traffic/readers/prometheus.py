"""The reply to a Prometheus range query. A rate covers the time up to its timestamp."""

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.building import long_table
from bitfreight.inputs.traffic.table import TrafficTable


class Prometheus(TrafficFormat):
    name = "a reply of Prometheus"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        reply = file.json
        if not isinstance(reply, dict):
            return None
        if reply.get("status") == "error" and "errorType" in reply:
            raise file.error(f"Prometheus answered {quote(reply.get('error'))}; mend the query")
        data = reply.get("data")
        if not (isinstance(data, dict) and "resultType" in data):
            return None
        if data["resultType"] != "matrix":
            raise file.error(
                f"this is a {quote(data['resultType'])} from an instant query; ask "
                "/api/v1/query_range for the whole month"
            )
        for warning in reply.get("warnings") or ():
            file.warn(f"Prometheus warned {quote(warning)}, so samples may be missing")
        if any("histograms" in one for one in data["result"]):
            raise file.error("it holds histograms; query a rate of octets")
        series = (
            (one["metric"], [at for at, _ in one["values"]], [value for _, value in one["values"]])
            for one in data["result"]
        )
        return long_table(series, needs_unit=True, stamps_end=True)
