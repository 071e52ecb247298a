"""The formats that serve every problem."""

from bitfreight.hooks import hookimpl


@hookimpl
def bitfreight_formats() -> list[str]:
    return [
        "bitfreight.formats.instance_document:InstanceDocument",
        "bitfreight.formats.instance_workbook:InstanceWorkbook",
        "bitfreight.formats.result_json:ResultJson",
        "bitfreight.formats.plan_csv:PlanCsv",
        "bitfreight.formats.result_html:ResultHtml",
    ]
