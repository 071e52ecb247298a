"""The formats that serve every problem."""

from bitfreight.plugins.hooks import hookimpl


@hookimpl
def bitfreight_formats() -> list[str]:
    return [
        "bitfreight.formats.instance_document:InstanceDocument",
        "bitfreight.formats.instance_workbook:InstanceWorkbook",
        "bitfreight.formats.result_json:ResultJson",
        "bitfreight.formats.plan_csv:PlanCsv",
        "bitfreight.reports.result_html:ResultHtml",
    ]
