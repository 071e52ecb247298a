"""Whether the realtime flows fit, and the least that their reserve can cost."""
