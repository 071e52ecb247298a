"""The fluid model of live-video and rtc: no trees, and traffic that splits freely among servers.

A sweep of it takes a small part of the time of a sweep of the trees, so the search finds its levels
and free slots here first. `pools` builds it, `balancing` visits its slots, and `dealing` leads back
to trees.
"""
