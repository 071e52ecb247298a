"""The percentile bill of measured traffic. These names are public."""

from bitfreight_plugins.percentile.bill.entry import bill
from bitfreight_plugins.percentile.bill.saving import save_bill
from bitfreight_plugins.percentile.bill.statement import Bill, Gap, Month

__all__ = ["Bill", "Gap", "Month", "bill", "save_bill"]
