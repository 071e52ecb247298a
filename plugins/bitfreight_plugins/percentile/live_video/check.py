"""The checker, which live-video and rtc share: they differ only in their schedules."""

from bitfreight_plugins.percentile.trees.check import check_servers

check = check_servers
