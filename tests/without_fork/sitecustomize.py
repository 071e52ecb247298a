"""On `PYTHONPATH`, this takes from every Python process the calls that Windows lacks."""

import os

for name in ("fork", "forkpty", "register_at_fork", "setsid", "killpg", "sched_setaffinity"):
    delattr(os, name)
