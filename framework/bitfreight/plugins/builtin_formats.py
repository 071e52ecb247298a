"""The formats that serve every problem."""

from bitfreight.plugins.hooks import hookimpl

# The last is tried first.
_TRAFFIC = (
    "aligned:Aligned",
    "dialects:Cacti",
    "dialects:InfluxDb",
    "dialects:LibreNms",
    "prtg:Prtg",
    "zabbix:Zabbix",
    "mrtg:Mrtg",
    "cloudwatch:CloudWatch",
    "prometheus:Prometheus",
    "vnstat:Vnstat",
    "rrdtool:RrdtoolXport",
    "rrdtool:RrdtoolFetch",
    "parquet:Parquet",
)


@hookimpl
def bitfreight_formats() -> list[str]:
    return [
        "bitfreight.formats.instance_document:InstanceDocument",
        "bitfreight.formats.instance_workbook:InstanceWorkbook",
        "bitfreight.formats.result_json:ResultJson",
        "bitfreight.formats.plan_csv:PlanCsv",
        "bitfreight.formats.mip.solution:ModelSolution",
        "bitfreight.reports.result_html:ResultHtml",
        *(f"bitfreight.inputs.traffic.readers.{reader}" for reader in _TRAFFIC),
    ]
