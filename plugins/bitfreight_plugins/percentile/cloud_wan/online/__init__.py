"""cloud-wan slot by slot: what a controller sees, and what becomes of its weights."""

from bitfreight_plugins.percentile.cloud_wan.online.episode import CloudWanEpisode
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen

__all__ = ["CloudWanEpisode", "Network", "Seen"]
